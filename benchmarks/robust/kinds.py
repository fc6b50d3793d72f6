"""One kind of smile: a weighted regression of the curve's coefficients on the market's state."""

from typing import NamedTuple

import numpy as np

from mfiv.implied.black import Floats
from mfiv.implied.methods.robust.curve import CENTRES, SIZE
from mfiv.implied.methods.robust.prior import Shape

ROUGHNESS = 0.0003
_LEAST_RANGE = np.array([0.1, 0.3])
_SHRINKAGE = 0.03


class Kind(NamedTuple):
    """As a `Shape`, with the whole covariance."""

    ranges: Floats
    trends: Floats
    covariance: Floats

    def design(self, states: Floats) -> Floats:
        return _design(states, self.ranges)

    def shape(self, chance: float, modes: int) -> Shape:
        """Keep the main modes of variation, with the middle of the smile weighing most."""
        weight = 1 / np.cosh(CENTRES + 0.5)
        values, vectors = np.linalg.eigh(self.covariance * weight * weight[:, None])
        main = (vectors * np.sqrt(np.abs(values))).T[SIZE - modes :][::-1] / weight
        return Shape(chance, ROUGHNESS, self.ranges, self.trends, main)


def regress(
    states: Floats,
    smiles: Floats,
    weights: Floats,
    doubts: Floats | None = None,
    damping: float = _SHRINKAGE,
) -> Kind:
    """A state is ln(volatility) and ln(years). `doubts` are the smiles' own covariances.

    The trend in volatility is divided by about one plus `damping`.
    """
    weights = weights / weights.sum()
    centre = weights @ states
    ranges = np.column_stack([centre, np.sqrt(weights @ (states - centre) ** 2 + _LEAST_RANGE**2)])
    design = _design(states, ranges)
    gram = design.T * weights @ design + np.diag([0, damping, _SHRINKAGE])
    trends = np.linalg.solve(gram, design.T * weights @ smiles)
    gaps = smiles - design @ trends
    unseen = 0.0 if doubts is None else np.tensordot(weights, doubts, 1)
    return Kind(ranges, trends, gaps.T * weights @ gaps + unseen)


def _design(states: Floats, ranges: Floats) -> Floats:
    return np.column_stack([np.ones(len(states)), (states - ranges[:, 0]) / ranges[:, 1]])
