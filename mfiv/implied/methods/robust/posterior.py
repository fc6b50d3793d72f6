"""Bayesian linear regression on the curve's coefficients, under normal priors."""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_kernel, bare_summing_kernel, part_of_kernel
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
    """`gram @ x = moment` for one term, and room to solve it under each of some priors."""

    gram: Floats
    moment: Floats
    rows: Floats
    """By prior, the lower Cholesky factor of the posterior precision, then vectors that it divides.

    The factor's diagonal holds reciprocals. A spare column makes the rows whole cache lines, and
    spare rows of zeros let them be taken four at a time.
    """
    untouched: Indices
    """By prior, how many columns of the factor lie below every quote, and so serve again."""

    @classmethod
    def blank(cls, priors: int = 1, others: int = SIZE) -> "Equations":
        rows = np.zeros((priors, OTHERS + others + 3, SIZE + 1))
        return cls(np.zeros((SIZE, SIZE)), np.zeros(SIZE), rows, np.zeros(priors, np.int64))


MEAN, OTHERS = SIZE, SIZE + 1
"""Where in `Equations.rows` the posterior mean comes to lie, and where other vectors begin."""


def condition(
    start: Indices, splines: Basis, data: Regression, members: Members, gradient: Floats
) -> Posteriors:
    """Condition each member on each term's regression, unless its odds are zero.

    The variances are left at zero if `gradient` has no rows.
    """
    whole, noise = np.zeros((2, *members.log_odds.shape))
    found = Posteriors(members.log_odds.copy(), np.zeros(members.means.shape), whole, noise)
    room = Equations.blank(len(members.precisions), others=1)
    _condition(start, splines, data, members, gradient, room, found)
    return found


@bare_kernel
def _condition(
    start: Indices,
    splines: Basis,
    data: Regression,
    members: Members,
    gradient: Floats,
    equations: Equations,
    found: Posteriors,
) -> None:
    (precisions, priors, _), (log_odds, means, whole, noise) = members, found
    gram, others = equations.gram, 1 if len(gradient) else 0
    for term in range(len(log_odds)):
        normal_equations(start[term], start[term + 1], splines, data, equations)
        for c in range(len(precisions)):
            if not log_odds[term, c] > -np.inf:
                continue
            rows = equations.rows[c]
            for i in range(SIZE * others):
                rows[OTHERS, i] = gradient[term, i]
            log_odds[term, c] += update(equations, c, priors[term, c], precisions[c], others)
            for i in range(SIZE):
                means[term, c, i] = rows[MEAN, i]
            if others:
                whole[term, c], total = _solve_back(rows, rows[OTHERS]), 0.0
                for i in range(SIZE):
                    for j in _band(i):
                        total += rows[OTHERS, i] * gram[i, j] * rows[OTHERS, j]
                noise[term, c] = total


@bare_kernel
def normal_equations(
    begin: int, end: int, splines: Basis, data: Regression, equations: Equations
) -> None:
    """Set `equations` from the rows `begin` to `end`."""
    (first, values), (target, weight, _), (gram, moment, _, _) = splines, data, equations
    for i in range(SIZE):
        moment[i] = 0.0
        for j in _band(i):
            gram[i, j] = 0.0
    for i in range(begin, end):
        if weight[i] > 0:
            for a in range(4):
                moment[first[i] + a] += weight[i] * values[a, i] * target[i]
                for b in range(4):
                    gram[first[i] + a, first[i] + b] += weight[i] * values[a, i] * values[b, i]


@bare_summing_kernel
def update(equations: Equations, prior: int, mean: Floats, precision: Floats, others: int) -> float:
    """Condition one normal prior on `equations`, and divide so many other vectors by the factor.

    Each must begin with one zero more than the one before. Returns the log evidence, less the terms
    that all priors share and the prior's determinant.
    """
    gram, moment, rows = equations.gram, equations.moment, equations.rows[prior]
    untouched, evidence, determinant = 0, 0.0, 1.0
    while untouched < SIZE and gram[untouched, untouched] == 0:
        untouched += 1
    known = equations.untouched[prior]
    known, equations.untouched[prior] = known if known < untouched else untouched, untouched
    for i in range(SIZE):
        pull = 0.0
        for j in _band(i):
            pull += gram[i, j] * mean[j]
        rows[MEAN, i] = moment[i] - pull
        evidence += mean[i] * (moment[i] - pull / 2)
        row, data, belief = rows[i, known:], gram[i, known:], precision[i, known:]
        for j in range(i + 1 - known):
            row[j] = data[j] + belief[j]
    for j in range(SIZE):  # by columns, whose entries do not wait for one another
        own = rows[j]
        if j >= known:
            own[j] = 1 / math.sqrt(own[j] - _dot(own, own, j))
        determinant *= own[j]
        # Rows go in fixed groups of four. What that puts above the diagonal is never used.
        first = (j + 1) // 4 * 4 if j >= known else OTHERS
        for i in range(first, OTHERS + (others if others <= j else j + 1), 4):
            a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
            w, x, y, z, inverse = a[j], b[j], c[j], d[j], own[j]
            for m in range(j):
                w, x = w - a[m] * own[m], x - b[m] * own[m]
                y, z = y - c[m] * own[m], z - d[m] * own[m]
            a[j], b[j], c[j], d[j] = w * inverse, x * inverse, y * inverse, z * inverse
            own[j] = inverse
    evidence += math.log(determinant) + _solve_back(rows, rows[MEAN]) / 2
    for i in range(SIZE):
        rows[MEAN, i] += mean[i]
    return evidence


@part_of_kernel
def update_with_covariance(equations: Equations, mean: Floats, precision: Floats) -> None:
    """`update` for a lone prior, which also puts the posterior covariance's band in `gram`."""
    last = len(equations.rows) - 1
    gram, rows = equations.gram, equations.rows[last]
    for i in range(SIZE):
        for j in range(SIZE):
            rows[OTHERS + i, j] = 1.0 if i == j else 0.0
    update(equations, last, mean, precision, len(mean))
    for i in range(SIZE):
        for j in _band(i):
            gram[i, j] = _dot(rows[OTHERS + i], rows[OTHERS + j], len(mean))


@bare_summing_kernel
def _dot(x: Floats, y: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += x[i] * y[i]
    return total


@bare_kernel
def _band(i: int) -> range:
    """The columns in which row `i` of the normal equations is not zero."""
    return range(i - 3 if i > 3 else 0, i + 4 if i + 4 < SIZE else SIZE)


@bare_kernel
def _solve_back(factor: Floats, x: Floats) -> float:
    """Divide `x` by the factor's transpose. Returns the former `x'x`."""
    square = _dot(x, x, len(x) - 1)
    for back in range(SIZE):
        i = SIZE - 1 - back
        x[i] = value = x[i] * factor[i, i]
        for j in range(i):
            x[j] -= factor[i, j] * value
    return square
