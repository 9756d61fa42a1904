"""Laying points out for the kernels, and running those in stages.

A compiled loop cannot be interrupted, so each stage is kept to a second or so.
"""

import functools
import math
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from .._checks import Curve, Floats
from .._jit import kernel
from . import blocks, rough, slits, tree
from .lanes import FULL_BYTES, WIDTH

_LEAVES_PER_STAGE = 8192
_LEAVES_TO_SHARE = 256  # on less, handing work to a thread costs more than it saves
_MAPS_PER_STAGE = 20_000_000

Block = tuple[int, int, float]  # the paper's b, n and L


def working_scale(extent: float, dtype: type = np.float64) -> float:
    """The power of two that brings a curve's extent to about 2^200, or 2^24 in single precision.

    The kernels form fourth powers. At this size those cannot overflow, and there is as much
    room as possible below for fine detail. Scaling by a power of two loses no digits.
    """
    if extent and not 1e-150 < extent < 1e150:
        raise ValueError(
            f"the curve's extent is {extent:g}, so its capacity does not fit in a float: rescale it"
        )
    return math.ldexp(1.0, (200 if dtype is np.float64 else 24) - math.frexp(extent)[1])


@kernel
def _fill(points: Curve, origin: float, scale: float, xs: Floats, ys: Floats) -> None:
    for k in range(len(xs) if len(points) else 0):
        point = points[min(k, len(points) - 1)]
        xs[k], ys[k] = (point.real - origin) * scale, point.imag * scale


@kernel
def _gather(xs: Floats, ys: Floats, unit: float, points: Curve) -> None:
    for k in range(len(points)):
        points[k] = complex(xs[k] * unit, ys[k] * unit)


def _laid_out(
    points: Curve, origin: float, scale: float, dtype: type = np.float64
) -> tuple[Floats, Floats]:
    """Scaled copies of x and y, the last repeated so that whole lanes can be read from anywhere."""
    length = len(points) + WIDTH + FULL_BYTES // 4  # as many as single precision needs
    xs: Floats = np.empty(length, dtype)
    ys: Floats = np.empty(length, dtype)
    _fill(points, origin, scale, xs, ys)
    return xs, ys


def _carried(
    kind: int, nodes: Floats, xs: Floats, ys: Floats, count: int, points: Curve, scale: float
) -> Curve:
    """Where the first `count` slits take some other points. The tree has the default accuracy."""
    if not len(points):
        return points
    x, y = _laid_out(points, 0.0, scale)
    tree.carry(kind, nodes, xs, ys, count, tree.accuracy(tree.TOLERANCE)[1], x, y)
    moved = np.empty(len(points), np.complex128)
    _gather(x, y, 1 / scale, moved)
    return moved


class Slits(NamedTuple):
    """The first `done` entries of xs and ys are the tips of slits, multiplied by `scale`."""

    kind: int
    xs: Floats
    ys: Floats
    done: int
    scale: float
    nodes: Floats  # of the tree, if it was used

    def tips(self) -> tuple[Floats, Floats]:
        return self.xs[: self.done] / self.scale, self.ys[: self.done] / self.scale

    def carry(self, points: Curve, count: int) -> Curve:
        """Put later points through the first `count` slits."""
        return _carried(self.kind, self.nodes, self.xs, self.ys, count, points, self.scale)


def _by_tree(kind: int, nodes: Floats, xs: Floats, ys: Floats, t_max: float, error: float) -> int:
    margins, limits = tree.accuracy(error)
    done, leaves, t = 0, len(nodes) // 2, 0.0
    while done < leaves and t < t_max:
        stop = min(done + _LEAVES_PER_STAGE, leaves)
        done, t = tree.unzip_leaves(kind, nodes, xs, ys, done, stop, t, t_max, margins, limits)
    return WIDTH * done


def _in_order(
    kind: int, xs: Floats, ys: Floats, count: int, t_max: float, block: Block | None
) -> int:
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


def find_slits(
    points: Curve, origin: float = 0.0, t_max: float = math.inf,
    outline: rough.Outline | None = None, error: float = tree.TOLERANCE, *, extent: float = 0.0,
    kind: int, method: str, block: Block | None,
) -> Slits:  # fmt: skip
    """Unzip the points that follow a start at `origin`, to t_max or a little further.

    `error` is the relative one of the tree's series, and `extent` is that of any other points
    which the slits will have to carry. The points must be contiguous and writeable.
    """
    count = len(points)
    extent = max(outline.extent if outline else abs(points - origin).max(), extent)
    dtype = rough.precision(error, outline) if outline and kind == slits.VERTICAL else np.float64
    scale = working_scale(extent, dtype)
    xs, ys = _laid_out(points, origin, scale, dtype)
    nodes = tree.empty_tree(math.ceil(count / WIDTH) if method == "tree" else 0, dtype)
    if method == "tree":
        done = min(_by_tree(kind, nodes, xs, ys, t_max * scale * scale, error), count)
    else:
        done = _in_order(kind, xs, ys, count, t_max * scale * scale, block)
    return Slits(kind, xs, ys, done, scale, nodes)


def grow(a: Floats, b: Floats, later: Curve, workers: int, error: float = tree.TOLERANCE) -> Curve:
    """The tips of the vertical slits a + ib, each grown on the last, and then `later` points."""
    count, leaves = len(a), 2 * math.ceil(len(a) / WIDTH / 2)
    extent = max(b.max(initial=0.0), np.abs(a).max(initial=0.0))  # of a slit: 2^50 more would fit
    scale = working_scale(max(extent, np.abs(later).max(initial=0.0)))
    xs, ys, curve_x, curve_y = np.zeros((4, WIDTH * leaves))
    xs[::-1][:count], ys[::-1][:count] = scale * a, scale * b
    nodes = tree.empty_tree(leaves)
    (margin, _), limits = tree.accuracy(error)
    trace = functools.partial(tree.trace_leaves, nodes, xs, ys, limits, curve_x, curve_y)
    with ThreadPoolExecutor(max(workers - 1, 1)) as pool:
        pending: deque[Future[None]] = deque()
        for stop in range(leaves, 0, -_LEAVES_TO_SHARE):
            start = max(stop - _LEAVES_TO_SHARE, 0)
            tree.build_leaves(nodes, xs, ys, start, stop, margin, limits)
            while pending and pending[0].done():
                pending.popleft().result()
            if start and len(pending) < 2 * (workers - 1):
                pending.append(pool.submit(trace, start, stop))
            else:
                trace(start, stop)
        for future in pending:
            future.result()

    curve = np.empty(count + len(later), dtype=np.complex128)
    curve.real[:count], curve.imag[:count] = curve_x[::-1][:count], curve_y[::-1][:count]
    curve[:count] /= scale
    curve[count:] = _carried(slits.GROWING, nodes, xs, ys, len(xs), later, scale)
    return curve
