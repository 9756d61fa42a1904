"""What the tree must do to keep a tolerance: how exact its series are, and in what precision.

Two neighbouring points that lie in different leaves may go through different series. If those err
by e, and a short step d follows a long one H, the long slit's square root makes that an error of
e sqrt(H / d) in U. So the series are made that much more exact.

A rough result has two further faults. An error may put a point on the wrong side of an earlier
part of the curve. Then U jumps, and the slit that makes the jump lies almost flat on the axis.
And errors that cancel on a random curve add up on a smooth one, whose U hardly moves.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Curve, Floats
from .._jit import kernel

NUMERICS = {"rough zipper": 1}  # counts only for samples at such a tolerance
_LEAST_FOR_SINGLE = 1e-4  # of the errors that single precision can keep to
_LEAST_ROUGH = 1e-3  # of the tolerances; under it, true jumps of U would often fail the check
_EVEN = 4  # the longest step over the shortest, for which the series have room as they are
_FINEST_STEP = 2.0**-18  # of the extent: single precision keeps six bits of such a step
_FLAT = 300  # the width of a suspect slit, over its height
_LEAST = 0.25  # of T: for the square of U's largest change, and for the sum of its squared steps
_STRAIGHT = 0.94  # a smooth curve keeps this share of its length when it is thinned eightfold


class Outline(NamedTuple):
    """A curve's shortest and longest step and its extent, as sums or maxima over x and y."""

    shortest: float
    longest: float
    extent: float
    is_smooth: bool


@kernel
def _measure(points: Curve) -> tuple[float, float, float, bool]:
    shortest, longest, width, height = math.inf, 0.0, 0.0, 0.0
    for k in range(1, len(points)):
        step = abs(points[k].real - points[k - 1].real) + abs(points[k].imag - points[k - 1].imag)
        shortest, longest = min(shortest, step), max(longest, step)
        width = max(width, abs(points[k].real - points[0].real))
        height = max(height, points[k].imag)
    fine = coarse = 0.0
    for k in range(64, len(points), max(len(points) // 32, 64)):
        coarse += abs(points[k] - points[k - 64])
        for j in range(k - 56, k + 1, 8):
            fine += abs(points[j] - points[j - 8])
    return shortest, longest, max(width, height), len(points) > 512 and coarse > _STRAIGHT * fine


def outline_of(points: Curve) -> Outline:
    return Outline(*_measure(points))


def is_rough(tolerance: float, outline: Outline) -> bool:
    """Whether a rough result is worth trying, since it is likely to pass its check."""
    return tolerance >= _LEAST_ROUGH and not outline.is_smooth


def series_error(tolerance: float, outline: Outline) -> float:
    """The relative error that a series may make, for U to keep a tolerance."""
    unevenness = min(max(outline.longest / outline.shortest / _EVEN, 1), 1e16)
    return tolerance / 2 ** math.ceil(math.log2(unevenness) / 2)


def precision(error: float, outline: Outline) -> type:
    """Single precision if it can keep to an error, and tell each point from the one before."""
    is_enough = error >= _LEAST_FOR_SINGLE and outline.shortest >= _FINEST_STEP * outline.extent
    return np.float32 if is_enough else np.float64


@kernel
def is_sound(t: Floats, u: Floats, tolerance: float) -> bool:
    """Whether a rough driving function shows no sign of having missed its tolerance."""
    largest_change = largest_jump = variation = 0.0
    for k in range(1, len(t)):
        step = abs(u[k] - u[k - 1])
        variation += step * step
        largest_change = max(largest_change, abs(u[k] - u[0]))
        is_flat = step * step > _FLAT**2 * 4 * (t[k] - t[k - 1])
        largest_jump = max(largest_jump, step * is_flat)
    is_wide = largest_change**2 >= _LEAST * t[-1]
    is_random = variation >= _LEAST * t[-1]  # false if anything has become NaN
    return is_wide and is_random and largest_jump <= 0.5 * tolerance * largest_change
