"""The premium for early exercise, on the trinomial lattice of Kamrad and Ritchken (1991).

The state is the forward to expiry over the strike, and values are in strikes paid at expiry, so one
lattice prices every strike. The premium is the American less the European value on the same
lattice, in which most of its error cancels (Hull and White, 1988).
"""

import math
from typing import NamedTuple

import numpy as np

from mfiv._jit import bare_kernel, kernel
from mfiv.implied.black import Floats

STEPS = 32
_MOVES = 2 / 3
"""The chance that a step leaves its node."""
SPACING = 1 / math.sqrt(STEPS * _MOVES)
"""Between nodes, in standard deviations at expiry."""
MIDDLE = 19
NODES = 2 * MIDDLE + 1
LEVELS = 3
"""Of volatility. They are rolled back side by side: entry `LEVELS * node + level` of an array."""
_SIZE, _CENTRE = LEVELS * NODES, LEVELS * MIDDLE
CALL, PUT = 0, 1


class Lattices(NamedTuple):
    forward: Floats
    up: Floats
    """The chance of a move up, which makes the forward a martingale."""
    european: Floats
    """Today's values by side."""
    premium: Floats
    """By side, as `set_premiums` left them."""
    held: Floats


@kernel
def european_lattices(total_vols: Floats) -> Lattices:
    """For so many `LEVELS`."""
    forward, up, held = np.empty(_SIZE), np.empty(_SIZE), np.empty(_SIZE)
    own = Lattices(forward, up, np.empty((2, _SIZE)), np.empty((2, _SIZE)), held)
    for j in range(_SIZE):
        forward[j] = math.exp((j // LEVELS - MIDDLE) * SPACING * total_vols[j % LEVELS])
    for j in range(_SIZE):
        up[j] = _MOVES / (1 + forward[_CENTRE + LEVELS + j % LEVELS])
    never = np.zeros(STEPS)
    _roll_back(own, 1.0, never, never, own.european[CALL])
    for j in range(_SIZE):
        own.european[PUT, j] = own.european[CALL, j] + 1 - forward[j]
    return own


@bare_kernel
def set_premiums(lattices: Lattices, share: Floats, cash: Floats) -> None:
    """A share and a unit of cash, held from each step to expiry, grow to `share` and `cash`."""
    for side in range(2):
        premium, european = lattices.premium[side], lattices.european[side]
        gains = share[0] > 1 or cash[0] < 1 if side == CALL else cash[0] > 1
        if gains:
            _roll_back(lattices, 1.0 if side == CALL else -1.0, share, cash, premium)
        for j in range(_SIZE):
            premium[j] = premium[j] - european[j] if gains else 0.0


@bare_kernel
def _roll_back(lattices: Lattices, sign: float, share: Floats, cash: Floats, value: Floats) -> None:
    forward, up, _, _, held = lattices
    for j in range(_SIZE):
        value[j] = max(sign * (forward[j] - 1), 0.0)
    for j in range(_CENTRE, _CENTRE + LEVELS):
        value[j] = (forward[j + LEVELS] - forward[j - LEVELS]) / 24  # makes up for the kink
    for step in range(STEPS - 1, -1, -1):
        for j in range(LEVELS):
            held[j], held[_SIZE - LEVELS + j] = value[j], value[_SIZE - LEVELS + j]
        for j in range(_SIZE - 2 * LEVELS):
            below, level, above = value[j], value[j + LEVELS], value[j + 2 * LEVELS]
            held[j + LEVELS] = (_MOVES - up[j]) * below + (1 - _MOVES) * level + up[j] * above
        gain, cost = sign * share[step], sign * cash[step]
        for j in range(_SIZE):
            exercised = gain * forward[j] - cost
            value[j] = exercised if exercised > held[j] else held[j]
        after = share[step + 1] if step < STEPS - 1 else 1.0
        if sign > 0 and step > 0 and share[step - 1] == share[step] > after:
            _mend_kink(forward, gain, cost, held, value)


@bare_kernel
def _mend_kink(forward: Floats, gain: float, cost: float, held: Floats, value: Floats) -> None:
    """Add what a sum over nodes misses of a kink between two, as exercise for a dividend makes."""
    for j in range(_SIZE - LEVELS):
        k = j + LEVELS
        short, over = held[j] - gain * forward[j] + cost, gain * forward[k] - cost - held[k]
        if short >= 0 and over > 0:
            at = short / (short + over)
            missed = (short + over) * (at * at - at + 1 / 6) / 2
            value[j] += missed * (1 - at)
            value[k] += missed * at
