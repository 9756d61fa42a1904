"""What the three zippers share: slit maps of any kind, and the plain zipper on a short run.

All work in place on two arrays. Entry k of `xs` and `ys` holds the current image of point k
until the zipper reaches it. From then on it holds a and b, the tip of slit k.
"""

import numpy as np

from .._checks import Floats
from .._jit import kernel
from .lanes import (
    LANE_NUMBERS,
    WIDTH,
    Lanes,
    fill,
    is_single,
    lane,
    like,
    load,
    shifted,
    store,
    where,
)
from .tilted import is_flat, remove_tilted, tilted_shape
from .vertical import grow_vertical, remove_vertical

VERTICAL, TILTED, GROWING = 0, 1, 2  # GROWING is the inverse of VERTICAL
_TILE = 64 * WIDTH  # so many points stay in the fastest cache while slit after slit acts on them


@kernel(inline=True)
def slit_map(kind: int, x: Lanes, y: Lanes, a: float, b: float) -> tuple[Lanes, Lanes]:
    """Only vertical slits are removed in single precision."""
    if kind == VERTICAL or is_single(x):
        return remove_vertical(x, y, a, b)
    if kind == GROWING:
        return grow_vertical(x, y, a, b)
    double = fill(0.0)  # so that the solver is compiled only once
    new_x, new_y = remove_tilted(like(double, x), like(double, y), np.float64(a), np.float64(b))
    return like(x, new_x), like(y, new_y)


@kernel(inline=True)
def increments(kind: int, a: float, b: float) -> tuple[float, float]:
    """What a slit adds to t and to U."""
    a, b = np.float64(a), np.float64(b)
    if kind == VERTICAL or is_flat(a, b):
        return 0.25 * b * b, a
    _, _, left, right = tilted_shape(a, b)
    return 0.25 * left * right, left - right


@kernel(inline=True)
def find_slit(
    kind: int, xs: Floats, ys: Floats, k: int, stop: int, x: Lanes, y: Lanes
) -> tuple[Lanes, Lanes]:
    """Store the first lane as slit k, and put the later points, up to `stop`, through it."""
    a, b = lane(x, 0), lane(y, 0)
    xs[np.uint64(k)], ys[np.uint64(k)] = a, b
    if k + 1 == stop:
        return x, y
    return slit_map(kind, shifted(x), shifted(y), a, b)


@kernel
def sweep(kind: int, xs: Floats, ys: Floats, first: int, last: int, stop: int) -> None:
    """Put the points last..stop through the slits first..last."""
    for tile in range(last, stop, _TILE):
        for k in range(first, last):
            for i in range(tile, min(tile + _TILE, stop), WIDTH):
                old_x, old_y = load(xs, i), load(ys, i)
                x, y = slit_map(kind, old_x, old_y, xs[k], ys[k])
                if i + WIDTH > stop:
                    inside = load(LANE_NUMBERS, 0) < stop - i
                    x, y = where(inside, x, old_x), where(inside, y, old_y)
                store(xs, i, x)
                store(ys, i, y)


@kernel
def unzip_directly(kind: int, xs: Floats, ys: Floats, first: int, last: int, stop: int) -> None:
    """Find the slits first..last, putting every point before `stop` through each."""
    for start in range(first, last, WIDTH):
        end = min(start + WIDTH, last)
        x, y = load(xs, start), load(ys, start)
        for k in range(start, end):
            x, y = find_slit(kind, xs, ys, k, end, x, y)
        sweep(kind, xs, ys, start, end, stop)


@kernel(inline=True)
def elapsed(kind: int, xs: Floats, ys: Floats, first: int, last: int, t: float) -> float:
    """The time after the slits first..last, given the time before them."""
    for k in range(first, last):
        t += increments(kind, xs[k], ys[k])[0]
    return t


@kernel
def add_up(
    kind: int, xs: Floats, ys: Floats, unit: float, start: float, t: Floats, u: Floats
) -> None:
    """Fill t and u with the driving function of the slits, whose lengths are in this unit."""
    time = place = 0.0
    t[0], u[0] = 0.0, start
    for k in range(1, len(t)):
        dt, du = increments(kind, xs[k - 1], ys[k - 1])
        time, place = time + dt, place + du
        t[k], u[k] = time * unit * unit, place * unit + start
