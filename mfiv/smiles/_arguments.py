"""Checks on what users pass. Each raises a `ValueError` that names the argument."""

from numbers import Integral
from typing import Any, Literal

import numpy as np

from mfiv.implied.black import Floats

Sign = Literal["finite", "positive", "non-negative"]


def numbers(name: str, values: Any, sign: Sign = "finite") -> Floats:
    """A copy of `values` as finite floats, of any shape."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numeric, not {values!r:.60}") from None
    good = np.isfinite(array)
    if sign != "finite":
        good &= array > 0 if sign == "positive" else array >= 0
    if not good.all():
        first = int(np.argmin(good))
        rule = sign if sign == "finite" else f"finite and {sign}"
        place = f" (position {first})" if array.ndim else ""
        raise ValueError(f"{name} must be {rule}, not {array.flat[first]}{place}")
    return array


def number(name: str, value: Any, sign: Sign = "finite") -> float:
    array = numbers(name, value, sign)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def vector(name: str, values: Any, sign: Sign = "finite", size: int | None = None) -> Floats:
    """A read-only, one-dimensional copy of `values`."""
    array = numbers(name, values, sign)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a list of numbers, not of shape {array.shape}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} must have {size} values, not {array.size}")
    array.flags.writeable = False
    return array


def ascending(name: str, values: Any, sign: Sign = "finite") -> Floats:
    array = vector(name, values, sign)
    if (falls := np.flatnonzero(np.diff(array) <= 0)).size:
        before, after = array[falls[0] : falls[0] + 2]
        raise ValueError(f"{name} must ascend with no repeats, but {after} follows {before}")
    return array


def whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of {least} or more, not {value!r}")
    return int(value)


def odd_degree(degree: Any) -> int:
    if whole("degree", degree, 3) % 2 == 0:
        raise ValueError(f"degree must be odd, or the polynomial cannot increase, not {degree}")
    return int(degree)


def choice(name: str, value: Any, *allowed: str) -> None:
    if value not in allowed:
        raise ValueError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r}")


def check_mean(name: str, mean_over_forward: float) -> None:
    """Parameters may be rounded, but must not belong to another forward."""
    if not abs(mean_over_forward - 1) <= 1e-3:
        raise ValueError(f"{name} give a mean of {mean_over_forward:.6g} times the forward, not 1")
