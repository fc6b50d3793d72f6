"""The entry point: parse, call the command's module, and turn refusals into an exit status."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import TYPE_CHECKING

from mfiv._errors import MfivError, UsageError
from mfiv._process import kept_to_the_end, on_roomy_stack, tune
from mfiv._text import warn
from mfiv.cli import interrupts

if TYPE_CHECKING:  # here and below, imports wait until Ctrl-C is watched for
    from argparse import Namespace


def script() -> int:
    """`main`, for a process of its own."""
    with interrupts.watching():
        tune()
        _write_any_character()
        try:
            return on_roomy_stack(main)
        finally:
            gc.freeze()  # or the collector would go through every object once more at exit


def main(argv: Sequence[str] | None = None) -> int:
    """0: done. 1: some input was refused, or a run failed. 2: a wrong call. 130: interrupted."""
    from mfiv.cli.parser import build_parser

    args = build_parser().parse_args(argv)
    try:
        with _dagster_started(args):
            status = _run_mending(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except BaseException as error:
        interrupts.end_if_interrupted()
        from mfiv.cli import faults

        if faults.is_interrupt(error):
            warn(interrupts.SENTENCE)
            return interrupts.STATUS
        message = faults.storage_fault(error)
        if not (message or isinstance(error, MfivError | OSError)):
            raise
        warn(f"error: {message or error}")
        return 2 if isinstance(error, UsageError) else 1
    return status


def _dagster_started(args: "Namespace") -> AbstractContextManager[None]:
    """For a command that is likely to need it, and before that command's own slow imports."""
    if args.command not in ("run", "ingest", "backfill"):
        return nullcontext()
    from mfiv.pipelines.launch import DAGSTER

    return DAGSTER.started()


def _run_mending(args: "Namespace") -> int:
    """Run the command, and once more if it fell over damaged files that could be rebuilt."""
    from mfiv.cli import mending

    with kept_to_the_end():
        command = import_module(f"mfiv.cli.{args.command}")
    try:
        mending.mend_if_noted(args)
        return command.run(args)
    except BaseException as error:  # a panic in Polars is no Exception
        interrupts.end_if_interrupted()
        if not mending.mend_after(error, args):
            raise
    return command.run(args)


def _write_any_character() -> None:
    """Files and pipes get UTF-8, where Windows would choose cp1252. A terminal keeps its own."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
