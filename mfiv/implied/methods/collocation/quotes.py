"""What a collocation reads from quotes before it fits them: nodes, weights and arbitrage.

Arrays hold any number of expiries, one after another. `term` numbers each quote's expiry. Strikes
ascend within one, and strikes and undiscounted prices are in units of the forward.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from mfiv._jit import bare_kernel
from mfiv.implied.black import Floats
from mfiv.implied.methods.collocation.model import normal_density
from mfiv.implied.terms import Indices

SLOPE_MARGIN = 1e-7
"""How far inside (-1, 0) the filters keep the slope of the call price."""


def swept(term: Indices, strike: Floats, call: Floats) -> NDArray[np.bool_]:
    """Keep each expiry's first quote, and each whose slope from the last kept is in (-1, 0)."""
    _sweep(term, strike, call, kept := np.empty(len(term), np.bool_))
    return kept


@bare_kernel
def _sweep(term: Indices, strike: Floats, call: Floats, kept: NDArray[np.bool_]) -> None:
    last = 0
    for i in range(len(term)):
        slope = (call[i] - call[last]) / (strike[i] - strike[last])
        kept[i] = i == 0 or term[i] != term[last] or SLOPE_MARGIN - 1 < slope < -SLOPE_MARGIN
        if kept[i]:
            last = i


def _chords(term: Indices, strike: Floats, call: Floats) -> tuple[Floats, Floats]:
    """Width and slope of the chord before each quote and after the last. NaN between expiries."""
    width, slope = np.full((2, len(term) + 1), np.nan)
    width[1:-1] = np.where(np.diff(term) == 0, np.diff(strike), np.nan)
    slope[1:-1] = np.diff(call) / width[1:-1]
    return width, slope


def nodes(term: Indices, strike: Floats, call: Floats) -> Floats:
    """x = Phi^-1(1 + dC/dK) at each quote, by three-point differences. NaN if there is none."""
    width, chord = _chords(term, strike, call)
    before, after = chord[:-1], chord[1:]
    slope = (before * width[1:] + after * width[:-1]) / (width[:-1] + width[1:])
    slope = np.where(np.isnan(before), after, np.where(np.isnan(after), before, slope))
    return np.where((slope > -1) & (slope < 0), ndtri(1 + slope), np.nan)


def outer_nodes(term: Indices, strike: Floats, call: Floats, size: int) -> tuple[Floats, Floats]:
    """Each expiry's lowest and highest node after the sweep. NaN if it has none."""
    kept = swept(term, strike, call)
    x = nodes(term[kept], strike[kept], call[kept])
    left, right = np.full((2, size), np.nan)
    np.fmin.at(left, term[kept], x)
    np.fmax.at(right, term[kept], x)
    return left, right


def violations(term: Indices, strike: Floats, call: Floats, size: int) -> tuple[Indices, Indices]:
    """Each expiry's count of neighbours with a slope outside [-1, 0], and of concave triples."""
    rounding = 1e-9  # equal prices, or three on a line, are no arbitrage
    _, chord = _chords(term, strike, call)
    steep = (chord[1:] < -1 - rounding) | (chord[1:] > rounding)
    concave = np.diff(chord) < -rounding
    return np.bincount(term[steep], minlength=size), np.bincount(term[concave], minlength=size)


def inverse_vega(strike: Floats, vol: Floats, years: Floats | float) -> Floats:
    """What turns a small price error into a volatility error, capped at 1e6."""
    root_years = np.sqrt(years)
    total = vol * root_years
    return 1 / np.maximum(normal_density(total / 2 - np.log(strike) / total) * root_years, 1e-6)


def vol_rmse(term: Indices, model: Floats, quoted: Floats, weight: Floats, size: int) -> Floats:
    """Each expiry's weighted root mean square error. A price with no volatility counts as 0."""
    squares = np.bincount(term, (weight * (np.nan_to_num(model) - quoted)) ** 2, size)
    with np.errstate(invalid="ignore"):
        return np.sqrt(squares / np.bincount(term, weight**2, size))
