"""The faster zipper of section 3 of Kennedy's paper, as published.

Slits are grouped in blocks of b. For a map h, write h^(w) = 1 / h(1 / w). The hat of a
composition is the composition of the hats, so a block's power series, to order n, follows from
those of its slits. A point at least L times as far from the origin as any of the block's own
points goes through the series; any other goes through the b slits.

Series here are in the variable R / z, with R the block's radius, so that they cannot overflow.
"""

from math import sqrt

from .._checks import Floats
from .._jit import kernel
from .lanes import WIDTH, Lanes, every, fill, load, store, where
from .slits import VERTICAL, slit_map, unzip_directly
from .tilted import is_flat, tilted_shape


@kernel
def _slit_series(kind: int, a: float, b: float, series: Floats) -> None:
    """The power series of the hat of one slit map."""
    series[0], series[1] = 0.0, 1.0
    if kind == VERTICAL or is_flat(a, b):
        # w / sqrt(1 - 2aw + (a^2 + b^2) w^2) generates the Legendre polynomials.
        for k in range(1, len(series) - 1):
            recurrence = (2 * k - 1) * a * series[k] - (k - 1) * (a * a + b * b) * series[k - 1]
            series[k + 1] = recurrence / k
        return
    # By Lagrange inversion, k times coefficient k is the coefficient of w^(k-1) in
    # (1 + left w)^(k beta) (1 - right w)^(k alpha), whose derivative gives a recurrence.
    _, _, left, right = tilted_shape(a, b)
    for k in range(2, len(series)):
        older, newer = 0.0, 1.0
        for j in range(k - 1):
            following = (left - right) * (k - j) * newer - left * right * (k - j + 1) * older
            older, newer = newer, following / (j + 1)
        series[k] = newer / k


@kernel
def _compose(outer: Floats, inner: Floats, result: Floats) -> None:
    """outer(inner(w)), truncated, by Horner's rule. Neither has a constant term."""
    n = len(result) - 1
    for j in range(n + 1):
        result[j] = 0.0
    for k in range(n, 0, -1):
        result[0] = outer[k]
        for j in range(n - k + 1, -1, -1):
            total = 0.0
            for i in range(j):
                total += result[i] * inner[j - i]
            result[j] = total


@kernel(inline=True)
def _evaluate(series: Floats, radius: float, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """R / series(R / z), by the same real recurrence as in the tree."""
    scale = radius / (x * x + y * y)
    wx, wy, norm = x * scale, -y * scale, radius * scale
    twice_real, newer, older = wx + wx, fill(0.0), fill(0.0)
    for k in range(len(series) - 1, 0, -1):
        newer, older = twice_real * newer + (series[k] - norm * older), newer
    hat_x, hat_y = wx * newer - norm * older, wy * newer
    scale = radius / (hat_x * hat_x + hat_y * hat_y)
    return hat_x * scale, -hat_y * scale


@kernel
def unzip_blocks(
    kind: int, xs: Floats, ys: Floats, start: int, stop: int, count: int,
    b: int, L: float, scratch: Floats,
) -> None:  # fmt: skip
    """Find the slits start..stop, of `count` in all. `scratch` has room for three series."""
    block, slit, composed = scratch[0], scratch[1], scratch[2]
    for first in range(start, stop, b):
        last = min(first + b, count)
        radius = 1e-70  # never quite zero, so that it can be divided by
        for k in range(first, last):
            radius = max(radius, sqrt(xs[k] ** 2 + ys[k] ** 2))

        unzip_directly(kind, xs, ys, first, last, last)
        _slit_series(kind, xs[first] / radius, ys[first] / radius, block)
        for k in range(first + 1, last):
            _slit_series(kind, xs[k] / radius, ys[k] / radius, slit)
            _compose(slit, block, composed)
            block, composed = composed, block

        for i in range(last, count, WIDTH):
            x, y = load(xs, i), load(ys, i)
            far = x * x + y * y >= (L * radius) ** 2
            new_x, new_y = _evaluate(block, radius, x, y)
            if not every(far):
                for k in range(first, last):
                    x, y = slit_map(kind, x, y, xs[k], ys[k])
                new_x, new_y = where(far, new_x, x), where(far, new_y, y)
            store(xs, i, new_x)
            store(ys, i, new_y)
