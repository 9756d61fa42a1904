"""The dipolar and radial equations, seen from the half plane.

Each is the chordal equation with two marked points, p and q, carried along by the slit maps:

    dipolar, dg/dt = coth((g - W) / 2):             the two ends of the strip, on the real axis;
    radial,  dg/dt = g (e^iW + g) / (e^iW - g):     the centre of the disc, and its mirror image.

With the tip at w = 0, the ratio R(w) = (q / p) (w - p) / (w - q) is exp(g - W) in the strip and
g / e^iW in the disc. If a slit takes the marks to P and Q, with slopes P' and Q' there, then

    exp(+-dt) = (Q - P) / (q - p) / sqrt(P' Q'),    exp(dW or i dW) = (P q / Q p) sqrt(Q' / P').

A vertical slit aims at infinity, which is an arbitrary point of the rim. That does no harm while
the slit is small beside the marks. Before one that is not, a new *chart* begins: the half plane is
laid out afresh, with the marks at -1 and 1, or at i and -i, and the next point straight above 0.
"""

from math import atan2, cos, exp, expm1, log, sin, sqrt
from typing import Any

from .._checks import Curve, Floats
from .._jit import kernel

_SMALL = 0.25  # of the distance to the nearer mark
FARTHEST_OUT = 1e20  # where a point at the pole of a chart is put

Marks = tuple[complex, complex]


@kernel(inline=True)
def standard_marks(radial: bool) -> Marks:
    return (1j, -1j) if radial else (-1 + 0j, 1 + 0j)


def to_ratio(w: Any, p: complex, q: complex) -> Any:
    return q * (w - p) / (p * (w - q) + 1e-100)  # the small terms keep the poles finite


def to_plane(ratio: Any, p: complex, q: complex) -> Any:
    return p * q * (ratio - 1) / (ratio * p - q + 1 / FARTHEST_OUT)


_to_ratio, _to_plane = kernel(to_ratio, inline=True), kernel(to_plane, inline=True)


@kernel(inline=True)
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel(inline=True)
def _is_small(tip: complex, p: complex, q: complex) -> bool:
    return _square(tip) < _SMALL**2 * min(_square(p), _square(q))


@kernel(inline=True)
def _step(radial: bool, p: complex, q: complex, a: float, b: float) -> tuple[Marks, float, float]:
    """Where h(w) = sqrt((w - a)^2 + b^2) takes the marks, and what it adds to t and to W."""
    if radial:
        shifted = p - a
        square = shifted * shifted + b * b
        large = sqrt(0.5 * (sqrt(_square(square)) + abs(square.real)))
        x, y = large, 0.5 * abs(square.imag) / large
        x, y = (x, y) if square.real > 0 else (y, x)
        new = complex(x if shifted.real > 0 else -x, y)
        turn = new * new * new * (p * p * shifted).conjugate()
        dt = 0.5 * log(_square(shifted) * p.imag**2 / (_square(new) * y * y))
        return (new, new.conjugate()), max(dt, 0.0), atan2(turn.imag, turn.real)
    left, right = a - p.real, q.real - a
    far_left, far_right = sqrt(left * left + b * b), sqrt(right * right + b * b)
    s_left, s_right = far_left / left, far_right / right  # the reciprocals of the slopes
    dt = 0.5 * log(((far_left + far_right) / (left + right)) ** 2 * s_left * s_right)
    dw = 0.5 * log((far_left * q.real / (far_right * p.real)) ** 2 * s_left / s_right)
    return (complex(-far_left), complex(far_right)), dt, dw


@kernel
def open_chart(radial: bool, points: Curve) -> tuple[Marks, float]:
    """Turn ratios into points of a new chart. Returns its marks, and how far W moves to begin."""
    size, marks = abs(points[0]) or 1.0, standard_marks(radial)
    shift = atan2(points[0].imag, points[0].real) if radial else log(size)
    factor = complex(cos(shift), -sin(shift)) if radial else complex(1 / size)
    for k in range(len(points)):
        point = _to_plane(points[k] * factor, *marks)
        points[k] = complex(point.real if k else 0.0, abs(point.imag))
    return marks, shift


@kernel
def close_chart(marks: Marks, points: Curve) -> None:
    """Turn the points of a chart back into ratios."""
    for k in range(len(points)):
        points[k] = _to_ratio(points[k], *marks)


@kernel
def follow(
    radial: bool, marks: Marks, is_new: bool, a: Floats, b: Floats, dt: Floats, dw: Floats
) -> tuple[int, Marks, float]:
    """Fill in dt and dW for the slits a + ib, up to one that needs a new chart.

    Returns their count, the marks after them, and the time that they take.
    """
    passed = 0.0
    for k in range(len(a)):
        if not ((is_new and k == 0) or _is_small(complex(a[k], b[k]), *marks)):
            return k, marks, passed
        marks, dt[k], dw[k] = _step(radial, marks[0], marks[1], a[k], b[k])
        passed += dt[k]
    return len(a), marks, passed


@kernel
def plan(
    radial: bool, t: Floats, w: Floats, now: float, a: Floats, b: Floats
) -> tuple[int, Marks, float, float]:
    """The reverse: slits for as much of a driving function as fits in one chart, begun at `now`.

    Each has the tip that a straight slit in the strip or disc would have. It is aimed from the t
    and W actually reached, so that errors do not add up. Returns the count, marks, t and W.
    """
    marks, place = standard_marks(radial), w[0]
    for k in range(len(t)):
        dt, dw = max(t[k] - now, 0.0), w[k] - place
        tip = 1j * sqrt(-expm1(-dt) if radial else expm1(dt))
        if k:
            shift = complex(cos(dw), sin(dw)) if radial else complex(exp(min(dw, 9.0)))
            tip = _to_plane(_to_ratio(tip, *standard_marks(radial)) * shift, *marks)
            if abs(dw) > 1 or not _is_small(tip, *marks):
                return k, marks, now, place
        a[k], b[k] = tip.real, abs(tip.imag)
        marks, dt, dw = _step(radial, marks[0], marks[1], a[k], b[k])
        now, place = now + dt, place + dw
    return len(t), marks, now, place
