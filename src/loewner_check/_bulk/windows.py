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

from loewner._shared import VERTICAL, WIDTH, Curve, Floats, kernel, tree

DURATION = 0.2  # T / y^2, which keeps the future within a few R
MOST_SLANT = 2.0  # |x| / y; a rule that looks only at the past biases nothing
_LEAST_HEIGHT = 1e-8  # of V, below which too few digits are left
_MOST_POINTS = 2**19  # in a window
_MOST_PARTS = 100  # so a future is at most 99 times as long as its past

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

    parts: Floats  # the points of each part of a window
    trees: Floats  # the zipper's tree for each part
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
def _lay_out(curve: Curve, root: int, stride: int, first: int, last: int, w: Floats) -> None:
    """Fill two rows with w, from the point `first` on. Any room after `last` repeats that point."""
    z0, z1 = curve[root], _point(curve, root, stride, 1)
    for k in range(w.shape[1]):
        z = _point(curve, root, stride, min(first + k, last))
        image = _upper_root((z1 - z) * (z - z0).conjugate() * (1 / _norm(z - z0)))
        w[0, k], w[1, k] = image.real, image.imag


@kernel
def _follow(parts: Floats, size: int, count: int, v: complex, row: Floats) -> None:
    """Add up the future's slits, carrying V through them, until T or until they run out."""
    unit = sqrt(DURATION) * v.imag
    v, t, half = v / unit, 0.0, 0
    for k in range(count):
        part, place = divmod(k, size)
        a, b = parts[part, 0, place] / unit, parts[part, 1, place] / unit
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


@kernel
def _window(
    curve: Curve, root: int, stride: int, available: int, radius: float, work: _Workspace,
    row: Floats,
) -> None:  # fmt: skip
    """Fill in one row. `available` points follow the root.

    How far the future goes is not known beforehand. So the curve is unzipped in parts as long as
    the past, which is part 0, and each goes through the trees of those before it.
    """
    last = 2
    while last < available and _norm(_point(curve, root, stride, last) - curve[root]) < radius**2:
        last += 1
    if last >= available:
        return
    size = last - 1
    leaves = (size + WIDTH - 1) // WIDTH
    n_parts, length = (available - 2) // size + 1, WIDTH * (leaves + 1)
    n_parts = min(n_parts, _MOST_PARTS, len(work.trees) // (2 * leaves * tree.ROW))
    parts = work.parts[: n_parts * 2 * length].reshape((n_parts, 2, length))
    trees = work.trees[: n_parts * 2 * leaves * tree.ROW].reshape((n_parts, 2 * leaves, tree.ROW))

    xs, ys = parts[0, 0], parts[0, 1]
    _lay_out(curve, root, stride, 2, last, parts[0])
    tree.unzip_leaves(VERTICAL, trees[0], xs, ys, 0, leaves, 0.0, inf, tree.MARGINS, tree.LIMITS)
    work.mark_x[:], work.mark_y[:] = 0.0, 1.0
    tree.carry(VERTICAL, trees[0], xs, ys, size, work.mark_x, work.mark_y)
    v = complex(work.mark_x[0], work.mark_y[0])
    if not (v.imag > _LEAST_HEIGHT and abs(v.real) <= MOST_SLANT * v.imag):
        return
    row[SLANT], row[PAST] = v.real / v.imag, last

    t, end, stop = 0.0, DURATION * v.imag**2, last
    for k in range(1, n_parts):
        xs, ys, stop = parts[k, 0], parts[k, 1], min(last + k * size, available)
        _lay_out(curve, root, stride, 2 + k * size, stop, parts[k])
        for j in range(k):
            tree.carry(VERTICAL, trees[j], parts[j, 0], parts[j, 1], size, xs, ys)
        _, t = tree.unzip_leaves(
            VERTICAL, trees[k], xs, ys, 0, leaves, t, end, tree.MARGINS, tree.LIMITS
        )
        if not t < end:
            break
    _follow(parts[1:], size, stop - last, v, row)


@kernel
def _windows(points: Curve, roots: Roots, radius: float, work: _Workspace, rows: Floats) -> None:
    for k in range(len(roots)):
        root = roots[k]
        curve, available = points[root.start : root.stop], min(root.available, _MOST_POINTS)
        _window(curve, root.place - root.start, root.stride, available, radius, work, rows[k])


def measure(points: Curve, roots: Roots, radius: float) -> Floats:
    """Unzip the window of this radius at each root, and return a row of results for each."""
    longest = min(int(roots["available"].max(initial=0)), _MOST_POINTS)
    length = 2 * (longest // WIDTH + 2 * _MOST_PARTS) * tree.ROW
    work = _Workspace(np.empty(length), np.empty(length), np.empty(2 * WIDTH), np.empty(2 * WIDTH))
    rows = np.zeros((len(roots), 8))
    _windows(points, roots, radius, work, rows)
    return rows
