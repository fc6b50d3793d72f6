"""Cboe's error against `robust`, and as Jiang and Tian split it, in one row a day."""

import numpy as np
import polars as pl

from mfiv.implied.black import Floats
from mfiv.implied.blend import index_points
from mfiv.implied.by_term import NONE, at
from mfiv.implied.chain.chains import Chains, chain_key, keyed
from mfiv.implied.chain.rates import Curves
from mfiv.implied.methods.cboe import CBOE
from mfiv.implied.methods.jiang_tian import error_split
from mfiv.implied.methods.jiang_tian import variance as jiang_tian
from mfiv.implied.rows import figures
from mfiv.implied.settings import IndexSettings
from mfiv.implied.solved import Blends, Solved
from mfiv.implied.terms import Flags
from mfiv.markets.market import STANDARD_HORIZON
from mfiv.tables.canonical import blank
from mfiv.tables.codes import outcomes, reason_names
from mfiv.tables.implied import CBOE_ERRORS
from mfiv.tables.reasons import Reason

_TERM_PARTS = ("truncation", "discretization", "expansion")


def cboe_errors(
    solved: dict[str, Solved],
    plans: dict[str, pl.DataFrame],
    chains: Chains,
    curves: Curves,
    settings: IndexSettings,
) -> pl.DataFrame:
    """Either split stands without the other. With `robust` switched off, its columns are null."""
    plan = plans["cboe"].filter(horizon_days=STANDARD_HORIZON)
    cboe = _only(solved["cboe"], plan, settings)
    blends = cboe.blends(plan)
    quoted = _variance_at_horizon(plan, chains, curves, settings)
    split = _against_curve(cboe, blends, quoted, settings)
    is_split = np.isfinite(sum(split.values()))
    reason = np.where(is_split | (blends.reason != Reason.OK), blends.reason, Reason.FIT_FAILED)
    columns = [
        *figures(cboe=index_points(blends.variance), **_where(is_split, split)),
        pl.Series("interpolation_measured", ~np.isnan(quoted)).set(pl.Series(~is_split), None),
        *outcomes(reason),
    ]
    errors = keyed(plan, "date", "horizon_days").hstack(columns)
    if not (robust := solved.get("robust")):
        absent = (column for column in CBOE_ERRORS.schema.items() if "robust" in column[0])
        return errors.with_columns(blank(*column) for column in absent)
    best = robust.blends(plans["robust"].filter(horizon_days=STANDARD_HORIZON))
    is_valued = blends.reason == Reason.OK
    against = figures(**_where(is_valued, _against_robust(cboe, blends, robust, best)))
    why_not = reason_names(np.where(is_valued, best.reason, blends.reason))
    return errors.hstack([*against, why_not.alias("robust_reason")])


def _only(cboe: Solved, plan: pl.DataFrame, settings: IndexSettings) -> Solved:
    """With just the terms that `plan` blends, so that no other is split."""
    blends = cboe.blends(plan)
    places = np.setdiff1d([blends.near, blends.next], [NONE])
    terms = cboe.terms.take(places)
    results = CBOE.variances(terms, settings)
    return Solved(cboe.method, cboe.ids[places], cboe.keys[places], terms, results)


def _where(is_known: Flags, columns: dict[str, Floats]) -> dict[str, Floats]:
    return {name: np.where(is_known, values, np.nan) for name, values in columns.items()}


def _against_robust(cboe: Solved, own: Blends, robust: Solved, best: Blends) -> dict[str, Floats]:
    """Cboe's `own` index less the `best`.

    It is split into parts where both blend the same expiries, so that none is interpolation. They
    differ only in a market whose smiles have a rule of their own, as a stock's do.
    """
    _, of_cboe, of_robust = np.intersect1d(cboe.ids, robust.ids, True, return_indices=True)
    known = np.full((2, cboe.terms.size), np.nan)
    known[0, of_cboe] = robust.results.variance[of_robust]
    known[1, of_cboe] = robust.results.per_term["extrapolated_share"][of_robust]
    split = error_split.split_against(cboe.terms, cboe.results, *known)
    is_split = ~np.isnan(best.variance)
    for ours, theirs in ((own.near, best.near), (own.next, best.next)):
        is_split &= at(cboe.ids, ours) == at(robust.ids, theirs)
    parts = _where(is_split, {name: own.of(split[name]) for name in _TERM_PARTS})
    parts["total"] = own.variance - best.variance
    columns = _in_both_units(parts, own.variance, best.variance)
    columns["total_lower"] = index_points(own.variance) - best.upper
    columns["total_upper"] = index_points(own.variance) - best.lower
    named = {f"robust_{name}": values for name, values in columns.items()}
    return {"robust": index_points(best.variance), **named}


def _in_both_units(
    parts: dict[str, Floats], variance: Floats, reference: Floats
) -> dict[str, Floats]:
    # a² - b² = (a - b)(a + b): one factor turns every part into points, so they still add up.
    to_points = 100**2 / (index_points(variance) + index_points(reference))
    points = {name: part * to_points for name, part in parts.items()}
    return points | {f"{name}_variance": part for name, part in parts.items()}


def _against_curve(
    cboe: Solved, own: Blends, quoted: Floats, settings: IndexSettings
) -> dict[str, Floats]:
    """The parts of Cboe's `own` index less the reference, in variance and in index points.

    The reference is the `jiang_tian` curve of the expiry 30 days out, which is `quoted`. On a day
    with no such expiry it is the same blend of the two terms' curves, so the interpolation part is
    zero.
    """
    split = error_split.split(cboe.terms, cboe.results, settings)
    parts, blended = {name: own.of(split[name]) for name in _TERM_PARTS}, own.of(split["reference"])
    reference = np.where(np.isnan(quoted), blended, quoted)
    parts |= {"interpolation": blended - reference, "total": own.variance - reference}
    return {"reference": index_points(reference)} | _in_both_units(parts, own.variance, reference)


def _variance_at_horizon(
    plan: pl.DataFrame, chains: Chains, curves: Curves, settings: IndexSettings
) -> np.ndarray:
    """For each row, the variance of the day's last expiry dated 30 days on. NaN if none."""
    found = {
        row: expiry.id
        for row, chain in enumerate(plan[chain_key(plan)].to_list())
        for expiry in chains.listed[chain]
        if expiry.days == STANDARD_HORIZON
    }
    _, terms = chains.batch(np.array(list(found.values()), dtype=np.int64), curves)
    variance = np.full(len(plan), np.nan)
    variance[list(found)] = jiang_tian.variances(terms, settings).variance
    return variance
