"""Realized variance regressed on one forecast (Mincer and Zarnowitz 1969), and on two."""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from mfiv.forecast.blocks import SHORT, Block, outcome
from mfiv.forecast.grid import Days, Floats
from mfiv.forecast.statistics.inference import Overlap, p_values, unbiased, zero_estimate, zero_mean
from mfiv.forecast.statistics.least_squares import centre, fit, inverse
from mfiv.forecast.study.panel import Panel, Sample

_SPECIFICATIONS: dict[str, Callable[[Floats], Floats]] = {
    "levels": np.asarray,
    "sqrt": np.sqrt,
    "log": np.log,
}
_FEWEST_WINDOWS = 5


def both_kinds(panel: Panel) -> tuple[list[Block], list[Block]]:
    """`regressions` and `encompassing`, which are all of the study that needs statsmodels."""
    return list(regressions(panel)), list(encompassing(panel))


def regressions(panel: Panel) -> Iterator[Block]:
    """RV = alpha + beta F + u, for each method, specification and sample."""
    shared, comparable = panel.common
    for method, forecast in panel.forecasts.items():
        own = panel.paired[method]
        narrower = (own != shared).any(axis=1) | ~comparable[method]
        for sample in panel.samples(own):
            y, x = sample.of(panel.target), sample.of(forecast)
            same_days = not narrower[sample.rows].any()
            narrower[sample.rows] = not same_days
            for block in _overlapping(y, x, sample, sample.short):
                yield {**block, "method": method, "sample": "overlapping"}
                if same_days:
                    yield {**block, "method": method, "sample": "common"}
            for block in _non_overlapping(y, x, sample, panel.horizon):
                yield {**block, "method": method, "sample": "non_overlapping"}
        for joined in (True, False):
            for sample in panel.samples(own & shared, narrower & (comparable[method] == joined)):
                y, x = sample.of(panel.target), sample.of(forecast)
                for block in _overlapping(y, x, sample, short=not joined):
                    yield {**block, "method": method, "sample": "common"}


def encompassing(panel: Panel) -> Iterator[Block]:
    """RV = alpha + b1 F1 + b2 F2 + u, and each way round the test that the other's slope is 0."""
    for pair in combinations(panel.forecasts, 2):
        for sample in panel.samples(panel.paired[pair[0]] & panel.paired[pair[1]]):
            keys = [{**sample.key, "method": a, "other_method": b} for a, b in (pair, pair[::-1])]
            if sample.short:
                yield from ({**key, **SHORT} for key in keys)
                continue
            forecasts = [sample.of(panel.forecasts[method]) for method in pair]
            result = fit(sample.of(panel.target), forecasts, sample.overlap.lags)
            slopes, errors = result.coefficients.T, result.errors.T
            a, b = map(centre, forecasts)
            correlation = np.vecdot(a, b) / np.sqrt(np.vecdot(a, a) * np.vecdot(b, b))
            for key, own, other in zip(keys, (1, 2), (2, 1), strict=True):
                lever, overlap = result.levers[:, other], sample.overlap
                default = zero_estimate(slopes[other], lever * result.residuals, overlap)
                # A fit without the other forecast also leaves what that one alone explains.
                alone = slopes[other, :, None] * lever / np.vecdot(lever, lever)[:, None]
                restricted = zero_mean(lever * (result.residuals + alone), overlap)
                chi_square = (
                    slopes[other] ** 2 / np.where(errors[other] > 0, errors[other], np.nan) ** 2
                )
                yield {
                    **key,
                    "alpha": slopes[0],
                    "beta": slopes[own],
                    "other_beta": slopes[other],
                    "alpha_se": errors[0],
                    "beta_se": errors[own],
                    "other_beta_se": errors[other],
                    "r2": result.r2,
                    "correlation": np.broadcast_to(correlation, len(sample.rows)),
                    **p_values(overlap, default, chi_square),
                    "restricted_p_value": restricted if overlap.testable else None,
                    **outcome(result.r2),
                }


def _overlapping(y: Floats, x: Floats, sample: Sample, short: bool) -> Iterator[Block]:
    for name, transform in _SPECIFICATIONS.items():
        values = SHORT if short else _regress(transform(y), transform(x), sample.overlap, name)
        yield {**sample.key, **sample.span, "specification": name, **values}


def _non_overlapping(y: Floats, x: Floats, sample: Sample, horizon: int) -> Iterator[Block]:
    """The fit to windows laid end to end from the first day, and the range over later starts."""
    chains = _chains(sample.days, horizon, starts=sample.overlap.rows + 1)
    first = chains[0][chains[0] < len(sample.days)]
    days = sample.days[first]
    thinned = sample._replace(
        days=days, overlap=Overlap.of(days, horizon), key=sample.key | {"n": len(days)}
    )
    short = sample.short or len(days) < _FEWEST_WINDOWS
    blocks = _overlapping(y[:, first], x[:, first], thinned, short)
    for block, transform in zip(blocks, _SPECIFICATIONS.values(), strict=True):
        yield block if short else {**block, **_ranges(transform(y), transform(x), chains)}


def _regress(y: Floats, x: Floats, overlap: Overlap, specification: str) -> Block:
    result = fit(y, [x], overlap.lags)
    logs = specification == "log"  # a mean of logs is below the log of the mean, so alpha is free
    tested = slice(int(logs), 2)
    gap = (result.coefficients - (0.0, 1.0))[:, tested]
    wald = np.einsum("ei,eij,ej->e", gap, inverse(result.covariance[:, tested, tested]), gap)
    return {
        "alpha": result.coefficients[:, 0],
        "beta": result.coefficients[:, 1],
        "alpha_se": result.errors[:, 0],
        "beta_se": result.errors[:, 1],
        "r2": result.r2,
        "wald": wald,
        **p_values(overlap, unbiased(y, x, overlap, logs), wald, freedom=gap.shape[1]),
        **outcome(result.r2),
    }


def _chains(days: Days, horizon: int, starts: int) -> NDArray[np.intp]:
    """For each start, the positions of days at least `horizon` apart, padded with `len(days)`."""
    following = np.append(np.searchsorted(days, days + horizon), len(days))
    steps = [np.arange(starts)]
    while steps[-1][0] < len(days):
        steps.append(following[steps[-1]])
    return np.array(steps).T


def _ranges(y: Floats, x: Floats, chains: NDArray[np.intp]) -> Block:
    """The smallest and largest slope and R-squared over the chains."""
    used = chains < y.shape[-1]
    counts = used.sum(-1, keepdims=True)

    def centred(values: Floats) -> Floats:
        picked = centre(values).take(chains, axis=1, mode="clip") * used
        return (
            picked - picked.sum(-1, keepdims=True) / np.where(counts > 2, counts, np.nan)
        ) * used

    left, right = centred(y), centred(x)
    yy, xx = (np.where(s > 0, s, np.nan) for s in (np.vecdot(left, left), np.vecdot(right, right)))
    xy = np.vecdot(left, right)
    return {
        f"{name}_{end}": extreme.reduce(values, axis=1)
        for name, values in (("beta", xy / xx), ("r2", xy * xy / (xx * yy)))
        for end, extreme in (("min", np.fmin), ("max", np.fmax))
    }
