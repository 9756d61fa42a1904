"""The tree zipper, which takes about N log N operations, and its inverse.

Sixteen consecutive slits make a leaf, and the leaves are grouped in a binary tree. A node is
named by its `first` leaf and its `size` in leaves. Its map, the composition of its slit maps,
is analytic outside a disc centred on the real axis. Some way out from that disc, beyond a
distance `reach` from the centre c, a short Laurent series with real coefficients stands in
for all the slits:

    h(z) = (z - c) + sum_k a_k (reach / (z - c))^k.

Points that are nearer visit the node's two children instead. This nests the blocks of
section 3 of Kennedy's paper, which are all of one size.
"""

import functools
from math import sqrt

import numpy as np
from numpy.typing import DTypeLike

from .._checks import Floats
from .._jit import kernel
from .lanes import (
    FULL_BYTES,
    HAS_ROOM_FOR_TWO,
    LANE_NUMBERS,
    WIDTH,
    Lanes,
    every,
    fill,
    is_single,
    lane,
    largest,
    like,
    load,
    load_full,
    load_two_full,
    maximum,
    product,
    store,
    where,
)
from .slits import GROWING, TILTED, elapsed, find_slit, slit_map

TERMS = 2 * WIDTH
MARGIN = 1.8  # reach / radius, by default: the truncation error is of order MARGIN**-TERMS
TOLERANCE = 1e-8  # the relative error in t and U that this margin keeps to
CENTRE, REACH = TERMS, TERMS + 1  # a node's row holds its coefficients, then these two
ROW = TERMS + 2
_GROUP = 8  # so many terms are kept or left out together

Limits = tuple[float, ...]


def _margin_for(tolerance: float) -> float:
    return MARGIN * (TOLERANCE / tolerance) ** (1 / TERMS)


@functools.cache
def accuracy(tolerance: float) -> tuple[tuple[float, float], Limits]:
    """The margins of large and of small nodes, and how far out each group of terms is needed.

    A node's error is in proportion to its radius. So at a tolerance above the default, a small node
    may make a larger relative error, though not past 0.01, nor past 10 times the tolerance:
    the errors of many small nodes can add up.

    Farther out, fewer terms give the same error. For each group after the first, the limit is the
    value of (distance / reach)^2 beyond which the earlier groups are enough, with a term to spare.
    """
    margin = _margin_for(tolerance)
    slack = min(max(tolerance / TOLERANCE, 1), 10, 0.01 / tolerance)
    limits = tuple(margin ** (2 * (TERMS / (n - 1) - 1)) for n in range(_GROUP, TERMS, _GROUP))
    return (margin, _margin_for(slack * tolerance)), limits


# Probe points on the upper half of the unit circle, and the Fourier transform over them.
_ANGLES = np.pi * (LANE_NUMBERS + 0.5) / WIDTH
_PROBE_X, _PROBE_Y = np.cos(_ANGLES), np.sin(_ANGLES)
_COSINES = np.cos(np.outer(_ANGLES, np.arange(TERMS))) / WIDTH
_SINES = np.sin(np.outer(_ANGLES, np.arange(TERMS))) / WIDTH
_SINGLE_COSINES, _SINGLE_SINES = _COSINES.astype(np.float32), _SINES.astype(np.float32)


def empty_tree(leaves: int, dtype: DTypeLike = np.float64) -> Floats:
    return np.empty((2 * leaves, ROW), dtype)


@kernel(inline=True)
def _row(first: int, size: int) -> np.uint64:
    return np.uint64(2 * first + size - 1)


@kernel(inline=True)
def _can_begin(leaf: int, size: int) -> bool:
    """Whether a node of this size, a power of two, can begin at this leaf."""
    return leaf & (size - 1) == 0


