"""Conformal maps from a domain to where its Loewner equation lives.

If G maps the domain to a half plane, let D(z, a) be G(z) - G(a), times any function of z alone and
any of a alone. Every map needed is then a ratio D(z, a) / D(z, b), up to a constant factor:

    chordal:  a is the start and b the goal, and the ratio lies in the upper half plane;
    dipolar:  a and b are the ends of the far side, and its logarithm lies in 0 < y < pi;
    radial:   a is the goal and b its mirror image in the rim, and it lies in the unit disc.

G itself would crowd the far end of a long box into the last digits. The ratios do not.
"""

import cmath
from dataclasses import dataclass, replace
from functools import lru_cache
from math import cos, exp, inf, pi, sin
from typing import Any

import numpy as np

from loewner._shared import Curve, Floats, kernel

from .polygons import Polygon, map_of

LONGEST = 60  # times its width, for a box


@lru_cache(maxsize=1024)
def _secants(a: complex, length: float) -> Curve:
    """The secants of the reflections of a in the box from 0 to pi + i length, until they vanish."""
    heights = 2j * length * np.arange(1, 2 + int(16 / length))
    small = np.exp(1j * np.concatenate([heights + a, heights - a]))
    return 2 * small / (1 + small * small)


@kernel
def _in_box(z: Curve, a: complex, secants: Curve, result: Curve) -> None:
    """D(z, a), as a product over reflections: G is even, with periods 2 pi and 2i length."""
    cosine_a = cmath.cos(a)
    for k in range(len(z)):
        grown = exp(z[k].imag)
        cosine = 0.5 * complex(
            cos(z[k].real) * (grown + 1 / grown), sin(z[k].real) * (1 / grown - grown)
        )
        result[k] = cosine - cosine_a
        for j in range(len(secants)):
            result[k] *= 1 - cosine * secants[j]


def _onto_strip(ratios: Curve) -> Curve:
    return np.log(np.abs(ratios / ratios[0])) + 1j * np.abs(np.angle(ratios / ratios[0]))


