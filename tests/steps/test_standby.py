import os
import signal
from functools import partial

import pytest

from mfiv.steps import standby
from mfiv.steps.standby import Standby, in_first_process

UNLOADED = "this"  # which prints as it is imported, and must not spoil the answer


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(standby, "cores", lambda: 2)


@pytest.fixture
def second():
    with (own := Standby(UNLOADED)).started():
        yield own


def test_calls_run_in_the_other_process_until_it_is_stopped():
    own, waits = Standby(UNLOADED), []
    with own.started():
        own.chores = [partial(waits.append, "waited")]
        for _ in range(2):
            assert own.call(os.getppid) == os.getpid()
    own.chores = [partial(waits.append, "no wait")]
    assert own.call(os.getpid) == os.getpid()
    assert waits == ["waited"]


def test_work_done_ahead_stands_in_only_for_the_other_process(second):
    asked = partial(in_first_process, str, "when asked")
    assert second.call(asked, lambda: "ahead") == "ahead"
    assert second.call(asked) == "when asked"
    assert Standby(UNLOADED).call(asked, lambda: "ahead") == "when asked"


def test_no_chore_is_begun_once_the_work_done_ahead_is_handed_over(second, monkeypatch):
    asked, waits, is_there = partial(in_first_process, str), [], iter([True])
    monkeypatch.setattr(standby._Pipe, "has_message", lambda _: next(is_there, False))
    second.chores = [partial(waits.append, "waited")]
    second.call(asked, lambda: "ahead")
    assert not waits
    second.call(asked)
    assert waits == ["waited"]


def test_a_package_that_it_does_without_is_not_found_there():
    with (own := Standby(without=["json"])).started():
        assert own.call(os.getppid) == os.getpid()
        assert (
            own.call(partial(eval, "__import__('json') and __import__('os').getpid()"))
            == os.getpid()
        )


def test_a_call_hands_work_back(second):
    assert second.call(partial(in_first_process, os.getpid)) == os.getpid()
    assert in_first_process(os.getpid) == os.getpid()


def test_an_error_is_raised_here(second):
    with pytest.raises(ValueError, match="invalid literal"):
        second.call(partial(int, "x"))
    assert second.call(os.getppid) == os.getpid()


def test_work_that_fails_here_is_not_repeated(second, capsys):
    failing = partial(in_first_process, exec, "print('tried'); int('x')", {})
    with pytest.raises(ValueError, match="invalid literal"):
        second.call(failing)
    assert capsys.readouterr().out == "tried\n"
    assert second.call(os.getppid) == os.getpid()


def test_a_fault_in_a_chore_leaves_the_process_in_use(second):
    second.chores = [partial(int, "x")]
    with pytest.raises(ValueError, match="invalid literal"):
        second.call(os.getpid)
    assert second.call(os.getppid) == os.getpid()


def test_a_process_that_never_starts_is_done_without():
    with (own := Standby("no_such_module")).started():
        assert own.call(os.getpid) == os.getpid()


def test_a_process_that_dies_is_done_without(second):
    os.kill(second.call(os.getpid), signal.SIGTERM)
    assert second.call(os.getpid) == os.getpid()


def test_none_is_started_for_loaded_modules():
    with (own := Standby("os")).started():
        assert own.call(os.getpid) == os.getpid()
