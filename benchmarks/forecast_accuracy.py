"""A home's forecasts against plain HAR and the raw squared index, out of sample.

Plain HAR is the regression in levels, floored at the smallest variance in training.
"""

import argparse
from collections.abc import Mapping

import numpy as np
import polars as pl

from mfiv.forecast.ahead.har import expanding, recent_means
from mfiv.forecast.columns import day_numbers, on_days
from mfiv.forecast.grid import Floats, ended
from mfiv.forecast.statistics.scores import qlike
from mfiv.tables import TABLES
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store

HORIZON = 30


def accuracy(tables: Mapping[str, pl.DataFrame], index: pl.DataFrame) -> dict[str, float]:
    """On the days that all three share. `index` has a date and a variance."""
    combined = tables["forecasts"].filter(model="combined", horizon_days=HORIZON)
    days = day_numbers(combined["date"])
    daily, target, raw = (
        on_days(rows, days)["variance"].to_numpy()
        for rows in (
            tables["scaled_variances"].filter(estimator="rv_5min"),
            tables["forecast_outcomes"].filter(horizon_days=HORIZON),
            index,
        )
    )
    plain = plain_har(daily, target, ended(days, HORIZON))
    ours, lower, upper = (combined[name].to_numpy() for name in ("variance", "lower", "upper"))
    shared = np.isfinite(plain + ours + raw + target)
    base, *losses = (float(qlike(f, target)[shared].mean()) for f in (plain, ours, raw))
    held = ((lower <= target) & (target <= upper))[shared & np.isfinite(lower)]
    return {
        "days": int(shared.sum()),
        "plain HAR's QLIKE": base,
        "combined over it": losses[0] / base,
        "squared index over it": losses[1] / base,
        "outcomes in the interval": float(held.mean()),
    }


def plain_har(daily: Floats, target: Floats, known: np.ndarray) -> Floats:
    means = recent_means(daily, 252)
    trained = np.where(np.isfinite(means.sum(axis=0) + target), target, np.inf)
    floor = np.minimum.accumulate(np.append(np.inf, trained))[known]
    return np.maximum(expanding(means, target, known, 250).fitted, floor)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("home")
    store = Store.of(Home.at(parser.parse_args().home).require(), "spx")
    names = ("forecasts", "forecast_outcomes", "scaled_variances")
    published = store.read(TABLES["published_indices"]).filter(horizon_days=HORIZON)
    index = published.select("date", variance=(pl.col("value") / 100) ** 2)
    for name, value in accuracy({n: store.read(TABLES[n]) for n in names}, index).items():
        print(f"{name}: {value:.4g}")


if __name__ == "__main__":
    main()
