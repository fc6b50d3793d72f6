"""Print the figures of docs/robust.md that use the prior as shipped. Takes about five minutes.

python -m benchmarks.robust.accuracy DATA_FOLDER
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.robust.held_out import DAYS, SEED, row
from mfiv.implied.methods import METHODS
from mfiv.implied.methods.robust import variance as robust
from mfiv.implied.settings import IndexSettings
from tests.implied.methods.robust import market
from tests.implied.methods.robust.chains import (
    GRIDS,
    as_settled,
    simulate,
    thirty_day_index,
    thirty_day_interval,
    with_stubs,
)
from tests.implied.methods.robust.models import FAMILIES
from tests.implied.methods.robust.scores import known_truth_scores, pooled_score, score


def known_truth(data: Path) -> None:
    print("\nKnown truth: bias, RMSE, coverage, width")
    for grid, s in known_truth_scores(data).items():
        row(grid, f"{s.bias:.2f}", f"{s.rmse:.2f}", f"{s.coverage:.0%}", f"{s.width:.1f}")


def families() -> None:
    print(f"\nRMSE (coverage) on {', '.join(GRIDS)}")
    results = {}
    for family in FAMILIES:
        markets = [simulate(family, grid, DAYS, SEED) for grid in GRIDS]
        found = [[*thirty_day_interval(days.terms), days.index] for days in markets]
        results[family] = np.array(found)
    results["all"] = np.concatenate(list(results.values()), axis=2)
    for family, columns in results.items():
        scores = (score(*column) for column in columns)
        row(family, *(f"{s.rmse:.1f} ({s.coverage:.0%})" for s in scores))


def real_chains(folder: Path) -> None:
    terms = market.thirty_day_terms(folder)
    whole = thirty_day_index(terms)
    gaps = np.percentile(whole - thirty_day_index(terms, "cboe"), [0, 50, 100])
    print(f"\n{folder.name}: robust less cboe, least, median and most: {gaps.round(3)}")
    damaged = [market.without_far_puts(terms)]
    damaged += [market.one_strike_in_ten(terms, offset) for offset in range(10)]
    print("Mean move without far puts, and with one strike in ten")
    for method in METHODS:
        moves = market.moves(terms, damaged, method)
        row(method, f"{moves[0]:.2f}", f"{moves[1:].mean():.3f}")


def absurd_quotes(data: Path) -> None:
    print("\nOne quote ten times too high: trials, largest move, moves of 0.02 or more")
    batches = {f.name: market.thirty_day_terms(f) for f in sorted((data / "history").iterdir())}
    batches["crash"] = market.real_terms(data / "whitepaper/cboe_2009.csv")
    nikkei = market.real_terms(data / "layouts/jquants_nikkei_2023-01-04.csv.gz", "nikkei")
    batches["nikkei"] = nikkei.take(np.arange(2))
    for name, terms in batches.items():
        moves = market.absurd_moves(terms)
        _, lower, upper = thirty_day_interval(terms)
        width = f"mean interval {np.mean(upper - lower):.2f}"
        row(name, len(moves), f"{moves.max():.4f}", np.sum(moves >= 0.02), width)


def poor_quotes() -> None:
    print(f"\nRMSE (coverage) on {', '.join(GRIDS)}, all families")
    markets = [[simulate(family, grid, DAYS, SEED) for family in FAMILIES] for grid in GRIDS]
    kinds = {"stubs": with_stubs}
    kinds |= {f"settled, {n:.0%}": partial(as_settled, noise=n) for n in (0.01, 0.03, 0.06)}
    for name, spoil in kinds.items():
        spoiled = ([spoil(days, seed=SEED) for days in grid] for grid in markets)
        row(name, *(f"{s.rmse:.1f} ({s.coverage:.0%})" for s in map(pooled_score, spoiled)))


def speed(folder: Path) -> None:
    terms, seconds = market.real_terms(folder), []
    for _ in range(7):
        begin = time.process_time()
        robust.variances(terms, IndexSettings())
        seconds.append(time.process_time() - begin)
    each = np.median(seconds) / terms.size
    print(f"\n{each * 1e3:.2f} ms of CPU an expiry, of {len(terms.strike) // terms.size} strikes")


if __name__ == "__main__":
    chains = Path(sys.argv[1]) / "options/history"
    known_truth(Path(sys.argv[1]))
    real_chains(chains / "spx_2026")
    real_chains(chains / "spx_2019_h1")
    speed(chains / "spx_2026")
    families()
    poor_quotes()
    absurd_quotes(chains.parent)
