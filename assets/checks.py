"""Asset checks. Each is a query, `sql/check_<name>.sql`, for the rows that break it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import dagster as dg

from mfiv._text import table
from mfiv.steps.daily import Scope
from mfiv.warehouse.connection import connect
from mfiv.warehouse.query import ask
from mfiv.warehouse.store import Store

_ROWS_SHOWN = 20


class Check(NamedTuple):
    asset: str
    name: str
    description: str
    severity: dg.AssetCheckSeverity = dg.AssetCheckSeverity.WARN
    """WARN points at the input. ERROR means that the stored results contradict each other."""


_ERROR = dg.AssetCheckSeverity.ERROR
CHECKS = (
    Check("clean_quotes", "no_stale_days", "No chain is an earlier day's."),
    Check("term_variances", "contributions_add_up", "Strikes add up to Cboe's variance.", _ERROR),
    Check("indices", "value_or_reason", "Each day has a value or a reason, once.", _ERROR),
    Check("indices", "near_published", "The 30-day cboe index is within 5% of the published one."),
    Check("clean_ticks", "hours_covered", "Prices cover 90% of each day's trading hours."),
    Check("realized_variances", "every_day_estimated", "Each day has all fifteen estimates."),
    Check(
        "forecast_pairs", "positive_variances", "Both variances are finite and positive.", _ERROR
    ),
    Check("regressions", "long_enough", "Each index has enough days for a regression."),
)


def check_specs(specs: Sequence[dg.AssetSpec]) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(check.name, asset=check.asset, description=check.description)
        for check in _checks_of(specs)
    ]


def check_results(
    specs: Sequence[dg.AssetSpec], stores: Sequence[Store], scope: Scope
) -> Iterator[dg.AssetCheckResult]:
    for check in _checks_of(specs):
        yield evaluate(check, stores, scope)


def evaluate(check: Check, stores: Sequence[Store], scope: Scope) -> dg.AssetCheckResult:
    header, faults = ["market"], []
    for store in stores:
        market = store.market.name
        with connect(store.home.root) as connection:
            answer = ask(
                connection, f"check_{check.name}", market=market, first=scope.first, last=scope.last
            )
        header = ["market", *answer.columns]
        faults += [(market, *row) for row in answer.rows]
    examples = {"examples": dg.MetadataValue.text(table(header, faults[:_ROWS_SHOWN]))}
    return dg.AssetCheckResult(
        asset_key=check.asset,
        check_name=check.name,
        passed=not faults,
        severity=check.severity,
        metadata={"faults": len(faults), **(examples if faults else {})},
    )


def _checks_of(specs: Sequence[dg.AssetSpec]) -> list[Check]:
    names = {spec.key.to_user_string() for spec in specs}
    return [check for check in CHECKS if check.asset in names]
