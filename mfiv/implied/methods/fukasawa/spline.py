"""Fukasawa's cubic Hermite spline of σ² in d2, and its mean under the normal density."""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_kernel
from mfiv.implied.black import Floats
from mfiv.implied.by_term import Indices
from mfiv.implied.methods.hermite import cubic_terms

# On a piece narrower than this in d2, the moments' recursion loses more digits than a straight
# line for φ does.
_NARROW = 5e-3


class Knots(NamedTuple):
    """Term `i` has knots `start[i]:start[i + 1]`, by rising strike and so by falling `d2`.

    From a knot up to the next higher `d2`, σ² = a + b·u + c·u² + d·u³ with u = z - `d2`.
    """

    start: Indices
    row: Indices
    d2: Floats
    a: Floats
    b: Floats
    c: Floats
    d: Floats


@np.errstate(divide="ignore", invalid="ignore")  # between one term and the next
def through(start: Indices, row: Indices, d2: Floats, a: Floats) -> Knots:
    """An inner slope bisects its two chords, and the ends are flat."""
    is_bound = np.zeros(len(a) + 1, np.bool_)
    is_bound[start] = True
    is_first, is_last = is_bound[:-1], is_bound[1:]
    run, rise = d2[:-1] - d2[1:], a[:-1] - a[1:]
    length = np.sqrt(run * run + rise * rise)
    x, y = run / length, rise / length
    b, c, d = np.zeros((3, len(a)))
    b[1:-1] = (y[:-1] + y[1:]) / (x[:-1] + x[1:])
    b[is_first | is_last] = 0.0
    c[1:], d[1:] = cubic_terms(run, rise, b[1:], b[:-1])
    c[is_first] = d[is_first] = 0.0
    return Knots(start, row, d2, a, b, c, d)


def normal_mean(knots: Knots) -> Floats:
    """∫ σ² φ of each spline. NaN for a term with no knots."""
    _integrate(knots.start, *knots[2:], mean := np.full(len(knots.start) - 1, np.nan))
    return mean


@bare_kernel
def _integrate(
    start: Indices, d2: Floats, a: Floats, b: Floats, c: Floats, d: Floats, mean: Floats
) -> None:
    """In closed form.

    With m_n = ∫ uⁿ φ over a piece from z of width h, parts give
    m_{n+1} = n·m_{n-1} - z·m_n - [uⁿ φ] between the piece's ends.
    """
    for term in range(len(mean)):
        first, last = start[term], start[term + 1] - 1
        if last < first:
            continue
        total = a[first] * math.erfc(d2[first] * math.sqrt(0.5)) / 2
        below_end = phi_end = 0.0
        for i in range(first, last + 1):
            z = d2[i]
            below = math.erfc(-z * math.sqrt(0.5)) / 2
            phi = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
            if i > first:
                h, m0 = d2[i - 1] - z, below_end - below
                if h < _NARROW:
                    tilt = (phi_end - phi) * h
                    m1 = (m0 / 2 + tilt / 12) * h
                    m2 = (m0 / 3 + tilt / 12) * h * h
                    m3 = (m0 / 4 + tilt * 3 / 40) * h * h * h
                else:
                    m1 = phi - phi_end - z * m0
                    m2 = m0 - z * m1 - h * phi_end
                    m3 = 2 * m1 - z * m2 - h * h * phi_end
                total += a[i] * m0 + b[i] * m1 + c[i] * m2 + d[i] * m3
            below_end, phi_end = below, phi
        mean[term] = total + a[last] * below_end
