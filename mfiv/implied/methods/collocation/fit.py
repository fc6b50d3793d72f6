"""Least-squares fit of the exponential collocation, with analytic derivatives.

G' = p^2 + q^2 keeps G increasing (Le Floc'h and Oosterlee 2019). The `roots` are the coefficients
of p and then of q, (N + 1) / 2 each for degree N. The paper gives q one fewer. That spans the same
polynomials, but is singular where p's last coefficient vanishes, as it does for mild smiles, and
the search then takes hundreds of steps.

Prices are nearly linear in G's coefficients. So each iteration prices the quotes once, and then
runs Levenberg-Marquardt on that linear model, whose cost does not grow with the number of quotes.
"""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_summing_kernel, part_of_kernel
from mfiv.implied.black import Floats
from mfiv.implied.methods.collocation.model import Panels, price
from mfiv.implied.terms import Indices

MAX_ITERATIONS = 200
MAX_STEPS = 500
"""Of Levenberg-Marquardt, within one iteration."""
TOLERANCE = 1e-7
"""The fit ends when a step promises to lower the sum of squares by less than this share."""


class Problems(NamedTuple):
    """Expiry `i` has quotes `start[i]:start[i + 1]`, in units of its forward."""

    start: Indices
    strike: Floats
    otm: Floats
    weight: Floats

    # One entry an expiry.
    left: Floats
    right: Floats
    atm_total_vol: Floats


class Fits(NamedTuple):
    coefficients: Floats
    """A row an expiry. NaN where the fit did not converge."""
    iterations: Indices
    """How often the quotes were priced."""
    price: Floats
    """The fitted price of each quote."""


class _Search(NamedTuple):
    """Room for one expiry's search. The matrices have a row to spare."""

    origin: Floats
    """The coefficients that have priced the quotes best."""
    proposal: Floats
    """Those to try next."""
    trial: Floats
    a: Floats
    step: Floats
    gram: Floats
    """At `origin`, the products of the weighted errors (index 0) and their derivatives (1 to N)."""
    slopes: Floats
    model: Floats
    factor: Floats


def fit(problems: Problems, degree: int) -> Fits:
    """Minimize the sum of (weight * price error)^2 for each expiry with `left < right`."""
    roots = np.sqrt(problems.atm_total_vol)[:, None] * unit_start(degree)
    (terms, size), quotes = roots.shape, len(problems.strike)
    most = np.diff(problems.start).max(initial=0)
    fits = Fits(np.full(roots.shape, np.nan), np.zeros(terms, np.int64), np.full(quotes, np.nan))
    search = _Search(*np.empty((5, size)), *np.empty((4, size + 1, size)))
    room = Panels.blank(size), np.empty(most), np.empty((most, size))
    _fit_each(problems, np.log(problems.strike), roots, search, *room, fits)
    return fits


