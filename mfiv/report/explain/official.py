"""A publisher's rule in words, and the sum over strikes that it gave on one day."""

from collections.abc import Iterator

import polars as pl

from mfiv.report.explain.day import Day
from mfiv.tables.implied import CLEAN_QUOTES


def rule_in_words(day: Day) -> str:
    """How the rule of that day picks the forward and the prices."""
    return " ".join(_sentences(day))


def _sentences(day: Day) -> Iterator[str]:
    rule = day.store.market.official_rule(day.date)
    clean = day.of_terms(CLEAN_QUOTES, day.terms("official"))
    if rule.forward == "file" and clean["forward"].count():
        yield "The forward is the file's for that expiry, or put-call parity's if it has none."
    else:
        yield "The forward is from put-call parity."
    yield "K0 is the highest strike at or below it that has both a call and a put."
    if only_closes(clean):
        yield "The prices are closes, and options without one are left out."
    else:
        if rule.last_trades:
            yield "A last trade inside the quotes is taken before their mid."
        if rule.marks:
            yield "An option that lacks a bid or an ask is priced at its mark."
        if rule.max_spread:
            yield (
                "A spline through the other mids replaces quotes that are missing, or wider than "
                f"{rule.max_spread:.0%} of the mid."
            )
    if rule.min_delta:
        yield f"Options with a delta under {rule.min_delta:g} in size are left out."
    if rule.paired_strikes:
        yield "Only strikes with both a call and a put count."


def only_closes(clean: pl.DataFrame) -> bool:
    """Whether no option of these clean quotes has a spread."""
    return not any((clean[f"{side}_ask"] > clean[f"{side}_bid"]).any() for side in ("call", "put"))


def why_front(day: Day, alone: bool) -> str:
    """Why the rule took these expiries, where it takes the first that have not rolled."""
    market = day.store.market
    sessions = market.official_rule(day.date).roll_sessions
    left = f"more than {sessions} sessions" if sessions else f"at least {market.roll_days} days"
    if alone:
        return f"It is the first with {left} left, and has 30 days or more, so it counts alone."
    return f"They are the first two with {left} left."


def contributions(day: Day) -> pl.DataFrame:
    """As the table `contributions` has them for `cboe`. They are not stored."""
    from mfiv.implied import rows
    from mfiv.implied.solve import solve

    terms = day.chains.expiries.select("expiry", "settlement").rows()
    ids = [terms.index(term) for term in day.terms("official")]
    plan = {"official": pl.DataFrame({"near": ids, "next": ids})}
    solved = solve(day.chains, plan, day.curves, day.store.home.settings.indices)
    return rows.contributions(solved["official"])
