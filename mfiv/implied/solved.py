"""One method's results on its expiries, laid out as rows of the tables."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mfiv.implied.blend import Weights, index_points, weights
from mfiv.implied.chain.chains import TERM
from mfiv.implied.chain.expiries import MINUTES_A_DAY
from mfiv.implied.chain.siblings import Siblings
from mfiv.implied.methods import EVERY_METHOD
from mfiv.implied.terms import Indices, TermResults, Terms
from mfiv.tables.codes import STATUS, drop_names, reason_names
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

    def term_variances(self) -> pl.DataFrame:
        unknown = np.full(self.terms.size, np.nan)
        used = sum(
            (~np.isnan(bid) & (drop == Drop.KEPT)).astype(int) for _, bid, drop in self._sides
        )
        return self._with_status(
            forward=self.results.forward,
            variance=self.results.variance,
            quotes_used=np.diff(np.concatenate(([0], np.cumsum(used)))[self.terms.start]),
            **{name: self.results.per_term.get(name, unknown) for name in _EXTRAS},
        )

    def smile_fits(self) -> pl.DataFrame:
        fits = self._with_status(forward=self.results.forward, **self.results.per_term)
        coefficients = pl.when(pl.col("reason").is_null()).then(
            pl.col("coefficients").arr.to_list()
        )
        return fits.with_columns(coefficients)

    def drops(self) -> pl.DataFrame:
        frames = []
        for side, bid, drop in self._sides:
            rows = np.flatnonzero((drop != Drop.KEPT) & ~np.isnan(bid))
            labels = {"method": pl.lit(self.method), "type": pl.lit(side)}
            frames.append(self._rows(rows).with_columns(**labels, reason=drop_names(drop[rows])))
        return pl.concat(frames)

    def contributions(self) -> pl.DataFrame:
        parts = self.results.per_row
        sound = self.terms.per_row(self.results.reason == Reason.OK)
        rows = np.flatnonzero(sound & ~np.isnan(parts["contribution"]))
        side = np.sign(self.terms.strike - self.terms.per_row(self.results.per_term["k0"]))[rows]
        return self._rows(rows).with_columns(
            type=pl.Series(["P", "both", "C"]).gather(side.astype(np.int64) + 1),
            **{name: values[rows] for name, values in parts.items()},
        )

    def pairs(self, plan: pl.DataFrame) -> tuple[Indices, Indices, Weights]:
        """Where the two terms of each row of `plan` lie in the batch, and their weights."""
        near, following = (np.searchsorted(self.ids, plan[c].to_numpy()) for c in ("near", "next"))
        minutes = self.keys["minutes"].to_numpy()
        horizon = plan["horizon_days"].to_numpy() * MINUTES_A_DAY
        return near, following, weights(minutes[near], minutes[following], horizon)

    def indices(self, plan: pl.DataFrame) -> pl.DataFrame:
        """A row for each row of `plan`, with its value or the reason that it has none."""
        planned = pl.col("reason").is_null()
        rows = pl.concat([self._blend(plan.filter(planned)), plan.filter(~planned)], how="diagonal")
        return rows.drop("near", "next").with_columns(method=pl.lit(self.method), status=STATUS)

    def _blend(self, plan: pl.DataFrame) -> pl.DataFrame:
        near, following, w = self.pairs(plan)
        results = self.results
        variance = w.blend(results.variance[near], results.variance[following])
        culprit = np.where(results.reason[near] != Reason.OK, near, following)
        reason = results.reason[culprit]
        term_failed = pl.Series(reason != Reason.OK)
        reason = np.where((reason == Reason.OK) & ~(variance > 0), Reason.NEGATIVE_VARIANCE, reason)
        figures = {"variance": variance, "value": index_points(variance)}
        figures |= self._uncertainty(near, following, w, variance)
        first, second = self.keys[near], self.keys[following]
        blame = self.keys[culprit].select(
            pl.format("in the expiry of {} {}", "expiry", "settlement")
        )
        return plan.with_columns(
            **{name: np.where(reason == Reason.OK, x, np.nan) for name, x in figures.items()},
            near_expiry=first["expiry"],
            near_settlement=first["settlement"],
            next_expiry=second["expiry"],
            next_settlement=second["settlement"],
            near_weight=w.in_time,
            rate_source=first["rate_source"],
            reason=reason_names(reason),
            detail=pl.when(term_failed).then(blame.to_series()),
        ).fill_nan(None)

    def _uncertainty(
        self, near: Indices, following: Indices, w: Weights, variance: NDArray
    ) -> dict[str, NDArray]:
        bounds = EVERY_METHOD[self.method].blend_bounds()
        if bounds is None:
            return dict.fromkeys(
                ("lower", "upper", "extrapolated_share"), np.full(len(near), np.nan)
            )
        lower, upper = bounds(self.results, near, following, w.near, w.next)
        tails = self.results.per_term["extrapolated_share"] * self.results.variance
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.clip(w.blend(tails[near], tails[following]) / variance, 0, 1)
        return {
            "lower": index_points(np.maximum(lower, 0)),
            "upper": index_points(upper),
            "extrapolated_share": share,
        }

    @property
    def _sides(self) -> tuple[tuple[str, NDArray, NDArray], ...]:
        return (
            ("C", self.terms.call_bid, self.results.call_drop),
            ("P", self.terms.put_bid, self.results.put_drop),
        )

    def _rows(self, rows: Indices) -> pl.DataFrame:
        term = self.terms.per_row(np.arange(self.terms.size))[rows]
        return self.keys.select(TERM)[term].with_columns(strike=self.terms.strike[rows])

    def _with_status(self, **columns: NDArray) -> pl.DataFrame:
        named = (pl.Series(name, values) for name, values in columns.items())
        return (
            self.keys.with_columns(*named, reason=reason_names(self.results.reason))
            .with_columns(method=pl.lit(self.method), status=STATUS)
            .fill_nan(None)
        )
