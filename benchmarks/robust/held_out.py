"""How `robust` does on chains that its prior was not learned from. Takes about three minutes.

    python -m benchmarks.robust.held_out DATA_FOLDER

Each real period, and then each model family, is left out in turn, and the prior is learned again.
"""

import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.robust.market_kinds import FEWEST_DAYS, market_shapes, market_smiles
from benchmarks.robust.model_kinds import model_shapes, model_smiles
from benchmarks.robust.periods import Others, Period, read_periods
from benchmarks.robust.shapes import mix
from mfiv.implied.black import Floats
from mfiv.implied.blend import index_points
from mfiv.implied.methods.robust import variance as robust
from mfiv.implied.methods.robust.prior import Shape, build
from mfiv.implied.settings import IndexSettings
from tests.implied.methods.robust.chains import simulate, thirty_day_index, thirty_day_interval
from tests.implied.methods.robust.market import without_far_puts
from tests.implied.methods.robust.models import FAMILIES
from tests.implied.methods.robust.scores import Score, score

CUTS = (1, 2)
"""At-the-money deviations below the forward."""
DAYS, SEED = 200, 2
LONG = 60 / 365


class Moves(NamedTuple):
    """From the whole chain's 30-day index to the cut one's, in points. One entry a cut."""

    robust: Floats
    """Root mean square."""
    jiang_tian: Floats
    too_low: float
    """The share of cases, at either cut, in which the interval is below the whole chain's value."""
    too_high: float
    width: float
    """The interval's mean width over the root mean square move."""


def believing(markets: Sequence[Shape], models: Sequence[Shape]) -> AbstractContextManager[object]:
    """Within it, `robust` has a prior of these kinds."""
    return patch.object(robust, "prior", return_value=build(mix(markets, models)))


def moves(period: Period, borrow: bool = False) -> Moves:
    """Over the days on which `robust` has a value for the whole chain and at both cuts.

    With `borrow`, the day's other expiries are at hand, and are not cut.
    """
    terms = period.terms.take(period.pairs.ravel())
    chains = [terms, *(without_far_puts(terms, cut) for cut in CUTS)]
    others = Others(period, period.pairs.ravel()) if borrow else None
    value, lower, upper = np.stack([thirty_day_interval(c, others) for c in chains], axis=1)
    rival = np.array([thirty_day_index(chain, "jiang_tian") for chain in chains])
    days = np.isfinite(value).all(axis=0)
    (whole, *cut), lower, upper = value[:, days], lower[1:, days], upper[1:, days]
    own = _rms(np.array(cut) - whole)
    return Moves(
        own,
        _rms((rival[1:] - rival[0])[:, days]),
        np.mean(upper < whole),
        np.mean(lower > whole),
        np.mean(upper - lower) / _rms(own),
    )


def long_moves(period: Period) -> tuple[float, float]:
    """For single expiries of over 60 days, at both cuts: the move, and the share that is held."""
    terms = period.terms.take(np.flatnonzero(period.terms.years > LONG))
    terms = terms.take(np.flatnonzero(robust.variances(terms, IndexSettings()).variance > 0))
    chains = [terms, *(without_far_puts(terms, cut) for cut in CUTS)]
    whole, *cut = (robust.variances(chain, IndexSettings()) for chain in chains)
    value, lower, upper = np.hstack(
        [[each.variance, each.per_term["lower"], each.per_term["upper"]] for each in cut]
    )
    truth, known = np.tile(whole.variance, len(CUTS)), value > 0
    held = (lower <= truth) & (truth <= upper)
    return _rms(index_points(value) - index_points(truth)), held[known].mean()


def truncated(family: str) -> Score:
    days = simulate(family, "truncated", DAYS, SEED)
    return score(*thirty_day_interval(days.terms), days.index)


def cells(found: Moves) -> list[str]:
    both = (" / ".join(f"{move:.2f}" for move in method) for method in found[:2])
    held = 1 - found.too_low - found.too_high
    return [*both, f"{held:.0%} ({found.too_low:.0%}, {found.too_high:.0%})", f"{found.width:.1f}"]


def print_moves(name: str, period: Period) -> None:
    long = "{:.2f} ({:.0%})".format(*long_moves(period)) if period.terms.years.max() > LONG else ""
    row(name, len(period.pairs), *cells(moves(period)), long)


def row(*cells: object) -> None:
    print("|", " | ".join(str(cell) for cell in cells), "|", flush=True)


def _rms(values: Floats) -> Floats:
    return np.sqrt(np.nanmean(np.square(values), axis=-1))


def main(data: Path) -> None:
    periods, families = read_periods(data), model_smiles()
    smiles = {name: market_smiles(period) for name, period in periods.items()}
    markets, models = market_shapes(smiles.values()), model_shapes(families.values())
    row("left out", "days", "robust", "jiang_tian", "holds (too low, too high)", "width", "long")
    rest = {name: market_shapes(s for n, s in smiles.items() if n != name) for name in periods}
    for name, period in periods.items():
        with believing(rest[name], models):
            print_moves(name, period)
    print("The same, with the day's other expiries left whole")
    for name, period in periods.items():
        with believing(rest[name], models):
            row(name, len(period.pairs), *cells(moves(period, borrow=True)))
    print("A prior of that period alone")
    for name, period in periods.items():
        if len(period.pairs) >= FEWEST_DAYS:
            with believing(market_shapes([smiles[name]]), []):
                row(name, len(period.pairs), *cells(moves(period)))
    print("The same periods in the prior")
    for name, period in periods.items():
        print_moves(name, period)
    row("family left out", "RMSE, bp", "coverage")
    for name in FAMILIES:
        with believing(markets, model_shapes(s for n, s in families.items() if n != name)):
            found = truncated(name)
        row(name, f"{found.rmse:.1f}", f"{found.coverage:.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
