"""Option symbols, which hold a root, an expiry, a type and a strike."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from mfiv.implied.chain.runs import Indices, heads, places, run_bounds
from mfiv.readers.spelling.numbers import PADDING, per_distinct
from mfiv.tables.canonical import OPTION_TYPE, OPTION_TYPES

# The OCC's, padded or not: SPXW  110107C01050000. Its strike is in thousandths.
_OCC = (
    r"^(?:O:|[-.$])?(?P<root>[0-9]?[A-Z][A-Z0-9]{0,5}?)[ _-]*"
    r"(?P<expiry>[0-9]{6})(?P<type>[CP])(?P<strike>[0-9]{1,9}(?:\.[0-9]+)?)$"
)
_FULL_OCC = re.compile(r"[A-Z][A-Z0-9]{0,5} *[0-9]{6}[CP][0-9]{8}")
_ROOT_AND_DAY = re.compile(r"([A-Z][A-Z0-9]{0,5}) *([0-9]{2})([0-9]{2})([0-9]{2})")
# TD Ameritrade's has the month first: SPXW_010711C1050.
_MONTH_FIRST = r"_(0[1-9]|1[0-2])([0-9]{2})([0-9]{2})([CP][0-9]{1,5}(?:\.[0-9]+)?)$"
# Until 2010, a root and a letter each for the month and the strike: SXB.AB or SXBAB.
_OPRA = re.compile(r"[A-Z]{3}[. +-]?[A-X][A-Z](?:-[A-Z])?")
# Cboe's until 2019: 11 Jan 1075.00 (SPXW1128A1075-E). A to L are calls' months, M to X puts'.
_CBOE = (
    r"\((?P<root>[A-Z]+)(?P<year>[0-9]{2})(?P<day>[0-9]{2})(?P<month>[A-X])"
    r"(?P<strike>[0-9]+(?:\.[0-9]+)?)(?:-[A-Z0-9]+)?\)$"
)
# Deribit's, with a d for the decimal point: BTC-5JUN26-85000-P, XRP_USDC-5JUN26-0d625-C.
_DASHED = (
    r"^(?P<root>[A-Z0-9_]+)-(?P<expiry>[0-9]{1,2}[A-Z]{3}[0-9]{2})"
    r"-(?P<strike>[0-9]+(?:[D.][0-9]+)?)-(?P<type>[CP])$"
)
_MONTHS = {chr(ord("A") + i): f"{i % 12 + 1:02}" for i in range(24)}


def is_contract(text: str) -> bool:
    return any(re.search(pattern, text.upper()[:100]) for pattern in (_OCC, _CBOE, _DASHED))


def is_old_code(text: str) -> bool:
    return bool(_OPRA.fullmatch(text.upper()))


def root_of(text: str) -> str | None:
    """The root, from itself or from a symbol that does not give all the option's terms."""
    found = re.fullmatch("([A-Z0-9]{1,9})", text) or re.match("([A-Z]+)", text)
    return found[1] if found else None


class Contracts(NamedTuple):
    """Terms are null where a cell is not an option's symbol."""

    options: pl.DataFrame
    """Each cell's type and strike."""
    series: pl.DataFrame
    """The root and expiry of each run of cells that share them."""
    bounds: Indices


def parse_contracts(cells: pl.Series) -> Contracts:
    text = cells.cast(pl.String)
    if (contracts := _by_place(text)) is not None:
        return contracts
    terms = _parse(text.str.strip_chars(PADDING).str.to_uppercase())
    bounds = run_bounds(series := terms["root", "expiry"])
    return Contracts(terms["type", "strike"], heads(series, bounds), bounds)


def _by_place(text: pl.Series) -> Contracts | None:
    """The quick way, if all are the OCC's full symbols, whose terms have fixed places."""
    if text.is_empty() or text.has_nulls() or not _FULL_OCC.fullmatch(text[0]):
        return None
    symbol = pl.first().str
    parts = {"start": symbol.head(-9), "side": symbol.slice(-9, 1), "digits": symbol.tail(8)}
    start, side, digits = text.to_frame().select(**parts)
    is_put, thousandths = side == "P", digits.cast(pl.UInt32, strict=False)
    if thousandths.has_nulls() or not ((is_put | (side == "C")) & (digits >= "0")).all():
        return None
    bounds = run_bounds([start])
    series = per_distinct(start[places(bounds[:-1])], _roots_and_expiries)
    if series["root"].has_nulls():
        return None
    strike = pl.Series("strike", thousandths.to_numpy() / 1000)
    options = pl.DataFrame([OPTION_TYPES[is_put.cast(pl.UInt32)], strike])
    return Contracts(options, series, bounds)


def _roots_and_expiries(starts: pl.Series) -> pl.DataFrame:
    roots, days = zip(*map(_root_and_expiry, starts.to_list()), strict=True)
    return pl.DataFrame([pl.Series("root", roots, pl.String), pl.Series("expiry", days, pl.Date)])


@lru_cache(maxsize=2**14)  # a day's expiries are mostly those of the day before
def _root_and_expiry(start: str) -> tuple[str | None, date | None]:
    if not (found := _ROOT_AND_DAY.fullmatch(start)):
        return None, None
    year, month, day = map(int, found.groups()[1:])
    try:
        return found[1], date(year + (2000 if year < 70 else 1900), month, day)
    except ValueError:
        return found[1], None


def _parse(text: pl.Series) -> pl.DataFrame:
    strike, day = pl.col("strike").cast(pl.Float64), "%y%m%d"
    if text.str.ends_with(")").any():
        parts = text.str.extract_groups(_CBOE).struct.unnest()
        month = pl.col("month").replace_strict(_MONTHS, default=None, return_dtype=pl.String)
        parts = parts.with_columns(
            expiry=pl.concat_str("year", month, "day"),
            type=pl.when(pl.col("month") < "M").then(pl.lit("C")).otherwise(pl.lit("P")),
        )
    elif text.head(1).str.contains(_DASHED).any():
        parts, day = text.str.extract_groups(_DASHED).struct.unnest(), "%d%b%y"
        parts = parts.with_columns(
            pl.col("expiry").str.zfill(7), pl.col("strike").str.replace("D", ".")
        )
    else:
        if text.str.contains("_", literal=True).any():
            text = text.str.replace(_MONTH_FIRST, "_${3}${1}${2}${4}")
        parts = text.str.extract_groups(_OCC).struct.unnest()
        in_thousandths = pl.col("strike").str.contains(r"^[0-9]{6,}$")
        strike = pl.when(in_thousandths).then((strike / 1000).round(3)).otherwise(strike)
    expiry = pl.col("expiry").str.to_date(day, strict=False)
    return parts.select("root", expiry, pl.col("type").cast(OPTION_TYPE), strike.alias("strike"))
