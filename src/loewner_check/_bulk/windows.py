"""One window: a curve's own past is the boundary from which its future is unzipped.

The past runs from a root z0 to the curve's first exit from the disc of radius R about it. With z1
the point after the root, w = i sqrt((z - z1) / (z - z0)) opens the plane to the upper half plane,
and sends infinity to i. Unzipping the past takes i to V = x + iy, measured from the tip. The future
is then unzipped for a time T = 0.2 y^2, and lengths are scaled to make T = 1.

The future of a long SLE has to pass through V, which gives its driving function U a drift. With D
the integral of Re 1 / (V - U) dt, it is U + (kappa - 8) D that is sqrt(kappa) times a Brownian
motion. The notebook `snapshots` draws all this.
"""

from math import copysign, inf, isnan, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from loewner._shared import VERTICAL, WIDTH, Curve, Floats, kernel, slits, tree

DURATION = 0.2  # T / y^2, which keeps the future within a few R
MOST_SLANT = 2.0  # |x| / y; a rule that looks only at the past biases nothing
_LEAST_HEIGHT = 1e-8  # of V, below which too few digits are left
_MOST_POINTS = 2**19  # in a window
_LONGEST_FUTURE = 99  # times the past
_LEAST_FOR_A_TREE = 64  # slits in one part; fewer are quicker one by one
_MARGINS, _LIMITS = tree.accuracy(1e-6)  # far finer than the statistics can tell

# A row of results: x / y, the points in the past and in the future, the time reached, and the
# increments of U and of D over each half of T. The row of a window that is skipped stays 0.
SLANT, PAST, FUTURE, TIME, U1, U2, D1, D2 = range(8)

ROOT = np.dtype(
    [
        ("start", np.intp),  # where the root's curve starts, among the points of all curves
        ("stop", np.intp),  # where that curve stops
        ("place", np.intp),  # where the root itself is
        ("stride", np.intp),  # the points in one step of the window; negative to go backwards
        ("available", np.intp),  # how many such steps follow the root
    ]
)
Roots = NDArray[Any]  # of the dtype ROOT


class _Workspace(NamedTuple):
    """Scratch memory, which a kernel cannot allocate for itself."""

    xs: Floats  # the points of a window, which the zipper turns into slits
    ys: Floats
    trees: Floats  # the zipper's trees, one after another
    mark_x: Floats  # the image of infinity, repeated to fill the zipper's vectors
    mark_y: Floats


