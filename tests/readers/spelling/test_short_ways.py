"""Each short way of parsing gives what the general one does."""

import polars as pl
import pytest

from mfiv.readers.spelling.contracts import parse_contracts
from mfiv.readers.spelling.numbers import FEW
from mfiv.readers.spelling.stamps import Stamps

ZONE = "America/New_York"


@pytest.mark.parametrize(
    "other",
    [
        "2024-02-29 23:59:59",
        "2023-02-29 10:00:00",
        "2024-01-17 24:00:00",
        "2024-01-17 23:59:60",
        "0000-01-01 00:00:00",
        "2024-01-17T10:00:00",
        "2024-01-17",
        "2024-01",
        "now",
        None,
    ],
)
def test_a_few_times_are_read_as_many_are(other):
    parse, cells = Stamps(ZONE, ZONE, "UTC", lambda: "dmy").parse, ["2024-01-17 15:45:00", other]
    assert parse(pl.Series(cells)).equals(parse(pl.Series(cells * FEW)).head(2))


@pytest.mark.parametrize("day", ["240216", "691231", "700101", "240230", "241301"])
def test_symbols_by_place_are_read_as_by_pattern(day):
    symbols = pl.Series([f"SPX{day}C04000000", f"SPX{day}P00000500", f"SPXW  {day}P04012500"])
    by_place, by_pattern = map(parse_contracts, (symbols, symbols.str.to_lowercase()))
    assert by_place.options.rows() == [("C", 4000), ("P", 0.5), ("P", 4012.5)]
    assert by_place.options.equals(by_pattern.options)
    assert by_place.series.equals(by_pattern.series)
    assert by_place.bounds.tolist() == by_pattern.bounds.tolist() == [0, 2, 3]
