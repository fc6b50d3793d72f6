"""Prices of the exponential collocation S = F exp(G(X)), with X standard normal.

G is an increasing polynomial between a left and a right node, and its tangent beyond them. A
polynomial right tail would give S an infinite mean. Coefficients ascend, a_0 first. Strikes and
prices are in units of the forward.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from mfiv._jit import bare_summing_kernel, part_of_kernel
from mfiv.implied.black import ROOT_TWO_PI, Floats

ROOT_HALF = math.sqrt(0.5)

# Between the nodes, integrals are sums over equal panels, each by Gauss-Legendre on (0, 1).
PANELS = 48
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
GAUSS_POINTS, GAUSS_WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2 / ROOT_TWO_PI


class Prices(NamedTuple):
    a_0: float
    """The constant that makes the mean of S the forward."""
    x: Floats
    """Where S is each strike."""
    rows: Floats
    """For each strike, its price and then the price's derivatives in a_1, a_2, ..."""


class Panels(NamedTuple):
    """Room for the integrals of `price`."""

    edge_value: Floats
    outer: Floats
    """From each panel edge out to -infinity, then to +infinity.

    Each option uses its own side, which keeps the digits of a tiny price.
    """
    total: Floats
    sums: Floats

    @classmethod
    def blank(cls, size: int) -> "Panels":
        return cls(np.empty(PANELS + 1), np.empty((2 * (PANELS + 1), size)), *np.empty((2, size)))


@bare_summing_kernel
def value_and_slope(a: Floats, x: float) -> tuple[float, float]:
    """The polynomial and its derivative at `x`."""
    value = slope = 0.0
    for i in range(len(a) - 1, -1, -1):
        slope = slope * x + value
        value = value * x + a[i]
    return value, slope


@part_of_kernel
def invert(a: Floats, target: float, low: float, high: float, x: float) -> float:
    """Where an increasing polynomial is `target`: Newton from `x`, kept inside (low, high)."""
    for _ in range(200):
        value, slope = value_and_slope(a, x)
        step = (value - target) / slope
        if abs(step) < 1e-8:  # the error left is about its square
            return x - step
        if value > target:
            high = x
        else:
            low = x
        x -= step
        if not low < x < high:
            x = (low + high) / 2
    return x


@bare_summing_kernel
def _tail(a: Floats, node: float, side: float, x: float, sums: Floats) -> None:
    """Set sums[i] to the integral of dG/da_i exp(G) phi from `x` out to `side` * infinity."""
    value, slope = value_and_slope(a, node)
    scale = math.exp(value - node * slope + slope * slope / 2)
    z = x - slope
    mass = scale * math.erfc(side * z * ROOT_HALF) / 2
    lever = (slope - node) * mass + side * scale * math.exp(-z * z / 2) / ROOT_TWO_PI
    power, lower_power = 1.0, 0.0
    for i in range(len(a)):
        sums[i] = power * mass + i * lower_power * lever
        power, lower_power = power * node, power


@bare_summing_kernel
def _add_inside(a: Floats, x: float, width: float, sign: float, sums: Floats) -> None:
    """Add to sums[i] `sign` times the integral of y^i exp(G) phi over (x, x + width)."""
    y0, y1 = x + width * GAUSS_POINTS[0], x + width * GAUSS_POINTS[1]
    y2, y3 = x + width * GAUSS_POINTS[2], x + width * GAUSS_POINTS[3]
    # The four points go side by side, so that the processor overlaps them.
    f0 = f1 = f2 = f3 = 0.0
    for i in range(len(a) - 1, -1, -1):
        c = a[i]
        f0, f1, f2, f3 = f0 * y0 + c, f1 * y1 + c, f2 * y2 + c, f3 * y3 + c
    f0 = GAUSS_WEIGHTS[0] * math.exp(f0 - y0 * y0 / 2)
    f1 = GAUSS_WEIGHTS[1] * math.exp(f1 - y1 * y1 / 2)
    f2 = GAUSS_WEIGHTS[2] * math.exp(f2 - y2 * y2 / 2)
    f3 = GAUSS_WEIGHTS[3] * math.exp(f3 - y3 * y3 / 2)
    for i in range(len(a)):
        sums[i] += sign * width * (f0 + f1 + f2 + f3)
        f0, f1, f2, f3 = f0 * y0, f1 * y1, f2 * y2, f3 * y3


