"""Two tail probabilities. Importing SciPy's would add half to the time of the whole study."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from mfiv.forecast.least_squares import Floats

_NODES, _WEIGHTS = leggauss(64)


def chi_square_tail(x: Floats, freedom: int) -> Floats:
    """P(X > x), for one or two degrees of freedom."""
    if freedom == 2:
        return np.exp(-x / 2)
    return np.array([math.erfc(root) for root in np.sqrt(x / 2)])


def student_tails(t: Floats, freedom: int) -> Floats:
    """P(|T| > |t|): the integral of sin^(freedom-1) up to atan(sqrt(freedom) / |t|), normalized."""
    half = np.arctan2(math.sqrt(freedom), np.abs(t)) / 2
    integral = half * (np.sin(half[..., None] * (_NODES + 1)) ** (freedom - 1) @ _WEIGHTS)
    ratio = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2))
    return np.minimum(2 * ratio / math.sqrt(math.pi) * integral, 1.0)
