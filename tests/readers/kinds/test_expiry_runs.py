"""What a run of rows shares is read from its first row. Reading each row must give the same."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from mfiv._errors import InputError
from mfiv.readers.kinds.quotes import expiry_runs
from tests.readers.helpers import load, warned, write

HEADER = "quote_time,underlying,option,expiry,bid,ask\n"
OCC = "{root}{day}C{strike:05}000"
SERIES = [
    ("SPX", "SPX", "240216"),
    ("SPX", "SPXW", "240216"),
    ("SPX", "SPX1", "240216"),  # adjusted
    ("NDX", "NDXP", "240223"),
    ("SPX", "SPXW", "240223"),
]


def lines(series, symbol=OCC, time="15:45"):
    return [
        f"2024-01-17 {time},{name},{symbol.format(root=root, day=day, strike=4000 + 5 * n)},"
        f"20{day[:2]}-{day[2:4]}-{day[4:]},{900 - 4 * n},{901 - 4 * n}\n"
        for name, root, day in series
        for n in range(100)
    ]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("symbol", [OCC, ".{root}{day}C{strike}"])
def test_rows_and_notices_are_those_of_reading_each_row(tmp_path, monkeypatch, seed, symbol):
    rng = np.random.default_rng(seed)
    saves = (lines(rng.permutation(SERIES), symbol, time) for time in ("15:45", "15:46"))
    path = write(tmp_path, HEADER + "".join(line for save in saves for line in save))
    rows, reading = load(path)
    assert rows.group_by("expiry", "settlement").len().sort(pl.all()).rows() == [
        (date(2024, 2, 16), "AM", 200),
        (date(2024, 2, 16), "PM", 200),
        (date(2024, 2, 23), "PM", 200),
    ]
    monkeypatch.setattr(expiry_runs, "FEW", 10**6)
    each, of_each = load(path)
    assert rows.equals(each)
    assert reading.notices == of_each.notices
    assert {"non_standard", "other_symbols"} <= {notice.code for notice in reading.notices}


def test_a_lone_fault_within_a_run_is_named_by_its_line(tmp_path):
    every = lines(SERIES)
    every[150] = every[150].replace("2024-02-16", "2024-02-23")
    rows, reading = load(write(tmp_path, HEADER + "".join(every)))
    assert "first in line 152" in warned(reading, "expiry_contradicted")[0].message
    assert rows["expiry"][150] == date(2024, 2, 16)
    every[450] = every[450].replace("2024-02-23", "2024-02-30")
    with pytest.raises(InputError, match="line 452, column 'expiry'"):
        load(write(tmp_path, HEADER + "".join(every)))
