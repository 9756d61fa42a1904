"""The curves of one frame, laid end to end, and where on them windows may be rooted."""

import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.recfunctions import unstructured_to_structured

from loewner._shared import Curve, Floats

from .._geometry.likeness import Indices
from .._geometry.plane import mean_turn, without_repeats
from .._geometry.shape import MOST_UNEVEN, TURN
from .._lines.contours import Contours
from .windows import ROOT, Roots

MARGIN = 3  # radii, between a root and any edge, hole or end of its curve
LONG = 8  # radii, across a curve that is to count as endless
SIDE = 5  # a frame is cut into SIDE by SIDE tiles
TILES = SIDE**2
_JUMP = 20  # median steps


class Resolution(NamedTuple):
    step: float  # the mean distance between points
    bend: float  # the length of curve that turns as much as a step on a lattice does; step or more
    is_even: bool

    @property
    def stride(self) -> int:
        """The points in one bend."""
        return round(self.bend / self.step)

    @property
    def window_stride(self) -> int:
        """The points in one step of a window. Smooth curves have points to spare."""
        return max(self.stride // 2, 1)


class Lines:
    """Curve k is `points[starts[k] : starts[k + 1]]`, and a closed one ends at its first point.

    For a field, `holes` are points from which windows keep away, and `aspect` is its dy / dx.
    `parts` is the place in the input of the field, or of the curve that each line comes from.
    """

    def __init__(
        self,
        points: Curve,
        starts: Indices,
        holes: Curve | None = None,
        aspect: float = 1.0,
        parts: Any = 0,
    ) -> None:
        self.points, self.starts, self.counts = points, starts, np.diff(starts)
        self.aspect, self.parts = aspect, np.broadcast_to(parts, len(self.counts))
        self.is_closed = Contours(points, starts).are_closed()
        self._lows, self._highs = Contours(points, starts).boxes()
        self.sizes = np.hypot(*(self._highs - self._lows).T)
        self.low, self.high = self._lows.min(axis=0), self._highs.max(axis=0)
        self._shifts = np.zeros(len(self.counts), complex)  # see `gather`
        self.holes = None
        if holes is not None:
            from scipy.spatial import KDTree

            self.holes = KDTree(np.c_[holes.real, holes.imag])

    def gather(self) -> None:
        """If the curves lie far apart, find their tiles and edges as if they lay on one another."""
        are_apart = np.hypot(*(self.high - self.low)) > 1.5 * self.sizes.max()
        some = self.points[:: 1 + len(self.points) // 10_000]
        if are_apart and len(np.unique(self.tile(some, 0))) < TILES / 2:
            self._shifts = (self._lows - self.low) @ [1, 1j]
            self.high = self.low + (self._highs - self._lows).max(axis=0)

    def curve(self, k: int | np.integer) -> Curve:
        return self.points[self.starts[k] : self.starts[k + 1]]

    def resolution(self) -> Resolution:
        """The step and bend lengths, measured on the 20 curves with the most points."""
        some = [self.curve(k)[:100_000] for k in np.argsort(-self.counts, kind="stable")[:20]]
        steps = [np.abs(np.diff(curve)) for curve in some]
        weights = [len(step) for step in steps]
        turn = np.average([mean_turn(curve) for curve in some], weights=weights)
        spread = np.average([step.std() / step.mean() for step in steps], weights=weights)
        step = float(np.concatenate(steps).mean())
        bend = step * float(np.clip(TURN / (turn + 1e-300), 1, max(weights)))
        return Resolution(step, bend, bool(spread <= MOST_UNEVEN))

    def depth(self, z: Curve, k: Any) -> Floats:
        """The distance from the sides of the frame, for points z on the curves numbered k."""
        (left, bottom), (right, top), z = self.low, self.high, z - self._shifts[k]
        return np.min([z.real - left, right - z.real, z.imag - bottom, top - z.imag], axis=0)

    def tile(self, z: Curve, k: Any) -> Indices:
        """The number of the tile, for points z on the curves numbered k."""
        z = z - self._shifts[k]
        shares = (np.c_[z.real, z.imag] - self.low) / np.maximum(self.high - self.low, 1e-300)
        return np.minimum(SIDE * shares, SIDE - 1).astype(np.intp) @ [1, SIDE]

    def roots(
        self, chosen: Indices, count: int, radius: float, stride: int, rng: np.random.Generator
    ) -> Roots:
        """Draw `count` points of the chosen curves, and a direction for each, all equally likely.

        Returns those that have room for a window, in the form that `windows.measure` takes.
        """
        lengths = (self.counts - self.is_closed)[chosen]
        ends = np.cumsum(lengths)
        places = (np.arange(count) + rng.random(count)) * (ends[-1] / count)  # one in each stretch
        places = np.minimum(places.astype(np.intp), ends[-1] - 1)
        which = np.searchsorted(ends, places, side="right")
        start, length = self.starts[chosen[which]], lengths[which]
        is_closed = self.is_closed[chosen[which]]
        along, direction = places - (ends[which] - length), rng.choice([-1, 1], count)
        ahead = np.where(direction > 0, length - 1 - along, along)
        available = np.where(is_closed, length - 1, ahead) // stride

        z, margin = self.points[start + along], MARGIN * radius
        to_ends = np.minimum(abs(z - self.points[start]), abs(z - self.points[start + length - 1]))
        has_room = (self.depth(z, chosen[which]) > margin) & (is_closed | (to_ends > margin))
        if self.holes is not None:
            to_holes, _ = self.holes.query(np.c_[z.real, z.imag], distance_upper_bound=2 * margin)
            has_room &= to_holes > margin
        fields = start, start + length, start + along, direction * stride, available
        return unstructured_to_structured(np.column_stack(fields)[has_room], ROOT)


def _pieces(curve: Curve) -> list[Curve]:
    """A curve cut at its jumps. One that ends within a step or two of its start is closed."""
    curve = without_repeats(curve)
    if len(curve) < 4:
        return []
    steps = np.abs(np.diff(curve))
    usual = np.median(steps)
    if abs(curve[-1] - curve[0]) < 1e-5 * usual:
        curve = curve[:-1]
    if abs(curve[-1] - curve[0]) < 2 * usual:
        curve = np.append(curve, curve[0])
    return np.split(curve, np.flatnonzero(steps[: len(curve) - 1] > _JUMP * usual) + 1)


def lines_of_curves(curves: Iterable[Curve], notes: list[str]) -> Lines | None:
    """Separate curves as one frame, or None if no curve has more than a few points."""
    cut_curves = [_pieces(curve) for curve in curves]
    if not cut_curves:
        raise ValueError("there are no curves to assess")
    jumps = sum(len(parts[1:]) for parts in cut_curves)
    pieces = [(k, piece) for k, parts in enumerate(cut_curves) for piece in parts if len(piece) > 3]
    if jumps:
        notes.append(f"The curves were cut at {jumps:,} jumps of over {_JUMP} usual steps.")
    distinct = {(len(z), z.sum(), zlib.crc32(z.tobytes())): (k, z) for k, z in pieces}
    if len(distinct) < len(pieces):
        notes.append(f"{len(pieces) - len(distinct):,} curves repeat others, and are left out.")
    if not distinct:
        return None
    numbers, kept = zip(*distinct.values(), strict=True)
    lines = Lines(np.concatenate(kept), np.cumsum([0, *map(len, kept)]), parts=numbers)
    lines.gather()
    return lines
