"""One piece of a cubic Hermite spline."""

from typing import TypeVar

from mfiv._jit import callee
from mfiv.implied.black import Floats

X = TypeVar("X", float, Floats)


@callee
def cubic_terms(width: X, rise: X, left: X, right: X) -> tuple[X, X]:
    """c and d of the cubic `left`·u + c·u² + d·u³ that ends with this rise and slope `right`."""
    per_width = 1 / width
    chord = rise * per_width
    return (
        (3 * chord - 2 * left - right) * per_width,
        (left + right - 2 * chord) * per_width * per_width,
    )
