"""Yield curves in any layout, as canonical rows."""

import re
from collections.abc import Iterator

import polars as pl

from mfiv._frames import SCHEMAS, Kind
from mfiv.readers.cells import Cells
from mfiv.readers.layout import key
from mfiv.readers.quote_checks import HIGHEST_RATE
from mfiv.readers.scan import Scan
from mfiv.readers.series import long_form, one_value_a_day
from mfiv.readers.table import NotAnInput

_MONTHS = re.compile(r"(?:dgs|bc)?(\d\d?(?:\.\d)?)(?:m|mo|mos|months?|ヶ月|か月)")
_YEARS = re.compile(r"dgs(\d\d?)|(?:bc)?(\d\d?)(?:y|yr|yrs|years?|年)")
_CBOE_KNOTS = {1.0: 30, 2.0: 60, 3.0: 91, 6.0: 182}
_LONGEST_DAYS = 40_000


def tenor_columns(positions: dict[str, int]) -> dict[str, int]:
    """The columns that are named for a tenor, by its days: `1 Mo`, `10 Yr`, FRED's `DGS1MO`."""
    columns = {}
    for name, i in positions.items():
        if found := _MONTHS.fullmatch(name):
            months = float(found[1])
            columns[_CBOE_KNOTS.get(months, int(months * 365 / 12))] = i
        elif found := _YEARS.fullmatch(name):
            columns[365 * int(found[1] or found[2])] = i
    return {str(days): i for days, i in columns.items() if days}


def check_curve(scan: Scan) -> None:
    """Refuse another country's yields, and the Treasury's inflation-indexed ones."""
    is_fred = any(key(name).startswith("dgs") for name in scan.match.names)
    region, market = "America/" if is_fred else scan.layout.region, scan.market
    if not market.timezone.startswith(region):
        country = "US" if region == "America/" else "Japanese"
        cause = f"it holds {country} yields, which do not serve market {market.name}"
        raise NotAnInput(scan.table.source, cause)
    tenors = {int(field) // 365 for field in scan.match.columns if field.isdigit()}
    if {5, 7, 10} <= tenors <= {5, 7, 10, 20, 30} and not is_fred:
        cause = "its tenors begin at five years, as the real yield curve's do; use the par curve"
        raise NotAnInput(scan.table.source, cause)


def rate_batches(scan: Scan) -> Iterator[pl.DataFrame]:
    rates = one_value_a_day(scan, _rates, SCHEMAS[Kind.RATES])
    _check_unit(scan, rates)
    yield rates


def _rates(cells: Cells) -> pl.DataFrame:
    dates, layout = cells.dates("date"), cells.scan.layout
    if "par_yield" not in cells:
        tenors = [field for field in cells.scan.match.columns if field.isdigit()]
        return long_form(dates, {tenor: cells.rates(tenor) for tenor in tenors})
    tenor = pl.repeat(layout.tenor_days, cells.height, eager=True)
    if "tenor_days" in cells:
        tenor = cells.floats("tenor_days", required=True)
        is_bad = ~tenor.is_between(1, _LONGEST_DAYS) | (tenor % 1 != 0)
        cells.refuse("tenor_days", is_bad, "is not a whole number of days")
    return pl.DataFrame({"date": dates, "key": tenor, "value": cells.rates("par_yield")})


def _check_unit(scan: Scan, rates: pl.DataFrame) -> None:
    yields = rates["par_yield"]
    day, _, highest = rates.row(yields.abs().arg_max() or 0)
    if abs(highest) > HIGHEST_RATE:
        unit, wanted = (
            ("basis points", "percent") if scan.layout.percent else ("percent", "decimals")
        )
        raise scan.error(
            f"the yield on {day} comes to {highest:.0%} a year, so yields seem to be in {unit}; "
            f"this layout has them in {wanted}"
        )
    # Yields in percent have been this low, but they are published with three decimals at most.
    is_fine = ((yields * 1e5 - (yields * 1e5).round()).abs() > 1e-6).sum() > len(yields) / 2
    if scan.layout.percent and not scan.layout.is_mapping and abs(highest) < 0.002 and is_fine:
        raise scan.error(
            f"its highest yield is {100 * highest:g}, so yields seem to be decimals; "
            "this layout has them in percent"
        )
