"""Kinds of smile from real chains, each of which shows only a part of its smile."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from benchmarks.robust.kinds import ROUGHNESS, Kind, regress
from benchmarks.robust.periods import Period
from mfiv.implied.black import Floats
from mfiv.implied.methods.robust.curve import CENTRES, SIZE
from mfiv.implied.methods.robust.fit import first_fits
from mfiv.implied.methods.robust.interior import linearize
from mfiv.implied.methods.robust.posterior import normal_equations
from mfiv.implied.methods.robust.prior import Shape, build, wiggles
from mfiv.implied.methods.robust.quotes import read_quotes

LIVES, LIFE_WIDTH = (15, 60), 0.7
"""A usual kind is learned from the expiries of about each of these days: within this, in logs."""
MONTHLY_WIDTH = 0.9
"""The other kinds are learned from those within this of 30 days."""
USUAL_VOLATILITY, VOLATILITY_WIDTH = 0.17, 0.45
TURBULENT, OWN_CHANCE, OWN_WIDTH = 0.25, 0.1, 0.3
"""A period of a higher volatility has a kind of its own, expected within so much of it, in logs."""
OWN_SHARE, OWN_SHRINKAGE = 0.7, 0.3
"""How much of that kind's scatter is the period's, and how its trends are held to the usual."""
FEWEST_DAYS = 5
MODES, ROUNDS = 28, 10
MOST_SMILES, MOST_DAYS = 300, 9
"""A period weighs as the root of its days, up to so many, since its days are much alike."""
TAPER = 2.0
"""How far apart, in places, two slopes of a smile may be and still tell of each other."""
INFLATION = 1.5
"""A new period strays further than those that were seen: by this, in variance."""
DAMPING = 0.7
"""Periods differ in much besides volatility, so the trend in it that they show is shrunk."""
WIDENING = 1.5
"""A kind is expected over this many times the range of states in which it was seen."""
STRAY_CHANCE, STRAY_ROUGHNESS = 0.003, 0.005


class Smiles(NamedTuple):
    """One entry an expiry. Its quotes say that `gram @ coefficients = moment`."""

    states: Floats
    gram: Floats
    moment: Floats
    weight: Floats
    days: Floats
    """The length of its period."""


@np.errstate(all="ignore")  # a term that fails carries NaN through
def market_smiles(period: Period) -> Smiles:
    chosen = np.random.default_rng(0).permutation(period.terms.size)[:MOST_SMILES]
    terms = period.terms.take(chosen)
    quotes = read_quotes(terms)
    scale, splines, fitted, noise = first_fits(terms, quotes, build([]))
    data = linearize(quotes, fitted, scale, noise)
    sound = np.flatnonzero(scale > 0)
    equations = normal_equations(terms.start[sound], terms.start[sound + 1], splines, data)
    gram, moment = equations.gram(), equations.moment
    states = np.log([scale / np.sqrt(terms.years), terms.years]).T[sound]
    weight = np.sqrt(min(len(period.pairs), MOST_DAYS)) / len(sound)
    return Smiles(states, gram, moment, *np.outer([weight, len(period.pairs)], np.ones(len(sound))))


def market_shapes(periods: Iterable[Smiles]) -> list[Shape]:
    """Usual kinds by time to expiry, one for each turbulent period, and two strays.

    The strays are rough, and one of them is skewed to the calls.
    """
    periods = list(periods)
    seen = Smiles(*map(np.concatenate, zip(*periods, strict=True)))
    smiles, doubts = _completed(seen)
    level, length = seen.states.T

    def learn(weights: Floats) -> Kind:
        kind = regress(seen.states, smiles, weights, doubts, DAMPING)
        return kind._replace(covariance=INFLATION * _tapered(kind.covariance))

    usual = seen.weight * _bell(level, USUAL_VOLATILITY, VOLATILITY_WIDTH)
    lives = [usual * _bell(length, days / 365, LIFE_WIDTH) for days in LIVES]
    shapes = [_widened(learn(weights)).shape(1 / len(LIVES), MODES) for weights in lives]

    monthly = seen.weight * _bell(length, 30 / 365, MONTHLY_WIDTH)
    pooled = _widened(learn(monthly))
    gaps = smiles - pooled.design(seen.states) @ pooled.trends
    period = np.repeat(np.arange(len(periods)), [len(each.weight) for each in periods])
    for own in (period == number for number in range(len(periods))):
        if np.median(level[own]) > np.log(TURBULENT) and seen.days[own][0] >= FEWEST_DAYS:
            kind = _shifted(pooled, seen.states[own], gaps[own], doubts[own], monthly[own])
            shapes.append(kind.shape(OWN_CHANCE, MODES))

    stray = pooled.shape(STRAY_CHANCE, MODES)._replace(roughness=STRAY_ROUGHNESS)
    return [*shapes, stray, _mirrored(stray)]


def _bell(logs: Floats, centre: float, width: float) -> Floats:
    return np.exp(-np.square((logs - np.log(centre)) / width) / 2)


def _tapered(covariance: Floats) -> Floats:
    """Fade the correlation of two slopes with their distance.

    The periods are few, and by chance they tie the put wing to details of the call wing.
    """
    slopes = np.diff(np.diff(covariance, axis=0), axis=1)
    distance = (CENTRES[1:, None] - CENTRES[1:]) / TAPER
    add_up = np.tri(SIZE, SIZE - 1, -1)
    add_up -= add_up[np.argmin(np.abs(CENTRES))]
    return add_up @ (slopes * np.exp(-distance * distance / 2)) @ add_up.T


def _shifted(pooled: Kind, states: Floats, gaps: Floats, doubts: Floats, weights: Floats) -> Kind:
    """`pooled` moved to one period's volatility and smiles, and toward its trends and scatter."""
    weights = weights / weights.sum()
    centre = weights @ states[:, 0]
    spread = np.sqrt(weights @ np.square(states[:, 0] - centre) + OWN_WIDTH**2)
    kind = _expected_at(pooled, np.array([[centre, spread], pooled.ranges[1]]))
    design = kind.design(states)
    gram = design.T * weights @ design + np.diag([0, OWN_SHRINKAGE, OWN_SHRINKAGE])
    offsets = np.linalg.solve(gram, design.T * weights @ gaps)
    left = gaps - design @ offsets
    scatter = _tapered(left.T * weights @ left + np.tensordot(weights, doubts, 1))
    covariance = OWN_SHARE * scatter + (1 - OWN_SHARE) * pooled.covariance
    return Kind(kind.ranges, kind.trends + offsets, covariance)


