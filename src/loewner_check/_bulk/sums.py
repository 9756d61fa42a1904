"""The windows of one frame, of which only sums are kept.

Windows overlap, so errors come from resampling whole blocks of them. The sums are kept for two
kinds of block: tiles of the frame, and stretches of its curves.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from loewner._shared import Curve, Floats

from .._threads import on_threads
from . import windows
from .lines import LONG, TILES, Lines, Resolution
from .windows import D1, D2, FUTURE, PAST, SLANT, TIME, U1, U2, Roots

LADDER = 8 * np.sqrt(2) ** np.arange(9)  # the radii tried, in bends
ON_LONG, ON_ALL = range(2)  # the curves on which a set of windows is rooted
LEAST_WINDOWS = 30  # at a radius, counting only as many as would fit without overlapping

# What is summed over windows. M is U + (kappa - 8) D, so a mean that involves it is a polynomial
# in kappa - 8, of which the coefficients are kept.
DRAWN, WEIGHT, DURATION, UNFINISHED, WILD, STEPS = range(6)
SQUARE, MEMORY, PULL = slice(6, 9), slice(9, 12), slice(12, 14)

_MOST_JUMP = 9.0  # of U in half of T: five standard deviations at kappa = 6
_JOB = 20_000  # bends, roughly, in the windows that a thread takes at once

Budget = Sequence[int]  # for each set, the windows that may be drawn at the least radius


class Window(NamedTuple):
    """A window, for drawing: `past` starts at the root, and `future` goes on from its end."""

    radius: float
    past: Curve
    future: Curve


class _Batch(NamedTuple):
    which: int  # ON_LONG or ON_ALL
    k: int  # the number of the radius
    roots: Roots


def terms_of(rows: Floats) -> Floats:
    """Each window's part of the sums."""
    u1, u2 = np.clip(rows[:, [U1, U2]], -_MOST_JUMP, _MOST_JUMP).T
    d1, d2, slant = rows[:, [D1, D2, SLANT]].T
    u, d, lean = u1 + u2, d1 + d2, slant / (1 + slant**2)
    terms = np.ones((len(rows), PULL.stop))
    terms[:, DURATION], terms[:, UNFINISHED] = rows[:, TIME], rows[:, TIME] < 1
    terms[:, WILD] = np.abs(rows[:, [U1, U2]]).max(axis=1) > _MOST_JUMP
    terms[:, STEPS] = rows[:, FUTURE]
    terms[:, SQUARE] = np.c_[u * u, 2 * u * d, d * d]
    terms[:, MEMORY] = np.c_[u1 * u2, u1 * d2 + d1 * u2, d1 * d2]
    terms[:, PULL] = np.c_[u * lean, d * lean]
    return terms


def without_overlap(totals: Floats, stride: int) -> Floats:
    """How many windows would fit on the curves without overlapping, given sums by term."""
    return totals[WEIGHT] ** 2 / np.maximum(totals[STEPS] * stride, 1)


def _example(lines: Lines, root: Any, row: Floats, radius: float) -> Window:
    past, future = int(row[PAST]), int(row[FUTURE])
    steps = root["place"] - root["start"] + root["stride"] * np.arange(past + future + 1)
    points = lines.points[root["start"] : root["stop"]].take(steps, mode="wrap")
    return Window(float(radius), points[: past + 1], points[past:])


