"""The vertical slit from a to a + ib, in closed form. Points x + iy come sixteen at a time."""

from math import copysign, sqrt

from .._jit import kernel
from .lanes import Lanes, is_single, maximum, product, where

_LEAST_HEIGHT = 1e-9  # in single precision: its fourth power is no denormal number, which is slow


@kernel(inline=True)
def upper_root(real: Lanes, imag: Lanes, side: Lanes) -> tuple[Lanes, Lanes]:
    """The square root of real + i imag with y >= 0 and x of the sign of `side`.

    The half-angle formula gives the larger component and a division the smaller, so a point
    squeezed against the real axis, as in a fjord, keeps all the digits of its height.
    """
    modulus = sqrt(real * real + product(imag, imag))
    tiny = 1e-30 if is_single(real) else 1e-300  # or the tip would be 0/0
    ratio = abs(imag) / (modulus + (abs(real) + tiny))  # of the smaller to the larger
    large = sqrt(0.5 * modulus + product(abs(real), 0.5))
    flat = real >= 0.0
    x = product(large, copysign(where(flat, 1.0, ratio), side))
    return x, product(large, where(flat, ratio, 1.0))


@kernel(inline=True)
def remove_vertical(x: Lanes, y: Lanes, a: float, b: float) -> tuple[Lanes, Lanes]:
    """h(z) = sqrt((z - a)^2 + b^2), which flattens the slit and sends its tip to 0."""
    p = x - a
    height = maximum(y, _LEAST_HEIGHT) if is_single(y) else y
    return upper_root(p * p + product(b - y, b + y), (p + p) * height, p)


@kernel(inline=True)
def grow_vertical(x: Lanes, y: Lanes, a: float, b: float) -> tuple[Lanes, Lanes]:
    """The inverse of h: a + sqrt(z^2 - b^2)."""
    x, y = upper_root((x - b) * (x + b) - y * y, (x + x) * y, x)
    return x + a, y
