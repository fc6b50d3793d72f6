"""American prices in a market with one law for all strikes, by implicit differences."""

import numpy as np
from scipy.linalg import solve_banded

from tests.implied.american.trees import SPOT

_NODES, _STEPS_A_DAY = 801, 12
_CRASH_NODES = 21  # a fall of 8%
_LOGS, _WIDTH = np.linspace(-1.6, 1.6, _NODES, retstep=True)
STOCK = SPOT * np.exp(_LOGS)


def prices(strike, vol, years, rate, steady=0.0, dividends=(), crashes=0.0):
    """European and American prices by side, with `vol` at each price of `STOCK`.

    The price drops by each dividend (years, amount) on its date, and has so many `crashes` a year.
    """
    variance, steps = np.broadcast_to(vol**2, _NODES), round(years * 365 * _STEPS_A_DAY)
    step, fallen = years / steps, np.maximum(np.arange(_NODES) - _CRASH_NODES, 0)
    growth = rate - steady - variance / 2 - crashes * np.expm1(-_CRASH_NODES * _WIDTH)
    spread, drift = variance / _WIDTH**2 / 2, growth / _WIDTH / 2
    up, down = step * (spread + drift), step * (spread - drift)
    up[[0, -1]] = down[[0, -1]] = 0
    bands = np.array([-np.roll(up, 1), 1 + step * rate + up + down, -np.roll(down, -1)])
    paid = {round(when / step): cash for when, cash in dividends if when < years}
    gain = STOCK[:, None] - strike
    european = american = exercise = np.maximum(np.hstack([gain, -gain]), 0)
    for now in range(steps - 1, -1, -1):
        styles = (european, american)
        if crashes:
            styles = [v + crashes * step * (v[fallen] - v) for v in styles]
        styles = [solve_banded((1, 1), bands, v, check_finite=False) for v in styles]
        if now in paid:
            styles = [
                np.array([np.interp(STOCK - paid[now], STOCK, v) for v in s.T]).T for s in styles
            ]
        european, american = styles[0], np.maximum(styles[1], exercise)
    today = (np.split(values[_NODES // 2], 2) for values in (european, american))
    return tuple(dict(zip("CP", sides, strict=True)) for sides in today)