@kernel(inline=True)
def _series(node: Floats, x: Lanes, y: Lanes, square: Lanes, limits: Limits) -> tuple[Lanes, Lanes]:
    """The node's map at z - c = x + iy, of squared modulus `square`.

    A real polynomial at a complex point w needs only real arithmetic: divide it by the real
    quadratic that has w as a root, and evaluate the remainder (Goertzel's recurrence).
    """
    scale = node[REACH] / square
    wx, wy = x * scale, -y * scale
    twice_real, norm = wx + wx, node[REACH] * scale
    newer = older = like(x, 0.0)
    for first in range(TERMS - _GROUP, -1, -_GROUP):
        if first and every(square > node[REACH] * node[REACH] * limits[first // _GROUP - 1]):
            continue
        for k in range(first + _GROUP - 1, max(first - 1, 0), -1):
            newer, older = twice_real * newer + (node[np.uint64(k)] - norm * older), newer
    return x + (node[0] - norm * older) + wx * newer, y + wy * newer


@kernel(inline=True)
def _push(
    kind: int, tree: Floats, xs: Floats, ys: Floats, x: Lanes, y: Lanes,
    first: int, last: int, size: int, limits: Limits,
) -> tuple[Lanes, Lanes]:  # fmt: skip
    """Put some lanes of points through the leaves first..last, trying a node of `size` first."""
    while first < last:
        if size == 0:  # too near even for a leaf's series
            for k in range(WIDTH * first, WIDTH * (first + 1)):
                x, y = slit_map(kind, x, y, xs[np.uint64(k)], ys[np.uint64(k)])
            first += 1
        else:
            node = tree[_row(first, size)]
            offset = x - node[CENTRE]
            square = offset * offset + product(y, y)
            if not every(square > node[REACH] * node[REACH]):
                size //= 2
                continue
            x, y = _series(node, offset, y, square, limits)
            first += size
        size = first & -first  # the largest node that starts here
        while size > last - first:
            size //= 2
    return x, y


@kernel(inline=True)
def _move(
    kind: int, tree: Floats, xs: Floats, ys: Floats, first: int, last: int, limits: Limits,
    other_x: Floats, other_y: Floats, start: int, stop: int,
) -> None:  # fmt: skip
    """Put the other points start..stop, and a few beyond, through the leaves first..last.

    Each map waits for the one before, so the more lanes that go together the better, so long as
    they fit in the registers. The solver for tilted slits takes only sixteen.
    """
    size, full = 1, FULL_BYTES // xs.itemsize
    while 2 * size <= last - first and _can_begin(first, 2 * size):
        size *= 2
    one_at_a_time = kind == TILTED or not HAS_ROOM_FOR_TWO
    while start < stop and (one_at_a_time or (stop - start + full - 1) // full % 2):
        x, y = load_full(other_x, start), load_full(other_y, start)
        x, y = _push(kind, tree, xs, ys, x, y, first, last, size, limits)
        store(other_x, start, x)
        store(other_y, start, y)
        start += full
    for i in range(start, stop, 2 * full):
        many_x, many_y = load_two_full(other_x, i), load_two_full(other_y, i)
        many_x, many_y = _push(kind, tree, xs, ys, many_x, many_y, first, last, size, limits)
        store(other_x, i, many_x)
        store(other_y, i, many_y)


@kernel
def carry(
    kind: int,
    tree: Floats,
    xs: Floats,
    ys: Floats,
    count: int,
    limits: Limits,
    other_x: Floats,
    other_y: Floats,
) -> None:
    """Put other points through the first `count` slits, by the nodes where there are any."""
    leaves, stop = min(count // WIDTH, len(tree) // 2), len(other_x) - WIDTH
    _move(kind, tree, xs, ys, 0, leaves, limits, other_x, other_y, 0, stop)
    for k in range(WIDTH * leaves, count):
        for i in range(0, stop, WIDTH):
            x, y = slit_map(kind, load(other_x, i), load(other_y, i), xs[k], ys[k])
            store(other_x, i, x)
            store(other_y, i, y)


@kernel(inline=True)
def _probes(node: Floats) -> tuple[Lanes, Lanes]:
    reach = like(load(node, 0), node[REACH])
    return node[CENTRE] + product(reach, load(_PROBE_X, 0)), product(reach, load(_PROBE_Y, 0))


@kernel(inline=True)
def _entries(x: Lanes, double: Floats, single: Floats, index: int) -> Lanes:
    """Lanes from the copy of a table that has the precision of x."""
    return like(x, load(single, index)) if is_single(x) else like(x, load(double, index))


@kernel(inline=True)
def _transform(node: Floats, x: Lanes, y: Lanes) -> None:
    """Find a node's coefficients from where its map sends the probes on the circle of reach."""
    reach = like(x, node[REACH])
    x, y = x - product(reach, load(_PROBE_X, 0)), y - product(reach, load(_PROBE_Y, 0))
    for k in range(0, TERMS, WIDTH):
        even = odd = like(x, 0.0)
        for j in range(WIDTH):
            even = even + lane(x, j) * _entries(x, _COSINES, _SINGLE_COSINES, j * TERMS + k)
            odd = odd + lane(y, j) * _entries(y, _SINES, _SINGLE_SINES, j * TERMS + k)
        store(node, k, even - odd)


@kernel(inline=True)
def _fit_series(
    kind: int, tree: Floats, xs: Floats, ys: Floats, first: int, size: int, limits: Limits
) -> None:
    """Give a node its series, by putting the probes through its children."""
    node = tree[_row(first, size)]
    x, y = _probes(node)
    _transform(node, *_push(kind, tree, xs, ys, x, y, first, first + size, size // 2, limits))


@kernel(inline=True)
def _enclose_points(
    tree: Floats,
    xs: Floats,
    ys: Floats,
    first: int,
    size: int,
    margins: tuple[float, float],
    t: float,
) -> None:
    """Give a node a disc that holds the origin and its points, and with them its hull."""
    points = range(WIDTH * first, WIDTH * (first + size), WIDTH)
    left = right = square = like(load(xs, 0), 0.0)
    for i in points:
        left, right = maximum(left, -load(xs, i)), maximum(right, load(xs, i))
    centre = 0.5 * (largest(right) - largest(left))
    for i in points:
        x, y = load(xs, i) - centre, load(ys, i)
        square = maximum(square, x * x + product(y, y))
    node = tree[_row(first, size)]
    square_radius = max(largest(square), centre * centre)
    usual, least = margins
    margin = usual
    if least < usual and square_radius < 4 * t:  # the curve so far is about 2 sqrt(t) across
        is_tiny = square_radius < 4 * t * (least / usual) ** (2 * TERMS)
        margin = least if is_tiny else usual * (square_radius / (4 * t)) ** (0.5 / TERMS)
    node[CENTRE], node[REACH] = centre, margin * sqrt(square_radius)


@kernel(inline=True)
def _unzip_leaf(
    kind: int, tree: Floats, xs: Floats, ys: Floats, leaf: int, next_x: Lanes, next_y: Lanes,
    pair_x: Lanes, pair_y: Lanes,
) -> tuple[Lanes, Lanes]:  # fmt: skip
    """Find a leaf's slits and its series. Its points must have been through all earlier slits.

    Each slit has to wait for the one before. Meanwhile the points that come next go through the
    slits. In single precision there is also time for the probes of the pair of leaves, which are
    returned.
    """
    node, start = tree[_row(leaf, 1)], WIDTH * leaf
    x, y = load(xs, start), load(ys, start)
    probe_x, probe_y = _probes(node)
    for k in range(WIDTH):
        a, b = lane(x, 0), lane(y, 0)
        x, y = find_slit(kind, xs, ys, start + k, start + WIDTH, x, y)
        next_x, next_y = slit_map(kind, next_x, next_y, a, b)
        probe_x, probe_y = slit_map(kind, probe_x, probe_y, a, b)
        if is_single(x):
            pair_x, pair_y = slit_map(kind, pair_x, pair_y, a, b)
    store(xs, start + WIDTH, next_x)
    store(ys, start + WIDTH, next_y)
    _transform(node, probe_x, probe_y)
    return pair_x, pair_y


@kernel
def unzip_leaves(
    kind: int, tree: Floats, xs: Floats, ys: Floats, start: int, stop: int, t: float, t_max: float,
    margins: tuple[float, float], limits: Limits,
) -> tuple[int, float]:  # fmt: skip
    """Unzip the leaves start..stop, or until t_max. Returns the next leaf and the time.

    Once a node is done it acts on the points of its sibling. The first of those have gone through
    its last leaf as that was unzipped, and so must go through the rest of it beforehand.
    """
    leaves, full = len(tree) // 2, FULL_BYTES // xs.itemsize
    pair_x, pair_y = load(xs, 0), load(ys, 0)
    for leaf in range(start, stop):
        here, after = WIDTH * leaf, WIDTH * (leaf + 1)
        if leaf % 2:
            first = leaf & (leaf + 1)  # of the largest node that ends with this leaf
            begin, end = after, after + full
        else:
            first = leaf - (leaf & -leaf)
            begin, end = here + full, WIDTH * (2 * leaf - first)
        _move(kind, tree, xs, ys, first, leaf, limits, xs, ys, begin, min(end, WIDTH * leaves))

        size = 1  # every node that begins here gets its disc
        while _can_begin(leaf, size) and leaf + size <= leaves:
            _enclose_points(tree, xs, ys, leaf, size, margins, t)
            size *= 2
        if leaf % 2:
            ahead = load_full(xs, after), load_full(ys, after)
            pair = _unzip_leaf(kind, tree, xs, ys, leaf, ahead[0], ahead[1], pair_x, pair_y)
            if is_single(pair_x):
                _transform(tree[_row(leaf - 1, 2)], *pair)
        else:
            pair_x, pair_y = _probes(tree[_row(leaf, min(2, leaves - leaf))])
            x, y = load(xs, after), load(ys, after)
            pair_x, pair_y = _unzip_leaf(kind, tree, xs, ys, leaf, x, y, pair_x, pair_y)
        t = elapsed(kind, xs, ys, here, after, t)
        if t >= t_max:
            return leaf + 1, t

        size = 4 if is_single(pair_x) else 2  # every larger node that ends here gets its series
        while _can_begin(leaf + 1, size):
            _fit_series(kind, tree, xs, ys, leaf + 1 - size, size, limits)
            size *= 2
    return stop, t


# The inverse problem uses the same tree, over the slits in reverse order: the tip of the
# last slit has to go through every earlier one.


@kernel
def _enclose_interval(
    tree: Floats, xs: Floats, ys: Floats, first: int, size: int, margin: float
) -> None:
    """Give a node a disc across the real interval that its map folds into a hull.

    The slits come in runs. A run pushes an end of the interval no farther than one slit would that
    had the run's whole capacity, and stood where the run comes nearest to that end.
    """
    left = right = 0.0
    count = WIDTH * size
    if size > 1:  # go on from the interval of the child whose slits come earlier in time
        child = tree[_row(first + size // 2, size // 2)]
        left, right = child[CENTRE] - child[REACH] / margin, child[CENTRE] + child[REACH] / margin
        count //= 2
    run = max(size // 2, 1)
    for last in range(WIDTH * first + count - 1, WIDTH * first - 1, -run):
        place = lowest = highest = xs[last]
        square = ys[last] ** 2
        for k in range(last - 1, last - run, -1):
            place, square = place + xs[np.uint64(k)], square + ys[np.uint64(k)] ** 2
            lowest, highest = min(lowest, place), max(highest, place)
        left = lowest - place - sqrt(min(left - lowest, 0.0) ** 2 + square)
        right = highest - place + sqrt(max(right - highest, 0.0) ** 2 + square)
    node = tree[_row(first, size)]
    node[CENTRE], node[REACH] = 0.5 * (left + right), 0.5 * margin * (right - left)


@kernel
def build_leaves(
    tree: Floats, xs: Floats, ys: Floats, start: int, stop: int, margin: float, limits: Limits
) -> None:
    """Make the nodes that begin at the leaves start..stop, given those of all later leaves."""
    for leaf in range(stop - 1, start - 1, -1):
        size = 1
        while _can_begin(leaf, size) and leaf + size <= len(tree) // 2:
            _enclose_interval(tree, xs, ys, leaf, size, margin)
            _fit_series(GROWING, tree, xs, ys, leaf, size, limits)
            size *= 2


@kernel
def trace_leaves(
    tree: Floats,
    xs: Floats,
    ys: Floats,
    limits: Limits,
    curve_x: Floats,
    curve_y: Floats,
    start: int,
    stop: int,
) -> None:
    """Find the points of the leaves start..stop, which come in pairs."""
    for leaf in range(start, stop):
        x, y = fill(0.0), fill(0.0)
        for k in range(WIDTH):  # lane k waits at the origin until its own slit
            x, y = slit_map(GROWING, x, y, xs[WIDTH * leaf + k], ys[WIDTH * leaf + k])
            waiting = load(LANE_NUMBERS, 0) > k
            x, y = where(waiting, 0.0, x), where(waiting, 0.0, y)
        store(curve_x, WIDTH * leaf, x)
        store(curve_y, WIDTH * leaf, y)
    leaves = len(tree) // 2
    for leaf in range(start, stop, 2):
        at = WIDTH * leaf
        _move(GROWING, tree, xs, ys, leaf + 1, leaf + 2, limits, curve_x, curve_y, at, at + WIDTH)
        _move(GROWING, tree, xs, ys, leaf + 2, leaves, limits, curve_x, curve_y, at, at + 2 * WIDTH)
