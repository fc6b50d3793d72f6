"""One piece of a cubic Hermite spline."""

from mfiv._jit import bare_kernel


@bare_kernel
def cubic_terms(width: float, rise: float, left: float, right: float) -> tuple[float, float]:
    """c and d of the cubic `left`·u + c·u² + d·u³ that ends with this rise and slope `right`."""
    per_width = 1 / width
    chord = rise * per_width
    return (
        (3 * chord - 2 * left - right) * per_width,
        (left + right - 2 * chord) * per_width * per_width,
    )
