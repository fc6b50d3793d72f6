"""The papers' quotes and model prices as a batch of expiries."""

from collections.abc import Sequence

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.terms import Terms, build_terms


def column(rows: list[dict[str, str]], name: str) -> Floats:
    """A printed column as numbers, with NaN for a blank."""
    return np.array([float(row[name] or "nan") for row in rows])


def calls_and_puts(forward: float, strikes: Floats, otm: Floats) -> tuple[Floats, Floats]:
    """Undiscounted prices of both sides, by put-call parity."""
    return otm + np.maximum(forward - strikes, 0), otm + np.maximum(strikes - forward, 0)


def exact_terms(expiries: Sequence[tuple[float, float, Floats, Floats]]) -> Terms:
    """Quotes with no spread and no interest, from (forward, years, strikes, otm prices)."""
    forwards, years, strikes, otm = zip(*expiries, strict=True)
    calls, puts = np.hstack(list(map(calls_and_puts, forwards, strikes, otm)))
    start = np.cumsum([0, *map(len, strikes)])
    rates = np.zeros(len(years))
    return build_terms(start, years, rates, np.hstack(strikes), calls, calls, puts, puts)


def quoted_terms(rows: list[dict[str, str]], years: float, rate: float) -> Terms:
    """One expiry from a printed table of quotes, in which a blank bid is no bid."""
    return build_terms(
        [0, len(rows)],
        [years],
        [rate],
        column(rows, "strike"),
        np.nan_to_num(column(rows, "call_bid")),
        column(rows, "call_ask"),
        np.nan_to_num(column(rows, "put_bid")),
        column(rows, "put_ask"),
        *(column(rows, name) for name in ("call_last", "put_last") if name in rows[0]),
    )
