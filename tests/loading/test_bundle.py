"""Files that are read together give exactly what each gives alone."""

import re
from datetime import time, timedelta
from unittest import mock

import numpy as np
import polars as pl
import pytest

from mfiv._errors import InputError
from mfiv.loading.bundle import bundles, read_bundle
from mfiv.loading.records import Load
from mfiv.loading.sources import File, Task
from mfiv.markets.builtin import SPX
from mfiv.readers.layouts.options import ReadOptions
from mfiv.warehouse.files.parquet import Spool
from tests.support import MONDAY, chain


def text_of(day, **how):
    return chain(day, step=40, **how).write_csv(datetime_format="%Y-%m-%d %H:%M:%S")


DAYS = [text_of(MONDAY + timedelta(n), vol=0.2 + n / 100) for n in range(3)]


def late(pattern, replacement):
    """Changes only rows that lie past those by which a file is recognised."""

    def change(text):
        lines = text.splitlines(keepends=True)
        return "".join(lines[:250]) + re.sub(pattern, replacement, "".join(lines[250:]))

    return change


def in_one_row(pattern, replacement):
    return late(rf"\A(.*?){pattern}", rf"\g<1>{replacement}")


HABITS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "byte-order mark": lambda text: "\ufeff" + text,
    "quoted": lambda text: text.replace(",PM,", ',"PM",'),
    "trailing commas": lambda text: text.replace("0.02\n", "0.02,\n"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "title": lambda text: "From our database\n" + text,
    "footer": lambda text: text + "Source: our database\n",
    "blank line": in_one_row("\n", "\n\n"),
    "header again": lambda text: text + text,
    "no last line end": str.rstrip,
    "cut short": lambda text: text[:-12],
    "short row": in_one_row(",0.02\n", "\n"),
    "rows run together": in_one_row("\n", ","),
    "a word for a price": in_one_row(",0.02", "x,0.02"),
    "percent": late("0.02\n", "2%\n"),
    "high rate": late("0.02\n", "0.2\n"),
    "no quote": in_one_row(r",[\d.]+,0.02", ",-1,0.02"),
    "no settlement": late(",PM,", ",,"),
    "only calls": lambda text: re.sub(r".*,P,.*\n", "", text),
    "swapped types": lambda text: re.sub(",[CP],", lambda m: ",P," if "C" in m[0] else ",C,", text),
    "swapped prices": lambda text: re.sub(r"([\d.]+),([\d.]+),0.02", r"\2,\1,0.02", text),
    "after the close": lambda text: text.replace("16:15:00", "17:30:00"),
    "only dates": lambda text: text.replace(" 16:15:00", ""),
    "offset": lambda text: text.replace("16:15:00", "21:15:00+00:00"),
    "month first": late(r",2024-\d\d-\d\d,", ",04/19/2024,"),
    "day first": late(r",2024-\d\d-\d\d,", ",19/04/2024,"),
    "ambiguous": late(r",2024-\d\d-\d\d,", ",04/05/2024,"),
    "monday at midnight": lambda _: text_of(MONDAY, at=time()),
    "future": lambda text: text.replace("2024-", "2031-"),
}


def outcomes(tasks, folder):
    def told(entry):
        if isinstance(entry, InputError):
            return str(entry)
        (table,) = entry.tables
        rows = pl.concat(table.scan(month) for month in table.pieces).collect().rows()
        return table.source, table.layout, table.timezone, table.notices, table.days, rows

    return [told(entry) for entry in read_bundle(ReadOptions(SPX), Spool(folder), tasks)]


def require_as_alone(folder, texts, names=("a.csv", "b.csv", "c.csv")):
    """Returns the outcomes, and how many times Polars parsed text for the bundle."""
    tasks = []
    for name, text in zip(names, texts, strict=True):
        (path := folder / name).write_bytes(text.encode())
        tasks.append(Task(File(path, name, False, len(text), "", 0.0), Load({})))
    with mock.patch.object(pl, "read_csv", wraps=pl.read_csv) as parse:
        together = outcomes(tasks, folder)
    assert together == [outcomes([task], folder)[0] for task in tasks]
    return together, parse.call_count


@pytest.mark.parametrize("habit", [str, HABITS["crlf"], HABITS["after the close"]])
def test_plain_chains_are_parsed_at_once(tmp_path, habit):
    assert require_as_alone(tmp_path, map(habit, DAYS))[1] == 1


def test_a_day_s_snapshots_are_parsed_only_once_each(tmp_path):
    snapshots = [text_of(MONDAY, at=time(16, minute)) for minute in range(3)]
    assert require_as_alone(tmp_path, snapshots)[1] == 3


def test_a_day_that_two_files_share_further_down_keeps_them_apart(tmp_path):
    monday_at_midnight = text_of(MONDAY, at=time()).partition("\n")[2]
    require_as_alone(tmp_path, [DAYS[0], DAYS[1] + monday_at_midnight, DAYS[2]])


@pytest.mark.parametrize("name", HABITS)
def test_no_file_bears_on_its_neighbours(tmp_path, name):
    changed = HABITS[name](DAYS[1])
    assert changed != DAYS[1]
    require_as_alone(tmp_path, [DAYS[0], changed, DAYS[2]])


def test_nor_do_any_three_habits(tmp_path):
    rng, habits = np.random.default_rng(0), list(HABITS.values())
    lending = (HABITS["day first"], HABITS["ambiguous"], str)
    for own in [lending, *rng.choice(habits, (20, 3))]:
        require_as_alone(tmp_path, [habit(text) for habit, text in zip(own, DAYS, strict=True)])


@pytest.mark.parametrize(
    ("files", "megabytes", "sizes"),
    [(10, 0.5, [1] * 10), (17, 0.5, [2] * 8 + [1]), (100, 0.1, [8] * 12 + [4]), (66, 2, [3] * 22)],
)
def test_bundles_are_small_and_leave_no_core_idle(monkeypatch, files, megabytes, sizes):
    monkeypatch.setattr("mfiv.loading.bundle.cores", lambda: 2)
    size = int(megabytes * 2**20)
    tasks = [Task(File(None, str(n), False, size, "", 0.0), Load({})) for n in range(files)]
    found = list(bundles(tasks))
    assert list(map(len, found)) == sizes
    assert [task for bundle in found for task in bundle] == tasks


def test_a_name_still_shows_another_market(tmp_path):
    (_, refusal, _), _ = require_as_alone(tmp_path, DAYS, ("a.csv", "ndx.csv", "c.csv"))
    assert "going by its name, it holds options on 'NDX'" in refusal
