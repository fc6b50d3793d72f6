"""What `robust` expects of a smile before it sees the quotes. This decides the wings.

The prior is a mixture of normal distributions of the curve's coefficients. All members but one are
kinds of smile from `shapes.toml`. The first is far looser, for a smile of no known kind.
"""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.methods.robust.curve import CENTRES, SIZE, STEP

SHAPES_FILE = Path(__file__).with_name("shapes.toml")

_LOOSE_CHANCE = 0.001
_REACH = 4.0
"""A member is not tried more than this many deviations from its range."""
_FADING, _RAREST = 8, 300.0
"""Below its onset, a member's odds go as this power of volatility, down to so many times less."""
_LENT_CHANCE, _LENT_SCATTER = 10.0, 0.3
"""The odds of a neighbouring expiry's curve, and its variance as a share of the usual kind's."""
_USUAL = 1
"""The member that is the first shape, which is the usual smile of a real market."""
_ANYWHERE = np.array([[np.log(0.25), 1.0], [np.log(30 / 365), 1.5]])


class Shape(NamedTuple):
    """A kind of smile, and the volatilities and times to expiry at which it is seen."""

    chance: float
    roughness: float
    """How far, in ln(vol), a smile wiggles about its kind."""
    ranges: Floats
    """Rows for ln(volatility) and ln(years), each with a mean and a standard deviation."""
    trends: Floats
    """The mean coefficients, and their change with one standard deviation of each of those."""
    modes: Floats
    """A smile of this kind adds a standard normal times each row."""
    onset: float = 0.0
    """The volatility below which this kind becomes rare."""


ARRAYS = ("ranges", "trends", "modes")


class Prior(NamedTuple):
    """One entry a member. The first is the loosest, and owes nothing to the shapes."""

    trends: Floats
    ranges: Floats
    onsets: Floats
    precisions: Floats
    normalizers: Floats
    """The log probability, plus half the log determinant of the precision."""
    lent: Floats | None = None
    """For each term of one batch, what is added to the last member's mean."""

    def at(self, vol: Floats, years: Floats) -> tuple[Floats, Floats]:
        """For terms with these volatilities and lives, each member's mean and log odds."""
        centres, spreads = self.ranges.T
        level = (np.log(vol)[:, None] - centres[0]) / spreads[0]
        length = (np.log(years)[:, None] - centres[1]) / spreads[1]
        distance = level * level + length * length
        log_odds = self.normalizers - distance / 2 - np.log(spreads[0] * spreads[1])
        log_odds -= np.log1p(np.minimum((self.onsets / vol[:, None]) ** _FADING, _RAREST))
        log_odds[:, 1:][distance[:, 1:] > _REACH**2] = -np.inf
        base, by_level, by_length = self.trends.transpose(1, 0, 2)
        means = base + level[..., None] * by_level + length[..., None] * by_length
        if self.lent is not None:
            means[:, -1] += self.lent
            log_odds[:, -1] = self.normalizers[-1]
        return means, log_odds

    def beside(self, curves: Floats, years: Floats) -> "Prior":
        """With one more member: for each term, the curve of another expiry, which has this life.

        The curve is carried to the term's own life as the usual kind would be.
        """
        centre, spread = self.ranges[_USUAL, 1]
        trends = self.trends[_USUAL] * np.array([[0], [0], [1]])
        precision = self.precisions[_USUAL] / _LENT_SCATTER
        normalizer = np.log(_LENT_CHANCE) + np.linalg.slogdet(precision)[1] / 2
        member = trends, self.ranges[_USUAL], 0.0, precision, normalizer
        arrays = (np.concatenate([old, [new]]) for old, new in zip(self[:-1], member, strict=True))
        at_centre = curves - np.outer((np.log(years) - centre) / spread, trends[2])
        return Prior._make([*arrays, at_centre])


@cache
def prior() -> Prior:
    """The prior that the package ships."""
    listed = tomllib.loads(SHAPES_FILE.read_text(encoding="utf-8"))["shape"]
    return build([Shape(**s | {name: np.array(s[name]) for name in ARRAYS}) for s in listed])


def build(shapes: Sequence[Shape]) -> Prior:
    """The loosest member, then each shape."""
    mean, covariance = _loose()
    members = [(_LOOSE_CHANCE, np.vstack([mean, np.zeros((2, SIZE))]), _ANYWHERE, 0.0, covariance)]
    members += [
        (s.chance, s.trends, s.ranges, s.onset, s.modes.T @ s.modes + wiggles(s.roughness))
        for s in shapes
    ]
    chances, trends, ranges, onsets, covariances = map(np.array, zip(*members, strict=True))
    normalizers = np.log(chances) - np.linalg.slogdet(covariances)[1] / 2
    precisions = np.linalg.inv(covariances)
    precisions = (precisions + precisions.transpose(0, 2, 1)) / 2
    return Prior(trends, ranges, onsets, precisions, normalizers)


def wiggles(roughness: float) -> Floats:
    """The covariance of short wiggles of this size, long ones five times it, and a free level."""
    distance = np.sqrt(5) * np.abs(CENTRES[:, None] - CENTRES)
    short, long = ((1 + r + r * r / 3) * np.exp(-r) for r in (distance / 0.6, distance / 2))
    return roughness**2 * (short + 25 * long) + 1e-8 * np.eye(SIZE) + 0.02**2


def _loose() -> tuple[Floats, Floats]:
    """A curve whose slope wanders about ±0.5, where total variance is linear in log-strike."""
    middles = (CENTRES[1:] + CENTRES[:-1]) / 2
    add_up = STEP * np.tri(SIZE, SIZE - 1, -1)
    add_up -= add_up[np.argmin(np.abs(CENTRES))]
    r = np.sqrt(3) * np.abs(middles[:, None] - middles) / 0.8
    slopes = 0.2**2 * (1 + r) * np.exp(-r)
    return add_up @ (0.5 * np.tanh(middles - 0.7)), 1 + add_up @ slopes @ add_up.T
