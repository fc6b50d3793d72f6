"""Heston's (1993) stochastic volatility with lognormal jumps (Bates 1996)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfiv.implied.black import Floats, otm_price

Complexes = NDArray[np.complex128]

_TOLERANCE = 1e-10  # of a price over sqrt(forward * strike)
_CUTOFFS = 2.0 ** np.arange(0, 22, 0.5)  # candidate ends of the Fourier integral


@dataclass(frozen=True)
class Bates:
    """dv = kappa (theta - v) dt + eta sqrt(v) dW, where W has correlation `rho` with the price.

    Variances are annual. The log price also jumps `jump_rate` times a year, by a normal amount
    with mean `jump_mean` and deviation `jump_sd`.
    """

    v0: float
    kappa: float
    theta: float
    eta: float
    rho: float
    jump_rate: float = 0.0
    jump_mean: float = 0.0
    jump_sd: float = 0.0

    def __post_init__(self) -> None:
        if not (self.kappa > 0 and self.theta > 0 and abs(self.rho) < 1):
            raise ValueError(f"kappa and theta must be positive and |rho| below 1 in {self}")
        if min(self.v0, self.eta, self.jump_rate, self.jump_sd) < 0:
            raise ValueError(f"v0, eta, jump_rate and jump_sd cannot be negative in {self}")

    @property
    def mean_jump_return(self) -> float:
        """E[e^J - 1] of one jump J."""
        return math.expm1(self.jump_mean + self.jump_sd**2 / 2)

    def variance(self, years: float) -> float:
        """-(2/T) E[ln(S_T/F)]: what a model-free index measures, annualized."""
        jumps = 2 * self.jump_rate * (self.mean_jump_return - self.jump_mean)
        return self._diffusive_variance(years) + jumps

    def otm_prices(self, forward: float, strikes: ArrayLike, years: float) -> Floats:
        """Undiscounted prices of the put at or below the forward and of the call above it.

        Lewis's (2001) integral, taken as a correction to Black's price, by the trapezoid rule.
        """
        strikes = np.asarray(strikes, dtype=np.float64)
        total = self._diffusive_variance(years) * years
        reach, weights = self._quadrature(years, total)
        moneyness = np.log(forward / strikes)
        correction = _fourier_sum(weights, np.pi / reach * moneyness)
        correction = np.where(np.abs(moneyness) < reach, correction, 0.0)
        black = otm_price(forward, strikes, math.sqrt(total))
        return np.maximum(black + np.sqrt(forward * strikes) * correction, 0.0)

    def _diffusive_variance(self, years: float) -> float:
        if not years > 0:
            raise ValueError(f"years must be positive, not {years}")
        decay = self.kappa * years
        return self.theta - (self.v0 - self.theta) * math.expm1(-decay) / decay

    def _quadrature(self, years: float, total: float) -> tuple[float, Complexes]:
        """The log-moneyness beyond which prices vanish, and the weighted integrand.

        A step of pi / reach adds to each price those 2 * reach away in log strike. So the reach
        grows until the correction at its edge, an alternating sum, is negligible.
        """
        diffusion = np.exp(self._diffusion_exponent(_CUTOFFS, years).real)
        tail = (diffusion + np.exp(-total * _CUTOFFS**2 / 2)) / _CUTOFFS
        cutoff = _CUTOFFS[np.count_nonzero(tail[:-1] > _TOLERANCE)]
        reach = 16 * math.sqrt(total)
        if self.jump_rate:
            reach += 3 * abs(self.jump_mean) + 8 * self.jump_sd
        while True:
            u = np.arange(0, cutoff + np.pi / reach, np.pi / reach)
            q = u * u + 0.25
            model = np.exp(self._diffusion_exponent(u, years) + self._jump_exponent(u, years))
            weights = (np.exp(-total * q / 2) - model) / (q * reach)
            weights[0] /= 2
            if not abs(weights.real[::2].sum() - weights.real[1::2].sum()) > _TOLERANCE:
                return reach, weights
            reach *= 2

    def _diffusion_exponent(self, u: Floats, years: float) -> Complexes:
        """ln E[(S_T/F)^(1/2 + iu)] without jumps, in a form that also holds at eta = 0."""
        q, eta2 = u * u + 0.25, self.eta**2
        beta = self.kappa - self.rho * self.eta * (0.5 + 1j * u)
        d = np.sqrt(beta * beta + eta2 * q)
        root = -q / (beta + d)
        span = (1 - np.exp(-d * years)) / (2 * d)
        x = eta2 * root * span
        # ln(1 + x) / x. NumPy's complex log1p loses a small x.
        small = np.abs(x) < 1e-5
        ratio = np.where(small, 1 - x / 2 + x * x / 3, np.log(1 + x) / np.where(small, 1, x))
        return self.kappa * self.theta * root * (years - 2 * span * ratio) - (
            self.v0 * q * span / (1 + x)
        )

    def _jump_exponent(self, u: Floats, years: float) -> Complexes:
        """What the jumps add to `_diffusion_exponent`."""
        power = 0.5 + 1j * u
        one_jump = np.exp(power * (self.jump_mean + power * self.jump_sd**2 / 2))
        return self.jump_rate * years * (one_jump - 1 - power * self.mean_jump_return)


def _fourier_sum(weights: Complexes, angles: Floats) -> Floats:
    """Re sum_n weights[n] e^{i n angle}, in square blocks to save nearly all the exponentials."""
    side = math.isqrt(len(weights)) + 1
    blocks = np.zeros(side * side, dtype=np.complex128)
    blocks[: len(weights)] = weights
    within, between = (_powers(np.exp(1j * n * angles), side) for n in (1, side))
    return np.einsum("...i,...i", within @ blocks.reshape(side, side).T, between).real


def _powers(base: Complexes, count: int) -> Complexes:
    powers = np.repeat(base[..., None], count, axis=-1)
    powers[..., 0] = 1
    return powers.cumprod(axis=-1)
