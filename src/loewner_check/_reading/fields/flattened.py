"""Arrays in which each row is a whole lattice, as cells or as packed bits."""

import math

import numpy as np

from ..._fields.missing import Field
from ..formats.stored import remark


def _correlation(a: Field, b: Field) -> float:
    a, b = a - a.mean(), b - b.mean()
    return float(np.sum(a * b) / max(np.sqrt(np.sum(a * a) * np.sum(b * b)), 1e-300))


def _lattice_width(array: Field) -> int | None:
    """The width at which rows fold, if cells that far apart are as alike as neighbours are."""
    length, rows = array.shape[1], np.nan_to_num(array[:64, :100_000].astype(float))

    def along(lag: int) -> float:
        return _correlation(rows[:, :-lag], rows[:, lag:])

    beside, above = along(1), _correlation(rows[:-1], rows[1:])
    if beside < max(0.1, above + 0.05):
        return None
    for width in range(8, length // 8 + 1):
        if length % width == 0 and along(width) > 0.8 * beside:
            nearby = along(width - 1), along(width + 1), along(width // 2) + 0.05
            if along(width) > max(nearby):
                return width
    return None


def _square_side(count: int, cells: int) -> int | None:
    """The side of the lattices, if shape alone hints at `count` square ones of so many cells."""
    side = math.isqrt(cells)
    return side if side**2 == cells and side >= 8 and cells >= 8 * count else None


def _check_for_bits(array: Field) -> None:
    count, advice = len(array), "its bytes look like packed bits, a lattice to a row. If they are, "
    advice += f"save numpy.unpackbits(array, axis=1).reshape({count}, -1, WIDTH)"
    if width := _lattice_width(np.unpackbits(array[:64], axis=1)):
        raise ValueError(advice.replace("WIDTH", str(width)))
    rows = array[:64].astype(float)
    side = _square_side(2 * count, 8 * array.shape[1])
    if side and _correlation(rows[:-1], rows[1:]) < 0.2:
        remark(advice.replace("WIDTH", str(side)))


def unflattened(array: Field) -> Field:
    """A 2-D array as a stack: of itself or, if each row is plainly a lattice, of those."""
    count, length = array.shape
    if array.dtype == np.uint8 and len(np.unique(array[:64])) > 16:
        _check_for_bits(array)
    if width := _lattice_width(array):
        remark(f"each row is a flattened lattice, and is read as a field {width} cells wide")
        return array.reshape(count, -1, width)
    if side := _square_side(count, length):
        remark(
            "its rows look like flattened lattices, though it is read as one field. If they are, "
            f"save array.reshape({count}, {side}, {side})"
        )
    return array[np.newaxis]
