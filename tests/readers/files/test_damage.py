"""Truncated, corrupt and oversized files are refused, and nothing else goes wrong."""

import contextlib
import gzip
import os
import random

import pytest
import xlsxwriter

from mfiv._errors import InputError
from mfiv.markets.builtin import SPX
from mfiv.readers.files import limits, text
from mfiv.readers.layouts.options import ReadOptions
from mfiv.readers.read import read
from tests.readers.files.test_dialects import as_parquet, as_workbook, saved, zipped
from tests.readers.helpers import chain, csv, curve, load, ticks, warned, write
from tests.readers.kinds.test_quotes import WEB

FUZZ_CASES = int(os.environ.get("MFIV_FUZZ_CASES", 400))
ODD = [b'"', b",", b";", b"\n", b"\r", b"\0", b"\xff", b"-", b"[", b"{", b"1e999", b"9" * 30, b":"]
VENDORS = [
    WEB.format(title="Dec 08 2023 @ 13:49 ET"),
    "20180205 000000;1;2;1;2;0\n20180205 000100;2;3;2;3;0\n",
    "date,t,o,c\n2024-01-17,09:30,1,2\n2024-01-17,09:31,2,3\n",
    "time,open,close\n1741185000,1,2\n1741185300,2,3\n",
    "Price,Close,Open\nTicker,SPY,SPY\nDatetime,,\n2024-01-17 14:30Z,2,1\n2024-01-17 14:31Z,2,1",
    "date,name,value\n01/16/2024,VIX,13.8\n01/17/2024,SKEW,130\n",
    "date,tenor_days,par_yield\n2024-01-17,30,0.05\n",
    "34200000,1674100,100,P,2000,0\n34200500,1674200,100,P,2000,1\n",
]


def mutated(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(len(data) + 1)
        source = rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.randbytes(1), rng.choice(ODD), data[source : source + 20]])
        data[at : at + rng.choice([0, 1, 1, 1, 10, 10_000])] = new
    return bytes(data)


def test_fuzzed_files_load_or_are_refused(tmp_path):
    originals = [saved(seed)[1] for seed in range(30)] + [v.encode() for v in VENDORS * 3]
    loaded = 0
    for seed in range(FUZZ_CASES):
        rng = random.Random(seed)
        path = write(tmp_path, mutated(rng.choice(originals), rng), "data_20240117")
        with contextlib.suppress(InputError):
            loaded += load(path)[0].height > 0
    assert 0 < loaded < FUZZ_CASES


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(csv(chain()).encode()),
        zipped({"quotes.csv": csv(chain())}),
        chain().write_json().encode(),
        as_parquet(chain(), random.Random(0)),
        as_workbook(chain(), random.Random(0)),
    ],
    ids=["gz", "zip", "json", "parquet", "xlsx"],
)
def test_a_truncated_file_is_refused(tmp_path, content):
    for keep in (len(content) // 3, len(content) - 5):
        with pytest.raises(InputError, match="truncated"):
            load(write(tmp_path, content[:keep]))


def test_text_cut_within_a_row_is_refused(tmp_path):
    content = csv(ticks())
    last_row = content.rindex("\n", 0, -1) + 1
    for keep in range(last_row + 1, content.rindex(".") - 1):
        with pytest.raises(InputError):
            load(write(tmp_path, content[:keep]))


def test_lines_are_counted_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 20_000)
    rows = '2024-01-17 10:00:00,1.5,"two\nlines"\n' * 2000
    content = f"A title\n\ntime,price,remark\n{rows}\n2024-01-17 10:00:00,oops,\n{rows}"
    with pytest.raises(InputError, match="line 4005, column 'price'"):
        load(write(tmp_path, content))


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("every", [1, 7, 5000])
def test_blank_lines_are_counted_wherever_a_block_ends(tmp_path, monkeypatch, end, every):
    monkeypatch.setattr(text, "BLOCK_BYTES", 20_000)
    lines = ["time,price", *(["2024-01-17 10:00:00,1.5"] * every + [""]) * (5000 // every)]
    content = end.join([*lines, "2024-01-17 10:00:00,oops", *lines[1:]])
    with pytest.raises(InputError, match=f"line {len(lines) + 1}, column 'price'"):
        load(write(tmp_path, content))


def test_batches_are_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 20_000)
    path = write(tmp_path, gzip.compress(csv(chain(strikes=1000)).encode()))
    sizes = [batch.height for batch in next(read(path, ReadOptions(SPX))).batches()]
    assert sum(sizes) == 4000
    assert max(sizes) < 800


def test_an_archive_gives_a_reading_for_each_table(tmp_path):
    members = {
        "q.csv": csv(chain()),
        "status.txt": "Gap of 60s",
        "r.gz": gzip.compress(csv(curve()).encode()),
    }
    readings = list(read(write(tmp_path, zipped(members), "all.zip"), ReadOptions(SPX)))
    assert [(r.source.split("all.zip/")[1], r.kind) for r in readings] == [
        ("q.csv", "quotes"),
        ("r.gz", "rates"),
    ]
    assert "status.txt" in warned(readings[-1])[0].message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"time,price\n" + b"9" * (limits.LINE_BYTES + 1), "a line is longer"),
        (lambda: b"a," * limits.COLUMNS + b"a\n", "2,001 columns"),
        (lambda: b"[" * 100_000, "nested more than 32 deep"),
        (lambda: zipped({"a": zipped({"a": zipped({"a": zipped({"a": "x"})})})}), "nested"),
        (lambda: gzip.compress(b"time,price\n" + b"2024-01-17 10:00,1\n" * 100_000), "expands"),
        (lambda: zipped({"a.csv": " " * 2_000_000}), "expands"),
        (lambda: b"", "empty"),
        (lambda: b"time,price\n", "no rows"),
        (lambda: b"<!DOCTYPE html><title>Not found</title>", "web page"),
    ],
)
def test_limits_and_non_tables(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(limits, "EXPANSION_FREE_BYTES", 1_500_000)
    with pytest.raises(InputError, match=cause):
        load(write(tmp_path, content()))


def test_a_sheet_with_one_far_cell_is_refused(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "far.xlsx") as book:
        book.add_worksheet().write(1_000_000, 1_000, 1)
    with pytest.raises(InputError, match="cells; the limit"):
        load(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: it cannot be opened"):
        load(tmp_path / "absent.csv")
