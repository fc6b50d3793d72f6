"""The spare thread."""

import threading
from functools import partial

import pytest

from mfiv._aside import aside, from_both_ends


def test_a_task_runs_beside_its_caller():
    has_begun = threading.Event()
    result = aside(lambda: has_begun.set() or threading.current_thread())
    assert has_begun.wait(60)
    assert result() is not threading.current_thread()


def test_a_caller_does_not_wait_behind_another_task():
    is_free = threading.Event()
    busy = aside(partial(is_free.wait, 60))
    assert aside(threading.current_thread)() is threading.current_thread()
    is_free.set()
    assert busy()


def test_an_error_reaches_the_caller():
    with pytest.raises(ValueError, match="invalid literal"):
        from_both_ends(int, ["1", "x", "3"])


@pytest.mark.parametrize("size", [0, 1, 2, 50])
def test_each_item_is_done_once_and_results_keep_their_order(size):
    done = []
    assert from_both_ends(lambda n: done.append(n) or -n, range(size)) == [-n for n in range(size)]
    assert sorted(done) == list(range(size))
