import subprocess
import sys

import numpy as np
import polars as pl
import pytest

from mfiv.implied.chain.runs import distinct, in_order, medians, run_bounds, spread


@pytest.mark.parametrize("seed", range(20))
def test_the_order_is_that_of_a_stable_sort(seed):
    rng = np.random.default_rng(seed)
    rows = pl.DataFrame({key: rng.integers(0, 3, 12) for key in "abc"}).sort("a", "b", "c")
    swapped, at = np.arange(12), rng.integers(11)
    swapped[[at, at + 1]] = at + 1, at
    rows = rows[swapped].with_row_index()
    assert in_order(rows, "abc").equals(rows.sort("a", "b", "c", maintain_order=True))


def test_runs():
    rows = pl.DataFrame({"a": [1, 1, 1, 2, 1], "b": ["x", "x", None, None, "x"]})
    assert run_bounds(rows).tolist() == [0, 2, 3, 4, 5]
    assert run_bounds(rows.clear()).tolist() == [0]


@pytest.mark.parametrize("seed", range(10))
def test_runs_give_what_groups_do(seed):
    rng = np.random.default_rng(seed)
    run, values = np.sort(rng.integers(0, 9, 30)), rng.normal(size=30)
    rows = pl.DataFrame({"run": run, "value": values})
    by_group = rows.group_by("run", maintain_order=True).median()
    np.testing.assert_allclose(medians(values, run), by_group["value"])
    assert spread(by_group, run_bounds([rows["run"]]))["run"].equals(rows["run"])
    assert distinct(rows["run"].shuffle(seed).extend_constant(None, 2)) == set(run)


@pytest.mark.parametrize("seed", range(20))
def test_runs_out_of_place_get_the_order_of_a_stable_sort(seed):
    rng = np.random.default_rng(seed)
    rows = pl.DataFrame(rng.integers(0, 4, (300, 3)), ["a", "b", "c"]).with_row_index()
    runs = rows.sort("a", "b", "c").partition_by("a", *"bc"[: seed % 3])
    mixed = pl.concat([runs[n] for n in rng.permutation(len(runs))] + runs[: seed % 2])
    assert in_order(mixed, ["a", "b", "c"]).equals(mixed.sort("a", "b", "c", maintain_order=True))


def test_polars_has_looked_numpy_up_before_two_threads_can():
    code = """
import polars._dependencies as lazily
import numpy
assert lazily.numpy is not numpy
import mfiv.implied.chain.runs
assert lazily.numpy is numpy
"""
    subprocess.run([sys.executable, "-c", code], check=True)
