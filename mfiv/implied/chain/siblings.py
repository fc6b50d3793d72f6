"""The other expiries of the chains that a batch of terms comes from."""

from typing import NamedTuple

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.chain.chains import Chains, chain_key
from mfiv.implied.chain.rates import Curves
from mfiv.implied.chain.runs import places
from mfiv.implied.terms import Indices, Terms


class Pairs(NamedTuple):
    """One entry for each term and sibling."""

    term: Indices
    sibling: Indices
    life: Floats
    """The sibling's time to expiry over the term's."""
    lowest: Floats
    """The sibling's lowest strike with a bid on the put. Infinite if there is none."""


class Siblings(NamedTuple):
    """Of the batch whose terms are the expiries `ids`. Nothing is built until it is asked for."""

    chains: Chains
    curves: Curves
    ids: Indices

    def take(self, terms: Indices) -> "Siblings":
        """Of just these terms."""
        return self._replace(ids=self.ids[terms])

    def pairs(self) -> Pairs:
        """Each term with every expiry of its own snapshot, which includes itself."""
        expiries = self.chains.expiries
        keys = expiries[chain_key(expiries)][places(self.ids)].to_list()
        listed = [self.chains.listed[key] for key in keys]
        term = np.repeat(np.arange(len(listed)), [len(chain) for chain in listed])
        sibling = np.array([expiry.id for chain in listed for expiry in chain], np.int64)
        minutes = expiries["minutes"].to_numpy()
        life = minutes[sibling] / minutes[self.ids[term]]
        return Pairs(term, sibling, life, self.chains.lowest_puts[sibling])

    def batch(self, siblings: Indices) -> Terms:
        """These ascending siblings, less any premium for early exercise."""
        return self.chains.as_european(self.chains.batch(siblings, self.curves)[1])
