"""Find quotes that are far out of line with the strikes beside them.

Prices fall, and are convex, from the money outward. So no mid should lie above the line through
its two neighbours' asks, nor the last one above its neighbour's ask. A quote that is too dear
breaks this itself, and one that is too cheap makes its neighbours break it.
"""

from typing import NamedTuple

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.by_term import row_ranges
from mfiv.implied.terms import Indices, Terms, build_terms

_EXCESS = 0.1  # the share of a mid that must lie above the line
_WEIGHTY = 0.002  # the share of the term's variance that this excess is worth
_HEAVY = 0.015  # from this share on, a wide quote is no stub although its bid is in line
_END = 2  # the last bids of a wing, which methods extrapolate from, count however light
_IN_THE_MONEY = 3  # strikes on the far side of the forward, which may have set it
_LONGEST_RUN = 3
_MOST_RUNS = 5


class WildQuote(NamedTuple):
    row: int
    words: str
    weighty: bool
    """False for a stub: a wide quote, or a wrong one, of little weight."""


class _Ladder(NamedTuple):
    """The calls, or the puts, of some terms. Within a term they run from the money outward."""

    row: Indices
    term: Indices
    strike: Floats
    bid: Floats
    ask: Floats
    weight: Floats
    """The share of the term's variance that a unit of price is worth."""

    def take(self, at: Indices | slice) -> "_Ladder":
        return _Ladder._make(values[at] for values in self)

    def without(self, run: slice) -> "_Ladder":
        return self.take(np.delete(np.arange(len(self.row)), run))

    def excess(self) -> Floats:
        """By how much each mid is above its bound, or zero unless that is far."""
        inner, outer, strike = self.ask[:-2], self.ask[2:], self.strike
        follows = self.term[1:] == self.term[:-1]
        bound = np.concatenate(([np.inf], np.where(follows, self.ask[:-1], np.inf)))[: len(strike)]
        with np.errstate(divide="ignore", invalid="ignore"):
            step = (strike[1:-1] - strike[:-2]) / (strike[2:] - strike[:-2])
            line = np.where(follows[:-1] & follows[1:], inner + (outer - inner) * step, np.inf)
        bound[1:-1] = np.minimum(bound[1:-1], line)
        mid = (self.bid + self.ask) / 2
        return np.where((self.bid > 0) & (mid - bound > _EXCESS * mid), mid - bound, 0.0)

    def telling_excess(self) -> Floats:
        """The `excess` of the quotes that could move a value."""
        excess, bids = self.excess(), np.flatnonzero(self.bid > 0)
        at_end = np.zeros(len(excess), bool)
        further = np.concatenate((self.term[bids], np.full(_END, -1)))[_END:]
        at_end[bids] = further != self.term[bids]
        return np.where(at_end | (excess * self.weight > _WEIGHTY), excess, 0.0)


def wild_quotes(terms: Terms) -> dict[int, list[WildQuote]]:
    """By term, the fewest quotes without which the rest are in line."""
    term = terms.per_row(np.arange(terms.size))
    rows = np.arange(len(term))
    is_put = terms.strike <= terms.per_row(terms.forward)
    first_call = terms.start[:-1] + np.bincount(term[is_put], minlength=terms.size)
    steps = rows - terms.per_row(first_call)
    weight = _weights(terms, term)
    found: dict[int, list[WildQuote]] = {}
    for name, bid, ask, reach, order in (
        ("call", terms.call_bid, terms.call_ask, steps >= -_IN_THE_MONEY, 1),
        ("put", terms.put_bid, terms.put_ask, steps < _IN_THE_MONEY, -1),
    ):
        quoted = np.flatnonzero(reach & (ask > 0))[::order]
        ladder = _Ladder(rows, term, terms.strike, bid, ask, weight).take(quoted)
        for number in np.unique(ladder.term[ladder.telling_excess() > 0]).tolist():
            own = ladder.take(np.flatnonzero(ladder.term == number))
            found.setdefault(number, []).extend(_culprits(own, name))
    return found


def without_rows(terms: Terms, chosen: Indices, rows: Indices) -> Terms:
    """A batch of the `chosen` terms without these strikes, and with forwards found anew."""
    start, every = row_ranges(terms.start[chosen], np.diff(terms.start)[chosen])
    kept = np.flatnonzero(~np.isin(every, rows))
    quotes = (
        *(terms.strike, terms.call_bid, terms.call_ask, terms.put_bid, terms.put_ask),
        *(terms.call_last, terms.put_last),
    )
    by_term = np.searchsorted(kept, start), terms.years[chosen], terms.rate[chosen]
    return build_terms(*by_term, *(values[every[kept]] for values in quotes))


def _weights(terms: Terms, term: Indices) -> Floats:
    """Each strike's ΔK/K², over the sum of that times the price."""
    inner = np.where(np.diff(term) == 0, np.diff(terms.strike), 0.0)
    width = (np.append(inner, 0) + np.append(0, inner))[: len(term)] / terms.strike**2
    total = np.bincount(term, width * np.nan_to_num(terms.otm), terms.size)
    return width / np.where(total > 0, total, np.inf)[term]


def _culprits(ladder: _Ladder, name: str) -> list[WildQuote]:
    """One term's wild quotes, the worst first."""
    found = []
    for _ in range(_MOST_RUNS):
        excess = ladder.telling_excess()
        if not excess.any():
            break
        worst = int(excess.argmax())
        run = _run_to_blame(ladder, worst)
        of_bid = excess[worst] - (ladder.ask[worst] - ladder.bid[worst]) / 2
        weighty = bool(max(of_bid / _WEIGHTY, excess[worst] / _HEAVY) * ladder.weight[worst] > 1)
        beside = [i for i in (run.start - 1, run.stop) if 0 <= i < len(excess)]
        others = " and ".join(_priced(ladder, i) for i in beside)
        for i in range(run.start, run.stop):
            words = f"the {ladder.strike[i]:.10g} {name} is {ladder.bid[i]:g}/{ladder.ask[i]:g}"
            found.append(WildQuote(int(ladder.row[i]), f"{words}, beside {others}", weighty))
        ladder = ladder.without(run)
    return found


def _run_to_blame(ladder: _Ladder, worst: int) -> slice:
    """The shortest run at or beside `worst` whose removal mends nearly as much as any."""
    size = len(ladder.row)
    runs = [
        slice(start, start + length)
        for length in range(1, min(_LONGEST_RUN, size - 1) + 1)
        for start in range(min(worst + 1, size - length), max(worst - length, 0) - 1, -1)
    ]
    left = np.array([ladder.without(run).excess().sum() for run in runs])
    good_enough = left <= left.min() + _EXCESS * ladder.excess()[worst]
    return runs[min(np.flatnonzero(good_enough), key=lambda i: (_length(runs[i]), left[i]))]


def _length(run: slice) -> int:
    return run.stop - run.start


def _priced(ladder: _Ladder, i: int) -> str:
    return f"{ladder.bid[i]:g}/{ladder.ask[i]:g} at {ladder.strike[i]:.10g}"
