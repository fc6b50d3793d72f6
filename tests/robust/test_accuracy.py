import numpy as np
import pytest

from tests.robust.chains import GRIDS, simulate, thirty_day_interval
from tests.robust.models import FAMILIES
from tests.robust.scores import known_truth_scores, score

MOST_RMSE = {"dense": 1.0, "sparse": 2.0, "truncated": 30.0}


def check(found, grid):
    assert found.rmse <= MOST_RMSE[grid]
    assert 0.85 <= found.coverage <= 0.97
    assert found.width < 6 * found.rmse


@pytest.fixture(scope="module")
def known_truth(shared):
    return known_truth_scores(shared / "data")


@pytest.mark.parametrize("grid", GRIDS)
def test_known_truth(known_truth, grid):
    check(known_truth[grid], grid)


@pytest.mark.parametrize("grid", GRIDS)
def test_all_model_families(grid):
    markets = [simulate(family, grid, days=20, seed=11) for family in FAMILIES]
    rows = np.hstack([[*thirty_day_interval(days.terms), days.index] for days in markets])
    check(score(*rows), grid)
