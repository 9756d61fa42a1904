"""Turning curves so that they start on the bottom edge of the box that holds them."""

from dataclasses import dataclass

import numpy as np

from loewner._shared import Floats

from .screening import Curves, Report, end_points, extents

EDGES = {"bottom": 1, "left": 1j, "top": -1, "right": -1j}  # the turn that takes each to the bottom
_TOUCHING = 1e-7  # of the box's size


@dataclass
class Frame:
    edge: str
    turn: complex  # what the input was multiplied by
    curves: Curves  # each shifted to start at 0
    starts: dict[int, complex]  # where they started, once turned
    room: dict[int, float]  # from each start to the nearest far wall; infinite if there is none

    def reaches(self, trim: int = 0) -> Floats:
        """The extents of the curves in their places, less so many points at each end."""
        parts = {i: c[trim : len(c) - trim] if len(c) > 2 else c for i, c in self.curves.items()}
        starts = np.array(list(self.starts.values()))
        return extents(parts) + np.repeat([starts.real, starts.imag], 2, axis=0).T


def _choose_edge(heights: Floats, places: Floats, slack: float) -> tuple[str, list[str]]:
    """The edge on which most curves have an end, and any others that tie with it.

    Curves that span the box tie. Then prefer an edge where all meet in one point, and next one
    where nearly all have their first point. The arrays' axes are edge, curve and end.
    """
    merits = {}
    for edge, on_edge, along in zip(EDGES, heights <= slack, places, strict=True):
        in_one_point = on_edge.any() and np.ptp(along[on_edge]) <= slack
        merits[edge] = (on_edge.any(axis=1).sum(), in_one_point, on_edge[:, 0].mean() > 0.9)
    best = max(merits, key=lambda edge: merits[edge])
    return best, [edge for edge in merits if edge != best and merits[edge][:2] == merits[best][:2]]


def frame(curves: Curves, edge: str | None, near: float, report: Report) -> Frame:
    """Turn the box so that the starting edge is the real axis, and order and shift each curve.

    The box is the smallest that holds all the points. Another of its edges counts as a wall if
    three curves, and one in a hundred, touch it without ending there. `curves` is emptied, to save
    memory.
    """
    lows = extents(curves)[:, [2, 0, 3, 1]] * [1, 1, -1, -1]  # heights, with each edge lowest
    box, turns = lows.min(axis=0), np.array(list(EDGES.values()))
    reach = slack = _TOUCHING * -min(box[:2] + box[2:])
    ends = np.multiply.outer(turns, end_points(curves))
    heights = ends.imag - box[:, np.newaxis, np.newaxis]
    n_near = np.sum(heights.min(axis=2) <= 2 * near, axis=1)
    gap = np.median(heights.min(axis=2), axis=1)[n_near == n_near.max()].min()
    if gap > slack:  # as with a zigzag boundary
        steps = np.concatenate([np.abs(np.diff(curve[:100])) for curve in curves.values()])
        reach = max(slack, np.median(steps) if gap <= np.median(steps) else 2 * near)
        report.notes.append(
            "Most curves have no end exactly on an edge, so ends within a step of one count. "
            "Points that lie behind a curve's start are moved level with it."
        )
    if edge is None:
        edge, ties = _choose_edge(heights, ends.real, reach)
        if ties:
            report.notes.append(
                f"The curves also end on the {ties[0]} edge. They are read from the {edge} one; "
                f"set edge={ties[0]!r} if that is where they start."
            )
    side = list(EDGES).index(edge)
    touches = np.sum((lows <= box + slack) & (slack < heights.min(axis=2).T), axis=0)
    walls = [k for k in range(4) if k != side and touches[k] >= max(3, len(curves) / 100)]

    result = Frame(edge, complex(turns[side]), {}, {}, {})
    for index, on_edge in zip(list(curves), heights[side] <= reach, strict=True):
        if not on_edge.any():
            report.drop(curves, [index], f"neither end on the {edge} edge")
            continue
        curve = curves.pop(index)[:: 1 if on_edge[0] else -1]
        moved = turns[side] * (curve - curve[0])
        np.maximum(moved.imag, 0, out=moved.imag)  # by no more than `reach`
        result.curves[index], result.starts[index] = moved, turns[side] * curve[0]
        distances = [(turns[k] * curve[0]).imag - box[k] for k in walls]
        result.room[index] = min(distances, default=np.inf)
    return result
