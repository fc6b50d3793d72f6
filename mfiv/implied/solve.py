"""Run the methods on the expiries that a plan needs."""

from functools import cache, partial

import numpy as np
import polars as pl

from mfiv._each import Each
from mfiv.implied.chain.chains import Chains
from mfiv.implied.chain.rates import Curves
from mfiv.implied.chain.runs import places
from mfiv.implied.chain.siblings import Siblings
from mfiv.implied.methods import EVERY_METHOD, METHODS, OFFICIAL
from mfiv.implied.methods.official.variance import official_variances
from mfiv.implied.settings import IndexSettings
from mfiv.implied.solved import Solved
from mfiv.implied.terms import Indices, Terms


def solve(
    chains: Chains,
    plan: dict[str, pl.DataFrame],
    curves: Curves,
    settings: IndexSettings,
    each: Each = map,
) -> dict[str, Solved]:
    """Run each method on the expiries that it needs. Implied volatilities are solved once.

    `each` may run the methods side by side.
    """
    settings = settings.for_market(chains.calendar.market)
    needed = {name: _needed(name, chains, rows, settings) for name, rows in plan.items()}
    every = np.unique(np.concatenate(list(needed.values())))
    keys, batch = chains.batch(every, curves)
    smiles = [ids for name, ids in needed.items() if not EVERY_METHOD[name].as_quoted]
    fitted, european = every, batch
    if smiles and chains.calendar.market.exercise == "american":
        fitted = np.unique(np.concatenate(smiles))
        european = chains.as_european(batch.take(np.searchsorted(every, fitted)))

    @cache  # most methods need the same expiries
    def taken(ids: tuple[int, ...], as_quoted: bool) -> tuple[pl.DataFrame, Terms]:
        held, source = (every, batch) if as_quoted else (fitted, european)
        terms = source if len(ids) == len(held) else source.take(np.searchsorted(held, ids))
        return keys if len(ids) == len(every) else keys[places(every.searchsorted(ids))], terms

    def run(name: str) -> Solved:
        ids = needed[name]
        own, terms = inputs[name]
        if name == OFFICIAL.name:
            return _by_official_rule(chains, ids, own, terms)
        siblings = Siblings(chains, curves, ids)
        results = METHODS[name].variances(terms, settings, siblings)
        return Solved(name, ids, own, terms, results, siblings=siblings)

    inputs = {
        name: taken(tuple(ids.tolist()), EVERY_METHOD[name].as_quoted or european is batch)
        for name, ids in needed.items()
    }
    solved = list(each(run, [*reversed(needed)]))  # the last methods take longest
    return {own.method: own for own in reversed(solved)}


def _by_official_rule(chains: Chains, ids: Indices, keys: pl.DataFrame, terms: Terms) -> Solved:
    rules = [chains.calendar.market.official_rule(day) for day in keys["date"]]
    variances = partial(official_variances, terms, chains.extras(ids), rules)
    return Solved(OFFICIAL.name, ids, keys, terms, variances(), variances)


def _needed(method: str, chains: Chains, plan: pl.DataFrame, settings: IndexSettings) -> Indices:
    if settings.all_expiries:
        least = EVERY_METHOD[method].min_days(settings)
        ids = [e.id for listed in chains.listed.values() for e in listed if e.days >= least]
    else:
        ids = [n for n in (*plan["near"].to_list(), *plan["next"].to_list()) if n is not None]
    return np.array(sorted(set(ids)), dtype=np.int64)
