"""Unzipping and tracing in the strip and the disc, one chart of the half plane after another."""

from collections.abc import Callable

import numpy as np

from .._checks import Curve, Floats
from . import marks, stages

# Past these, what matters is finer than the digits that the series in the tree keep.
LAST_TIME = {"dipolar": 25.0, "radial": 14.0}
FARTHEST = 18.0  # along the strip, from the start
_ROUNDING = 1e-9
_WINDOW = 2**16  # the most points unzipped before checking whether the chart still serves


def check_inside(points: Curve, equation: str) -> None:
    """Refuse a curve that does not start on the rim of its equation's domain, or leaves it."""
    if equation == "radial":
        depth, start, domain = 1 - np.abs(points), "unit circle", "unit disc"
        outside = depth < -_ROUNDING
    else:
        depth, start, domain = points.imag, "real axis", "strip 0 < y < pi"
        outside = np.abs(depth - np.pi / 2) > np.pi / 2 + _ROUNDING
    if abs(depth[0]) > _ROUNDING:
        raise ValueError(f"a {equation} curve starts on the {start}, but index 0 is {points[0]:g}")
    if outside.any():
        index = np.argmax(outside)
        raise ValueError(f"the point at index {index} is outside the {domain}: {points[index]:g}")


def has_arrived(point: complex, equation: str) -> bool:
    """Whether a point is where the curve is bound, which takes an infinite time."""
    return abs(point if equation == "radial" else np.pi - point.imag) < 1e-15


class PastTheLimit(ValueError):
    """A curve can be followed only as far as the point before `index`."""

    def __init__(self, equation: str, index: int) -> None:
        super().__init__(equation, index)
        self.equation, self.index = equation, int(index)

    def __str__(self) -> str:
        cause = "near the centre"
        if self.equation == "dipolar":
            cause = f"near the far side, or more than {FARTHEST:g} along the strip,"
        return (
            f"at index {self.index} the curve is too {cause} for double precision: the "
            f"{self.equation} equation is followed to t = {LAST_TIME[self.equation]:g} at most. "
            "Cut the curve there, or unzip it with a smaller t_max"
        )


def unzip(
    points: Curve, equation: str, t_max: float, find: Callable[..., stages.Slits]
) -> tuple[Floats, Floats]:
    """t and W, as far as t_max or the limits of precision allow. `find` is a chordal zipper."""
    radial, last_time = equation == "radial", LAST_TIME[equation]
    if radial:
        start, ratios = np.angle(points[0]), points[1:] * (abs(points[0]) / points[0])
        lost = np.abs(ratios) < np.exp(-last_time) / 8
    else:
        start, ratios = points[0].real, points[1:] - points[0].real
        lost = (np.abs(ratios.real) > FARTHEST) | (np.pi - ratios.imag < np.exp(-last_time / 2) / 8)
    ratios = ratios[: np.argmax(lost) if lost.any() else None]
    rest = ratios if radial else np.exp(ratios)

    dt, dw = np.zeros((2, len(rest) + 1))
    done, now, window, is_new = 1, 0.0, _WINDOW, True
    while len(rest) and now < min(t_max, last_time):
        shift = 0.0
        if is_new:
            at, shift = marks.open_chart(radial, rest)
        slits = find(rest[:window], extent=marks.FARTHEST_OUT)
        count, at, passed = marks.follow(radial, at, is_new, *slits.tips(), dt[done:], dw[done:])
        dw[done] += shift
        is_new, now = count < min(window, len(rest)), now + passed
        rest = slits.carry(rest[count:], count)
        if is_new:
            marks.close_chart(at, rest)
        done, window = done + count, min(max(8 * count, 16), _WINDOW)

    t, w = np.cumsum(dt[:done]), start + np.cumsum(dw[:done])
    usable = np.count_nonzero(t <= last_time * (1 + 1e-3))
    return t[:usable], w[:usable]


def trace(t: Floats, w: Floats, equation: str, workers: int) -> Curve:
    radial = equation == "radial"
    if t[-1] > LAST_TIME[equation]:
        raise PastTheLimit(equation, int(np.argmax(t > LAST_TIME[equation])))
    a, b = np.empty((2, len(t)))
    charts, first, now = [], 1, 0.0
    while first < len(t):
        count, at, now, place = marks.plan(radial, t[first:], w[first:], now, a[first:], b[first:])
        charts.append((first, first + count, at, place))
        first += count

    def turn(angle: float) -> complex:
        return complex(np.exp(1j * angle if radial else angle))

    if not radial and (far := np.abs(w - w[0]) > FARTHEST).any():
        raise PastTheLimit(equation, int(np.argmax(far)))
    ratios, origin = np.empty(0, np.complex128), w[-1]  # the later points, seen from W = origin
    for first, stop, at, place in reversed(charts):
        later = marks.to_plane(ratios * turn(origin - place), *at)
        later.imag = np.abs(later.imag)
        points = stages.grow(a[first:stop], b[first:stop], later, workers)
        ratios, origin = marks.to_ratio(points, *marks.standard_marks(radial)), w[first]
    ratios = np.concatenate([[1], ratios * turn(origin - w[0])])
    if radial:
        return ratios * turn(w[0])
    return w[0] + np.log(np.abs(ratios)) + 1j * np.abs(np.angle(ratios))
