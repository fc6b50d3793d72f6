"""Clean quotes to every table of the indices."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from mfiv._each import Each
from mfiv.implied import rows
from mfiv.implied.cboe_errors import cboe_errors
from mfiv.implied.chain.chains import Chains, chain_key
from mfiv.implied.chain.rates import Curves
from mfiv.implied.chain.runs import in_order
from mfiv.implied.doubts import carry as doubts
from mfiv.implied.plan import plans
from mfiv.implied.settings import IndexSettings
from mfiv.implied.skew import skew_indices
from mfiv.implied.solve import solve
from mfiv.markets.calendar import Calendar


class DailyIndices:
    """From `clean_quotes` and `quote_days`. `far` is what `far_levels` says of these days."""

    def __init__(
        self,
        clean: pl.DataFrame,
        days: pl.DataFrame,
        curves: Curves,
        calendar: Calendar,
        settings: IndexSettings,
        far: Mapping[date, str] | None = None,
        each: Each = map,
    ) -> None:
        self._days, self._curves = in_order(days, [chain_key(days)]), curves
        self._settings = settings = settings.for_market(calendar.market)
        self._chains = Chains(clean, self._days, calendar)
        self._plans = plans(self._chains, self._days, calendar.market, settings)
        self._solved = solve(self._chains, self._plans, curves, settings, each)
        self._of_days = doubts.day_doubts(self._days, far or {})
        self._of_terms = doubts.term_doubts(self._solved, settings)

    def indices(self) -> pl.DataFrame:
        blended = rows.indices(self._solved.values(), self._plans)
        marked = doubts.mark_indices(blended, self._of_days, self._of_terms)
        return doubts.blame_null_quotes(marked, self._days)

    def tables(self) -> dict[str, pl.DataFrame]:
        """A table whose method is switched off is left out."""
        solved, chains, days = self._solved, self._chains, self._days
        terms = rows.term_variances(solved.values())
        tables = {
            "term_variances": doubts.mark_terms(terms, self._of_days, self._of_terms),
            "indices": self.indices(),
            "method_drops": rows.drops(solved.values()),
        }
        if cboe := solved.get("cboe"):
            errors = cboe_errors(solved, self._plans, chains, self._curves, self._settings)
            skews = skew_indices(chains, days, self._curves, cboe)
            tables["contributions"] = rows.contributions(cboe)
            tables["cboe_errors"] = doubts.blame_null_quotes(errors, days)
            tables["skew_indices"] = doubts.blame_null_quotes(skews, days)
        if collocation := solved.get("collocation"):
            tables["smile_fits"] = rows.smile_fits(collocation)
        return tables
