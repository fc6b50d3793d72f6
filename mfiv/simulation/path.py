"""The demo market's real-world path: Heston's variance, price jumps and one crisis."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from mfiv.implied.black import Floats
from mfiv.markets.calendar import Period
from mfiv.simulation.bates import Bates

# Options are priced with a higher long-run variance and with more and larger falls than the path
# has. The difference is the variance risk premium.
PRICING = Bates(0.02, 3.0, 0.045, 0.45, -0.7, jump_rate=1.0, jump_mean=-0.06, jump_sd=0.06)
_REAL_WORLD = replace(PRICING, kappa=8.0, theta=0.02, jump_mean=-0.015, jump_sd=0.015)

STEP = timedelta(seconds=15)
_STEPS_A_BLOCK = 20  # the variance moves once a block
_FULL_DAY_BLOCKS = 78
_SESSION_YEARS = 1 / 252
_NIGHT_SHARE = 0.2  # of a session's variance
_FIRST_PRICE = 4700.0
_EXPECTED_RETURN = 0.12

# The crisis is a run of bad shocks, put in so that every seed has one. It adds these in all.
_CRISIS_SESSIONS = 10
_CRISIS_VARIANCE = 0.38
_CRISIS_LOG_RETURN = -0.28
_CRISIS_START = 0.45  # share of the sessions that come before it


@dataclass(frozen=True)
class Session:
    """One day of the path."""

    prices: Floats
    """The efficient price at each `STEP` from the open to the close."""
    closing_variance: float
    """The annual spot variance at the close."""
    quadratic_variation: float
    """Integrated variance plus squared jumps, open to close."""


def simulate_path(hours: list[Period], rng: np.random.Generator) -> list[Session]:
    """A session for each open and close in `hours`, each starting where the last one ended."""
    price, variance = _FIRST_PRICE, _REAL_WORLD.v0
    crisis_start = round(_CRISIS_START * len(hours))
    sessions = []
    for i, (opens, closes) in enumerate(hours):
        stress = (0 <= i - crisis_start < _CRISIS_SESSIONS) / (_CRISIS_SESSIONS * _SESSION_YEARS)
        blocks = (closes - opens) // (STEP * _STEPS_A_BLOCK)
        sessions.append(_session(price, variance, blocks, stress, rng))
        price, variance = sessions[-1].prices[-1], sessions[-1].closing_variance
    return sessions


def _session(
    price: float, variance: float, blocks: int, stress: float, rng: np.random.Generator
) -> Session:
    """The night, as one block, and the day after it. `stress` is in crises a year."""
    model = _REAL_WORLD
    years = _block_years(blocks)
    shocks = rng.standard_normal((len(years), _STEPS_A_BLOCK))
    leverage = model.rho * shocks.sum(axis=1) / math.sqrt(_STEPS_A_BLOCK)
    variance_shocks = leverage + math.sqrt(1 - model.rho**2) * rng.standard_normal(len(years))
    variances = _variances(variance, years, variance_shocks, stress * _CRISIS_VARIANCE)

    step_years = years[:, None] / _STEPS_A_BLOCK
    step_variance = variances[:-1, None] * step_years
    jumps = np.where(
        rng.random(shocks.shape) < model.jump_rate * step_years,
        rng.normal(model.jump_mean, model.jump_sd, shocks.shape),
        0.0,
    )
    drift = (_EXPECTED_RETURN + stress * _CRISIS_LOG_RETURN) * step_years - step_variance / 2
    returns = drift + np.sqrt(step_variance) * shocks + jumps
    return Session(
        prices=price * np.exp(returns.cumsum()[_STEPS_A_BLOCK - 1 :]),
        closing_variance=float(variances[-1]),
        quadratic_variation=float((step_variance + jumps**2)[1:].sum()),
    )


def _block_years(blocks: int) -> Floats:
    """The business time of the night and of each block, which is busiest at the open and close."""
    activity = 1 + 1.5 * np.linspace(-1, 0.8, blocks) ** 2
    day = (1 - _NIGHT_SHARE) * activity / activity.mean() / _FULL_DAY_BLOCKS
    return _SESSION_YEARS * np.concatenate([[_NIGHT_SHARE], day])


def _variances(start: float, years: Floats, shocks: Floats, extra_drift: float) -> Floats:
    """The variance before each block and after the last, by a reflected Euler scheme."""
    model, path = _REAL_WORLD, [start]
    for dt, shock in zip(years.tolist(), shocks.tolist(), strict=True):
        v = path[-1]
        drift = model.kappa * (model.theta - v) + extra_drift
        path.append(abs(v + drift * dt + model.eta * math.sqrt(v * dt) * shock))
    return np.array(path)
