"""Print the table of docs/stocks.md: `robust` on American chains, less that on European ones.

    python -m benchmarks.american

Both chains of a pair come from one simulated market, drawn at random.
"""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import polars as pl

import mfiv
from mfiv.implied.black import Floats
from tests.implied.american import grids
from tests.implied.american.trees import SPOT, prices, smile

RATE, DAYS, CHAINS = 0.05, (28, 35), 30
STRIKES = np.arange(50.0, 151.0)
_SEED = 8  # the method's constants were chosen on the chains of other seeds

Dividends = Sequence[tuple[float, float]]
Styles = tuple[dict[str, Floats], ...]
Pricer = Callable[[float, float, float, float, Dividends], Styles]


def by_tree(vol: float, skew: float, years: float, steady: float, dividends: Dividends) -> Styles:
    return prices(STRIKES, smile(STRIKES, years, vol, skew), years, RATE, steady, dividends)[:2]


def by_local_vol(
    vol: float, skew: float, years: float, steady: float, dividends: Dividends
) -> Styles:
    local = smile(grids.STOCK, 30 / 365, vol, 2 * skew)
    return grids.prices(STRIKES, local, years, RATE, steady, dividends)


def by_crashes(
    vol: float, skew: float, years: float, steady: float, dividends: Dividends
) -> Styles:
    return grids.prices(STRIKES, vol, years, RATE, steady, dividends, crashes=10 * skew)


def errors(pricer: Pricer, cash: bool) -> Floats:
    """In index points: a row with the premium removed, and one with it left in."""
    rng = np.random.default_rng(_SEED + cash)
    frames: tuple[list[pl.DataFrame], ...] = ([], [])
    for week in range(CHAINS):
        day = datetime(2024, 4, 26, 16) + timedelta(weeks=week)
        vol, skew = rng.uniform(0.15, 0.45), rng.uniform(0.1, 0.5)
        steady = 0.0 if cash else rng.uniform(0, 0.08)
        dividends = [(rng.uniform(1, 34) / 365, SPOT * rng.uniform(0.002, 0.01))] if cash else []
        for ahead in DAYS:
            styles = pricer(vol, skew, ahead / 365, steady, dividends)
            for (frame, style), side in product(zip(frames, styles, strict=True), "CP"):
                mid, half = style[side], 0.01 + 0.01 * style[side]
                quotes = {"bid": np.maximum(mid - half, 0).round(2), "ask": (mid + half).round(2)}
                terms = {"expiry": day.date() + timedelta(ahead), "type": side, "strike": STRIKES}
                frame.append(pl.DataFrame({"quote_time": day, **terms, **quotes, "rate": RATE}))
    european, american = map(pl.concat, frames)
    truth = _index(european, "european")
    return np.abs([_index(american, exercise) - truth for exercise in ("american", "european")])


def _index(quotes: pl.DataFrame, exercise: str) -> Floats:
    market = {"like": "spx", "am_roots": [], "pm_roots": ["ABC"], "exercise": exercise}
    with warnings.catch_warnings(action="ignore"):  # American prices, read as European, look wild
        found = mfiv.indices(
            quotes.with_columns(settlement=pl.lit("PM")),
            market="abc",
            methods=["robust"],
            horizons=[30],
            settings={"markets": {"abc": market}},
        )
    return found["value"].to_numpy()


if __name__ == "__main__":
    print("| prices | cash dividend | chains | mean error | worst | worst with the premium |")
    cases = list(product((by_tree, by_local_vol, by_crashes), (False, True)))
    with ProcessPoolExecutor() as pool:
        found = pool.map(errors, *zip(*cases, strict=True))
        for (pricer, cash), (removed, left) in zip(cases, found, strict=True):
            figures = f"{removed.mean():.3f} | {removed.max():.3f} | {left.max():.2f}"
            print(f"| {pricer.__name__} | {cash} | {len(removed)} | {figures} |", flush=True)
