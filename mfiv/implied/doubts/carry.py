"""Carry the doubts about a day and about its expiries to the rows that rest on them."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from mfiv.implied.chain.chains import TERM, chain_key, keyed
from mfiv.implied.doubts.wild_quotes import WildQuote, wild_quotes, without_rows
from mfiv.implied.doubts.wings import narrow_wings
from mfiv.implied.methods import METHODS
from mfiv.implied.settings import IndexSettings
from mfiv.implied.solved import Solved
from mfiv.tables.canonical import without
from mfiv.tables.reasons import Caveat, Reason

# How far wild quotes must move a variance. Stubs at a wing's end are everyday, and so is their
# pull on a method that extrapolates from there.
_HARM = 0.005
_HARM_OF_STUBS = 0.05
_NEARLY_ALL = 0.75


class Doubt(NamedTuple):
    caveat: Caveat
    evidence: str


DayDoubts = Mapping[date, list[Doubt]]
TermDoubts = Mapping[tuple[str, date, date, str], list[Doubt]]
"""By method, `chain_key`, expiry and settlement."""


def day_doubts(quote_days: pl.DataFrame, far: Mapping[date, str]) -> DayDoubts:
    """Those of cleaning, and the evidence of `far_levels`."""
    doubts = {day: [Doubt(Caveat.FAR_LEVEL, evidence)] for day, evidence in far.items()}
    key = chain_key(quote_days)
    for day, code, evidence in quote_days[:, (key, "caveat", "detail")].rows():
        if code:
            doubts.setdefault(day, []).append(Doubt(Caveat[code.upper()], evidence))
    return doubts


def term_doubts(methods: Mapping[str, Solved], settings: IndexSettings) -> TermDoubts:
    batches = {id(own.terms): own.terms for own in methods.values()}  # most methods share one
    wild = {key: wild_quotes(terms) for key, terms in batches.items()}
    doubts: dict[tuple[str, date, date, str], list[Doubt]] = {}
    for method, own in methods.items():
        narrow = narrow_wings(method, own.terms, own.results)
        found = [
            *_wild(own, wild[id(own.terms)], settings),
            *((term, Doubt(Caveat.NARROW_STRIKES, evidence)) for term, evidence in narrow.items()),
            *_rates(own.keys),
        ]
        keys = keyed(own.keys, *TERM[1:]).rows() if found else []
        for term, (caveat, evidence) in found:
            chain, expiry, settlement = keys[term]
            doubt = Doubt(caveat, f"in the expiry of {expiry} {settlement}, {evidence}")
            doubts.setdefault((method, chain, expiry, settlement), []).append(doubt)
    return doubts


def mark_terms(rows: pl.DataFrame, days: DayDoubts, terms: TermDoubts) -> pl.DataFrame:
    """Rows of `term_variances`, with their `caveat` and `detail`."""
    doubts = (
        (row, [*days.get(key[1], ()), *terms.get(key, ())])
        for row, key in _suspects(rows, days, terms, *TERM[1:])
    )
    return _marked(rows.with_columns(detail=pl.lit(None, pl.String)), doubts)


def mark_indices(rows: pl.DataFrame, days: DayDoubts, terms: TermDoubts) -> pl.DataFrame:
    """Rows of `indices`. An expiry that has no weight casts no doubt."""
    ends = (f"{end}_{part}" for end in ("near", "next") for part in ("expiry", "settlement"))

    def of(method: str, day: date, weight: float, *pair: Any) -> list[Doubt]:
        return [
            *days.get(day, ()),
            *(terms.get((method, day, pair[0], pair[1]), ()) if weight != 0 else ()),
            *(terms.get((method, day, pair[2], pair[3]), ()) if weight != 1 else ()),
        ]

    suspects = _suspects(rows, days, terms, "near_weight", *ends)
    return _marked(rows, ((row, of(*key)) for row, key in suspects))


def _suspects(
    rows: pl.DataFrame, days: DayDoubts, terms: TermDoubts, *more: str
) -> Iterable[tuple[int, tuple[Any, ...]]]:
    """The ok rows whose method and chain have some doubt: their places, and keys with `more`."""
    if not (days or terms):
        return ()
    key, doubted = chain_key(rows), {term[:2] for term in terms}
    each = zip(*(rows[name].to_list() for name in ("method", key, "reason")), strict=True)
    places = [
        row
        for row, (method, chain, reason) in enumerate(each)
        if not reason and (chain in days or (method, chain) in doubted)
    ]
    return zip(places, rows[("method", key, *more)][places].rows(), strict=True)


def blame_null_quotes(rows: pl.DataFrame, quote_days: pl.DataFrame) -> pl.DataFrame:
    """Where a chain is nearly all null, that is why its rows failed."""
    key = chain_key(rows)
    days = quote_days[:, (key, "status", "unquoted", "quotes")].rows()
    evidence = {
        day: f"{unquoted:,} of its {quotes:,} options have no quote"
        for day, status, unquoted, quotes in days
        if status == "ok" and unquoted is not None and unquoted >= _NEARLY_ALL * quotes
    }
    if not evidence:
        return rows
    is_cause = pl.col("reason").is_not_null() & pl.col(key).is_in(list(evidence))
    detail = pl.col(key).replace_strict(evidence, default=None, return_dtype=pl.String)
    changes = {"reason": pl.lit(Reason.NULL_QUOTES.code), "detail": detail}
    return rows.with_columns(
        pl.when(is_cause).then(new).otherwise(name).alias(name)
        for name, new in changes.items()
        if name in rows.columns
    )


def _marked(rows: pl.DataFrame, doubts: Iterable[tuple[int, list[Doubt]]]) -> pl.DataFrame:
    """Each of these rows gets its gravest caveat, and the evidence for all."""
    caveats: list[str | None] = [None] * len(rows)
    details = rows["detail"].to_list()
    for row, own in doubts:
        if ranked := sorted(own, key=lambda doubt: doubt.caveat):
            caveats[row] = ranked[0].caveat.code
            details[row] = "; ".join(doubt.evidence for doubt in ranked)
    marks = [pl.Series("caveat", caveats, pl.String), pl.Series("detail", details, pl.String)]
    return without(rows, ("caveat", "detail")).hstack(marks)


def _wild(
    solved: Solved, found: Mapping[int, list[WildQuote]], settings: IndexSettings
) -> Iterator[tuple[int, Doubt]]:
    """Solve again without the wild quotes, which shows whether they harm this method."""
    variance = solved.results.variance
    wild = {term: quotes for term, quotes in found.items() if variance[term] > 0}
    if not wild:
        return
    rows = [quote.row for quotes in wild.values() for quote in quotes]
    if solved.without:
        others = solved.without(np.array(rows)).variance[list(wild)]
    else:
        mended = without_rows(solved.terms, np.array(list(wild)), np.array(rows))
        siblings = solved.siblings and solved.siblings.take(np.array(list(wild)))
        others = METHODS[solved.method].variances(mended, settings, siblings).variance
    for (term, quotes), other in zip(wild.items(), others, strict=True):
        weighty = [quote for quote in quotes if quote.weighty]
        if abs(variance[term] - other) <= (_HARM if weighty else _HARM_OF_STUBS) * other:
            continue
        named = ", and ".join(quote.words for quote in (weighty or quotes)[:3])
        effect = (
            f"the expiry's volatility is {100 * np.sqrt(variance[term]):.2f}, and would otherwise "
            + (f"be {100 * np.sqrt(other):.2f}" if other > 0 else "have no value")
        )
        yield term, Doubt(Caveat.WILD_QUOTE, f"{named}: {effect}")


def _rates(keys: pl.DataFrame) -> Iterator[tuple[int, Doubt]]:
    if "caveat" not in keys.columns or not keys["caveat"].count():
        return
    doubted = keys.with_row_index().filter(pl.col("caveat").is_not_null())
    for term, code, rate, source in doubted["index", "caveat", "rate", "rate_source"].iter_rows():
        if source == "assumed":
            evidence = "no rate is loaded and American options imply none, so it is taken as 0"
            yield term, Doubt(Caveat[code.upper()], evidence)
            continue
        origin = {"quotes": "the file", "curve": "the loaded rates"}.get(source, "put-call parity")
        yield term, Doubt(Caveat[code.upper()], f"the rate from {origin} is {rate:.2%}")
