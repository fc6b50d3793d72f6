"""Quotes and smiles that the tests share."""

from functools import cache

import numpy as np

from mfiv import smiles
from mfiv.implied.black import otm_price
from mfiv.implied.terms import build_terms
from mfiv.replicate.lefloch import Chain

SPX = Chain()
"""Le Floc'h and Oosterlee's 75 quotes of 2018-02-05."""
FORWARD, YEARS = SPX.expiry["forward"], SPX.expiry["years"]

# A new smile joins this list and gets the shared tests.
KINDS = {
    "polynomial": (smiles.PolynomialCollocation, {}),
    "absorbed": (smiles.PolynomialCollocation, {"absorbed": True}),
    "exponential": (smiles.ExponentialCollocation, {}),
    "svi": (smiles.SVI, {}),
    "andreasen_huge": (smiles.AndreasenHuge, {"smoothing": 0.01}),
    "kernel": (smiles.KernelSmoothing, {}),
    "mixture": (smiles.LognormalMixture, {"components": 4}),
}


@cache
def fitted(name):
    kind, options = KINDS[name]
    return SPX.fit(kind, **options)


def calls(forward, years, strikes, vols):
    return otm_price(forward, strikes, vols * np.sqrt(years)) + np.maximum(forward - strikes, 0)


def peaks(smile, low, high):
    density = smile.density(np.linspace(low, high, 4001))
    return int(np.sum((density[1:-1] > density[:-2]) & (density[1:-1] > density[2:])))


def random_chain(seed):
    """Skewed, noisy quotes of any scale and expiry, often with arbitrage among them."""
    rng = np.random.default_rng(seed)
    forward, years = 10 ** rng.uniform(-2, 4.5), 10 ** rng.uniform(-2.3, 0.3)
    atm = rng.uniform(0.08, 0.6)
    z = np.linspace(-rng.uniform(1.5, 5), rng.uniform(1, 2.5), rng.integers(9, 80))
    shape = 1 - rng.uniform(0, 0.2) * z + rng.uniform(0, 0.05) * (np.hypot(z, 1) - 1)
    vols = atm * shape * np.exp(rng.uniform(0, 0.02) * rng.standard_normal(len(z)))
    return forward * np.exp(z * atm * np.sqrt(years)), vols, {"forward": forward, "years": years}


def batch(chains, spread=0.0):
    """Terms from (strikes, vols, expiry) triples, with spreads as a share of the lesser price."""
    columns = []
    for strikes, vols, expiry in chains:
        otm = otm_price(expiry["forward"], strikes, vols * np.sqrt(expiry["years"]))
        call = otm + np.maximum(expiry["forward"] - strikes, 0)
        put, half = otm + np.maximum(strikes - expiry["forward"], 0), spread * otm / 2
        columns.append([strikes, call - half, call + half, put - half, put + half])
    start = np.cumsum([0, *(len(strikes) for strikes, _, _ in chains)])
    years = [expiry["years"] for _, _, expiry in chains]
    return build_terms(start, years, np.zeros(len(years)), *np.hstack(columns))
