"""The 90% interval of `robust`, for one expiry and for a blend of two."""

import math

import numpy as np
from scipy.special import ndtr

from mfiv._jit import kernel
from mfiv.implied.black import Floats
from mfiv.implied.robust_curve import SIZE
from mfiv.implied.robust_posterior import solve
from mfiv.implied.terms import Indices, TermResults

_TAIL, _Z = 0.05, 1.6448536269514722
_SHAPE_FACTOR = 0.8
"""The prior is wider than the smiles it was learned from. This brings simulated cover to 90%."""


@kernel
def errors(
    gradient: Floats,
    gram: Floats,
    chances: Floats,
    factors: Floats,
    fits: Floats,
    coefficients: Floats,
    result: Floats,
) -> None:
    """Put three standard errors of `gradient @ coefficients` in `result`.

    The first is what fresh noise in the quotes would move. The others are what the curve's shape
    adds to it, in squares, to reach the posterior's 5% and 95% points.
    """
    shifts, deviations = np.zeros(len(chances)), np.zeros(len(chances))
    noise, reach, response = 0.0, 0.0, np.zeros(SIZE)
    for c in range(len(chances)):
        if chances[c] > 0:
            for i in range(SIZE):
                response[i] = gradient[i]
                shifts[c] += gradient[i] * (fits[c, i] - coefficients[i])
            deviations[c] = math.sqrt(solve(factors[c], response))
            reach += abs(shifts[c]) + 2 * deviations[c]
            for i in range(SIZE):
                for j in range(SIZE):
                    noise += chances[c] * response[i] * gram[i, j] * response[j]
    result[0] = math.sqrt(abs(noise))
    for side in range(2):
        distance, step = 0.0, reach
        for _ in range(24):  # bisection
            step /= 2
            beyond = 0.0
            for c in range(len(chances)):
                if chances[c] > 0:
                    z = (distance + step - (2 * side - 1) * shifts[c]) / deviations[c]
                    beyond += chances[c] * math.erfc(z / math.sqrt(2)) / 2
            if beyond > _TAIL:
                distance += step
        rest = distance * distance / (_Z * _Z) - noise
        result[1 + side] = 0.0 if rest < 0 else math.sqrt(rest)


def bounds(
    variance: Floats, noise: Floats, below: Floats, above: Floats, bias: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The 90% bounds for the three `errors`, if the truth is off by anything from 0 to `bias`.

    The range of the bias is covered as by Imbens and Manski (2004). The lower bound is taken in
    logs, so that it stays positive.
    """
    down, up = np.hypot(noise, _SHAPE_FACTOR * below), np.hypot(noise, _SHAPE_FACTOR * above)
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
