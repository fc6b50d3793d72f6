"""Cboe's SKEW index: 100 less ten times the 30-day risk-neutral skewness."""

from dataclasses import replace

import numpy as np
import polars as pl

from mfiv.implied import rows
from mfiv.implied.by_term import at
from mfiv.implied.chain.chains import Chains
from mfiv.implied.chain.rates import Curves
from mfiv.implied.methods.cboe import CBOE
from mfiv.implied.plan import plans
from mfiv.implied.settings import IndexSettings
from mfiv.implied.solved import Solved
from mfiv.markets.market import ALWAYS, STANDARD_HORIZON
from mfiv.tables.codes import outcomes
from mfiv.tables.reasons import Reason

_CBOE = IndexSettings(methods=("cboe",), horizons=(STANDARD_HORIZON,))


def skew_indices(chains: Chains, days: pl.DataFrame, curves: Curves, cboe: Solved) -> pl.DataFrame:
    """From the two nearest monthlies, as the published index is; else from the index's terms."""
    market = chains.calendar.market
    monthly = replace(market, expiry_rule=((ALWAYS, "monthly"),))
    plan = plans(chains, days, monthly, _CBOE)["cboe"]
    if not (found := plan["reason"].is_null()).all():
        others = plans(chains, days, market, _CBOE)["cboe"]
        plan = pl.concat([plan.filter(found), others.filter(~found)])
    ids = np.unique(pl.concat([plan["near"], plan["next"]]).drop_nulls())
    if not np.isin(ids, cboe.ids).all():
        keys, terms = chains.batch(ids, curves, with_vols=False)
        cboe = Solved(CBOE.name, ids, keys, terms, CBOE.variances(terms, _CBOE))
    blends, skewness = cboe.blends(plan), cboe.results.per_term["skewness"]
    near, following = (at(skewness, end) for end in (blends.near, blends.next))
    value = 100 - 10 * (blends.weights.in_time * near + (1 - blends.weights.in_time) * following)
    reason = blends.reason
    reason[(reason == Reason.OK) & ~np.isfinite(value)] = Reason.NEGATIVE_VARIANCE
    expiries = rows.indices([cboe], {"cboe": plan}).drop("value", "reason", "status")
    values = rows.figures(value=np.where(reason == Reason.OK, value, np.nan))
    return expiries.hstack([*values, *outcomes(reason)])
