"""A batch of expiries as flat arrays: what every index method takes, and what it returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfiv.implied.black import Floats, implied_total_vol
from mfiv.implied.by_term import Flags, Indices, at, first_row, least, row_ranges
from mfiv.tables.reasons import Drop, Reason

Codes = NDArray[np.int8]


class Terms(NamedTuple):
    """Expiries ("terms") of any number of days. Term `i` has rows `start[i]:start[i + 1]`.

    A row is one strike, ascending. Prices are as quoted, so discounted. A side with no usable
    quote is NaN in both bid and ask; otherwise `0 <= bid <= ask`. Bid and ask may be equal
    (settlement prices). Both are zero only where the market's rule counts a zero ask.
    """

    # One entry a term; `start` has one more.
    start: Indices
    years: Floats
    rate: Floats
    """Continuous, decimal."""
    forward: Floats
    """Cboe's forward, from the strike with the least |call - put|. NaN if there is none."""

    # One entry a row.
    strike: Floats
    call_bid: Floats
    call_ask: Floats
    put_bid: Floats
    put_ask: Floats
    call_last: Floats
    """The session's last trade. NaN if there is none, or it is known to be an earlier day's."""
    put_last: Floats
    otm: Floats
    """Undiscounted mid of the put at or below `forward`, else of the call. NaN with no bid."""
    vol: Floats
    """Annual implied volatility of `otm`, solved once for all methods. NaN if there is none."""

    @property
    def size(self) -> int:
        return len(self.years)

    def per_row(self, values: NDArray) -> NDArray:
        """Repeat each term's value over its rows."""
        return values.repeat(self.start[1:] - self.start[:-1])

    def take(self, terms: Indices) -> "Terms":
        """A batch of just these terms."""
        start, rows = row_ranges(self.start[terms], np.diff(self.start)[terms])
        by_row = (values[rows] for values in self[4:])
        return Terms(start, self.years[terms], self.rate[terms], self.forward[terms], *by_row)


@dataclass(frozen=True)
class TermResults:
    """One method's answer for each term. It never depends on what else the batch holds."""

    variance: Floats
    """Annualized. NaN unless `reason` is `Reason.OK`."""
    forward: Floats
    """The forward that the method used."""
    reason: Codes
    call_drop: Codes
    """For each row, `Drop.KEPT` or why its call was left out."""
    put_drop: Codes
    per_term: dict[str, NDArray] = field(default_factory=dict)
    """What else the method knows of each term, by column name."""
    per_row: dict[str, NDArray] = field(default_factory=dict)


def build_terms(
    start: ArrayLike,
    years: ArrayLike,
    rate: ArrayLike,
    strike: ArrayLike,
    call_bid: ArrayLike,
    call_ask: ArrayLike,
    put_bid: ArrayLike,
    put_ask: ArrayLike,
    call_last: ArrayLike | None = None,
    put_last: ArrayLike | None = None,
    *,
    with_vols: bool = True,
) -> Terms:
    """Find each term's forward, and each out-of-the-money quote's implied volatility if asked."""
    offsets = np.array(start, dtype=np.int64)
    t, r, k, cb, ca, pb, pa = (
        np.array(x, dtype=np.float64)
        for x in (years, rate, strike, call_bid, call_ask, put_bid, put_ask)
    )
    cl, pl = (
        np.full(len(k), np.nan) if x is None else np.array(x, dtype=np.float64)
        for x in (call_last, put_last)
    )
    counts, growth = np.diff(offsets), np.exp(r * t)
    forward = _parity_forwards(offsets, k, call_less_put(cb, ca, pb, pa), growth)
    row_forward = np.repeat(forward, counts)
    is_put = k <= row_forward
    bid, ask = np.where(is_put, pb, cb), np.where(is_put, pa, ca)
    otm = np.where(bid > 0, (bid + ask) / 2 * np.repeat(growth, counts), np.nan)
    otm[np.isnan(row_forward)] = np.nan
    total_vol = implied_total_vol(otm, row_forward, k) if with_vols else np.nan
    vol = total_vol / np.repeat(np.sqrt(t), counts)
    return Terms(offsets, t, r, forward, k, cb, ca, pb, pa, cl, pl, otm, vol)


def call_less_put(call_bid: Floats, call_ask: Floats, put_bid: Floats, put_ask: Floats) -> Floats:
    """Of the mids. NaN unless both sides are bid."""
    gap = (call_bid + call_ask - put_bid - put_ask) / 2
    return np.where((call_bid > 0) & (put_bid > 0), gap, np.nan)


def otm_drops(terms: Terms) -> Codes:
    """For each row, why its out-of-the-money side has no `vol`, or `Drop.KEPT`."""
    forward = terms.per_row(terms.forward)
    bid = np.where(terms.strike <= forward, terms.put_bid, terms.call_bid)
    drop = np.full(len(bid), Drop.KEPT, np.int8)
    drop[np.isnan(terms.vol)] = Drop.NO_IMPLIED_VOL
    drop[bid == 0] = Drop.ZERO_BID
    drop[np.isnan(bid)] = Drop.NULL
    drop[np.isnan(forward)] = Drop.TERM_FAILED
    return drop


def side_drops(terms: Terms, otm_drop: Codes, split: Floats) -> tuple[Codes, Codes]:
    """Call and put drops of a method that uses puts at or below each term's `split` strike."""
    row_split = terms.per_row(split)
    other = np.where(np.isnan(row_split), Drop.TERM_FAILED, Drop.IN_THE_MONEY).astype(np.int8)
    return (
        np.where(terms.strike > row_split, otm_drop, other),
        np.where(terms.strike <= row_split, otm_drop, other),
    )


def forward_reasons(forward: Floats) -> Codes:
    """`Reason.NO_FORWARD` for each term without one, and `Reason.OK` for the rest."""
    return np.where(np.isnan(forward), Reason.NO_FORWARD, Reason.OK).astype(np.int8)


def least_gaps(start: Indices, gap: Floats) -> Flags:
    """Each term's rows with the least |C - P|. Prices are decimals: rounding must break no tie."""
    size = np.abs(gap)
    return size < (least(size, start) + 1e-9).repeat(start[1:] - start[:-1])


def _parity_forwards(start: Indices, strike: Floats, gap: Floats, growth: Floats) -> Floats:
    """F = K + e^{rT}(C - P) at the two-sided strike with the least |C - P|, lowest on a tie."""
    row = first_row(least_gaps(start, gap), start)
    forward = at(strike, row) + growth * at(gap, row)
    return np.where(forward > 0, forward, np.nan)
