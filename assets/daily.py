"""The assets that are computed day by day, in partitions of a month."""

from collections.abc import Iterator
from datetime import date

import dagster as dg

from mfiv.assets.checks import check_result, check_specs
from mfiv.assets.resources import Warehouse
from mfiv.assets.specs import results, table_spec
from mfiv.assets.work import compute_days
from mfiv.steps.check_list import checks_of

_STEPS = {
    "clean_quotes": [table_spec("clean_quotes", "options", ["quotes"])],
    "indices": [
        table_spec("term_variances", "options", ["clean_quotes", "rates"]),
        table_spec("indices", "options", ["term_variances"]),
    ],
    "intraday_indices": [
        table_spec("intraday_indices", "options", ["clean_quotes", "rates"], skippable=True)
    ],
    "clean_ticks": [table_spec("clean_ticks", "prices", ["ticks"])],
    "realized_variances": [table_spec("realized_variances", "prices", ["clean_ticks"])],
}


def months_through(last: date) -> dg.TimeWindowPartitionsDefinition:
    """Every month up to that of `last`, and at least up to next month.

    Next month is in, so that it exists already when it begins in a zone ahead of UTC.
    """
    today = date.today()
    ahead = (last.year - today.year) * 12 + last.month - today.month
    return dg.MonthlyPartitionsDefinition("1983-01", fmt="%Y-%m", end_offset=max(ahead, 0) + 2)


def daily_assets(months: dg.TimeWindowPartitionsDefinition) -> list[dg.AssetsDefinition]:
    return [_daily_asset(step, specs, months) for step, specs in _STEPS.items()]


def _daily_asset(
    step: str, specs: list[dg.AssetSpec], months: dg.TimeWindowPartitionsDefinition
) -> dg.AssetsDefinition:
    checks = checks_of([spec.key.to_user_string() for spec in specs])

    @dg.multi_asset(
        name=f"compute_{step}",
        specs=specs,
        check_specs=check_specs(checks),
        partitions_def=months,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def compute(
        context: dg.AssetExecutionContext, warehouse: Warehouse
    ) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        counts, verdicts = warehouse.do(compute_days, step, warehouse.scope(context), checks)
        if counts or not specs[0].skippable:  # each partition's event costs as much as its step
            yield from results(specs, counts)
        yield from map(check_result, verdicts)

    return compute
