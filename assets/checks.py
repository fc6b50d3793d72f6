"""The checks in Dagster's terms."""

from collections.abc import Iterable

import dagster as dg

from mfiv.steps.check_list import Check, Verdict


def check_specs(checks: Iterable[Check]) -> list[dg.AssetCheckSpec]:
    return [dg.AssetCheckSpec(c.name, asset=c.asset, description=c.description) for c in checks]


def check_result(verdict: Verdict, **more: dg.MetadataValue) -> dg.AssetCheckResult:
    check, faults, examples = verdict
    shown = {"examples": dg.MetadataValue.text(examples)} if faults else {}
    return dg.AssetCheckResult(
        asset_key=check.asset,
        check_name=check.name,
        passed=not faults,
        severity=dg.AssetCheckSeverity.ERROR if check.is_error else dg.AssetCheckSeverity.WARN,
        metadata={"faults": faults, **shown, **more},
    )
