"""The entry point: parse, call the command's module, and turn refusals into an exit status."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from mfiv._errors import MfivError, UsageError
from mfiv._text import printable
from mfiv.cli.faults import disk_fault
from mfiv.cli.parser import build_parser


def script() -> int:
    """`main`, for a process of its own.

    The libraries create a million objects that live to the end. Python's collector would go through
    them again and again, and once more at exit, for seconds in all.
    """
    gc.set_threshold(100_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """0: done. 1: some input was refused, or a run failed. 2: a wrong call."""
    args = build_parser().parse_args(argv)
    try:
        status: int = import_module(f"mfiv.cli.{args.command}").run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        warn("interrupted; run the command again to finish")
        return 130
    except MfivError as error:
        warn(f"error: {error}")
        return 2 if isinstance(error, UsageError) else 1
    except Exception as error:
        message = disk_fault(error)
        if not (message or isinstance(error, OSError)):
            raise
        warn(f"error: {message or error}")
        return 1
    return status


def warn(message: str) -> None:
    print(printable(message), file=sys.stderr)
