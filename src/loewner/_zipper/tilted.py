"""The tilted slit from 0 to a + ib, at angle alpha*pi.

Only the inverse of its map is explicit. With beta = 1 - alpha,

    w = (z + left)^beta (z - right)^alpha

folds the interval [-left, right] onto the slit and sends 0 to the tip. Removing the slit
means solving this for z. Halley's method settles nearly every point, sixteen at a time; any
that it does not goes to a slower method that has a bracket round the root.
"""

from math import atan2, cos, exp, hypot, log, pi, sin, sqrt

from .._jit import kernel
from .lanes import LANE_NUMBERS, WIDTH, Lanes, every, lane, load, minimum, where
from .logarithm import complex_log
from .vertical import remove_vertical

_HALLEY_STEPS = 6
_SETTLED = 1e-5  # a relative step this small leaves an error of about its cube


@kernel
def is_flat(a: float, b: float) -> bool:
    """Whether the slit lies along the axis, to rounding, so that its map is a translation."""
    return b <= 1e-16 * abs(a)


@kernel
def tilted_shape(a: float, b: float) -> tuple[float, float, float, float]:
    """alpha, beta, left and right. The slit adds left - right to U, and left * right / 4 to t."""
    alpha, beta = atan2(b, a) / pi, atan2(b, -a) / pi
    left = hypot(a, b) * (beta / alpha) ** alpha
    return alpha, beta, left, left * alpha / beta


@kernel
def _solve_triangle(x: float, y: float, a: float, b: float) -> tuple[float, float]:
    """Remove the slit for one point w, by way of the triangle with corners -left, right, z.

    Say w is to the right of the slit. If the triangle's angles are `base` at -left and `apex`
    at z, then arg w = base + alpha * apex, and the law of sines makes |w| an increasing
    function of s = log(base / (alpha * apex)). That leaves one real equation with one root.
    """
    if x == a and y == b:
        return 0.0, 0.0
    side = 1.0 if x * b >= y * a and (y > 0 or x >= 0) else -1.0
    alpha, beta, left, right = tilted_shape(side * a, b)
    width = left + right
    if x == 0 and y == 0:
        return side * right, 0.0
    argument = max(atan2(y, side * x), 1e-100 * alpha)
    gap = max(pi - argument / alpha, 0.0)
    target = log(hypot(x, y) / width)

    low, high, s = -300.0, 300.0, 0.0
    for _ in range(200):
        odds = exp(s)
        base, apex = argument * odds / (1 + odds), argument / alpha / (1 + odds)
        third = gap + base * beta / alpha
        # The angles sum to pi, so a sine can always be taken where it is well conditioned.
        sin_base = sin(min(base, apex + third))
        sin_apex = sin(min(apex, base + third))
        sin_third = sin(min(third, base + apex))
        excess = beta * log(sin_third / sin_apex) + alpha * log(sin_base / sin_apex) - target
        if abs(excess) < 2e-15 * (1 + abs(target)) or high - low < 1e-13:
            reach = width * sin_base / sin_apex  # from `right` to z
            return side * (right - reach * cos(third)), reach * sin_third
        low, high = (low, s) if excess > 0 else (s, high)
        slope = beta * beta * cos(third) / sin_third + alpha * alpha * cos(base) / sin_base
        slope = (slope + cos(apex) / sin_apex) * base / (1 + odds) / alpha
        newton = s - excess / slope
        s = newton if low < newton < high else 0.5 * (low + high)
    raise ArithmeticError("the tilted slit map did not converge; use slit='vertical'")


@kernel(inline=True)
def _times(ax: Lanes, ay: Lanes, bx: Lanes, by: Lanes) -> tuple[Lanes, Lanes]:
    return ax * bx - ay * by, ax * by + ay * bx


@kernel(inline=True)
def _inverse(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    scale = 1.0 / (x * x + y * y)
    return x * scale, -y * scale


@kernel
def remove_tilted(wx: Lanes, wy: Lanes, a: float, b: float) -> tuple[Lanes, Lanes]:
    """The map that flattens the slit and sends its tip to 0."""
    if is_flat(a, b):
        return wx - a, wy
    alpha, beta, left, right = tilted_shape(a, b)
    over_wx, over_wy = _inverse(wx, wy)

    # Start from a vertical slit: one with the same tip for points near it, and one with the
    # same change in t and U for points farther off.
    near = wx * wx + wy * wy < 4.0 * (a * a + b * b)
    x, y = remove_vertical(wx, wy, where(near, a, left - right), where(near, b, sqrt(left * right)))

    for _ in range(_HALLEY_STEPS):
        # F = beta log((z + left) / w) + alpha log((z - right) / w) vanishes at the root.
        lx, ly = complex_log(*_times(x + left, y, over_wx, over_wy))
        rx, ry = complex_log(*_times(x - right, y, over_wx, over_wy))
        fx, fy = beta * lx + alpha * rx, beta * ly + alpha * ry
        # Halley's step is F (z + left) (z - right) / (z + F (z + left right / z) / 2).
        ix, iy = _inverse(x, y)
        cx, cy = _times(fx, fy, x + left * right * ix, y + left * right * iy)
        nx, ny = _times(fx, fy, *_times(x + left, y, x - right, y))
        dx, dy = _times(nx, ny, *_inverse(x + 0.5 * cx, y + 0.5 * cy))
        room = minimum(abs(x), minimum(abs(x + left), abs(x - right))) + y
        x, y = x - dx, y - dy
        small_step = abs(dx) + abs(dy) < _SETTLED * room
        settled = small_step & (abs(fx) + abs(fy) < _SETTLED) & (y >= 0.0)
        if every(settled):
            return x, y
        y = abs(y)

    for k in range(WIDTH):
        if lane(where(settled, 1.0, 0.0), k) == 0:
            root_x, root_y = _solve_triangle(lane(wx, k), lane(wy, k), a, b)
            this_lane = abs(load(LANE_NUMBERS, 0) - k) < 0.5
            x, y = where(this_lane, root_x, x), where(this_lane, root_y, y)
    return x, y
