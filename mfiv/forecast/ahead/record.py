"""How the forecasts and their intervals have fared."""

from collections.abc import Iterator

import numpy as np

from mfiv.forecast.ahead.models import Banded
from mfiv.forecast.blocks import SHORT, Block
from mfiv.forecast.grid import Days, Floats
from mfiv.forecast.settings import COMBINED, RAW_INDEX, ForecastSettings
from mfiv.forecast.statistics.inference import Overlap, equal_losses
from mfiv.forecast.statistics.scores import qlike, squared_error


def track_record(
    results: dict[str, Banded],
    index: Floats,
    target: Floats,
    days: Days,
    horizon: int,
    settings: ForecastSettings,
) -> Iterator[Block]:
    """Each model and the raw index against `combined`, on the days that the two share."""
    none = np.full(len(days), np.nan)
    rivals = {name: result[:3] for name, result in results.items()}
    combined = results[COMBINED].variance
    for name, (variance, lower, upper) in (rivals | {RAW_INDEX: (index, none, none)}).items():
        shared = np.isfinite(variance + combined + target)
        key = {"model": name, "horizon_days": horizon, "n": int(shared.sum())}
        if shared.sum() < settings.min_days:
            yield {**key, **SHORT}
            continue
        f, ours, rv = variance[shared], combined[shared], target[shared]
        block = {
            **key,
            "first_date": int(days[shared][0]),
            "last_date": int(days[shared][-1]),
            "qlike": qlike(f, rv).mean(),
            "rmse": np.sqrt(squared_error(f, rv).mean()),
            "combined_qlike": qlike(ours, rv).mean(),
            **_intervals(lower[shared], upper[shared], rv),
            "status": "ok",
        }
        if name != COMBINED:
            overlap = Overlap.of(days[shared], horizon, settings.newey_west_lags)
            statistic, test = equal_losses((qlike(ours, rv) - qlike(f, rv))[None], overlap)
            block |= {"statistic": statistic, **test}
        yield block


def _intervals(lower: Floats, upper: Floats, outcome: Floats) -> Block:
    banded = np.isfinite(lower)
    if not banded.any():
        return {"intervals": 0}
    return {
        "intervals": int(banded.sum()),
        "coverage": ((lower <= outcome) & (outcome <= upper))[banded].mean(),
        "width": np.median((upper / lower)[banded]),
    }
