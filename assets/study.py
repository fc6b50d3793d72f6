"""The assets of the forecasts and their study, each over a market's whole history."""

from collections.abc import Iterator

import dagster as dg

from mfiv.assets.checks import check_result, check_specs
from mfiv.assets.resources import Warehouse
from mfiv.assets.specs import results, table_spec
from mfiv.assets.work import compute_history
from mfiv.steps.check_list import checks_of

_INPUTS = ("indices", "published_indices", "realized_variances", "daily_prices", "realized_library")


def _history_asset(step: str, specs: list[dg.AssetSpec]) -> dg.AssetsDefinition:
    checks = checks_of([spec.key.to_user_string() for spec in specs])

    @dg.multi_asset(name=f"compute_{step}", specs=specs, check_specs=check_specs(checks))
    def compute(warehouse: Warehouse) -> Iterator[dg.MaterializeResult | dg.AssetCheckResult]:
        counts, verdicts = warehouse.do(compute_history, step, checks)
        yield from results(specs, counts)
        yield from map(check_result, verdicts)

    return compute


study = _history_asset(
    "study",
    [
        table_spec("forecasts", "study", _INPUTS),
        table_spec("forecast_pairs", "study", _INPUTS),
        table_spec("losses", "study", ["forecast_pairs"]),
        table_spec("regressions", "study", ["forecast_pairs"]),
    ],
)
confidence_sets = _history_asset(
    "confidence_sets", [table_spec("confidence_sets", "report", ["forecast_pairs"])]
)
