"""A second process that imports slow libraries while this one is busy, and then runs calls for it.

A call that fails there is repeated here, so it must bear that. It may hand work back.
"""

import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import IO, Any, NamedTuple, ParamSpec, TypeVar

from mfiv._process import tune
from mfiv.steps.parallel import cores, second_process

P = ParamSpec("P")
R = TypeVar("R")

_SECONDS_TO_UNWIND = 1.5


class _Pipe(NamedTuple):
    """A message is a call, a result or an error: its kind, and then that."""

    incoming: IO[bytes]
    outgoing: IO[bytes]

    def send(self, kind: str, content: object) -> None:
        message = pickle.dumps((kind, content))
        with suppress(OSError):  # the next `receive` tells that the other side is gone
            self.outgoing.write(message)
            self.outgoing.flush()

    def receive(self) -> tuple[str, Any]:
        try:
            return pickle.load(self.incoming)
        except (OSError, EOFError, pickle.UnpicklingError):
            return "gone", None


class Standby:
    def __init__(self, *modules: str) -> None:
        self._modules = modules
        self._pipe: _Pipe | None = None
        self._is_busy = False

    @contextmanager
    def started(self, *more: str) -> Iterator[None]:
        """None is started on one core, or if this process has the modules itself.

        It imports `more` modules too.
        """
        has_them = bool(self._modules) and all(name in sys.modules for name in self._modules)
        if self._pipe or has_them or cores() < 2:
            yield
            return
        with second_process("mfiv.steps.standby", *self._modules, *more) as process:
            assert process.stdout and process.stdin
            self._pipe = _Pipe(process.stdout, process.stdin)
            try:
                yield
            finally:
                with suppress(OSError):
                    process.stdin.close()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_SECONDS_TO_UNWIND * self._is_busy)
                self._pipe, self._is_busy = None, False

    def call(self, task: Callable[[], R], meanwhile: Callable[[], object] = lambda: None) -> R:
        """`task` is pickled. `meanwhile` runs here, and only if the task does not."""
        if not (pipe := self._pipe) or self._is_busy:
            return task()
        self._is_busy = True
        pipe.send("call", task)
        failure = None
        try:
            meanwhile()
        except Exception as error:  # the call is under way, and must be seen through
            failure = error
        while (message := pipe.receive())[0] == "call":
            try:
                pipe.send("result", message[1]())
            except Exception as error:
                failure = failure or error
                pipe.send("error", traceback.format_exc())
        self._is_busy = False
        if failure:
            raise failure
        return message[1] if message[0] == "result" else task()


_to_first: _Pipe | None = None


def in_first_process(function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    """Within a call on standby, this runs in the process that made the call."""
    if _to_first is None:
        return function(*args, **kwargs)
    _to_first.send("call", partial(function, *args, **kwargs))
    kind, content = _to_first.receive()
    if kind == "gone":
        raise KeyboardInterrupt("the command ended")
    if kind == "error":
        raise RuntimeError(f"in the command's own process:\n{content}")
    return content


def serve(modules: list[str]) -> None:
    global _to_first
    tune()
    _to_first = pipe = _Pipe(sys.stdin.buffer, os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # what a library prints must not spoil the messages
    for name in modules:
        import_module(name)
    while (message := pipe.receive())[0] == "call":
        try:
            pipe.send("result", message[1]())
        except Exception:
            pipe.send("error", None)


if __name__ == "__main__":
    try:
        import_module("mfiv.steps.standby").serve(sys.argv[1:])  # the copy that tasks will see
    finally:
        os._exit(0)  # unloading the libraries takes long
