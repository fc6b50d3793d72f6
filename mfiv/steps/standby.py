"""A second process that imports slow libraries while this one is busy, and then runs calls for it.

A call that fails there is repeated here, so it must bear that. It may hand work back.
"""

import os
import pickle
import select
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import IO, Any, NamedTuple, ParamSpec, TypeVar, cast

from mfiv._each import Each
from mfiv._process import kept_to_the_end, on_roomy_stack, tune
from mfiv.steps.parallel import cores, second_process, threads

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

    def has_message(self) -> bool:
        """Always False on Windows, which cannot tell it of a pipe."""
        return sys.platform != "win32" and bool(select.select([self.incoming], [], [], 0)[0])

    def receive(self) -> tuple[str, Any]:
        try:
            return pickle.load(self.incoming)
        except (OSError, EOFError, pickle.UnpicklingError):
            return "gone", None


class Standby:
    def __init__(self, *modules: str, without: Sequence[str] = ()) -> None:
        """`without` are packages that `modules` would import if they found them, to no purpose."""
        self._modules, self._without = modules, without
        self._pipe: _Pipe | None = None
        self._is_busy = False
        self.chores: list[Callable[[], object]] = []
        """What is done here, in order, whenever a call would otherwise wait."""

    @contextmanager
    def started(self) -> Iterator[None]:
        """None is started on one core, or if this process has the modules itself."""
        has_them = bool(self._modules) and all(name in sys.modules for name in self._modules)
        if self._pipe or has_them or cores() < 2:
            yield
            return
        with second_process(__name__, " ".join(self._modules), " ".join(self._without)) as process:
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

    def call(self, task: Callable[[], R], ahead: Callable[[], object] | None = None) -> R:
        """`task` is pickled.

        `ahead` stands in for the first work that it hands back, and begins without waiting to be
        asked. It is not called if the task runs here.
        """
        if not (pipe := self._pipe) or self._is_busy:
            return task()
        self._is_busy = True
        pipe.send("call", task)
        failures: list[Exception] = []

        def answer(work: Callable[[], object]) -> tuple[str, object]:
            try:
                return "result", work()
            except Exception as error:
                failures.append(error)
                return "error", traceback.format_exc()

        def receive() -> tuple[str, Any]:
            is_nearly_done = bool(ahead and not ready)  # a chore would hold up the next call
            while self.chores and not (failures or is_nearly_done or pipe.has_message()):
                answer(self.chores.pop(0))
            return pipe.receive()

        ready = [answer(ahead)] if ahead else []
        while (message := receive())[0] == "call":
            pipe.send(*(ready.pop() if ready else answer(message[1])))
        self._is_busy = False
        if failures:
            raise failures[0]
        return message[1] if message[0] == "result" else task()

    @contextmanager
    def meanwhile(self) -> Iterator[Each]:
        """Yields a `map` whose calls begin at once, and wait only when their results are taken."""
        with threads(1) as pool:
            yield lambda task, items: pool.map(self.call, [partial(task, item) for item in items])


_to_first: _Pipe | None = None


def is_on_standby() -> bool:
    return _to_first is not None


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


def serve(modules: str, without: str) -> None:
    global _to_first
    tune()
    _to_first = pipe = _Pipe(sys.stdin.buffer, os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # what a library prints must not spoil the messages
    sys.modules.update(dict.fromkeys(without.split(), cast(ModuleType, None)))  # as if absent
    with kept_to_the_end():
        for name in modules.split():
            import_module(name)
    while (message := pipe.receive())[0] == "call":
        try:
            pipe.send("result", message[1]())
        except Exception:
            pipe.send("error", None)


if __name__ == "__main__":
    try:
        shared = import_module("mfiv.steps.standby")  # the copy that tasks will see
        on_roomy_stack(shared.serve, *sys.argv[1:])
    finally:
        os._exit(0)  # unloading the libraries takes long