def evaluate(a: Floats, left: float, right: float, strike: Floats, log_strike: Floats) -> Prices:
    """Price out-of-the-money options. Each result depends on its own strike alone."""
    x, rows = np.empty(len(strike)), np.empty((len(strike), len(a)))
    return Prices(price(a, left, right, strike, log_strike, Panels.blank(len(a)), x, rows), x, rows)


@part_of_kernel
def price(
    a: Floats,
    left: float,
    right: float,
    strike: Floats,
    log_strike: Floats,
    panels: Panels,
    normal: Floats,
    rows: Floats,
) -> float:
    """Set `normal` and `rows` to the `x` and `rows` of `Prices`, and return its `a_0`."""
    size, width = len(a), (right - left) / PANELS
    edge_value, outer, total, sums = panels
    upper = outer[PANELS + 1 :]
    _tail(a, left, -1.0, left, outer[0])
    _tail(a, right, 1.0, right, upper[PANELS])
    for edge in range(PANELS + 1):
        edge_value[edge] = value_and_slope(a, left + edge * width)[0]
    for edge in range(PANELS):
        for i in range(size):
            upper[edge, i] = 0.0
        _add_inside(a, left + edge * width, width, 1.0, upper[edge])
        for i in range(size):
            outer[edge + 1, i] = outer[edge, i] + upper[edge, i]
    for edge in range(PANELS - 1, -1, -1):
        for i in range(size):
            upper[edge, i] += upper[edge + 1, i]
    for i in range(size):
        total[i] = outer[0, i] + outer[PANELS + 1, i]
    shift, unit = math.log(total[0]), 1 / total[0]

    panel = 0
    for j in range(len(strike)):
        target = log_strike[j] + shift
        half = 1 if log_strike[j] > 0 else 0
        side = 2.0 * half - 1.0
        if edge_value[0] < target < edge_value[PANELS]:
            while target >= edge_value[panel + 1]:
                panel += 1
            while target < edge_value[panel]:
                panel -= 1
            low = left + panel * width
            share = (target - edge_value[panel]) / (edge_value[panel + 1] - edge_value[panel])
            x = invert(a, target, low, low + width, low + share * width)
            edge = panel + half
            for i in range(size):
                sums[i] = outer[half * (PANELS + 1) + edge, i]
            _add_inside(a, x, left + edge * width - x, side, sums)
        else:
            tail_side = -1.0 if target <= edge_value[0] else 1.0
            node = left if tail_side < 0 else right
            value, slope = value_and_slope(a, node)
            x = node + (target - value) / slope
            _tail(a, node, tail_side, x, sums)
            if tail_side != side:
                for i in range(size):
                    sums[i] = total[i] - sums[i]
        normal[j], mass = x, sums[0] * unit
        rows[j, 0] = side * (mass - strike[j] * math.erfc(side * x * ROOT_HALF) / 2)
        for i in range(1, size):
            rows[j, i] = side * unit * (sums[i] - total[i] * mass)
    return a[0] - shift


def normal_density(x: Floats) -> Floats:
    return np.exp(-x * x / 2) / ROOT_TWO_PI


def upper_moments(x: Floats, degree: int) -> Floats:
    """m_i(x), the integral of y^i phi(y) above x, for i = 0 to `degree` along the first axis."""
    edge = normal_density(x)
    moments = [ndtr(-x), edge]
    for i in range(degree - 1):
        edge = edge * x
        moments.append((i + 1) * moments[i] + edge)
    return np.array(moments)


def variance_rate(coefficients: Floats, left: Floats, right: Floats, years: Floats) -> Floats:
    """-2 E[G] / T in closed form, for one smile or for a row of coefficients each."""
    degree = coefficients.shape[-1] - 1
    inside = upper_moments(left, degree) - upper_moments(right, degree)
    mean = np.zeros(np.shape(years))
    for i in range(degree + 1):
        expected = inside[i]
        for node, side in ((left, -1), (right, 1)):
            mass = ndtr(-side * node)
            lever = side * normal_density(node) - node * mass
            expected = expected + node**i * mass + i * node ** max(i - 1, 0) * lever
        mean = mean + coefficients[..., i] * expected
    return -2 * mean / years
