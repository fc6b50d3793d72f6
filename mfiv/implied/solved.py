"""One method's results on its expiries, and their blends to the horizons."""

from collections.abc import Callable
from dataclasses import dataclass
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
        reason, results = reason_codes(plan["reason"]), self.results
        is_planned = reason == Reason.OK
        ids = np.array([plan[end].to_numpy() for end in ("near", "next")])
        near, following = ends = np.where(is_planned, self.ids.searchsorted(ids), NONE)
        minutes, horizon = self.keys["minutes"].to_numpy(), plan["horizon_days"].to_numpy()
        to_near, to_next = at(minutes, ends)
        w = weights(to_near, to_next, horizon * MINUTES_A_DAY)
        variance = w.blend(*at(results.variance, ends))
        has_failed = np.append(results.reason != Reason.OK, False)
        culprit = np.where(has_failed[near], near, np.where(has_failed[following], following, NONE))
        reason[is_planned & ~(variance > 0)] = Reason.NEGATIVE_VARIANCE
        reason[culprit != NONE] = results.reason[culprit[culprit != NONE]]
        ok, figures = reason == Reason.OK, np.full((4, len(plan)), np.nan)
        figures[0, ok] = variance[ok]
        if bounds := EVERY_METHOD[self.method].blend_bounds():
            lower, upper = bounds(results, near[ok], following[ok], w.near[ok], w.next[ok])
            tails = results.per_term["extrapolated_share"] * results.variance
            blended = w.near[ok] * tails[near[ok]] + w.next[ok] * tails[following[ok]]
            share = np.clip(blended / variance[ok], 0, 1)
            figures[1:, ok] = index_points(np.maximum(lower, 0)), index_points(upper), share
        return Blends(near, following, culprit, w, reason, *figures)
