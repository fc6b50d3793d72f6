from itertools import pairwise

import numpy as np
import pytest

from mfiv.implied.by_term import NONE, at, first_row, last_row, least, totals


@pytest.mark.parametrize("seed", range(30))
def test_each_figure_is_that_of_a_loop_over_the_terms(seed):
    rng = np.random.default_rng(seed)
    start = np.cumsum([0, *rng.integers(0, 4, seed % 6)])  # some terms are empty, or all
    values, flags = rng.normal(size=start[-1]), rng.random(start[-1]) < 0.5
    terms = [range(*ends) for ends in pairwise(start)]
    flagged = [[row for row in rows if flags[row]] for rows in terms]

    first = [min(rows, default=NONE) for rows in flagged]
    assert first_row(flags, start).tolist() == first
    assert last_row(flags, start).tolist() == [max(rows, default=NONE) for rows in flagged]
    picked = [np.nan if row == NONE else values[row] for row in first]
    np.testing.assert_array_equal(at(values, first_row(flags, start)), picked)
    lowest = [min(values[rows], default=np.nan) for rows in flagged]
    np.testing.assert_array_equal(least(np.where(flags, values, np.nan), start), lowest)
    sums = [sum(values[rows]) if rows else np.nan for rows in terms]
    np.testing.assert_allclose(totals(values, start), sums)
