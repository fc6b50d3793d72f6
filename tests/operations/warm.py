"""Imported once by the fork server, so that each child starts with the slow set-up done.

Nothing here may start the threads of Polars or DuckDB, which a fork would not carry over.
"""

import gc

import dagster as dg
import numba

import mfiv.cli.backfill
import mfiv.cli.run
import mfiv.forecast.study.run
import mfiv.implied.chain.cleaning
import mfiv.implied.daily
import mfiv.pipelines.execute
import mfiv.realized.cleaning
import mfiv.realized.daily  # noqa: F401
from mfiv.markets.builtin import SPX
from mfiv.markets.calendar import calendar_of

calendar_of(SPX)
numba.njit(lambda: 0)()
with dg.instance_for_test() as instance:
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    dg.materialize([dg.asset(lambda: 0, name="zero")], instance=instance, run_config=quiet)
gc.freeze()
