"""The checks of stored results, and what one finds."""

from collections.abc import Collection
from typing import NamedTuple

from mfiv.implied.doubts.far_methods import FAR


class Check(NamedTuple):
    asset: str
    name: str
    description: str
    is_error: bool = False
    """Of results, that they contradict each other. A mere warning points at the input."""


class Verdict(NamedTuple):
    check: Check
    faults: int
    examples: str


CHECKS = (
    Check("clean_quotes", "no_stale_days", "No chain is an earlier day's."),
    Check("term_variances", "contributions_add_up", "Strikes add up to Cboe's variance.", True),
    Check("indices", "value_or_reason", "Each day has a value or a reason, once.", True),
    Check("indices", "near_published", "The publisher's rule is within 5% of its 30-day index."),
    Check("indices", "near_robust", f"No 30-day index is {FAR:.0%} outside robust's interval."),
    Check("indices", "last_day_indexed", "The last trading day has an index."),
    Check("indices", "no_doubtful_index", "No index has a caveat."),
    Check("clean_ticks", "hours_covered", "Prices cover 90% of each day's trading hours."),
    Check("realized_variances", "every_day_estimated", "Each day has all fifteen estimates."),
    Check("realized_variances", "last_day_estimated", "The last trading day has an estimate."),
    Check("realized_variances", "no_doubtful_estimate", "No estimate has a caveat."),
    Check("forecast_pairs", "positive_variances", "Both variances are finite and positive.", True),
    Check("regressions", "long_enough", "Each index has enough days for a regression."),
)


def checks_of(assets: Collection[str]) -> list[Check]:
    return [check for check in CHECKS if check.asset in assets]