@dataclass(frozen=True)
class Region:
    """A domain, and where curves in it are bound. They start on the bottom, or on its rim.

    goal: the common end. If None, a chordal curve goes to infinity, or in a disc to its own last
        point, and a radial one goes up a cylinder, whose period is right - left.
    margin: how near to the goal a curve is followed.
    far_corners: for dipolar curves in a polygon, the corners between which they end, anticlockwise.
    """

    name: str
    equation: str = "chordal"
    left: float = -inf
    right: float = inf
    bottom: float = 0.0
    top: float = inf
    goal: complex | None = None
    margin: float = 0.0
    polygon: Polygon | None = None
    far_corners: tuple[int, ...] = ()

    @staticmethod
    def inside(polygon: Polygon, margin: float) -> "Region":
        x, y = np.real(polygon.corners), np.imag(polygon.corners)
        box = x.min(), x.max(), y.min(), y.max()
        return Region("polygon", "chordal", *box, margin=margin, polygon=polygon)

    @property
    def is_plain(self) -> bool:
        """Whether it is the half plane that needs no map."""
        return self.name == "half-plane" and self.goal is None

    @property
    def _centre(self) -> complex:
        return complex(self.left + self.right, self.bottom + self.top) / 2

    @property
    def middle(self) -> complex:
        """A point deep inside a bounded domain."""
        return map_of(self.polygon).centre if self.polygon else self._centre

    def depth(self, z: Any) -> Floats:
        """The distance to the rim; negative outside."""
        if self.polygon:
            return self.polygon.depth(z)
        if self.name == "disc":
            return (self.right - self.left) / 2 - np.abs(z - self._centre)
        depth = np.minimum(z.imag - self.bottom, self.top - z.imag)
        if self.name == "box":
            depth = np.minimum(depth, np.minimum(z.real - self.left, self.right - z.real))
        return depth

    def onto_rim(self, z: complex) -> complex:
        if self.polygon:
            return self.polygon.onto_rim(z)
        if self.name == "disc":
            return self._centre + np.sign(z - self._centre) * (self.right - self.left) / 2
        x, y = min(max(z.real, self.left), self.right), min(max(z.imag, self.bottom), self.top)
        feet = [(x, self.bottom), (x, self.top), (self.left, y), (self.right, y)]
        return min((complex(*foot) for foot in feet), key=lambda foot: abs(foot - z))

    def bound_for(self, goal: complex, near: float) -> "Region":
        """The same domain, for curves that end within `near` of a point."""
        if self.depth(goal) > 2 * near:
            return replace(self, equation="radial", goal=goal, margin=near)
        return replace(self, equation="chordal", goal=self.onto_rim(goal), margin=near)

    def rim(self, left: float, right: float) -> list[Curve]:
        """Lines to draw. Those without end are cut at `left` and `right`."""
        if self.polygon:
            return [np.array([*self.polygon.corners, self.polygon.corners[0]])]
        if self.name == "disc":
            circle = np.exp(2j * pi * np.linspace(0, 1, 200))
            return [np.asarray(self._centre + circle * (self.right - self.left) / 2, complex)]
        if self.name == "box":
            x, y = np.array([self.left, self.right]), np.array([self.bottom, self.top])
            return [x[[0, 1, 1, 0, 0]] + 1j * y[[0, 0, 1, 1, 0]]]
        return [np.array([left, right]) + 1j * y for y in (self.bottom, self.top) if y < inf]

    def _difference(self, z: Curve, a: complex) -> Curve:
        width, height = self.right - self.left, self.top - self.bottom
        if self.name == "box":  # stood on its shorter side, where the product converges fastest
            corner, result = complex(self.left, self.bottom), np.empty_like(z)
            scale = 1j * pi / height if width > height else pi / width
            a, length = complex(scale * (a - corner)), abs(scale) * max(width, height)
            _in_box(scale * (z - corner), a, _secants(a, length), result)
            return result
        if self.name in ("strip", "cylinder"):
            return np.expm1(pi * (z - a) / height)
        return z - a

    def _map_polygon(self, polygon: Polygon, z: Curve, goal: complex) -> tuple[Curve, float]:
        """As `_map`. The start may be a corner, so the unit is a length out to the centre."""
        to_plane = map_of(polygon)
        g = to_plane(np.append(z, to_plane.centre))
        g[0] = to_plane.on_rim(z[0])
        if self.equation == "chordal":
            far = to_plane.on_rim(goal)
            w = (g - g[0]) / (far - g) * np.sign(far - g[0].real)
        elif self.equation == "dipolar":
            right, left = (to_plane.on_rim(polygon.corners[k]) for k in self.far_corners)
            w = _onto_strip((g - left) / (g - right))
        else:
            (middle,) = to_plane(np.array([goal]))
            w = (g - middle) / (g - middle.conjugate())
            w /= w[0]
        return w[:-1], float(abs(to_plane.centre - z[0]) / abs(w[-1] - w[0]))

    def _map(self, z: Curve, end: complex) -> tuple[Curve, float]:
        """Points, of which the first is the start, where the equation lives. And the length near
        the start that becomes 1 there, by which times can keep the input's units."""
        start, goal = z[0], self.onto_rim(end) if self.goal is None else self.goal
        if self.polygon:
            return self._map_polygon(self.polygon, z, goal)
        is_on_a_side = self.name == "box" and self.equation == "radial" and start.imag > self.bottom
        inward = np.sign(self._centre - start) if self.name == "disc" or is_on_a_side else 1j
        sides = self.right - self.left, self.top - self.bottom
        is_aimed = self.goal is not None or self.equation == "chordal"
        nudge = 0.02 * min(*sides, abs(goal - start) if is_aimed else inf)
        feet = (self.onto_rim(start + 1j**k * (goal - start) * 0.6) for k in range(4))
        on_rim = max(feet, key=lambda foot: min(abs(foot - start), abs(foot - goal)))
        z = np.concatenate([z, [start + nudge * inward, on_rim]])

        def ratio(a: complex, b: complex) -> Curve:
            return self._difference(z, a) / self._difference(z, b)

        if self.equation == "chordal":
            w = ratio(start, goal)
            w /= np.sign(w[-1])
            w *= np.sign(np.sign(w.imag[:-1]).sum()) or 1
        elif self.equation == "dipolar" and self.name == "box":
            w = _onto_strip(ratio(complex(self.left, self.top), complex(self.right, self.top)))
        elif self.equation == "dipolar":
            w = pi * (z - start) / sides[1]
        elif self.goal is None:
            w = np.exp(2j * pi * (z - start) / sides[0])
        elif self.name == "disc":  # the mirror image of the centre is at infinity
            mirror = (goal - self._centre).conjugate() / (sides[0] / 2) ** 2
            w = (z - goal) / (1 - mirror * (z - self._centre))
        else:
            w = ratio(goal, goal.conjugate() + 2j * self.bottom)
        w = w / w[0] if self.equation == "radial" else w
        return w[:-2], float(nudge / abs(w[-2] - w[0]))

    def standard(self, curve: Curve) -> tuple[Curve, float]:
        """A curve in the half plane, strip or disc of its equation, for as long as digits last,
        and the input's length for 1 there. The half plane is scaled to make that 1.

        The start is put on the rim, and so is any point that strays outside.
        """
        z = np.concatenate([[self.onto_rim(curve[0])], curve[1:]])
        if self.goal is not None or self.equation == "chordal":
            arrived = np.abs(z - (curve[-1] if self.goal is None else self.goal)) <= self.margin
            z = z[: max(np.argmax(arrived), 1) if arrived.any() else None]
        with np.errstate(divide="ignore", invalid="ignore"):  # a corner may be at infinity
            w, unit = self._map(z, curve[-1])
        if self.equation == "radial":
            w, is_kept = w / np.maximum(np.abs(w), 1), np.abs(w) > 1e-5
        else:
            np.maximum(w.imag, 0, out=w.imag)
            is_kept = (w.imag < pi - 1e-4) & (np.abs(w.real) < 17)
        if self.equation == "chordal":
            w, unit, is_kept = unit * w, 1.0, np.isfinite(w)
        w[0], is_kept[0] = self.equation == "radial", True
        return w[: None if is_kept.all() else np.argmin(is_kept)], unit
