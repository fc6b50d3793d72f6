"""Kinds of smile from price models, whose wings are known without noise and without end."""

from collections.abc import Iterable

import numpy as np
from scipy.special import softmax

from benchmarks.robust.kinds import ROUGHNESS, regress
from mfiv.implied.black import Floats, implied_total_vol
from mfiv.implied.methods.robust.curve import CENTRES
from mfiv.implied.methods.robust.prior import Shape, wiggles
from tests.implied.methods.robust.models import FAMILIES, otm_prices

SMILES_A_FAMILY = 600
KINDS, MODES = 14, 10

_DEVIATIONS = np.sinh(CENTRES)
_QUOTED = (CENTRES > -3.3) & (CENTRES < 2.1)


def model_smiles() -> dict[str, Floats]:
    """Noiseless smiles by family. A row is ln(volatility), ln(years) and the coefficients."""
    rng = np.random.default_rng(0)
    draws = range(SMILES_A_FAMILY)
    smiles = {name: np.array([_model_smile(name, rng) for _ in draws]) for name in FAMILIES}
    smiles["sabr"] = np.array([_sabr_smile(rng) for _ in draws])
    for values in smiles.values():
        values[:, 3:-1] -= np.diff(values[:, 2:], 2) / 6  # values at the knots to coefficients
    return smiles


def model_shapes(families: Iterable[Floats]) -> list[Shape]:
    """A mixture of regressions by expectation-maximization, judged where strikes are quoted."""
    rows = np.vstack(list(families))
    states, smiles = rows[:, :2], rows[:, 2:]
    seen, floor = smiles[:, _QUOTED], wiggles(ROUGHNESS)[np.ix_(_QUOTED, _QUOTED)]
    seeds = np.random.default_rng(0).choice(seen, KINDS, replace=False)
    shares = np.eye(KINDS)[np.square(seen[:, None] - seeds).sum(axis=2).argmin(axis=1)].T
    for _ in range(30):
        shapes, scores = [], []
        for share in shares[shares.sum(axis=1) > 3 * MODES]:
            own = share > 1e-6
            kind = regress(states[own], smiles[own], share[own])
            shapes.append(kind.shape(share.mean(), MODES))
            modes, design = shapes[-1].modes[:, _QUOTED], kind.design(states)
            precision = np.linalg.inv(modes.T @ modes + floor)
            gaps = seen - design @ kind.trends[:, _QUOTED]
            misfit = (gaps @ precision * gaps).sum(axis=1)
            misfit += (precision * floor).sum() + np.square(design).sum(axis=1)
            volume = np.linalg.slogdet(precision)[1] / 2 - np.log(kind.ranges[:, 1]).sum()
            scores.append(np.log(share.sum()) + volume - misfit / 2)
        shares = softmax(scores, axis=0)
    return shapes


def _state(rng: np.random.Generator) -> tuple[float, float]:
    """A volatility and years to expiry."""
    return 0.1 * 8 ** rng.uniform(), rng.lognormal(np.log(35 / 365), 0.6)


def _model_smile(family: str, rng: np.random.Generator) -> Floats:
    """ln(vol / vol at the money). Total variance goes on straight where prices vanish."""
    vol, years = _state(rng)
    model = FAMILIES[family](rng, vol)
    scale = implied_total_vol(otm_prices(model, years, np.zeros(1)), 1.0, 1.0)[0]
    k = scale * _DEVIATIONS
    known = k[np.abs(k) < 4]
    prices = otm_prices(model, years, known)
    sound = prices > 1e-7 * np.maximum(1, np.exp(known))
    known = known[sound]
    total = implied_total_vol(prices[sound], 1.0, np.exp(known)) ** 2
    slopes = np.diff(total) / np.diff(known)
    left = min(slopes[0], 0) * np.minimum(k - known[0], 0)
    right = max(slopes[-1], 0) * np.maximum(k - known[-1], 0)
    curve = np.sqrt(np.interp(k, known, total) + left + right) / scale
    return np.log([scale / np.sqrt(years), years, *curve])


def _sabr_smile(rng: np.random.Generator) -> Floats:
    """The lognormal smile of Hagan, Kumar, Lesniewski and Woodward (2002)."""
    z, rho = 1e-6 - rng.uniform(0.3, 1.4) * _DEVIATIONS, rng.uniform(-0.85, -0.3)
    curve = z / np.log((np.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
    return np.log([*_state(rng), *curve])
