"""The regressions are fitted in a process of their own, while the rest of the study goes on."""

import sys
from datetime import date

from polars.testing import assert_frame_equal

from mfiv.forecast.settings import SubPeriod
from mfiv.forecast.study import regressions
from mfiv.forecast.study.run import run_study
from mfiv.steps import standby
from mfiv.steps.study import _STATSMODELS
from tests.forecast.market import market, underlying


def test_that_process_fits_them_all_and_the_tables_are_the_same(monkeypatch):
    monkeypatch.setattr(standby, "cores", lambda: 2)
    inputs, periods = market(400), (SubPeriod("early", None, date(2010, 12, 31)),)
    given = inputs["forecasts"], underlying(inputs, periods=periods)
    here = run_study(*given)
    monkeypatch.setattr(regressions, "fit", None)  # so that nothing can be repeated here
    monkeypatch.delitem(sys.modules, "statsmodels.regression.linear_model")
    with _STATSMODELS.started(), _STATSMODELS.meanwhile() as each:
        aside = run_study(*given, each)
    assert set(aside["encompassing"]["period"]) == {"all", "early"}
    for name, rows in here.items():
        assert_frame_equal(aside[name], rows, check_exact=True)
