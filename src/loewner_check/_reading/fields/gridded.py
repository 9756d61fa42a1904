"""Fields in tables: matrices, and rows of x, y and values whose points lie on a grid."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._fields.grids import Axis
from ..curves.tables import Table, degree_columns, is_counter, named_pairs, words_of
from ..formats.numbers import FIRST_LABEL
from ..formats.stored import Stored, remark

LEAST_SIDE = 4


def _coordinate_columns(table: Table) -> tuple[int, int]:
    names = table.names or []
    return degree_columns(names) or (named_pairs(names) or [(0, 1)])[0]


def _is_raster(slow: NDArray[Any], fast: NDArray[Any]) -> bool:
    """Whether points come row by row, with each row run through in the same direction."""
    between, along = np.diff(slow), np.diff(fast)[np.diff(slow) == 0]
    is_ordered = (between >= 0).all() or (between <= 0).all()
    return bool(is_ordered and ((along > 0).all() or (along < 0).all()))


def _is_grid(i: NDArray[Any], j: NDArray[Any]) -> bool:
    """Whether points in these columns and rows fill a grid, or one with holes, and are no curve."""
    width, height = i.max() + 1, j.max() + 1
    share = len(i) / (width * height)
    if min(width, height) < LEAST_SIDE or share < 0.1:
        return False
    if len(np.unique(j * width + i)) < len(i):
        return False
    if share == 1:
        return True
    if len(i) < 64:
        return False
    if _is_raster(j, i) or _is_raster(i, j):
        return True
    is_shuffled = np.median(np.hypot(np.diff(i), np.diff(j))) > 2
    return bool(is_shuffled and share > 0.5)


def _fields_on_grid(table: Table, rows: Any) -> dict[int, Stored]:
    """A field for each column of values, or none if those rows are not the points of a grid."""
    values, pair = table.values[rows], _coordinate_columns(table)
    points = values[:, pair]
    again = np.flatnonzero((points == points[0]).all(axis=1))
    period = again[1] if len(again) > 1 else len(points)
    if (points[period:] != points[: len(points) - period]).any():
        return {}
    (x, i), (y, j) = (np.unique(z, return_inverse=True) for z in points[:period].T)
    if len(points) % period or not _is_grid(i, j):
        return {}

    axes = {2: Axis(table.name(pair[0]) or "x", x), 1: Axis(table.name(pair[1]) or "y", y)}
    stacks, across = {}, []
    for k in sorted({*table.filled()} - {*pair}):
        frames = values[:, k].reshape(-1, period)
        is_label, is_index = not (frames > FIRST_LABEL).any(), (np.diff(frames) == 1).all()
        if (np.diff(frames) == 0).all():  # such as a time or a height
            if np.ptp(frames) and (words := words_of(table.name(k))):
                across.append(Axis(words[0], frames[:, 0]))
        elif not (is_label or is_index):
            stacks[k] = np.full((len(frames), len(y), len(x)), np.nan)
            stacks[k][:, j, i] = frames
    if len(across) == 1:
        axes[0] = across[0]
    names = (axes[0].name if 0 in axes else "frame", "y", "x")
    details = {"axes": lambda: axes, "dimensions": names, "is_grid": True}
    return {k: Stored.of(stack, **details) for k, stack in stacks.items()}


def gridded(table: Table) -> dict[str, Stored]:
    """The fields of a table whose rows are the points of a grid, by name; none for any other.

    Points may be left out, as holes. If all of them come again, that is a stack.
    """
    if table.values.dtype.kind == "c" or not 3 <= table.values.shape[1] <= 40:
        return {}
    pair = _coordinate_columns(table)
    points = table.values[:, pair]
    is_placed = ((points > FIRST_LABEL) & (points < np.inf)).all(axis=1)
    fields = _fields_on_grid(table, is_placed) if is_placed.any() else {}
    if not fields:
        return {}
    table.refuse_text([*pair, *fields])
    unplaced = np.flatnonzero(~is_placed & ~np.isnan(table.values).all(axis=1))
    if unplaced.size:
        raise ValueError(f"{table.place(unplaced[0])} lacks an x or a y, among points of a grid")
    return {table.name(k) or f"column{k}": field for k, field in fields.items()}


def _is_ruler(values: NDArray[Any]) -> bool:
    steps = np.diff(values)
    return bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.05, atol=0))


def _has_row_numbers(values: NDArray[Any]) -> bool:
    """Whether the first column counts the rows, as pandas writes it, and the field is no ramp."""
    counts_far = values[:, 0].max() >= LEAST_SIDE - 1
    is_ramp = (np.diff(values[:, 1]) == np.diff(values[:, 0])).all()
    return bool(counts_far and is_counter(values[:, 0]) and not is_ramp)


def matrices(table: Table) -> list[Stored]:
    """Split the rows into matrices at blank lines. A table with x and y columns has none."""
    if named_pairs(table.names or []) or min(table.values.shape) < LEAST_SIDE:
        return []
    table.refuse_text(table.text)
    values = table.values[:, : max(table.filled(), default=0) + 1]
    if table.names and not table.names[0]:  # an index
        values = values[:, 1:]
    elif _is_ruler(values[0, 1:]) and _is_ruler(values[1:, 0]) and not _is_ruler(values[1]):
        axes = {1: Axis("x", values[0, 1:]), 0: Axis("y", values[1:, 0])}  # they head the matrix
        return [Stored.of(values[1:, 1:], axes=lambda: axes, is_grid=True)]
    elif _has_row_numbers(values):
        remark("the first column numbers the rows, so it is not read as part of the field")
        values = values[:, 1:]
    starts = np.flatnonzero(table.after_gap)  # type: ignore[arg-type]
    fields = np.split(values, starts)
    if len(starts) and (len({*map(len, fields)}) > 1 or len(fields[0]) < LEAST_SIDE):
        raise ValueError(
            f"blank lines, the first above {table.place(starts[0])}, part it into fields that are "
            "unequal or tiny: remove any stray ones"
        )
    return [Stored.of(field) for field in fields]
