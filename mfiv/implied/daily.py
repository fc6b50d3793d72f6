"""Clean quotes to every table of the indices."""

import numpy as np
import polars as pl

from mfiv.implied.chains import Chains
from mfiv.implied.daily_errors import cboe_errors
from mfiv.implied.methods import METHODS
from mfiv.implied.plan import plans
from mfiv.implied.rates import Curves
from mfiv.implied.settings import IndexSettings
from mfiv.implied.solved import Solved
from mfiv.implied.terms import Indices
from mfiv.markets.calendar import Calendar


def index_tables(
    clean: pl.DataFrame,
    days: pl.DataFrame,
    curves: Curves,
    calendar: Calendar,
    settings: IndexSettings,
) -> dict[str, pl.DataFrame]:
    """From `clean_quotes` and `quote_days`. A table whose method is switched off is left out."""
    chains = Chains(clean, days.sort("date"), calendar)
    plan = plans(chains, days.sort("date"), calendar.market, settings)
    solved = solve(chains, plan, curves, settings)
    tables = {
        "term_variances": pl.concat(s.term_variances() for s in solved.values()),
        "indices": pl.concat(s.indices(plan[name]) for name, s in solved.items()),
        "method_drops": pl.concat(s.drops() for s in solved.values()),
    }
    if cboe := solved.get("cboe"):
        tables["contributions"] = cboe.contributions()
        tables["cboe_errors"] = cboe_errors(cboe, plan["cboe"], chains, curves, settings)
    if collocation := solved.get("collocation"):
        tables["smile_fits"] = collocation.smile_fits()
    return tables


def solve(
    chains: Chains, plan: dict[str, pl.DataFrame], curves: Curves, settings: IndexSettings
) -> dict[str, Solved]:
    """Run each method on the expiries that it needs. Implied volatilities are solved once."""
    needed = {name: _needed(name, chains, rows, settings) for name, rows in plan.items()}
    every = np.unique(np.concatenate(list(needed.values())))
    keys, batch = chains.batch(every, curves)
    solved = {}
    for name, ids in needed.items():
        at = np.searchsorted(every, ids)
        terms = batch.take(at)
        solved[name] = Solved(name, ids, keys[at], terms, METHODS[name].variances(terms, settings))
    return solved


def _needed(method: str, chains: Chains, plan: pl.DataFrame, settings: IndexSettings) -> Indices:
    if settings.all_expiries:
        least = METHODS[method].min_days(settings)
        ids = [e.id for listed in chains.listed.values() for e in listed if e.days >= least]
    else:
        ids = pl.concat([plan["near"], plan["next"]]).drop_nulls().to_list()
    return np.unique(np.array(ids, dtype=np.int64))
