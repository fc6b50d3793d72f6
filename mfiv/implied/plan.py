"""For each day, horizon and method, the expiries to blend."""

from functools import cache

import numpy as np
import polars as pl

from mfiv.implied.chain.chains import Chains, chain_key
from mfiv.implied.chain.expiries import Choice, choose
from mfiv.implied.chain.runs import places
from mfiv.implied.methods import EVERY_METHOD, OFFICIAL
from mfiv.implied.methods.official.expiries import official_choice, or_official
from mfiv.implied.settings import IndexSettings
from mfiv.markets.market import STANDARD_HORIZON, Market, in_force
from mfiv.tables.reasons import Reason

_SCHEMA = pl.Schema(
    {
        "date": pl.Date(),
        "horizon_days": pl.Int32(),
        "near": pl.Int64(),
        "next": pl.Int64(),
        "expiry_rule": pl.String(),
        "reason": pl.String(),
        "detail": pl.String(),
    }
)


def plans(
    chains: Chains, days: pl.DataFrame, market: Market, settings: IndexSettings
) -> dict[str, pl.DataFrame]:
    """By method, a row for each day and horizon. `near` and `next` are ids of `chains`."""
    key = chain_key(days)
    each = list(zip(days[:, ("date", "reason", "detail")].rows(), days[key].to_list(), strict=True))
    of_rows = days[key][places(np.arange(len(days)).repeat(len(settings.horizons)))]

    @cache  # most methods choose alike
    def plan(min_days: int, own_rule_only: bool, is_official: bool) -> pl.DataFrame:
        rows = []
        for (day, failure, evidence), chain in each:
            listed = [expiry for expiry in chains.listed[chain] if expiry.days >= min_days]
            for horizon in settings.horizons:
                rule = market.expiry_rule_for(day, horizon)
                if failure:
                    choice = Choice(None, None, rule, Reason[failure.upper()], evidence)
                elif is_official and horizon == STANDARD_HORIZON:
                    choice = official_choice(listed, day, chains.calendar)
                else:
                    first = None if own_rule_only else in_force(market.smile_expiry_rule, day)
                    choice = choose(listed, horizon, rule, market.roll_days, own_rule_only, first)
                    if choice.reason and horizon == STANDARD_HORIZON and not own_rule_only:
                        choice = or_official(choice, listed, day, chains.calendar)
                if choice.reason and len(listed) < len(chains.listed[chain]):
                    skipped = f"; the method skips expiries under {min_days} days"
                    choice = choice._replace(detail=f"{choice.detail}{skipped}")
                ids = (expiry and expiry.id for expiry in (choice.near, choice.next))
                reason = choice.reason.code if choice.reason else None
                rows.append((day, horizon, *ids, choice.rule, reason, choice.detail))
        found = pl.DataFrame(rows, schema=_SCHEMA, orient="row")
        return found if key in _SCHEMA else found.hstack([of_rows])

    methods = (EVERY_METHOD[name] for name in settings.for_market(market).methods)
    return {m.name: plan(m.min_days(settings), m.own_rule_only, m is OFFICIAL) for m in methods}
