"""Clean quotes to every table of the indices."""

import polars as pl

from mfiv.implied.chains import Chains
from mfiv.implied.daily_errors import cboe_errors
from mfiv.implied.daily_skew import skew_indices
from mfiv.implied.plan import plans
from mfiv.implied.rates import Curves
from mfiv.implied.settings import IndexSettings
from mfiv.implied.solve import solve
from mfiv.markets.calendar import Calendar


def index_tables(
    clean: pl.DataFrame,
    days: pl.DataFrame,
    curves: Curves,
    calendar: Calendar,
    settings: IndexSettings,
) -> dict[str, pl.DataFrame]:
    """From `clean_quotes` and `quote_days`. A table whose method is switched off is left out."""
    days = days.sort("date")
    chains = Chains(clean, days, calendar)
    plan = plans(chains, days, calendar.market, settings)
    solved = solve(chains, plan, curves, settings)
    tables = {
        "term_variances": pl.concat(s.term_variances() for s in solved.values()),
        "indices": pl.concat(s.indices(plan[name]) for name, s in solved.items()),
        "method_drops": pl.concat(s.drops() for s in solved.values()),
    }
    if cboe := solved.get("cboe"):
        tables["contributions"] = cboe.contributions()
        tables["cboe_errors"] = cboe_errors(cboe, plan["cboe"], chains, curves, settings)
        tables["skew_indices"] = skew_indices(chains, days, curves, calendar.market)
    if collocation := solved.get("collocation"):
        tables["smile_fits"] = collocation.smile_fits()
    return tables
