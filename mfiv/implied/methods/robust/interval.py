"""The 90% interval of `robust`, for one expiry and for a blend of two."""

import numpy as np
from scipy.special import ndtr

from mfiv.implied.black import Floats
from mfiv.implied.terms import Indices, TermResults

_TAIL, _Z = 0.05, 1.6448536269514722
_FACTOR_BELOW, _FACTOR_ABOVE = 0.5, 0.75
"""The prior's kinds are wider than the smiles that they were learned from, most of all downward."""
_DOUBT_BELOW, _DOUBT_ABOVE = 0.04, 0.14
"""The least errors of shape, as shares of the unquoted wings.

A wing may be unlike any in the prior, and is then more often heavier than lighter. These and the
factors were set on periods and model families that were left out of the prior.
"""
_LONG_LIFE = 0.11
"""Past so many years the doubt above grows with the life: the farthest puts then weigh much."""


def errors(chances: Floats, shifts: Floats, whole: Floats, noise: Floats) -> Floats:
    """Three rows of standard errors, from each term's mixture of normal posteriors.

    A member lies `shifts` from the estimate and has variance `whole`, of which `noise` comes from
    the quotes. The first row is the quotes' noise. The others are what the curve's shape adds to
    it, in squares, to reach the mixture's 5% and 95% points.
    """
    term, member = np.nonzero(chances > 0)
    chance, shift = chances[term, member], shifts[term, member]
    deviation, size = np.sqrt(whole[term, member]), len(chances)
    noise = np.abs((chances * noise).sum(axis=1))
    # Both points are found at once, by bisection: entry `size + i` is the upper one of term `i`.
    step = np.tile(np.bincount(term, np.abs(shift) + 2 * deviation, size), 2).astype(np.float64)
    term, shift = np.array([term, term + size]), np.array([-shift, shift])
    distance = np.zeros(2 * size)
    for _ in range(24):
        step /= 2
        beyond = chance * ndtr((shift - (distance + step)[term]) / deviation)
        distance += step * (np.bincount(term.ravel(), beyond.ravel(), 2 * size) > _TAIL)
    shapes = np.maximum(np.square(distance.reshape(2, size) / _Z) - noise, 0)
    return np.sqrt([noise, *shapes])


def with_doubt(errors: Floats, outside: Floats, years: Floats) -> Floats:
    """Scale the errors of shape. `outside` is the variance beyond the outermost bids."""
    noise, below, above = errors
    heavier = _DOUBT_ABOVE * np.maximum(years / _LONG_LIFE, 1)
    below = np.maximum(_FACTOR_BELOW * below, _DOUBT_BELOW * outside)
    return np.array([noise, below, np.maximum(_FACTOR_ABOVE * above, heavier * outside)])


def bounds(
    variance: Floats, noise: Floats, below: Floats, above: Floats, bias: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The 90% bounds for the three `errors`, if the truth is off by anything from 0 to `bias`.

    The range of the bias is covered as by Imbens and Manski (2004). The lower bound is taken in
    logs, so that it stays positive.
    """
    down, up = np.hypot(noise, below), np.hypot(noise, above)
    with np.errstate(divide="ignore", invalid="ignore"):
        span, z = 2 * np.abs(bias) / (down + up), _Z
        for _ in range(4):  # Newton's method
            density = (np.exp(-z * z / 2) + np.exp(-np.square(z + span) / 2)) / np.sqrt(2 * np.pi)
            z = z + (ndtr(-z) + ndtr(-z - span) - 2 * _TAIL) / density
        lowest = variance + np.minimum(bias, 0)
        lower = np.where(lowest > 0, lowest * np.exp(-z * down / np.abs(lowest)), lowest)
    return lower, variance + np.maximum(bias, 0) + z * up


def blend_bounds(
    results: TermResults, near: Indices, far: Indices, near_weight: Floats, far_weight: Floats
) -> tuple[Floats, Floats]:
    """The 90% bounds on the variance at the horizon that the weights stand for.

    Two expiries have their own quote noise, but the same error of shape. The blend also takes
    total variance to be straight between them. The parabola through both and the origin says how
    far, and which way, it may bend.
    """
    variance, known = results.variance, results.per_term
    years, noise = known["years"], known["noise_error"]
    horizon = 1 / (near_weight / years[near] + far_weight / years[far])
    near_noise, far_noise = near_weight * noise[near], far_weight * noise[far]
    blend, below, above = (
        near_weight * values[near] + far_weight * values[far]
        for values in (variance, known["shape_error_below"], known["shape_error_above"])
    )
    return bounds(
        blend,
        np.where(near == far, near_noise + far_noise, np.hypot(near_noise, far_noise)),
        below,
        above,
        bias=far_weight * (horizon / years[far] - 1) * (variance[far] - variance[near]),
    )
