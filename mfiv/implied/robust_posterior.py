"""Bayesian linear regression on the spline's coefficients, under a mixture of normal priors."""

import math

import numpy as np

from mfiv._jit import kernel
from mfiv.implied.black import Floats
from mfiv.implied.robust_curve import SIZE

_NEGLIGIBLE = 1e-4
"""The share of the best prior's probability below which another is given up."""


@kernel
def update(
    gram: Floats, moment: Floats, mean: Floats, precision: Floats, factor: Floats, result: Floats
) -> float:
    """Condition one normal prior on data with the normal equations `gram @ x = moment`.

    Puts the posterior mean in `result` and the Cholesky factor of its precision in `factor`.
    Returns the log evidence, less the terms that all priors share and the prior's determinant.
    """
    evidence = 0.0
    for i in range(SIZE):
        pull = 0.0
        for j in range(SIZE):
            pull += gram[i, j] * mean[j]
            factor[i, j] = gram[i, j] + precision[i, j]
        result[i] = moment[i] - pull
        evidence += mean[i] * (moment[i] - pull / 2)
    for i in range(SIZE):
        pivot = math.sqrt(factor[i, i])
        evidence -= math.log(pivot)
        row = factor[i, i:]
        for j in range(len(row)):
            row[j] /= pivot
        for j in range(1, len(row)):
            target, source, multiple = factor[i + j, i + j :], row[j:], row[j]
            for m in range(len(target)):
                target[m] -= multiple * source[m]
    evidence += solve(factor, result) / 2
    for i in range(SIZE):
        result[i] += mean[i]
    return evidence


@kernel
def solve(factor: Floats, x: Floats) -> float:
    """Replace `x` by `C @ x`, for the covariance `C` that `factor` stands for. Returns `x'Cx`."""
    square = 0.0
    for i in range(SIZE):
        x[i] /= factor[i, i]
        square += x[i] * x[i]
        for j in range(i + 1, SIZE):
            x[j] -= factor[i, j] * x[i]
    for back in range(SIZE):
        i = SIZE - 1 - back
        value = x[i]
        for j in range(i + 1, SIZE):
            value -= factor[i, j] * x[j]
        x[i] = value / factor[i, i]
    return square


@kernel
def invert(factor: Floats, covariance: Floats) -> None:
    """Fill `covariance` from the Cholesky factor of its inverse, by Takahashi's recursion."""
    for back in range(SIZE):
        i = SIZE - 1 - back
        row = covariance[i, i + 1 :]
        for j in range(len(row)):
            row[j] = 0.0
        for m in range(i + 1, SIZE):
            source, multiple = covariance[m, i + 1 :], factor[i, m] / factor[i, i]
            for j in range(len(row)):
                row[j] -= multiple * source[j]
        diagonal = 1 / factor[i, i]
        for j in range(i + 1, SIZE):
            covariance[j, i] = covariance[i, j]
            diagonal -= factor[i, j] * covariance[i, j]
        covariance[i, i] = diagonal / factor[i, i]


@kernel
def mix(
    gram: Floats,
    moment: Floats,
    means: Floats,
    precisions: Floats,
    log_weights: Floats,
    chances: Floats,
    factors: Floats,
    fits: Floats,
    coefficients: Floats,
) -> None:
    """Condition each prior whose chance is not zero, and average the fits into `coefficients`.

    Fills `chances`, `factors` and `fits` with each prior's posterior.
    """
    best = -np.inf
    for c in range(len(chances)):
        evidence = -np.inf
        if chances[c] > 0:
            evidence = update(gram, moment, means[c], precisions[c], factors[c], fits[c])
        chances[c] = evidence + log_weights[c]
        best = chances[c] if chances[c] > best else best
    total = 0.0
    for c in range(len(chances)):
        odds = math.exp(chances[c] - best)
        chances[c] = odds if odds > _NEGLIGIBLE else 0.0
        total += chances[c]
    for i in range(SIZE):
        coefficients[i] = 0.0 if total > 0 else np.nan
    for c in range(len(chances)):
        chances[c] /= total
        if chances[c] > 0:
            for i in range(SIZE):
                coefficients[i] += chances[c] * fits[c, i]
