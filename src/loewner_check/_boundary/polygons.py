"""A polygon, and its conformal map to the half plane, which the zipper itself makes.

Put points z0, z1, ... along the rim. The map i sqrt((z - z1) / (z - z0)) opens the edge from z0 to
z1, and turns the rest of the rim into a curve from 0 to infinity in the upper half plane. Unzipping
that curve takes the inside of the polygon to a quadrant, and squaring that gives a half plane.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from loewner._shared import VERTICAL, Curve, Floats, find_slits

from .._geometry.plane import meets_itself

MOST_CORNERS = 1000
_RIM_POINTS = 8000
_ROUND = np.exp(2j * np.pi * np.arange(72) / 72)


@dataclass(frozen=True)
class Polygon:
    corners: tuple[complex, ...]  # anticlockwise; side k runs from corner k to the next

    @staticmethod
    def through(points: Curve) -> "Polygon":
        """The polygon with these corners, in order either way round. The first may come again."""
        points = points[points != np.roll(points, -1)]
        if not 3 <= len(points) <= MOST_CORNERS:
            raise ValueError(f"bounds must have 3 to {MOST_CORNERS:,} corners, not {len(points)}")
        area = np.sum((points - points[0]).conj() * np.roll(points - points[0], -1)).imag
        closed_but_for_a_gap = np.append(points, points[0] + 1e-9 * (points[-1] - points[0]))
        if not area or meets_itself(closed_but_for_a_gap):
            raise ValueError(
                "the sides of the polygon in bounds cross or enclose nothing: give its corners in "
                "their order along the rim"
            )
        return Polygon(tuple(points[:: 1 if area > 0 else -1].tolist()))

    @functools.cached_property
    def _sides(self) -> Curve:
        return np.roll(self.corners, -1) - self.corners

    def _feet(self, z: Any) -> Curve:
        """The nearest point of each side, along a last axis."""
        along = ((np.asarray(z)[..., np.newaxis] - self.corners) / self._sides).real
        return np.clip(along, 0, 1) * self._sides + self.corners

    def nearest_side(self, z: complex) -> int:
        return int(np.abs(self._feet(z) - z).argmin())

    def onto_rim(self, z: complex) -> complex:
        return complex(self._feet(z)[self.nearest_side(z)])

    def depth(self, z: Any) -> Floats:
        """The distance to the rim; negative outside."""
        points = np.asarray(z)[..., np.newaxis]
        rays = self.corners - points
        winding = np.angle(np.roll(rays, -1, axis=-1) * rays.conj()).sum(axis=-1)
        return np.abs(self._feet(z) - points).min(axis=-1) * np.where(winding > np.pi, 1, -1)

    def rim(self, count: int = _RIM_POINTS) -> Curve:
        """About so many points, from the middle of the longest side. They crowd at the corners."""
        lengths = np.abs(self._sides)
        counts = 2 + np.ceil(count * lengths / lengths.sum()).astype(int)
        parts = [
            corner + side * np.sin(np.pi / 2 * np.arange(n) / n) ** 2
            for corner, side, n in zip(self.corners, self._sides, counts, strict=True)
        ]
        longest = lengths.argmax()
        return np.roll(np.concatenate(parts), -(counts[:longest].sum() + counts[longest] // 2))


class PolygonMap:
    """The map of a polygon to the upper half plane. `centre` is a point deep inside."""

    def __init__(self, polygon: Polygon) -> None:
        rim = polygon.rim()
        self._polygon, self._edge = polygon, rim[:2]
        self._slits = find_slits(self._opened(rim[2:]), kind=VERTICAL, method="tree", block=None)
        self._near = 2 * abs(rim[1] - rim[0])
        some = rim[:: len(rim) // 40]
        middles = np.add.outer(some, some).ravel() / 2
        self.centre = complex(middles[polygon.depth(middles).argmax()])
        self.on_rim = functools.lru_cache(4096)(self._on_rim)

    def _opened(self, z: Curve) -> Curve:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 1j * np.sqrt((z - self._edge[1]) / (z - self._edge[0]))

    def __call__(self, z: Curve) -> Curve:
        return -(self._slits.carry(self._opened(z), self._slits.done) ** 2)

    def _on_rim(self, z: complex) -> float:
        """The image of a point of the rim, from that of a point just inside it."""
        around = z + self._near * _ROUND
        image, middle = self(np.array([around[self._polygon.depth(around).argmax()], self.centre]))
        if abs(image) < abs(middle):
            return float(image.real)
        return float(1 / (1 / image).real)  # near the opened edge, which is at infinity


map_of = functools.lru_cache(16)(PolygonMap)
