"""The complex logarithm on sixteen lanes: the C library offers only one point at a time."""

from math import copysign, log, pi, sqrt, tan

import numpy as np

from .._jit import kernel
from .lanes import Lanes, exponent, fill, mantissa, maximum, minimum, where

_ODD_RECIPROCALS = 1 / np.arange(1, 40, 2)


@kernel(inline=True)
def _odd_series(s: Lanes, sign: float, terms: int) -> Lanes:
    """s + sign s^3/3 + s^5/5 + ...: artanh(s) for sign 1 and arctan(s) for sign -1."""
    square, total = sign * s * s, fill(0.0)
    for k in range(terms - 1, -1, -1):
        total = total * square + _ODD_RECIPROCALS[k]
    return s * total


@kernel(inline=True)
def complex_log(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """The principal value of log(x + iy), to rounding."""
    # The modulus: take out a power of two, leaving m between 1/sqrt(2) and sqrt(2).
    square = x * x + y * y
    m, power = mantissa(square), exponent(square)
    high = m > sqrt(2.0)
    m, power = where(high, 0.5 * m, m), where(high, power + 1.0, power)
    log_modulus = _odd_series((m - 1.0) / (m + 1.0), 1.0, 10) + power * (0.5 * log(2.0))

    # The argument: fold the plane into a wedge within pi/8 of the real axis, and unfold.
    short, long = minimum(abs(x), abs(y)), maximum(abs(x), abs(y))
    steep = short > tan(pi / 8) * long
    slope = where(steep, short - long, short) / where(steep, short + long, long)
    angle = _odd_series(slope, -1.0, 20) + where(steep, pi / 4, 0.0)
    angle = where(abs(y) > abs(x), pi / 2 - angle, angle)
    return log_modulus, copysign(where(x < 0.0, pi - angle, angle), y)