class FrameSums:
    """The windows that have been drawn so far on one frame. More can be added in rounds."""

    def __init__(
        self, lines: Lines, radii: Floats, resolution: Resolution, has_loops: bool,
        rng: np.random.Generator, workers: int, bar: Any,
    ) -> None:  # fmt: skip
        self._lines, self._radii, self._resolution = lines, radii, resolution
        self._rng, self._workers, self._bar = rng, workers, bar
        self._bends = np.maximum(radii / resolution.bend, LADDER[0])
        self._least_size = np.outer([LONG, 1 if has_loops else np.inf], radii)  # by set and radius
        self._points = np.zeros(self._least_size.shape)  # on the curves that are that large
        for case, size in np.ndenumerate(self._least_size):
            self._points[case] = lines.counts[lines.sizes > size].sum()
        self._tried = np.zeros(self._points.shape, int)  # roots, with and without room
        self._sums = np.zeros((2, TILES, *self._points.shape, PULL.stop))  # by tile and by stretch
        self.examples: dict[int, Window] = {}

    def blocks(self) -> Floats:
        """The sums by tile and by stretch, each with the axes (block, set, radius, term).

        Each window is weighted by the number of points of the curves that it stands for.
        """
        sums = self._sums.copy()
        sums[..., WEIGHT:] *= (self._points / np.maximum(self._tried, 1))[..., np.newaxis]
        return sums

    def wanted(self, budget: Budget) -> np.ndarray:
        """The further roots that a budget allows, by set and radius."""
        enough = 2 * self._points / self._resolution.stride / self._bends  # more would only overlap
        affordable = np.outer(budget, (LADDER[0] / self._bends) ** 1.35)  # large windows cost more
        counts = np.minimum(enough, affordable) * [[1], [0.5]]  # only one test uses ON_ALL
        return np.maximum(np.ceil(counts).astype(int) - self._tried, 0)

    def draw(self, budget: Budget) -> None:
        """Draw and measure the windows that this budget allows, at every radius."""
        self._measure([b for k in range(len(self._radii)) for b in self._batches(k, budget)])

    def draw_until_unfilled(self, budget: Budget) -> None:
        """As `draw`, but give up at the first radius that this frame alone could not fill."""
        per_point = np.inf  # windows that fit without overlapping, for each point that has room
        for k, radius in enumerate(self._radii):
            batches = self._batches(k, budget)
            roots = sum(len(batch.roots) for batch in batches if batch.which == ON_LONG)
            with_room = roots * self._points[ON_LONG, k] / max(self._tried[ON_LONG, k], 1)
            # A window's length grows at least in proportion to its radius.
            if not with_room or per_point * with_room * self._radii[k - 1] / radius < LEAST_WINDOWS:
                self._points[:, k:] = 0
                return
            self._measure(batches)
            totals = self.blocks()[0, :, ON_LONG, k].sum(axis=0)
            per_point = without_overlap(totals, self._resolution.window_stride) / with_room

    def _batches(self, k: int, budget: Budget) -> list[_Batch]:
        lines, batches = self._lines, []
        for which, count in enumerate(self.wanted(budget)[:, k]):
            if count:
                chosen = np.flatnonzero(lines.sizes > self._least_size[which, k])
                stride = self._resolution.window_stride
                roots = lines.roots(chosen, count, self._radii[k], stride, self._rng)
                self._tried[which, k] += count
                batches.append(_Batch(which, k, roots))
        return batches

    def _measure(self, batches: Sequence[_Batch]) -> None:
        jobs = [
            np.array_split(roots, 1 + int(len(roots) * self._bends[k] ** 1.5 / _JOB))
            for _, k, roots in batches
        ]
        every_job = [
            (roots, self._radii[batch.k])
            for batch, parts in zip(batches, jobs, strict=True)
            for roots in parts
        ]
        self._bar.total += sum(len(batch.roots) for batch in batches)
        points = self._lines.points
        results = on_threads(lambda job: windows.measure(points, *job), every_job, self._workers)
        for batch, parts in zip(batches, jobs, strict=True):
            rows = np.concatenate([next(results) for _ in parts])
            self._bar.update(len(rows))
            is_kept = rows[:, PAST] > 0
            if is_kept.any():
                self._add(batch._replace(roots=batch.roots[is_kept]), rows[is_kept])

    def _add(self, batch: _Batch, rows: Floats) -> None:
        lines, (which, k, roots) = self._lines, batch
        places, curves = roots["place"], np.searchsorted(lines.starts, roots["start"])
        tiles, stretches = (
            lines.tile(lines.points[places], curves),
            places * TILES // len(lines.points),
        )
        terms = terms_of(rows)
        for sums, blocks in zip(self._sums, (tiles, stretches), strict=True):
            np.add.at(sums[:, which, k], blocks, terms)
        if which == ON_LONG and k not in self.examples:
            middle = len(rows) // 2
            self.examples[k] = _example(lines, roots[middle], rows[middle], self._radii[k])
