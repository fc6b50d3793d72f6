"""How often the forecast tests reject at 5%, when their null is true and when it is false.

    python -m benchmarks.rejection_rates [--histories N]

Each history has daily forecasts of the next 30 calendar days, so windows overlap. The rates come
from the functions that fill `regressions`, `diebold_mariano` and `encompassing`.
"""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.signal import lfilter

from mfiv.forecast.blocks import Block
from mfiv.forecast.grid import Floats
from mfiv.forecast.settings import ForecastSettings
from mfiv.forecast.study.losses import diebold_mariano
from mfiv.forecast.study.panel import Panel
from mfiv.forecast.study.regressions import encompassing, regressions
from mfiv.forecast.targets import realized_ahead

HORIZON = 30
_SPARE = 25  # sessions simulated past the last forecast
_RESTRICTED = ("restricted_p_value", "plain_p_value")
_RATES = ("p_value", "plain_p_value")

# A model gives the daily variance, and a function for its expectation so many sessions ahead.
Paths = tuple[Floats, Callable[[int], Floats]]
Model = Callable[[np.random.Generator, tuple[int, int]], Paths]


def autoregression(
    rng: np.random.Generator, shape: tuple[int, int], persistence: float, sd: float
) -> Floats:
    """Stationary Gaussian AR(1) paths."""
    shocks = rng.normal(0, sd, shape)
    shocks[:, 1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)


def lognormal(
    rng: np.random.Generator, shape: tuple[int, int], persistence: float, sd: float
) -> Paths:
    state = autoregression(rng, shape, persistence, sd)
    return np.exp(state), lambda k: np.exp(
        persistence**k * state + sd**2 * (1 - persistence ** (2 * k)) / 2
    )


def square_root(rng: np.random.Generator, shape: tuple[int, int]) -> Paths:
    """Heston's variance over its mean, sampled exactly: reversion 5 a year, mean 0.04, vol 0.5."""
    persistence, order = np.exp(-5 / 252), 2 * 5 * 0.04 / 0.5**2
    unit = (1 - persistence) / order
    variance = rng.gamma(order, 1 / order, shape)
    for t in range(1, shape[1]):
        variance[:, t] = rng.gamma(
            order + rng.poisson(persistence * variance[:, t - 1] / unit), unit
        )
    return variance, lambda k: 1 + (variance - 1) * persistence**k


def with_jumps(rng: np.random.Generator, shape: tuple[int, int]) -> Paths:
    """Heston's variance plus two bursts a year, which fade in weeks and bring 30% of the total."""
    smooth, expected = square_root(rng, shape)
    persistence, chance, warm_up = 0.95, 2 / 252, 200
    size = (shape[0], shape[1] + warm_up)
    jumps = (rng.random(size) < chance) * rng.exponential((1 - persistence) / chance, size)
    bursts = lfilter([1], [1, -persistence], jumps)[:, warm_up:]
    variance = 0.7 * smooth + 0.3 * bursts
    return variance, lambda k: 0.7 * expected(k) + 0.3 * (1 + (bursts - 1) * persistence**k)


MODELS: dict[str, Model] = {
    "Heston": square_root,
    "Heston with jumps": with_jumps,
    "lognormal 0.95": partial(lognormal, persistence=0.95, sd=1.0),
    "lognormal 0.98": partial(lognormal, persistence=0.98, sd=0.8),
    "lognormal 0.995": partial(lognormal, persistence=0.995, sd=0.9),
}


def rejection_rates(
    model: Model, days: int, histories: int, seed: int = 0
) -> dict[str, tuple[float, ...]]:
    """For each test, the share of histories rejected by the default and by the plain p-value."""
    rng = np.random.default_rng(seed)
    panel = _simulate(rng, model, days, histories)
    truth = panel.forecasts["true"]
    # Two forecasts that are equally wrong, by persistent errors of 20%.
    a, b = (truth * np.exp(autoregression(rng, (histories, days), 0.98, 0.2)) for _ in range(2))
    wald = list(regressions(panel))
    dear = regressions(replace(panel, forecasts={"dear": 1.3 * truth}))
    equal = list(diebold_mariano(replace(panel, forecasts={"a": a, "b": b})))
    nested = list(encompassing(replace(panel, forecasts={"true": truth, "a": a})))
    return {
        "Wald": _rates(wald, specification="levels", sample="overlapping"),
        "Wald, non-overlapping": _rates(wald, specification="levels", sample="non_overlapping"),
        "Wald, log": _rates(wald, specification="log", sample="overlapping"),
        "DM, mse": _rates(equal, loss="mse"),
        "DM, qlike": _rates(equal, loss="qlike"),
        "encompassing": _rates(nested, method="true"),
        "encompassing, restricted": _rates(nested, _RESTRICTED, method="true"),
        "Wald, power": _rates(dear, specification="levels", sample="overlapping"),
    }


def _simulate(rng: np.random.Generator, model: Model, days: int, histories: int) -> Panel:
    """A panel with a history in each row, whose forecast is the target's true expectation."""
    shape = (histories, days + _SPARE)
    weekdays = np.flatnonzero(np.arange(2 * shape[1]) % 7 < 5)[: shape[1]].astype(np.int32)
    variance, expected = model(rng, shape)
    measured = variance * rng.gamma(10, 0.1, shape)  # daily errors of 32%
    target = realized_ahead(measured, weekdays, HORIZON)[:, :days]
    ahead = np.searchsorted(weekdays, weekdays + HORIZON, side="right") - np.arange(shape[1]) - 1
    total = np.zeros(shape)
    for k in range(1, ahead.max() + 1):
        total += expected(k) * (k <= ahead)
    forecasts = {"true": 365 / HORIZON * total[:, :days]}
    names = [str(row) for row in range(histories)]
    return Panel(HORIZON, weekdays[:days], names, target, forecasts, ForecastSettings())


def _rates(
    blocks: Iterable[Block], columns: tuple[str, str] = _RATES, **key: str
) -> tuple[float, ...]:
    block = next(b for b in blocks if all(b[name] == value for name, value in key.items()))
    return tuple(float(np.mean(np.asarray(block[name]) < 0.05)) for name in columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--histories", type=int, default=2000)
    histories = parser.parse_args().histories
    results = {
        (name, days): rejection_rates(model, days, histories)
        for name, model in MODELS.items()
        for days in (250, 750, 2500)
    }
    tests = list(next(iter(results.values())))
    print("Rejections at 5%, in percent: default (plain)\n")
    print("| variance | days |", " | ".join(tests), "|")
    print("|---" * (len(tests) + 2) + "|")
    for (name, days), rates in results.items():
        cells = (f"{100 * default:.1f} ({100 * plain:.0f})" for default, plain in rates.values())
        print(f"| {name} | {days} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
