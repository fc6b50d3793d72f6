"""The other expiries of the chains that a batch of terms comes from."""

from typing import NamedTuple

import numpy as np

from mfiv.implied.chain.chains import Chains, chain_key
from mfiv.implied.chain.rates import Curves
from mfiv.implied.terms import Indices, Terms


class Siblings(NamedTuple):
    """Of the batch whose terms are the expiries `ids`. Nothing is built until it is asked for."""

    chains: Chains
    curves: Curves
    ids: Indices

    def take(self, terms: Indices) -> "Siblings":
        """Of just these terms."""
        return self._replace(ids=self.ids[terms])

    def within(self, ratio: float) -> tuple[Terms, Indices, Indices]:
        """The expiries of each term's own snapshot whose life is within `ratio` of the term's.

        Returns their batch, as quoted, and each pair's term and place in that batch.
        """
        own = self.chains.expiries[self.ids].select(
            chain_key(self.chains.expiries), "id", "minutes"
        )
        pairs = [
            (term, other.id)
            for term, (chain, number, minutes) in enumerate(own.iter_rows())
            for other in self.chains.listed[chain]
            if other.id != number and minutes / ratio <= other.minutes <= minutes * ratio
        ]
        terms, others = np.array(pairs, np.int64).reshape(-1, 2).T
        ids, places = np.unique(others, return_inverse=True)
        return self.chains.batch(ids, self.curves)[1], terms, places

    def as_european(self, terms: Terms) -> Terms:
        """Terms of `within`, less any premium for early exercise."""
        return self.chains.as_european(terms)
