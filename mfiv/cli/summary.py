"""What a run did: days done, days failed and why, the latest values, the published index."""

from datetime import date
from typing import Any

from mfiv._text import count, some_days, table, warn
from mfiv.implied.chain.levels import REACH
from mfiv.report.words import caveat_warnings, meaning, remedy
from mfiv.steps.parallel import in_threads
from mfiv.steps.survey import Survey, month_after, month_before
from mfiv.tables.reasons import Caveat
from mfiv.warehouse.connection import connect
from mfiv.warehouse.query import Answer, Months, ask
from mfiv.warehouse.store import Store, by_month


def print_summary(store: Store, option_days: list[date], price_days: list[date]) -> None:
    method = store.market.publishers_method
    given: dict[str, Any] = {
        "market": store.market.name,
        "option_days": option_days,
        "price_days": price_days,
        "method": method,
        "compared_from": store.market.compared_from,
    }
    computed = Months(
        store.home.root, store.folder, {*by_month(option_days + price_days)}.intersection
    )
    queries = {"latest": None, "published": None, "facts": computed}
    if option_days or price_days:
        queries |= {"failures": computed, "caveats": computed}

    def answer(name: str) -> Answer:
        with connect(store.home.root) as connection:
            return ask(connection, f"summary/{name}", queries[name], **given)

    with connect(store.home.root):  # while one connection is open, the others cost nothing
        latest, published, facts, *troubles = in_threads(answer, [*queries])
    print(f"\nMarket {store.market.name}, in {store.home.root}")
    _print_days(facts.records()[0], option_days, price_days)
    if troubles:
        failures, doubts = troubles
        _print_failures(store, failures)
        for message in caveat_warnings([*_far_levels(store, option_days), *doubts.rows]):
            warn(f"warning: {message}")
    _print_latest(store, latest)
    if published.rows:
        print(f"\nDistance of {method} from the published index, in points:")
        print(table(("index", "days", "mean", "worst"), published.rows, ".3f"))


def _print_days(facts: dict[str, Any], option_days: list[date], price_days: list[date]) -> None:
    if option_days:
        done = facts["index_days"]
        print(f"Indices: {count(done, 'day')} done, {facts['quote_days'] - done} failed.")
    if price_days:
        print(f"Realized variances: {count(facts['realized_days'], 'day')} done.")
    if not (option_days or price_days):
        print("No day needed computing from quotes or ticks.")
    if facts["regressions"]:
        print(f"Forecast study: {facts['regressions']:,} regressions, {facts['losses']:,} losses.")
    elif facts["whole_days"]:
        print("Forecast study: too few days have both an index and the variance realized after it.")
    if facts["forecast_date"]:
        print(f"Forecasts: up to {facts['forecast_date']}. `mfiv forecast` prints the newest.")
    for code in facts["understated"] or ():
        warn(f"warning: realized variance is in doubt ({code}). {meaning(code)} {remedy(code)}")
    if facts["parity_days"]:
        warn(
            f"warning: no rate was loaded for {count(facts['parity_days'], 'day')}, or none of a "
            "tenor near the options', so the one that put-call parity implies is used; load a "
            "yield curve or a bill rate to replace it"
        )


def _far_levels(store: Store, days: list[date]) -> list[tuple[str, date, str]]:
    """These days may show up a neighbour, and a wrong chain may have no value to bear a caveat."""
    survey = Survey(store)
    months = {m for own in by_month(days) for m in (month_before(own), own, month_after(own))}
    return [
        (Caveat.FAR_LEVEL.code, far, evidence)
        for month in months
        for far, evidence in survey.far_levels(month).items()
        if any(abs(far - day) <= REACH for day in days)
    ]


def _print_failures(store: Store, failures: Answer) -> None:
    settings = store.home.settings.indices.for_market(store.market)
    if failures.rows:
        print("\nWithout a value:")
    for result, reason, horizons, methods, days in failures.rows:
        if result == "index":
            if len(horizons) < len(settings.horizons):
                result += f" at {', '.join(map(str, horizons))} days"
            if len(methods) < len(settings.methods):
                result += f" by {', '.join(methods)}"
        print(f"  {result}: {some_days(days)}")
        print(f"    {reason}: {meaning(reason)}")


def _print_latest(store: Store, latest: Answer) -> None:
    if not latest.rows:
        return
    values = {(method, horizon): value for _, method, horizon, value, _ in latest.rows}
    horizons = sorted({horizon for _, horizon in values})
    methods = store.home.settings.indices.for_market(store.market).methods
    rows = [(method, *(values.get((method, h)) for h in horizons)) for method in methods]
    print(f"\nLatest values, {latest.rows[0][0]}:")
    print(table(("method", *(f"{h} days" for h in horizons)), rows, ".2f"))
    if caveats := sorted({caveat for *_, caveat in latest.rows if caveat}):
        print(f"Some of them are in doubt: {', '.join(caveats)}.")
