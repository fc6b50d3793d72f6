"""Option symbols, which hold a root, an expiry, a type and a strike."""

import re

import polars as pl

from mfiv.readers.numbers import PADDING

# The OCC's, padded or not: SPXW  110107C01050000. Its strike is in thousandths.
_OCC = (
    r"^(?:O:|\.)?(?P<root>[A-Z][A-Z0-9]{0,5}?)[ _]*"
    r"(?P<expiry>[0-9]{6})(?P<type>[CP])(?P<strike>[0-9]{1,9}(?:\.[0-9]+)?)$"
)
# Cboe's until 2019: 11 Jan 1075.00 (SPXW1128A1075-E). A to L are calls' months, M to X puts'.
_CBOE = (
    r"\((?P<root>[A-Z]+)(?P<year>[0-9]{2})(?P<day>[0-9]{2})(?P<month>[A-X])"
    r"(?P<strike>[0-9]+(?:\.[0-9]+)?)(?:-[A-Z0-9]+)?\)$"
)
_MONTHS = {chr(ord("A") + i): f"{i % 12 + 1:02}" for i in range(24)}
ROOT_CHARACTERS = 8


def is_contract(text: str) -> bool:
    return any(re.search(pattern, text.upper()[:100]) for pattern in (_OCC, _CBOE))


def root_of(start: str) -> str | None:
    """The root, from the first `ROOT_CHARACTERS` of an OCC symbol."""
    found = re.match(r"(?:O:|\.)?([A-Z]+)", start.strip(PADDING).upper())
    return found[1] if found else None


def parse_contracts(cells: pl.Series) -> pl.DataFrame:
    """Columns root, expiry, type and strike; null where a cell is not an option's symbol."""
    text = cells.cast(pl.String).str.strip_chars(PADDING).str.to_uppercase()
    strike = pl.col("strike").cast(pl.Float64)
    if text.str.ends_with(")").any():
        parts = text.str.extract_groups(_CBOE).struct.unnest()
        month = pl.col("month").replace_strict(_MONTHS, default=None, return_dtype=pl.String)
        parts = parts.with_columns(
            expiry=pl.concat_str("year", month, "day"),
            type=pl.when(pl.col("month") < "M").then(pl.lit("C")).otherwise(pl.lit("P")),
        )
    else:
        parts = text.str.extract_groups(_OCC).struct.unnest()
        in_thousandths = pl.col("strike").str.contains(r"^[0-9]{6,}$")
        strike = pl.when(in_thousandths).then((strike / 1000).round(3)).otherwise(strike)
    expiry = pl.col("expiry").str.to_date("%y%m%d", strict=False)
    return parts.select("root", expiry, "type", strike.alias("strike"))
