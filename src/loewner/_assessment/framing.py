"""Putting curves from a box into the half plane, each starting at 0."""

from dataclasses import dataclass

import numpy as np

from .._checks import Curve, one_of

EDGES = {"bottom": 1, "left": 1j, "top": -1, "right": -1j}  # the turn that takes each to the bottom
_TOUCHING = 1e-7  # of the box's size


@dataclass
class Frame:
    edge: str
    curves: dict[int, Curve]  # by place in the input
    room: dict[int, float]  # from each start to the nearest far wall; infinite if there is none
    dropped: dict[int, str]
    notes: list[str]


def _choose_edge(curves: list[Curve], lows: np.ndarray, slack: float) -> tuple[str, list[str]]:
    """The edge on which most curves have an end, and any others that tie with it.

    Curves that span the box tie. Then prefer an edge where all meet in one point, and next one
    where nearly all have their first point.
    """
    ends, merits = np.array([curve[[0, -1]] for curve in curves]), {}
    for (edge, turn), low in zip(EDGES.items(), lows.min(axis=0), strict=True):
        on_edge = (turn * ends).imag <= low + slack
        in_one_point = on_edge.any() and np.ptp((turn * ends).real[on_edge]) <= slack
        merits[edge] = (on_edge.any(axis=1).sum(), in_one_point, on_edge[:, 0].mean() > 0.9)
    best = max(merits, key=lambda edge: merits[edge])
    return best, [edge for edge in merits if edge != best and merits[edge][:2] == merits[best][:2]]


def frame(curves: list[Curve], edge: str | None) -> Frame:
    """Turn the box so that the starting edge is the real axis, and order and shift each curve.

    The box is the smallest that holds all the points. Another of its edges counts as a wall if
    three curves, and one in a hundred, touch it.
    """
    lows = np.array([[(turn * curve).imag.min() for turn in EDGES.values()] for curve in curves])
    box = lows.min(axis=0)
    slack = _TOUCHING * -min(box[:2] + box[2:])
    notes, reach = [], slack
    heights = np.array(
        [[(turn * c[[0, -1]]).imag.min() for turn in EDGES.values()] for c in curves]
    )
    if np.median(heights - box, axis=0).min() > slack:  # as on a lattice with a zigzag boundary
        reach = max(slack, np.median(np.concatenate([np.abs(np.diff(c[:100])) for c in curves])))
        notes.append(
            "Most curves have no end exactly on an edge, so ends within a step of one count. "
            "Points that lie behind a curve's start are moved level with it."
        )
    if edge is None:
        edge, ties = _choose_edge(curves, lows, reach)
        if ties:
            notes.append(
                f"The curves also end on the {ties[0]} edge. They are read from the {edge} one; "
                f"set edge={ties[0]!r} if that is where they start."
            )
    side = list(EDGES).index(one_of("edge", edge, EDGES))
    touches = (lows <= box + slack).sum(axis=0)
    walls = [k for k in range(4) if k != side and touches[k] >= max(3, len(curves) / 100)]

    result, turns = Frame(edge, {}, {}, {}, notes), list(EDGES.values())
    for index, curve in enumerate(curves):
        on_edge = (turns[side] * curve[[0, -1]]).imag <= box[side] + reach
        if abs(curve[-1] - curve[0]) <= slack:
            result.dropped[index] = "closed"
        elif not on_edge.any():
            result.dropped[index] = f"neither end on the {edge} edge"
        else:
            curve = curve if on_edge[0] else curve[::-1]
            distances = [(turns[k] * curve[0]).imag - box[k] for k in walls]
            moved = turns[side] * (curve - curve[0])
            moved.imag = np.maximum(moved.imag, 0)  # by no more than `reach`
            result.curves[index], result.room[index] = moved, min(distances, default=np.inf)
    return result