@kernel(inline=True)
def _norm(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel(inline=True)
def _upper_root(z: complex) -> complex:
    """The square root in the upper half plane."""
    large = sqrt(0.5 * (sqrt(_norm(z)) + abs(z.real)))
    small = 0.5 * abs(z.imag) / (large + 1e-300)
    x, y = (large, small) if z.real > 0 else (small, large)
    return complex(copysign(x, z.imag), y)


@kernel(inline=True)
def _point(curve: Curve, root: int, stride: int, k: int) -> complex:
    """The point k strides from the root. A closed curve runs on round itself."""
    index = root + k * stride
    if index < 0:
        index += len(curve)
    return curve[index if index < len(curve) else index - len(curve)]


@kernel
def _lay_out(
    curve: Curve, root: int, stride: int, first: int, last: int, xs: Floats, ys: Floats
) -> None:
    """Fill xs and ys with w, from the point `first` on. Any room after `last` repeats it."""
    z0, z1 = curve[root], _point(curve, root, stride, 1)
    for k in range(len(xs)):
        z = _point(curve, root, stride, min(first + k, last))
        image = _upper_root((z1 - z) * (z - z0).conjugate() * (1 / _norm(z - z0)))
        xs[k], ys[k] = image.real, image.imag


@kernel
def _follow(xs: Floats, ys: Floats, v: complex, row: Floats) -> None:
    """Add up the future's slits, carrying V through them, until T or until they run out."""
    unit = sqrt(DURATION) * v.imag
    v, t, half = v / unit, 0.0, 0
    for k in range(len(xs)):
        a, b = xs[k] / unit, ys[k] / unit
        moved = _upper_root((v - a) * (v - a) + b * b)
        dt, dd = 0.25 * b * b, 0.5 * (a + moved.real - v.real)  # Re V moves at twice D's rate
        if isnan(dt):  # the curve has come back to its root
            return
        row[FUTURE], row[TIME] = k + 1, min(t + dt, 1.0)
        counted = 0.0  # the share of this slit that belongs to an earlier half
        while t + dt >= 0.5 * (half + 1):
            share = (0.5 * (half + 1) - t) / dt
            row[U1 + half] += (share - counted) * a
            row[D1 + half] += (share - counted) * dd
            counted, half = share, half + 1
            if half == 2:
                return
        row[U1 + half] += (1 - counted) * a
        row[D1 + half] += (1 - counted) * dd
        v, t = moved, t + dt


@kernel(inline=True)
def _in_leaves(count: int) -> int:
    return (count + WIDTH - 1) // WIDTH


@kernel(inline=True)
def _end_of_part(first: int) -> int:
    """Where the part of a future ends that begins at `first`. Each is longer than the last."""
    return first + WIDTH * _in_leaves(first // 2)


@kernel(inline=True)
def _rows_of(first: int, stop: int) -> slice:
    """The rows for the tree of the slits first..stop, or none if they are few."""
    leaves = _in_leaves(stop - first) if stop - first >= _LEAST_FOR_A_TREE else 0
    return slice(2 * first // WIDTH, 2 * (first // WIDTH + leaves))


@kernel
def _unzip(work: _Workspace, first: int, stop: int, t: float, end: float) -> float:
    """Find the slits first..stop, or those up to the time `end`. Returns the time after them."""
    nodes, xs, ys = work.trees[_rows_of(first, stop)], work.xs[first:], work.ys[first:]
    if len(nodes):
        leaves = len(nodes) // 2
        _, t = tree.unzip_leaves(VERTICAL, nodes, xs, ys, 0, leaves, t, end, _MARGINS, _LIMITS)
        return t
    slits.unzip_directly(VERTICAL, xs, ys, 0, stop - first, stop - first)
    return slits.elapsed(VERTICAL, xs, ys, 0, stop - first, t)


@kernel
def _carry(work: _Workspace, first: int, stop: int, x: Floats, y: Floats) -> None:
    """Put points through the slits first..stop."""
    nodes = work.trees[_rows_of(first, stop)]
    tree.carry(VERTICAL, nodes, work.xs[first:], work.ys[first:], stop - first, _LIMITS, x, y)


@kernel
def _window(
    curve: Curve, root: int, stride: int, available: int, radius: float, work: _Workspace,
    row: Floats,
) -> None:  # fmt: skip
    """Fill in one row. `available` points follow the root.

    How far the future goes is not known beforehand. So it is unzipped in parts, and each goes
    through the slits of the past and of the parts before it.
    """
    last = 2
    while last < available and _norm(_point(curve, root, stride, last) - curve[root]) < radius**2:
        last += 1
    if last >= available:
        return
    size = last - 1
    present = WIDTH * _in_leaves(size)  # where the future begins in the workspace
    _lay_out(curve, root, stride, 2, last, work.xs[:present], work.ys[:present])
    _unzip(work, 0, size, 0.0, inf)
    work.mark_x[:], work.mark_y[:] = 0.0, 1.0
    _carry(work, 0, size, work.mark_x, work.mark_y)
    v = complex(work.mark_x[0], work.mark_y[0])
    if not (v.imag > _LEAST_HEIGHT and abs(v.real) <= MOST_SLANT * v.imag):
        return
    row[SLANT], row[PAST] = v.real / v.imag, last

    count = min(available - last, _LONGEST_FUTURE * size)
    t, end, first = 0.0, DURATION * v.imag**2, present
    while t < end and first < present + count:
        stop = min(_end_of_part(first), present + WIDTH * _in_leaves(count))
        point = last + 1 + first - present
        _lay_out(curve, root, stride, point, last + count, work.xs[first:stop], work.ys[first:stop])
        xs, ys = work.xs[first : stop + WIDTH], work.ys[first : stop + WIDTH]  # with spare room
        _carry(work, 0, size, xs, ys)
        earlier = present
        while earlier < first:
            _carry(work, earlier, _end_of_part(earlier), xs, ys)
            earlier = _end_of_part(earlier)
        t, first = _unzip(work, first, stop, t, end), stop
    stop = min(first, present + count)
    _follow(work.xs[present:stop], work.ys[present:stop], v, row)


@kernel
def _windows(points: Curve, roots: Roots, radius: float, work: _Workspace, rows: Floats) -> None:
    for k in range(len(roots)):
        root = roots[k]
        curve, available = points[root.start : root.stop], min(root.available, _MOST_POINTS)
        _window(curve, root.place - root.start, root.stride, available, radius, work, rows[k])


def measure(points: Curve, roots: Roots, radius: float) -> Floats:
    """Unzip the window of this radius at each root, and return a row of results for each."""
    longest = min(int(roots["available"].max(initial=0)), _MOST_POINTS)
    leaves = longest // WIDTH + 4
    xs, ys = np.zeros((2, WIDTH * leaves))
    work = _Workspace(xs, ys, tree.empty_tree(leaves), np.empty(2 * WIDTH), np.empty(2 * WIDTH))
    rows = np.zeros((len(roots), 8))
    _windows(points, roots, radius, work, rows)
    return rows
