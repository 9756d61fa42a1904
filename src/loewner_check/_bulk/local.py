"""A quick kappa from the inside of curves. It needs no domain, so it can guard one that does.

The bulk method's own radii need curves some 200 bends across. These are smaller, so that curves of
any usual size give a value, and that value is rough.
"""

import functools
from math import hypot
from typing import NamedTuple

import numpy as np

from loewner import KappaFit
from loewner._shared import Curve

from .._geometry import shape
from .._threads import on_threads
from . import sums, windows
from .lines import Lines, Resolution, lines_of_curves
from .scales import quantities

_RADII = (3, 4, 6, 8, 12, 16)  # in bends
_ROOTS, _LEAST_WINDOWS = 6000, 150  # at each radius
_MOST_POINTS, _MOST_IN_A_CURVE = 2_000_000, 50_000
_MOST_LEAPING = 0.01  # of the windows, as when curves cross themselves
# At these radii 1 / kappa(R) = 1 / kappa + a / R^0.8. On the lattices that were tried, the constant
# a is about 1/2 - 1 / kappa, or 0 where that is negative. Curves with room for few radii need that.
_POWER, _SLOPE_DEVIATION = 0.8, 0.06
_SLACK = 0.02  # the share by which a value may stray from that line
_BIAS = 0.06  # the share of kappa that the error allows for the use of such small radii


class LocalKappas(NamedTuple):
    """Either is None if it cannot be measured. `bend` is the steps in one bend of the curves."""

    windows: KappaFit | None = None
    dimension: KappaFit | None = None
    bend: int = 1
    do_leap: bool = False  # whether the driving function leaps in the windows

    @property
    def best(self) -> KappaFit | None:
        found = [fit for fit in (self.windows, self.dimension) if fit]
        return min(found, key=lambda fit: fit.error, default=None)


class _Measured(NamedTuple):
    """The windows of one radius. `worth` is how many independent ones they amount to."""

    inverse: float  # 1 / kappa
    worth: float
    share_leaping: float

    @property
    def deviation(self) -> float:
        return self.inverse * hypot(np.sqrt(2 / self.worth), _SLACK)


def _at_radius(lines: Lines, resolution: Resolution, radius: int) -> _Measured | None:
    every_curve, stride = np.arange(len(lines.counts)), resolution.window_stride
    length, rng = radius * resolution.bend, np.random.default_rng(radius)
    rows = windows.measure(
        lines.points, lines.roots(every_curve, _ROOTS, length, stride, rng), length
    )
    totals = sums.terms_of(rows[rows[:, windows.PAST] > 0]).sum(axis=0)
    steps_each = totals[sums.STEPS] * stride / max(totals[sums.DRAWN], 1)
    count = totals[sums.DRAWN] / (1 + steps_each * _ROOTS / len(lines.points))  # less the overlap
    if count < _LEAST_WINDOWS:
        return None
    (inverse,) = quantities(np.array([[totals], [totals]]))["1 / kappa"]
    return _Measured(inverse, count, totals[sums.WILD] / totals[sums.DRAWN])


def _from_windows(measured: dict[int, _Measured]) -> KappaFit | None:
    """Fit the law in R. What is known of its slope counts as one more measurement."""
    rows = [(1, r**-_POWER, found.inverse, found.deviation) for r, found in measured.items()]
    if not rows:
        return None
    _, x, inverse, _ = rows[0]
    usual_slope = np.clip((0.5 - inverse) / (1 - x), 0, 0.35)
    table = np.array([*rows, (0, 1, usual_slope, _SLOPE_DEVIATION)])
    design, values = table[:, :2] / table[:, 3:], table[:, 2] / table[:, 3]
    covariance = np.linalg.inv(design.T @ design)
    fitted = covariance @ design.T @ values
    misfit = np.sum((values - design @ fitted) ** 2) / max(len(rows) - 1, 1)
    if fitted[0] <= 0:
        return None
    share = 2 * np.sqrt(covariance[0, 0] * max(misfit, 1)) / fitted[0]
    return KappaFit(float(1 / fitted[0]), float(hypot(share, _BIAS) / fitted[0]))


def _from_dimension(lines: Lines, stride: int) -> KappaFit | None:
    def sums_of(k: int) -> np.ndarray:
        return shape.chord_sums(lines.curve(k), stride, lambda z: lines.depth(z, k))

    found = shape.kappas_from_shape(np.array([sums_of(k) for k in range(len(lines.counts))]))
    return found.get("fractal dimension")


def local_kappas(curves: list[Curve], workers: int) -> LocalKappas:
    """Kappa from small windows and from the fractal dimension, on as many curves as is quick."""
    curves = [curve[:_MOST_IN_A_CURVE] for curve in curves]
    curves = curves[:: 1 + sum(map(len, curves)) // _MOST_POINTS]
    lines = lines_of_curves(curves, [])
    if lines is None:
        return LocalKappas()
    stride, obstacle = shape.spacing(curves)
    if obstacle == shape.UNEVEN:
        return LocalKappas()
    dimension = None if obstacle or len(curves) < 10 else _from_dimension(lines, stride)
    results = on_threads(functools.partial(_at_radius, lines, lines.resolution()), _RADII, workers)
    measured = {radius: found for radius, found in zip(_RADII, results, strict=True) if found}
    if any(found.share_leaping > _MOST_LEAPING for found in measured.values()):
        return LocalKappas(None, dimension, stride, do_leap=True)
    return LocalKappas(_from_windows(measured), dimension, stride)
