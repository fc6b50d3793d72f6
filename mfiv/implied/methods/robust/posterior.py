"""Bayesian linear regression on the curve's coefficients, under normal priors."""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_kernel, bare_summing_kernel, callee
from mfiv.implied.black import Floats
from mfiv.implied.methods.robust.curve import SIZE, Basis
from mfiv.implied.terms import Indices


class Regression(NamedTuple):
    """One entry a row, in units of ln(total_vol)."""

    target: Floats
    weight: Floats
    """Zero for a row that does not count."""
    half_spread: Floats


class Members(NamedTuple):
    """Normal priors. Each has one precision, and for each term a mean and log odds."""

    precisions: Floats
    means: Floats
    log_odds: Floats


class Posteriors(NamedTuple):
    """By term and member."""

    log_odds: Floats
    means: Floats
    whole: Floats
    """The variance of `gradient @ x`."""
    noise: Floats
    """The part of it that fresh noise in the data would move."""


class Equations(NamedTuple):
    """By term, `gram @ x = moment`."""

    band: Floats
    """Entry `i, j` is that of `gram` in row `i` and column `i + j - 3`. The others are zero."""
    moment: Floats

    def gram(self) -> Floats:
        whole, rows = np.zeros((len(self.band), SIZE, SIZE + 6)), np.arange(SIZE)[:, None]
        whole[:, rows, rows + np.arange(7)] = self.band
        return whole[:, :, 3:-3]


_MEAN, _OTHERS = SIZE, SIZE + 1
"""Among the rows that `_update` works in, where the posterior mean lies, and where others begin."""


def normal_equations(begin: Indices, end: Indices, splines: Basis, data: Regression) -> Equations:
    """Of each term, whose rows are `begin[i]:end[i]`."""
    equations = Equations(np.zeros((len(begin), SIZE, 7)), np.zeros((len(begin), SIZE)))
    _add_rows(begin, end, splines, data, equations)
    return equations


def condition(
    start: Indices, splines: Basis, data: Regression, members: Members, gradient: Floats
) -> Posteriors:
    """Condition each member on each term's regression, unless its odds are zero.

    The variances are left at zero if `gradient` has no rows.
    """
    equations = normal_equations(start[:-1], start[1:], splines, data)
    return _conditioned(equations, members, gradient, np.empty((0, SIZE, 7)))


def mean_and_covariance(
    equations: Equations, mean: Floats, precision: Floats
) -> tuple[Floats, Floats]:
    """Of each term's posterior under one prior. The covariance is a band, as in `Equations`."""
    size = len(equations.band)
    lone = Members(precision[None], np.tile(mean, (size, 1, 1)), np.zeros((size, 1)))
    found = _conditioned(equations, lone, np.empty((0, SIZE)), band := np.empty((size, SIZE, 7)))
    return found.means.reshape(size, SIZE), band


def _conditioned(
    equations: Equations, members: Members, gradient: Floats, covariance: Floats
) -> Posteriors:
    precisions, means, log_odds = members
    found = Posteriors(log_odds.copy(), np.zeros(means.shape), *np.zeros((2, *log_odds.shape)))
    others = SIZE if len(covariance) else min(len(gradient), 1)
    # A spare column makes the rows whole cache lines, and spare rows let them go four at a time.
    room = np.zeros((len(precisions), _OTHERS + others + 3, SIZE + 1))
    reused = np.zeros(len(precisions), np.int64)
    _condition(*equations, precisions, means, gradient, others, room, reused, *found, covariance)
    return found


@bare_kernel
def _add_rows(
    begin: Indices, end: Indices, splines: Basis, data: Regression, equations: Equations
) -> None:
    (first, values), (target, weight, _), (band, moment) = splines, data, equations
    for term in range(len(begin)):
        for i in range(begin[term], end[term]):
            if weight[i] > 0:
                for a in range(4):
                    weighted, row = weight[i] * values[a, i], first[i] + a
                    moment[term, row] += weighted * target[i]
                    for b in range(4):
                        band[term, row, 3 + b - a] += weighted * values[b, i]


