"""The 90% interval of `robust`, for one expiry and for a blend of two."""

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.terms import Indices, TermResults

_Z90 = 1.6448536269514722
_BEND_DOUBT = 0.5
"""The standard error of the term structure's estimated bend, as a share of it."""


def bounds(variance: Floats, *errors: Floats) -> tuple[Floats, Floats]:
    """The 90% bounds for independent standard errors. Lognormal, so that they stay positive."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = np.exp(_Z90 * np.sqrt(np.square(errors).sum(axis=0)) / np.abs(variance))
        return variance / reach, variance * reach


def blend_bounds(
    results: TermResults, near: Indices, far: Indices, near_weight: Floats, far_weight: Floats
) -> tuple[Floats, Floats]:
    """The 90% bounds on the variance at the horizon that the weights stand for.

    Two expiries have their own quote noise, but the same error of shape. The blend also takes
    total variance to be straight between them. The parabola through both and the origin says how
    far it bends, so the interval is centred on the parabola and stretched to hold the blend.
    """
    variance, years = results.variance, results.per_term["years"]
    noise, shape = results.per_term["noise_error"], results.per_term["shape_error"]
    blend = near_weight * variance[near] + far_weight * variance[far]
    horizon = 1 / (near_weight / years[near] + far_weight / years[far])
    bend = far_weight * (horizon / years[far] - 1) * (variance[far] - variance[near])
    near_noise, far_noise = near_weight * noise[near], far_weight * noise[far]
    lower, upper = bounds(
        blend + bend,
        np.where(near == far, near_noise + far_noise, np.hypot(near_noise, far_noise)),
        near_weight * shape[near] + far_weight * shape[far],
        _BEND_DOUBT * bend,
    )
    return np.minimum(lower, blend), np.maximum(upper, blend)
