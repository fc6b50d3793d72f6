"""The 90% interval of `robust`, for one expiry and for a blend of two."""

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.terms import Indices, TermResults

_Z90 = 1.6448536269514722


def bounds(variance: Floats, noise_error: Floats, shape_error: Floats) -> tuple[Floats, Floats]:
    """The 90% bounds on a variance, lognormal so that they stay positive."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = np.exp(_Z90 * np.hypot(noise_error, shape_error) / variance)
        return variance / reach, variance * reach


def blend_bounds(
    results: TermResults, near: Indices, far: Indices, near_weight: Floats, far_weight: Floats
) -> tuple[Floats, Floats]:
    """The 90% bounds on `near_weight * V[near] + far_weight * V[far]`."""
    noise, shape = results.per_term["noise_error"], results.per_term["shape_error"]
    variance = near_weight * results.variance[near] + far_weight * results.variance[far]
    near_noise, far_noise = near_weight * noise[near], far_weight * noise[far]
    return bounds(
        variance,
        np.where(near == far, near_noise + far_noise, np.hypot(near_noise, far_noise)),
        near_weight * shape[near] + far_weight * shape[far],
    )
