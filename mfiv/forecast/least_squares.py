"""Least squares and Newey-West errors for many series at once. Time is always the last axis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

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
    x = np.stack(np.broadcast_arrays(*regressors), axis=1)
    centred, left = centre(x), centre(y)
    slopes = inverse(centred @ centred.swapaxes(1, 2)) @ centred
    intercept = 1 / y.shape[-1] - x.mean(-1)[:, None] @ slopes
    levers = np.concatenate([intercept, slopes], axis=1)
    coefficients = (levers @ left[..., None])[..., 0]
    residuals = left - (coefficients[:, None, 1:] @ centred)[:, 0]
    coefficients[:, 0] += y.mean(-1)
    unexplained = np.vecdot(residuals, residuals) / np.vecdot(left, left)
    residuals[unexplained < _CONSTANT] = 0.0
    covariance = newey_west(levers * residuals[:, None], lags)
    return Fit(coefficients, covariance, 1 - unexplained, residuals, levers)


def mean_error(y: Floats, lags: int) -> Floats:
    """The Newey-West standard error of each row's mean. NaN for a constant row."""
    return np.sqrt(newey_west(centre(y)[:, None], lags)[:, 0, 0]) / y.shape[-1]


def newey_west(scores: Floats, lags: int) -> Floats:
    """G(0) + sum (1 - j/(L+1)) (G(j) + G(j)'), with G(j) = sum z[t] z[t-j]' (Newey and West 1987).

    That equals the sum of w w' / (L+1) over all windows w of L+1 scores, padded with zeros. This
    form cannot be negative, and its cost does not grow with L.
    """
    n = scores.shape[-1]
    reach = min(lags, n - 1)  # further lags only repeat the window that holds every score
    running = np.cumsum(scores, axis=-1)
    windows = np.empty((*scores.shape[:-1], n + reach))
    windows[..., :n], windows[..., n:] = running, running[..., -1:]
    windows[..., reach + 1 :] -= running[..., :-1]
    total = running[..., -1]
    products = np.vecdot(windows[..., None, :], windows[..., None, :, :])
    return (products + (lags - reach) * total[..., None] * total[..., None, :]) / (lags + 1)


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
