"""What a command does about damaged files: rebuild results and views, and name damaged input.

A command that only reads must not remove a month of results, which later queries would then miss
without a word. It leaves a note, and the next command that computes does the rebuilding.
"""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from mfiv._errors import MfivError
from mfiv._text import count, warn

if TYPE_CHECKING:
    from mfiv.warehouse.home import Home

_COMPUTING = ("run", "backfill", "unload")
_HOMELESS = ("demo", "inspect", "replicate")  # the demo starts afresh each time
_NOTE = "damage-found"
_MOST_NAMED = 10
_CURE_OF_RESULTS = "Those are results: `mfiv run` rebuilds them from the input"
_CURE_OF_INPUT = (
    "That is loaded input, which mfiv cannot rebuild and has left as it is: restore it from a "
    "backup, or move it out of the home and load its original files with `mfiv run --force PATH`"
)
# Without this record new loads would be numbered below old ones, so it must not just be removed.
_CURE_OF_RECORDS = (
    "That is the record of what was loaded, which mfiv has left as it is: restore it from a "
    "backup, or load your files into a new home; `mfiv sql --out` still exports the stored input"
)


def mend_if_noted(args: Namespace) -> None:
    if _computes(args) and ((home := _home(args)).scratch / _NOTE).exists():
        _mend(home, computes=True)


def mend_after(error: BaseException, args: Namespace) -> bool:
    """Whether something was mended. Raises if damage is left that only the user can see to."""
    from mfiv.cli.faults import may_be_damage, storage_fault

    if args.command in _HOMELESS or not may_be_damage(error) or storage_fault(error):
        return False
    if not (home := _home(args)).exists():
        return False
    mended, left = _mend(home, _computes(args))
    if left:
        raise MfivError(left) from None
    if mended and args.command == "unload":  # it may have done its deleting, so is not repeated
        raise MfivError("that stopped the unload; if its days are still there, give it again")
    return mended


def _computes(args: Namespace) -> bool:
    return args.command in _COMPUTING and not getattr(args, "dry_run", False)


def _home(args: Namespace) -> "Home":
    from mfiv.warehouse.home import Home

    return Home.at(args.home)


def _mend(home: "Home", computes: bool) -> tuple[bool, str]:
    """Whether anything was mended, and the words for what was not."""
    from mfiv.warehouse import damage
    from mfiv.warehouse.files.shelf import SHELF

    inputs, results, blanks = damage.find_damage(home)
    if aside := damage.rebuild_views(home, blanks):
        warn(
            f"warning: the database of views in {home.root} was damaged, and is rebuilt. No day is "
            f"lost; tables of your own, if you had any there, are in the old file, now {aside}"
        )
    # Results are kept while their input is damaged: they may be all that is left of those days.
    ready = ({*home.settings.markets, SHELF} if computes else set()) - {
        *map(damage.market_of, inputs)
    }
    rebuilt = [path for path in results if damage.market_of(path) in ready]
    waiting = [path for path in results if path not in rebuilt]
    if rebuilt:
        warn(f"warning: {_are_damaged(rebuilt)}; rebuilding from the stored input")
        for path in rebuilt:
            damage.remove_result(home, path)
        for market in sorted({*map(damage.market_of, rebuilt)}):
            _compute_stale(home, market)
    _note(home, bool(waiting))
    records = [path for path in inputs if path.parent.parent.name == "sources"]
    left = (
        (records, _CURE_OF_RECORDS),
        ([path for path in inputs if path not in records], _CURE_OF_INPUT),
        (waiting, _CURE_OF_RESULTS),
    )
    words = "\n".join(f"{_are_damaged(paths)}. {cure}" for paths, cure in left if paths)
    return bool(aside or blanks or rebuilt), words


def _compute_stale(home: "Home", market: str) -> None:
    from mfiv.pipelines.launch import launch_compute
    from mfiv.steps.scope import Scope
    from mfiv.steps.work import due_in_any, stretches
    from mfiv.warehouse.panel import stores_of
    from mfiv.warehouse.upkeep import prepare

    due = due_in_any(stores_of(prepare(home), market), Scope())
    launch_compute(home, market, Scope(), stretches(due))


def _note(home: "Home", has_damaged_results: bool) -> None:
    with suppress(OSError):  # the home may be read-only to this user
        if has_damaged_results:
            home.scratch.mkdir(exist_ok=True)
            (home.scratch / _NOTE).touch()
        else:
            (home.scratch / _NOTE).unlink()


def _are_damaged(paths: list[Path]) -> str:
    names = ", ".join(map(str, paths[:_MOST_NAMED]))
    if more := paths[_MOST_NAMED:]:
        names += f" and {count(len(more), 'more file')}"
    return f"{names} {'are' if paths[1:] else 'is'} damaged"
