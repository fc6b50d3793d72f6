"""The methods' results, laid out as rows of the tables."""

from collections.abc import Collection, Iterable, Mapping
from functools import reduce

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv.implied.blend import index_points
from mfiv.implied.by_term import NONE, Indices
from mfiv.implied.chain.chains import TERM, keyed
from mfiv.implied.chain.runs import picked, places, places_or_null
from mfiv.implied.solved import Solved, blends
from mfiv.tables.canonical import OPTION_TYPES, without
from mfiv.tables.codes import drop_names, outcomes
from mfiv.tables.reasons import Drop, Reason

# What some methods know of a term, beyond its variance.
_EXTRAS = (
    "k0",
    "skewness",
    "kurtosis",
    "lower",
    "upper",
    "extrapolated_share",
    "down_variance",
    "up_variance",
    "simple_variance",
)
_PRICED = pl.Series("type", ["P", "both", "C"], pl.Enum(["P", "both", "C"]))


def figures(**columns: NDArray) -> list[pl.Series]:
    """NaN becomes null."""
    return [pl.Series(name, values, nan_to_null=True) for name, values in columns.items()]


def term_variances(solved: Collection[Solved]) -> pl.DataFrame:
    def of_method(own: Solved) -> dict[str, NDArray]:
        results, unknown = own.results, np.full(own.terms.size, np.nan)
        used = (np.flatnonzero(quoted & (drop == Drop.KEPT)) for quoted, drop in _sides(own))
        return {
            "forward": results.forward,
            "variance": results.variance,
            "quotes_used": np.diff(sum(np.searchsorted(rows, own.terms.start) for rows in used)),
        } | {name: results.per_term.get(name, unknown) for name in _EXTRAS}

    each = [of_method(own) for own in solved]
    columns = {name: np.concatenate([own[name] for own in each]) for name in each[0]}
    reason = np.concatenate([own.results.reason for own in solved])
    methods = _methods(solved, [own.terms.size for own in solved])
    return _keys(solved).hstack([methods, *figures(**columns), *outcomes(reason)])


def indices(solved: Collection[Solved], plans: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """A row for each row of each method's plan, with its value or the reason that it has none."""
    plan = _stacked(plans[own.method] for own in solved)
    sizes = [len(plans[own.method]) for own in solved]
    found = blends([*solved], plan, sizes)
    keys = _stacked(own.keys for own in solved)[:, ("expiry", "settlement", "rate_source")]

    def terms(own: Indices) -> pl.DataFrame:
        return picked(keys, places_or_null(own, own == NONE))

    if (found.culprit != NONE).any():
        words = pl.format("in the expiry of {} {}", "expiry", "settlement")
        blame = terms(found.culprit).select(words).to_series()
        plan = plan.with_columns(pl.col("detail").fill_null(blame))
    ends = {"near": terms(found.near), "next": terms(found.next)}
    columns = [
        _methods(solved, sizes),
        *(rows[part].alias(f"{end}_{part}") for end, rows in ends.items() for part in TERM[1:]),
        ends["near"]["rate_source"],
        *figures(
            value=index_points(found.variance),
            near_weight=found.weights.in_time,
            variance=found.variance,
            lower=found.lower,
            upper=found.upper,
            extrapolated_share=found.extrapolated_share,
        ),
        *outcomes(found.reason),
    ]
    return without(plan, (*ends, "reason")).hstack(columns)


def drops(solved: Collection[Solved]) -> pl.DataFrame:
    """A row for each quote that a method left out."""
    term, strike, reason, offset = [], [], [], 0
    for own in solved:
        of_row = own.terms.per_row(np.arange(offset, offset := offset + own.terms.size))
        for quoted, drop in _sides(own):
            rows = np.flatnonzero(quoted & (drop != Drop.KEPT))
            term.append(of_row[rows])
            strike.append(own.terms.strike[rows])
            reason.append(drop[rows])
    sizes = np.array([len(rows) for rows in term]).reshape(-1, 2)
    columns = [
        pl.Series("strike", np.concatenate(strike)),
        _methods(solved, sizes.sum(axis=1).tolist(), pl.Enum([own.method for own in solved])),
        OPTION_TYPES[places(np.repeat(np.arange(sizes.size) % 2, sizes.ravel()))],
        drop_names(np.concatenate(reason)).alias("reason"),
    ]
    return keyed(_keys(solved), *TERM)[places(np.concatenate(term))].hstack(columns)


def contributions(cboe: Solved) -> pl.DataFrame:
    terms, results = cboe.terms, cboe.results
    rows = np.flatnonzero(~np.isnan(results.per_row["contribution"]))
    term, strike = terms.per_row(np.arange(terms.size))[rows], terms.strike[rows]
    side = _PRICED[places(np.sign(strike - results.per_term["k0"][term]) + 1)]
    parts = figures(strike=strike, **{name: x[rows] for name, x in results.per_row.items()})
    return keyed(cboe.keys, *TERM)[places(term)].hstack([side, *parts])


def smile_fits(fitted: Solved) -> pl.DataFrame:
    known, reason = dict(fitted.results.per_term), fitted.results.reason
    lists = pl.Series("coefficients", known.pop("coefficients")).arr.to_list()
    coefficients = pl.when(pl.Series(reason == Reason.OK)).then(lists).alias(lists.name)
    columns = [*figures(forward=fitted.results.forward, **known), *outcomes(reason)]
    return fitted.keys.hstack(columns).with_columns(coefficients, method=pl.lit(fitted.method))


def _keys(solved: Collection[Solved]) -> pl.DataFrame:
    return _stacked(own.keys for own in solved).rechunk()


def _stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return reduce(pl.DataFrame.vstack, frames)


def _methods(
    solved: Collection[Solved], sizes: list[int], kind: pl.Enum | None = None
) -> pl.Series:
    names = pl.Series("method", [own.method for own in solved], kind or pl.String)
    return names[places(np.arange(len(names)).repeat(sizes))]


def _sides(own: Solved) -> tuple[tuple[NDArray, NDArray], ...]:
    """For the calls and for the puts: whether each row has a quote, and its `Drop`."""
    return (
        (~np.isnan(own.terms.call_bid), own.results.call_drop),
        (~np.isnan(own.terms.put_bid), own.results.put_drop),
    )
