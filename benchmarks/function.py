"""`mfiv.indices` on one real chain, beside Polars reading the same file."""

import gzip
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import mfiv
from benchmarks.results import Result, require_same, seconds

_SHARED = Path(os.environ.get("MFIV_TEST_DATA", Path(__file__).parents[2] / "shared"))
_CHAIN = _SHARED / "data/options/history/spx_2026/2026-08-21.csv.gz"


def run(folder: Path) -> Iterator[Result]:
    if not _CHAIN.exists():
        print(f"no real chain in {_SHARED}, so mfiv.indices is not timed; set MFIV_TEST_DATA")
        return
    chain = folder / "chain.csv"
    chain.write_bytes(gzip.decompress(_CHAIN.read_bytes()))
    with warnings.catch_warnings(action="ignore"):
        failed = mfiv.indices(chain)["value"].null_count()
        require_same("indices asked for and those with a value", failed, 0)
        times = seconds(lambda: mfiv.indices(chain), lambda: pl.read_csv(chain), repeats=101)
    yield Result("mfiv.indices, one real chain", "Polars reading it", *times, 3)
