"""A command tunes its own process, and a program that imports mfiv is left as it is."""

import os
import subprocess
import sys

import pytest

from mfiv._process import on_roomy_stack

PROBE = """
import gc, os, sys
from mfiv._process import kept_to_the_end, tune
if sys.argv[1] == "command":
    tune()
with kept_to_the_end():
    import polars
print(gc.isenabled(), gc.get_freeze_count() > 0, os.environ["_RJEM_MALLOC_CONF"])
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux's heaps are tuned")


def probe(role, **variables):
    others = {name: value for name, value in os.environ.items() if name != "_RJEM_MALLOC_CONF"}
    command = [sys.executable, "-c", PROBE, role]
    done = subprocess.run(command, env=others | variables, capture_output=True, text=True)
    assert done.stderr == ""  # where jemalloc tells of a setting that it does not know
    collects, has_frozen, heaps = done.stdout.split()
    return collects, has_frozen, "narenas" in heaps


def test_only_a_command_is_tuned():
    assert probe("command") == ("True", "True", True)
    assert probe("program") == ("True", "False", False)


def test_a_users_own_settings_of_the_heap_stand():
    assert probe("command", _RJEM_MALLOC_CONF="dirty_decay_ms:0") == ("True", "True", False)


def test_on_a_roomy_stack_no_depth_costs_a_page_a_call():
    import resource

    turns = 500

    def most_faults(depth):
        before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        for _ in range(turns):
            (lambda: None)()
        own = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before
        return max(own, most_faults(depth - 1)) if depth else own

    assert on_roomy_stack(most_faults, 600) < turns