def unit_start(degree: int) -> Floats:
    """The roots of about G = x + x^3 / 100. Higher ones are not zero, or they would stay there."""
    roots = np.full(degree + 1, 1e-4)
    roots[0], roots[1], roots[(degree + 1) // 2] = 0.0, math.sqrt(0.03), 1.0
    return roots


@bare_summing_kernel
def expand(roots: Floats, a: Floats, slopes: Floats) -> None:
    """Set `a` to the integral of p^2 + q^2 from 0, and `slopes` to its derivatives in the roots."""
    size = len(roots)
    split = size // 2
    for power in range(size):
        a[power] = 0.0
        for j in range(size):
            first = 0 if j < split else split
            partner = power - 1 - (j - first)
            slopes[power, j] = 2 * roots[first + partner] / power if 0 <= partner < split else 0.0
            a[power] += slopes[power, j] * roots[j] / 2


@part_of_kernel
def _damped_step(model: Floats, damping: float, factor: Floats, step: Floats) -> float:
    """Solve for the step by Cholesky. Returns the fall it promises, or NaN if damped too little.

    `model` holds the lower triangle of J'J, and J'r as its last row.
    """
    size = len(step)
    for j in range(size + 1):
        for k in range(size if j == size else j + 1):
            total = model[j, k] + (damping if j == k else 0.0)
            for m in range(k):
                total -= factor[j, m] * factor[k, m]
            factor[j, k] = math.sqrt(total) if j == k else total / factor[k, k]
    fall = 0.0
    for j in range(size - 1, -1, -1):
        total = -factor[size, j]
        for m in range(j + 1, size):
            total -= factor[m, j] * step[m]
        step[j] = total / factor[j, j]
        fall += step[j] * (damping * step[j] - model[size, j])
    return fall


@part_of_kernel
def _minimize_linearized(search: _Search, roots: Floats) -> float:
    """Levenberg-Marquardt on the roots, with price errors linear in the coefficients.

    Moves `roots` to the best, proposes their coefficients, and returns the fall in the sum of
    squares.
    """
    origin, best, trial, a, step, gram, slopes, model, factor = search
    size = len(roots)
    pull = gram[size]
    for j in range(size):
        trial[j], best[j] = roots[j], origin[j]
    least, damping, fall = np.inf, 0.0, 0.0
    for iteration in range(MAX_STEPS):
        expand(trial, a, slopes)
        change = 0.0
        for m in range(1, size):
            pull[m] = gram[m, 0]
            for n in range(1, size):
                pull[m] += gram[m, n] * (a[n] - origin[n])
            change += (pull[m] + gram[m, 0]) * (a[m] - origin[m])
        if change < least:
            for k in range(size):
                roots[k], best[k], model[size, k] = trial[k], a[k], 0.0
                for m in range(1, size):
                    model[size, k] += pull[m] * slopes[m, k]
                    total = 0.0
                    for n in range(1, size):
                        total += gram[m, n] * slopes[n, k]
                    step[m] = total
                for j in range(k, size):
                    total = 0.0
                    for m in range(1, size):
                        total += slopes[m, j] * step[m]
                    model[j, k] = total
            if iteration == 0:
                damping = 1e-3 * abs(model[0, 0])
            elif least - change > 0.5 * fall:
                damping /= 3
            least = change
        else:
            damping *= 4
        for _ in range(200):
            fall = _damped_step(model, damping, factor, step)
            if fall >= 0:
                break
            damping *= 4
        if not fall > 1e-3 * TOLERANCE * gram[0, 0] - 1e-6 * least:
            break
        for j in range(size):
            trial[j] = roots[j] + step[j]
    return -least


@part_of_kernel
def _gram(rows: Floats, otm: Floats, weight: Floats, gram: Floats) -> None:
    """The products of the weighted price errors (index 0) and their derivatives (1 to N)."""
    for j in range(rows.shape[1]):
        for k in range(j + 1):
            total = 0.0
            for i in range(len(otm)):
                one = rows[i, j] if j else rows[i, 0] - otm[i]
                other = rows[i, k] if k else rows[i, 0] - otm[i]
                total += (weight[i] * one) * (weight[i] * other)
            gram[j, k] = gram[k, j] = total


@bare_summing_kernel
def _fit_each(
    problems: Problems,
    log_strike: Floats,
    first_roots: Floats,
    search: _Search,
    panels: Panels,
    normal: Floats,
    rows: Floats,
    fits: Fits,
) -> None:
    start, strike, otm, weight, left, right, _ = problems
    (coefficients, iterations, fitted), a, trial = fits, search.origin, search.proposal
    for term in range(len(left)):
        if not left[term] < right[term]:
            continue
        first, end, roots = start[term], start[term + 1], first_roots[term]
        own = slice(first, end)
        expand(roots, trial, search.slopes)
        least, floor = np.inf, 0.0  # the floor ends a fit whose errors vanish
        for i in range(first, end):
            floor += 1e-10 * weight[i] * otm[i] * weight[i] * otm[i]
        for iteration in range(MAX_ITERATIONS):
            iterations[term] = iteration + 1
            low, high = left[term], right[term]
            a_0 = price(trial, low, high, strike[own], log_strike[own], panels, normal, rows)
            _gram(rows, otm[own], weight[own], search.gram)
            if search.gram[0, 0] < least:
                least = search.gram[0, 0]
                for j in range(len(a)):
                    a[j] = trial[j] if j else a_0
                for i in range(end - first):
                    fitted[first + i] = rows[i, 0]
                fall = _minimize_linearized(search, roots)
            elif iteration == 0:
                break
            else:  # increasing polynomials form a convex set, so half the step stays in it
                fall /= 2
                for j in range(1, len(a)):
                    trial[j] = (trial[j] + a[j]) / 2
            if fall <= TOLERANCE * (least + floor):
                for j in range(len(a)):
                    coefficients[term, j] = a[j]
                break
