"""Least squares by statsmodels, and Newey-West errors, for many series. Time is the last axis.

statsmodels takes a second to import, so only a sample that is long enough to fit imports it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mfiv.forecast.grid import Floats, running_sums

_CONSTANT = 1e-20  # a variation this small beside the sum of squares is rounding error
_COLLINEAR = 1e-12  # so is this share of a regressor's variation that the others leave


class Fit(NamedTuple):
    """One fit for each series. All is NaN where a variable is constant or collinear."""

    coefficients: Floats
    """Shape (series, 1 + regressors), the intercept first."""
    covariance: Floats
    r2: Floats
    residuals: Floats
    levers: Floats
    """Each coefficient is the sum over time of its lever times y."""

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.einsum("...ii->...i", self.covariance))


def fit(y: Floats, regressors: Sequence[Floats], lags: int) -> Fit:
    """OLS of each row of `y` on a constant and the regressors, which have one row or as many."""
    from statsmodels.regression.linear_model import OLS

    x = np.stack(np.broadcast_arrays(*regressors), axis=1)
    centred, left = centre(x), centre(y)
    sound = np.isfinite(inverse(centred @ centred.swapaxes(1, 2))).all(axis=(1, 2))
    coefficients = np.full((len(y), 1 + len(regressors)), np.nan)
    levers = np.full((len(x), *coefficients.shape[1:], y.shape[-1]), np.nan)
    residuals = np.full(y.shape, np.nan)
    for row in np.flatnonzero(sound):
        series = slice(None) if len(x) == 1 else slice(row, row + 1)  # one design serves them all
        model = OLS(y[series].T, np.array([np.ones(y.shape[-1]), *x[row]]).T, hasconst=True)
        result = model.fit()
        coefficients[series], residuals[series] = result.params.T, result.resid.T
        levers[row] = model.pinv_wexog
    unexplained = np.vecdot(residuals, residuals) / np.vecdot(left, left)
    residuals[unexplained < _CONSTANT] = 0.0
    coefficients[np.isnan(unexplained)] = residuals[np.isnan(unexplained)] = np.nan
    covariance = newey_west(levers * residuals[:, None], lags)
    return Fit(coefficients, covariance, 1 - unexplained, residuals, levers)


def mean_error(y: Floats, lags: int) -> Floats:
    """The Newey-West standard error of each row's mean. NaN for a constant row."""
    return np.sqrt(newey_west(centre(y)[:, None], lags)[:, 0, 0]) / y.shape[-1]


def newey_west(scores: Floats, lags: int) -> Floats:
    """The covariance of the sums of each series' scores, which are zero (Newey and West 1987).

    Two days h apart share lags + 1 - h of the windows of lags + 1 days. So the products of the sums
    over all such windows give Bartlett's weights in one pass, where statsmodels takes one a lag.
    """
    reach = min(lags + 1, scores.shape[-1])
    running = running_sums(np.pad(scores, ((0, 0), (0, 0), (reach, reach))))
    windows = running[..., reach:] - running[..., :-reach]  # any further window sums to zero
    return np.vecdot(windows[:, :, None], windows[:, None]) / (lags + 1)


def centre(x: Floats) -> Floats:
    """Each series less its mean, or NaN if it is constant."""
    mean = x.mean(-1, keepdims=True)
    centred = x - mean
    centred[np.vecdot(centred, centred) <= _CONSTANT * x.shape[-1] * mean[..., 0] ** 2] = np.nan
    return centred


def inverse(matrices: Floats) -> Floats:
    """The inverses of small covariance matrices, by Gauss-Jordan steps. NaN where singular."""
    given = np.moveaxis(matrices, (-2, -1), (0, 1))
    a = given.copy()
    for k in range(len(a)):
        pivot = np.where(a[k, k] > _COLLINEAR * np.abs(given[k, k]), a[k, k], np.nan)
        column = a[:, k].copy()
        a[:, k], a[k, k] = 0.0, 1.0
        row = a[k] / pivot
        a -= column[:, None] * row
        a[k] = row
    return np.moveaxis(a, (0, 1), (-2, -1))
