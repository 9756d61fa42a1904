"""The walls that a user gives: four numbers for a box, or the corners of a polygon."""

import ast
from typing import Any

import numpy as np

from .polygons import Polygon
from .screening import Bounds, Curves, extents, some_of

PlainBounds = list[float] | list[list[float]]


def plain_bounds(given: Any) -> PlainBounds | None:
    """Bounds as lists of floats. They may be given as text, such as "0,64,0,inf"."""
    if given is None:
        return None
    try:
        if isinstance(given, str):
            is_flat = given.count("[") + given.count("(") < 2
            values = given.strip("()[] ").split(",") if is_flat else ast.literal_eval(given)
        else:
            values = list(given)
        if np.iscomplexobj(values):
            values = np.column_stack([np.real(values), np.imag(values)])
        array = np.array(values, float)
    except (TypeError, ValueError, SyntaxError):
        array = np.empty(0)
    if array.shape == (4,) and array[0] < array[1] and array[2] < array[3]:
        return array.tolist()
    if array.ndim == 2 and array.shape[1] == 2 and np.isfinite(array).all():
        Polygon.through(array @ [1, 1j])  # refuses corners that make no polygon
        return array.tolist()
    raise ValueError(
        "bounds must be four numbers, (left, right, bottom, top), or the corners of a polygon, "
        f"[[x, y], ...], not {given!r}"
    )


def checked_bounds(bounds: PlainBounds, curves: Curves, is_periodic: bool) -> Bounds | Polygon:
    """The box or the polygon, if it holds the curves."""
    boxes = extents(curves)
    slack = 0.02 * min(np.ptp(boxes[:, :2]), np.ptp(boxes[:, 2:]))
    if np.ndim(bounds) == 2:
        polygon = Polygon.through(np.array(bounds) @ [1, 1j])
        for index in some_of(curves, 400):
            some_points = curves[index][:: 1 + len(curves[index]) // 200]
            if polygon.depth(some_points).min() < -slack:
                raise ValueError(f"curve {index} goes outside bounds = {bounds!r}")
        return polygon
    overshoot = (boxes - bounds) * [-1, 1, -1, 1]
    outside = overshoot.reshape(-1, 2, 2).max(axis=2) > slack
    if outside.any(axis=0).sum() > is_periodic:  # curves may run on round a cylinder
        raise ValueError(f"curve {np.argmax(outside.any(axis=1))} goes outside bounds = {bounds!r}")
    left, right, bottom, top = np.array(bounds).tolist()
    return left, right, bottom, top
