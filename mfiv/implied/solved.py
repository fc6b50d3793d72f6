"""One method's results on its expiries, and their blends to the horizons."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np
import polars as pl

from mfiv.implied.black import Floats
from mfiv.implied.blend import Weights, index_points, weights
from mfiv.implied.by_term import NONE, at
from mfiv.implied.chain.expiries import MINUTES_A_DAY
from mfiv.implied.chain.siblings import Siblings
from mfiv.implied.methods import EVERY_METHOD
from mfiv.implied.terms import Codes, Indices, TermResults, Terms
from mfiv.tables.codes import reason_codes
from mfiv.tables.reasons import Reason


class Blends(NamedTuple):
    """One entry for each row of a plan. Terms are given by their places in the batch."""

    near: Indices
    next: Indices
    culprit: Indices
    """The term that failed."""
    weights: Weights
    reason: Codes
    variance: Floats
    """NaN unless `reason` is OK, like the rest."""
    lower: Floats
    """In index points."""
    upper: Floats
    extrapolated_share: Floats

    def of(self, values: Floats) -> Floats:
        """The same blend of another annualized figure of each term."""
        return self.weights.blend(at(values, self.near), at(values, self.next))


@dataclass(frozen=True)
class Solved:
    """Row `i` of `keys` describes term `i` of `terms` and `results`, the expiry `ids[i]`."""

    method: str
    ids: Indices
    keys: pl.DataFrame
    terms: Terms
    results: TermResults
    without: Callable[[Indices], TermResults] | None = None
    """Solves again without some rows, for a method that needs more than `terms`."""
    siblings: Siblings | None = None

    def blends(self, plan: pl.DataFrame) -> Blends:
        return blends([self], plan, [len(plan)])


def blends(solved: Sequence[Solved], plan: pl.DataFrame, sizes: Sequence[int]) -> Blends:
    """Of several methods at once. `plan` has `sizes[i]` rows for each, one method after another.

    Their terms are numbered in the same way, as if they were one batch.
    """
    reason, first_rows = reason_codes(plan["reason"]), [0, *accumulate(sizes)]
    parts = list(starmap(slice, pairwise(first_rows)))
    first_terms = [0, *accumulate(len(own.ids) for own in solved)]
    ids = np.array([plan[end].to_numpy() for end in ("near", "next")])
    own_ends = [own.ids.searchsorted(ids[:, rows]) for own, rows in zip(solved, parts, strict=True)]
    is_planned, offsets = reason == Reason.OK, np.repeat(first_terms[:-1], sizes)
    near, following = ends = np.where(is_planned, np.hstack(own_ends) + offsets, NONE)

    of_terms = (
        (s.keys["minutes"].to_numpy(), s.results.variance, s.results.reason) for s in solved
    )
    minutes, variances, failures = map(np.concatenate, zip(*of_terms, strict=True))
    to_near, to_next = at(minutes, ends)
    w = weights(to_near, to_next, plan["horizon_days"].to_numpy() * MINUTES_A_DAY)
    variance = w.blend(*at(variances, ends))
    has_failed = np.append(failures != Reason.OK, False)
    culprit = np.where(has_failed[near], near, np.where(has_failed[following], following, NONE))
    reason[is_planned & ~(variance > 0)] = Reason.NEGATIVE_VARIANCE
    reason[culprit != NONE] = failures[culprit[culprit != NONE]]
    variance[reason != Reason.OK] = np.nan

    intervals = np.full((3, len(plan)), np.nan)
    for own, rows, places in zip(solved, parts, own_ends, strict=True):
        if bounds := EVERY_METHOD[own.method].blend_bounds():
            ok = reason[rows] == Reason.OK
            (one, other), shares = places[:, ok], (w.near[rows][ok], w.next[rows][ok])
            lower, upper = bounds(own.results, one, other, *shares)
            tails = own.results.per_term["extrapolated_share"] * own.results.variance
            blended = shares[0] * tails[one] + shares[1] * tails[other]
            share = np.clip(blended / variance[rows][ok], 0, 1)
            intervals[:, rows][:, ok] = (
                index_points(np.maximum(lower, 0)),
                index_points(upper),
                share,
            )
    return Blends(near, following, culprit, w, reason, variance, *intervals)