@bare_summing_kernel
def _condition(
    bands: Floats,
    moments: Floats,
    precisions: Floats,
    priors: Floats,
    gradient: Floats,
    others: int,
    room: Floats,
    reused: Indices,
    log_odds: Floats,
    means: Floats,
    whole: Floats,
    noise: Floats,
    covariance: Floats,
) -> None:
    """`others` is 1 for the variances of the gradient, and `SIZE` for the covariance."""
    for term in range(len(log_odds)):
        band, untouched = bands[term], 0
        while untouched < SIZE and band[untouched, 3] == 0:
            untouched += 1
        for c in range(len(precisions)):
            if not log_odds[term, c] > -np.inf:
                continue
            rows = room[c]
            for i in range(others):
                for j in range(SIZE):
                    rows[_OTHERS + i, j] = gradient[term, j] if others == 1 else 1.0 * (i == j)
            # The factor's columns that lie below every quote, now and last time, serve again.
            known, reused[c] = reused[c] if reused[c] < untouched else untouched, untouched
            log_odds[term, c] += _update(
                band, moments[term], priors[term, c], precisions[c], known, others, rows
            )
            for i in range(SIZE):
                means[term, c, i] = rows[_MEAN, i]
            if others == 1:
                whole[term, c] = _solve_back(rows, _OTHERS)
            for i in range(SIZE if others else 0):
                for j in _band(i):
                    if others == 1:
                        noise[term, c] += rows[_OTHERS, i] * band[i, 3 + j - i] * rows[_OTHERS, j]
                    else:
                        covariance[term, i, 3 + j - i] = _dot(rows, _OTHERS + i, _OTHERS + j, SIZE)


@callee
def _update(
    band: Floats,
    moment: Floats,
    mean: Floats,
    precision: Floats,
    known: int,
    others: int,
    rows: Floats,
) -> float:
    """Condition one normal prior on a term's equations, and divide other vectors by the factor.

    `rows` come to hold the lower Cholesky factor of the posterior precision, with reciprocals on
    its diagonal, then the posterior mean, then the other vectors. Each of those must begin with
    one zero more than the one before. The first `known` columns of the factor are there already.
    Returns the log evidence, less the terms that all priors share and the prior's determinant.
    """
    evidence, determinant = 0.0, 1.0
    for i in range(SIZE):
        row, belief, pull = rows[i, known:], precision[i, known:], 0.0
        for j in range(i + 1 - known):
            row[j] = belief[j]
        for j in _band(i):
            pull += band[i, 3 + j - i] * mean[j]
            if known <= j <= i:
                rows[i, j] += band[i, 3 + j - i]
        rows[_MEAN, i] = moment[i] - pull
        evidence += mean[i] * (moment[i] - pull / 2)
    for j in range(SIZE):  # by columns, whose entries do not wait for one another
        own = rows[j]
        if j >= known:
            own[j] = 1 / math.sqrt(own[j] - _dot(rows, j, j, j))
        determinant *= own[j]
        # Rows go in fixed groups of four. What that puts above the diagonal is never used.
        first = (j + 1) // 4 * 4 if j >= known else _OTHERS
        for i in range(first, _OTHERS + (others if others <= j else j + 1), 4):
            a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
            w, x, y, z, inverse = a[j], b[j], c[j], d[j], own[j]
            for m in range(j):
                w, x = w - a[m] * own[m], x - b[m] * own[m]
                y, z = y - c[m] * own[m], z - d[m] * own[m]
            a[j], b[j], c[j], d[j] = w * inverse, x * inverse, y * inverse, z * inverse
            own[j] = inverse
    evidence += math.log(determinant) + _solve_back(rows, _MEAN) / 2
    for i in range(SIZE):
        rows[_MEAN, i] += mean[i]
    return evidence


@callee
def _dot(rows: Floats, one: int, other: int, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += rows[one, i] * rows[other, i]
    return total


@callee
def _band(i: int) -> range:
    """The columns in which row `i` of the normal equations is not zero."""
    return range(i - 3 if i > 3 else 0, i + 4 if i + 4 < SIZE else SIZE)


@callee
def _solve_back(rows: Floats, x: int) -> float:
    """Divide the row `x` by the factor's transpose. Returns its former sum of squares."""
    square = _dot(rows, x, x, SIZE)
    for back in range(SIZE):
        i = SIZE - 1 - back
        rows[x, i] = value = rows[x, i] * rows[i, i]
        for j in range(i):
            rows[x, j] -= rows[i, j] * value
    return square
