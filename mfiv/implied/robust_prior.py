"""What `robust` expects of a smile before it sees the quotes. This decides the wings."""

from functools import cache
from typing import NamedTuple

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.robust_curve import CENTRES, SIZE, STEP


class Prior(NamedTuple):
    """A mixture of normal distributions of the spline's coefficients. The first is the loosest."""

    mean: Floats
    precision: Floats
    log_weight: Floats
    """Each one's log probability, plus half the log determinant of its precision."""


@cache
def prior() -> Prior:
    middle = (CENTRES[1:] + CENTRES[:-1]) / 2
    total = STEP * np.tri(SIZE, SIZE - 1, -1)
    total -= total[np.argmin(np.abs(CENTRES))]
    mean = total @ (0.45 * np.tanh(middle - 0.7))
    distance = np.abs(middle[:, None] - middle)
    precisions = []
    for length in (0.7, 1.5, 3.0):
        r = distance / length * np.sqrt(3)
        slopes = 0.15**2 * (1 + r) * np.exp(-r)
        precisions.append(np.linalg.inv(1 + total @ slopes @ total.T))
    precision = np.array(precisions)
    return Prior(np.tile(mean, (3, 1)), precision, np.linalg.slogdet(precision)[1] / 2)
