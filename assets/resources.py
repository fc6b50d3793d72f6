"""What an asset needs from its run: the warehouse, and which market and days to work on."""

from datetime import date, timedelta

import dagster as dg

from mfiv.steps.daily import Scope
from mfiv.warehouse.home import Home
from mfiv.warehouse.store import Store, stored_markets


class Warehouse(dg.ConfigurableResource):
    """An mfiv home, and the part of it that a run works on."""

    home: str
    market: str = ""
    """Empty means every market that has input, and `spx` for loading."""
    first_day: str = ""
    last_day: str = ""
    """Dates that narrow the run's months."""
    force: bool = False
    """Load or compute even what is up to date."""

    def open(self) -> Home:
        return Home.at(self.home).prepare()

    def stores(self) -> list[Store]:
        home = self.open()
        known = [market for market in stored_markets(home) if market in home.settings.markets]
        return [Store.of(home, market) for market in ([self.market] if self.market else known)]

    def scope(self, context: dg.AssetExecutionContext) -> Scope:
        """The days of the run's months."""
        window = context.partition_time_window
        first, last = window.start.date(), window.end.date() - timedelta(days=1)
        return Scope(
            max(first, date.fromisoformat(self.first_day)) if self.first_day else first,
            min(last, date.fromisoformat(self.last_day)) if self.last_day else last,
            self.force,
        )
