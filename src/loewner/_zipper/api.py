"""`unzip` and `trace`: check the input, lay it out for the kernels, and run them in stages.

A compiled loop cannot be interrupted, so each stage is kept to a second or so.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_POINTS, Curve, Floats, above, one_of, reals, whole
from .._curves import as_curve
from . import blocks, slits, tree
from .lanes import WIDTH

_SLITS = {"vertical": slits.VERTICAL, "tilted": slits.TILTED}
_LEAVES_PER_STAGE = 8192
_MAPS_PER_STAGE = 20_000_000


@dataclass(frozen=True, eq=False)
class Driving:
    """A driving function: `u[k]` is U at time `t[k]`, when the curve reaches its point k."""

    t: Floats
    u: Floats

    def at(self, times: ArrayLike) -> Floats:
        """U at the given times, by linear interpolation. Times outside [0, t[-1]] are refused."""
        wanted = reals("times", times)
        outside = np.flatnonzero((wanted < 0) | (wanted > self.t[-1] * (1 + 1e-14)))
        if outside.size:
            raise ValueError(
                f"time {wanted.flat[outside[0]]:g} at index {outside[0]} is outside the driving "
                f"function, which starts at 0 and ends at t = {self.t[-1]:g}"
            )
        return np.interp(wanted, self.t, self.u)


def _working_scale(extent: float) -> float:
    """The power of two that brings a curve's extent to about 2^200.

    The kernels form fourth powers. At this size those cannot overflow, and there is as much
    room as possible below for fine detail. Scaling by a power of two loses no digits.
    """
    if extent and not 1e-150 < extent < 1e150:
        raise ValueError(
            f"the curve's extent is {extent:g}, so its capacity does not fit in a float: rescale it"
        )
    return math.ldexp(1.0, 200 - math.frexp(extent)[1])


def _padded(values: Floats) -> Floats:
    """A copy with the last value repeated, so that sixteen lanes can be read from anywhere."""
    padded = np.empty(len(values) + WIDTH)
    padded[: len(values)], padded[len(values) :] = values, values[-1]
    return padded


def _by_tree(kind: int, xs: Floats, ys: Floats, count: int, t_max: float) -> int:
    leaves = math.ceil(count / WIDTH)
    nodes = tree.empty_tree(leaves)
    leaf, t = 0, 0.0
    while leaf < leaves and t < t_max:
        stop = min(leaf + _LEAVES_PER_STAGE, leaves)
        leaf, t = tree.unzip_leaves(kind, nodes, xs, ys, leaf, stop, t, t_max)
    return min(WIDTH * leaf, count)


def _block_settings(
    count: int, b: int | None, n: int | None, L: float | None
) -> tuple[int, int, float]:
    return (
        max(1, round(math.sqrt(count) / 4)) if b is None else whole("b", b, 1, MAX_POINTS),
        12 if n is None else whole("n", n, 2, 100),
        4.0 if L is None else above("L", L, 1.0),
    )


def _in_order(
    kind: int, xs: Floats, ys: Floats, count: int, t_max: float,
    block: tuple[int, int, float] | None,
) -> int:  # fmt: skip
    """The direct method or, given its b, n and L, the paper's."""
    stage = (block[0] if block else WIDTH) * max(1, _MAPS_PER_STAGE // (WIDTH * (count + 1)))
    done, t = 0, 0.0
    while done < count and t < t_max:
        stop = min(done + stage, count)
        if block:
            b, n, L = block
            blocks.unzip_blocks(kind, xs, ys, done, stop, count, b, L, np.empty((3, n + 1)))
        else:
            slits.unzip_directly(kind, xs, ys, done, stop, count)
        done, t = stop, slits.elapsed(kind, xs, ys, done, stop, t)
    return done


def unzip(
    curve: ArrayLike,
    *,
    slit: str = "vertical",
    method: str = "tree",
    t_max: float | None = None,
    b: int | None = None,
    n: int | None = None,
    L: float | None = None,
) -> Driving:
    """The driving function of a curve in the upper half plane, by the zipper algorithm.

    The convention is dg/dt = 2 / (g - U): the capacity is 2t, and U starts at the curve's
    first x.

    curve: a 1-D complex array, or an (N, 2) array of x and y, that starts on the real axis.
        At most 50 million points.
    slit: "vertical" or "tilted", the shape of the piece removed at each point.
    method: "tree" (about N log N operations), "blocks" (the method of Kennedy's paper) or
        "direct" (N^2, with no series approximation).
    t_max: stop at the first point whose time is t_max or more. A shorter curve is unzipped whole.
    b, n, L: for "blocks" alone: the block length (default sqrt(N) / 4), the order of the
        series (12), and how many block radii away a point must be to use it (4).
    """
    kind = _SLITS[one_of("slit", slit, _SLITS)]
    one_of("method", method, ("tree", "blocks", "direct"))
    if method != "blocks" and any(option is not None for option in (b, n, L)):
        raise ValueError(f"b, n and L belong to method='blocks', not to method={method!r}")
    t_max = math.inf if t_max is None else above("t_max", t_max)
    points = as_curve(curve)

    # A repeated point sits on the tip, where the map is singular. Leave it out for now.
    is_new = np.concatenate([[True], points[1:] != points[:-1]])
    repeats = not is_new.all()
    xs, ys = (_padded(part[is_new] if repeats else part) for part in (points.real, points.imag))
    count = len(xs) - WIDTH - 1  # of slits: the first point makes none
    xs -= points[0].real
    scale = _working_scale(max(xs.max(), -xs.min(), ys.max()))
    xs *= scale
    ys *= scale

    scaled_t_max = t_max * scale * scale
    if method == "tree":
        done = _by_tree(kind, xs[1:], ys[1:], count, scaled_t_max)
    else:
        block = _block_settings(count, b, n, L) if method == "blocks" else None
        done = _in_order(kind, xs[1:], ys[1:], count, scaled_t_max, block)
    slits.add_up(kind, xs[1:], ys[1:], done)

    t, u = ys[: done + 1] / scale / scale, xs[: done + 1] / scale + points[0].real
    if not (math.isfinite(t[-1]) and math.isfinite(u[-1])):
        index = np.flatnonzero(is_new)[np.argmin(np.isfinite(t) & np.isfinite(u))]
        raise ArithmeticError(f"the zipper broke down at index {index}; try method='direct'")
    if repeats:
        source = np.cumsum(is_new) - 1
        source = source[source <= done]
        t, u = t[source], u[source]
    used = np.searchsorted(t, t_max) + 1
    return Driving(t[:used], u[:used])


def trace(t: ArrayLike, u: ArrayLike) -> Curve:
    """The curve whose driving function is `u[k]` at time `t[k]`, with one point for each.

    Each step grows a vertical slit, which makes this the inverse of `unzip`. The times start
    at 0 and never decrease.
    """
    times, values = reals("t", t), reals("u", u)
    if times.ndim != 1 or times.shape != values.shape or times.size == 0:
        raise ValueError(
            "t and u must be non-empty 1-D arrays of one length, "
            f"not of shapes {times.shape} and {values.shape}"
        )
    count = whole("the number of points", len(times), 1, MAX_POINTS) - 1
    if times[0] != 0:
        raise ValueError(f"t must start at 0, but index 0 has t = {times[0]:g}")
    steps = np.diff(times)
    if np.any(steps < 0):
        raise ValueError(f"t decreases at index {np.argmax(steps < 0) + 1}")

    scale = _working_scale(max(2 * math.sqrt(times[-1]), np.ptp(values)))
    leaves = math.ceil(count / WIDTH)
    xs, ys, curve_x, curve_y = np.zeros((4, WIDTH * leaves))
    xs[::-1][:count], ys[::-1][:count] = scale * np.diff(values), 2 * scale * np.sqrt(steps)
    nodes = tree.empty_tree(leaves)
    for stop in range(leaves, 0, -_LEAVES_PER_STAGE):
        tree.trace_leaves(nodes, xs, ys, curve_x, curve_y, max(stop - _LEAVES_PER_STAGE, 0), stop)

    curve = np.full(count + 1, values[0], dtype=np.complex128)
    curve.real[1:] += curve_x[::-1][:count] / scale
    curve.imag[1:] = curve_y[::-1][:count] / scale
    return curve
