"""Cboe's VIX and SKEW sums for each expiry.

    V = (2 Σ a - (F/K0 - 1)²) / T,    a = ΔK / K² · e^{rT} · Q

K0 is the highest strike at or below the forward F. Q is the mid of the put below K0, of the call
above it, and the mean of both at K0. See Cboe's "Volatility Index Mathematics Methodology".
"""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_kernel
from mfiv.implied.black import Floats
from mfiv.implied.methods.method import Options
from mfiv.implied.terms import Codes, TermResults, Terms, forward_reasons
from mfiv.tables.reasons import Drop, Reason


class Selection(NamedTuple):
    reason: Codes
    k0: Floats
    price: Floats
    """Q, for each row that is kept."""
    call_drop: Codes
    put_drop: Codes


def variances(terms: Terms, options: Options) -> TermResults:
    """Each term's variance, `k0`, `skewness` and `kurtosis`, and what each strike adds.

    Per row: `delta_k`, `price` (Q, as quoted), `contribution` (a) and `variance_part`, which is
    2a/T less the forward's correction at K0, so that a term's parts sum to its variance.
    """
    reason, k0 = forward_reasons(terms.forward), np.full(terms.size, np.nan)
    drops = np.full((2, len(terms.strike)), Drop.TERM_FAILED, np.int8)
    chosen = Selection(reason, k0, np.full(len(terms.strike), np.nan), *drops)
    _select(terms, chosen)
    return summed(terms, chosen)


def summed(terms: Terms, chosen: Selection) -> TermResults:
    """Cboe's sums over any selection of prices."""
    variance, skewness, kurtosis, delta_k, contribution, part = _add_up(terms, chosen)
    reason, k0, price, call_drop, put_drop = chosen
    reason[(reason == Reason.OK) & np.isnan(variance)] = Reason.NEGATIVE_VARIANCE

    per_row = {
        "delta_k": delta_k,
        "price": price,
        "contribution": contribution,
        "variance_part": part,
    }
    failed = terms.per_row(reason != Reason.OK)
    for values in per_row.values():
        values[failed] = np.nan
    per_term = {"k0": k0, "skewness": skewness, "kurtosis": kurtosis}
    return TermResults(variance, terms.forward, reason, call_drop, put_drop, per_term, per_row)


@bare_kernel
def _select(terms: Terms, chosen: Selection) -> None:
    """Find K0, and walk outward from it on each side until two zero bids in a row.

    A null quote is as if unlisted: it neither counts as a zero bid nor separates two of them.
    """
    reason, k0, price, call_drop, put_drop = chosen
    calls = terms.call_bid, terms.call_ask, call_drop, put_drop
    puts = terms.put_bid, terms.put_ask, put_drop, call_drop
    for term in range(len(reason)):
        if reason[term] != Reason.OK.value:
            continue
        first, end = terms.start[term], terms.start[term + 1]
        atm = end - 1
        while atm >= first and terms.strike[atm] > terms.forward[term]:
            atm -= 1
        if atm >= first:
            k0[term] = terms.strike[atm]
        if atm < first or not (terms.call_ask[atm] > 0 and terms.put_ask[atm] > 0):
            reason[term] = Reason.NO_ATM_QUOTE.value
            continue
        call = terms.call_bid[atm] + terms.call_ask[atm]
        price[atm] = (call + terms.put_bid[atm] + terms.put_ask[atm]) / 4
        call_drop[atm] = put_drop[atm] = Drop.KEPT.value

        for step in range(-1, 2, 2):
            bid, ask, drop, other_drop = puts if step < 0 else calls
            kept = zeros = 0
            for i in range(atm + step, first - 1 if step < 0 else end, step):
                other_drop[i] = Drop.IN_THE_MONEY.value
                if math.isnan(bid[i]):
                    drop[i] = Drop.NULL.value
                elif zeros == 2:
                    drop[i] = Drop.BEYOND_TWO_ZERO_BIDS.value
                elif bid[i] == 0:
                    drop[i], zeros = Drop.ZERO_BID.value, zeros + 1
                else:
                    drop[i], price[i] = Drop.KEPT.value, (bid[i] + ask[i]) / 2
                    kept, zeros = kept + 1, 0
            if kept == 0:
                reason[term] = Reason.TOO_FEW_QUOTES.value


@np.errstate(divide="ignore", invalid="ignore")
def _add_up(terms: Terms, chosen: Selection) -> tuple[Floats, ...]:
    """Each term's variance (NaN unless positive), skewness and kurtosis; each row's ΔK, a, part.

    p1 to p4 are the moments of ln(S_T / F), as in Cboe's SKEW white paper and in Bakshi, Kapadia
    and Madan (2003).
    """
    rows = np.flatnonzero(terms.per_row(chosen.reason == Reason.OK) & ~np.isnan(chosen.price))
    term, strike = terms.per_row(np.arange(terms.size))[rows], terms.strike[rows]
    follows = np.diff(term, prepend=-1, append=-1) == 0
    at, (has_lower, has_higher) = np.arange(len(rows)), (follows[:-1], follows[1:])
    below, above = at - has_lower, at + has_higher
    delta_k = (strike[above] - strike[below]) / (above - below)

    t, forward, k0 = terms.years, terms.forward, chosen.k0
    k, gap, x = np.log(k0 / forward), forward / k0 - 1, np.log(strike / forward[term])
    a = delta_k / (strike * strike) * np.exp(terms.rate * t)[term] * chosen.price[rows]
    part = (2 * a - np.where(strike == k0[term], (gap * gap)[term], 0.0)) / t[term]
    total, second, third, fourth = (
        np.bincount(term, weight * a, terms.size)
        for weight in (1, 2 * (1 - x), 3 * x * (2 - x), 4 * x * x * (3 - x))
    )
    variance = np.where(2 * total > gap * gap, (2 * total - gap * gap) / t, np.nan)
    p1, p2 = k + gap - total, k * (2 * gap + k) + second
    p3, p4 = k * k * (3 * gap + k) + third, k * k * k * (4 * gap + k) + fourth
    spread = np.where((variance > 0) & (p2 > p1 * p1), p2 - p1 * p1, np.nan)
    skewness = (p3 - 3 * p1 * p2 + 2 * p1 * p1 * p1) / (spread * np.sqrt(spread))
    kurtosis = (p4 - 4 * p1 * p3 + 3 * p1 * p1 * (2 * p2 - p1 * p1)) / (spread * spread)
    by_row = np.full((3, len(terms.strike)), np.nan)
    by_row[:, rows] = delta_k, a, part
    return variance, skewness, kurtosis, *by_row