def _completed(seen: Smiles) -> tuple[Floats, Floats]:
    """Each smile's coefficients and their covariance, by expectation-maximization.

    Where a chain has no quotes, its smile is filled in from the chains that have.
    """
    loose = build([])
    means, precision = np.tile(loose.trends[0, 0], (len(seen.gram), 1)), loose.precisions[0]
    for _ in range(ROUNDS):
        doubts = np.linalg.inv(seen.gram + precision)
        surprise = seen.moment - np.einsum("nij,nj->ni", seen.gram, means)
        smiles = means + np.einsum("nij,nj->ni", doubts, surprise)
        kind = regress(seen.states, smiles, seen.weight, doubts)
        means = kind.design(seen.states) @ kind.trends
        precision = np.linalg.inv(kind.covariance + wiggles(ROUGHNESS))
    return smiles, doubts


def _widened(kind: Kind) -> Kind:
    return _expected_at(kind, kind.ranges * [1, WIDENING])


def _expected_at(kind: Kind, ranges: Floats) -> Kind:
    """The same regression, in the units of other ranges."""
    base = kind.design(ranges[None, :, 0]) @ kind.trends
    slopes = kind.trends[1:] * (ranges[:, 1] / kind.ranges[:, 1])[:, None]
    return Kind(ranges, np.vstack([base, slopes]), kind.covariance)


def _mirrored(shape: Shape) -> Shape:
    """Calls and puts change places. The knots reach further down, and there it goes on straight."""

    def mirror(rows: Floats) -> Floats:
        beyond = np.maximum(-CENTRES - CENTRES[-1], 0) / (CENTRES[-1] - CENTRES[-2])
        return np.array([np.interp(-CENTRES, CENTRES, r) + beyond * (r[-1] - r[-2]) for r in rows])

    return shape._replace(trends=mirror(shape.trends), modes=mirror(shape.modes))
