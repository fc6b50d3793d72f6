"""What a run has to compute."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from mfiv.steps import intraday, options, prices
from mfiv.steps.daily import DailyStep
from mfiv.steps.scope import Scope, Stretch
from mfiv.steps.survey import Survey, month_after, month_before
from mfiv.tables import inputs
from mfiv.warehouse.store import Store, by_month

# Each chain of steps is a group of assets.
CHAINS: dict[str, tuple[DailyStep, ...]] = {
    "options": (options.CLEAN_QUOTES, options.INDICES, intraday.INTRADAY_INDICES),
    "prices": (prices.CLEAN_TICKS, prices.REALIZED_VARIANCES),
}
DAILY_STEPS = {step.name: step for steps in CHAINS.values() for step in steps}
_FEW_MONTHS = 6


def due_days(store: Store, scope: Scope) -> dict[str, list[date]]:
    """By chain, the days that one of its steps has to compute."""
    survey = Survey(store)
    months = {step.source: scope.months(store.months(step.source)) for step in DAILY_STEPS.values()}
    if len(every := set().union(*months.values())) > _FEW_MONTHS:
        survey.read_ahead(every, (t for step in DAILY_STEPS.values() for t in step.tables))
    return {
        name: sorted(
            {
                day
                for step in steps
                for month in months[step.source]
                for day in step.due(survey, month, scope)
            }
        )
        for name, steps in CHAINS.items()
    }


def due_beside(store: Store, scope: Scope, computed: list[date]) -> list[date]:
    """The days of neighbouring months whose level `computed` has put in doubt, or cleared."""
    own, survey = by_month(computed).keys(), Survey(store)
    beside = {step(month) for month in own for step in (month_before, month_after)} - own
    months = scope.months(sorted(beside.intersection(store.months(options.INDICES.source))))
    unforced = replace(scope, force=False)
    return [day for month in months for day in options.INDICES.due(survey, month, unforced)]


def stretches(due: dict[str, list[date]]) -> list[Stretch]:
    """As few ranges of months as cover `due` and no month without work."""
    ranges: dict[tuple[str, str], list[str]] = {}
    for chain, days in due.items():
        runs: list[list[str]] = []
        for month in by_month(days):
            if runs and month_after(runs[-1][-1]) == month:
                runs[-1].append(month)
            else:
                runs.append([month])
        for run in runs:
            ranges.setdefault((run[0], run[-1]), []).append(chain)
    return [Stretch(*span, tuple(chains)) for span, chains in sorted(ranges.items())]


def due_in_any(stores: Sequence[Store], scope: Scope) -> dict[str, list[date]]:
    each = [due_days(store, scope) for store in stores]
    return {chain: sorted({day for due in each for day in due[chain]}) for chain in CHAINS}


def studied(stores: Sequence[Store]) -> list[Store]:
    """Without the tickers that have only options and rates, whose study would be empty."""
    others = [table for table in inputs.TABLES if table.keeps_replaced]
    others = [t for t in others if t not in (inputs.QUOTES, inputs.RATES, inputs.SOURCES)]
    return [s for s in stores if not s.is_shared or any(map(s.months, others))]
