"""A field as floats, with NaN in its missing cells."""

from math import nan
from typing import Any

import numpy as np

from loewner._checks import Floats

_ROUNDING = 1e-7  # the relative error of a mark that was stored in single precision


def as_field(field: Any) -> Floats:
    """Check a field, and return a copy of it in floats, with NaN in masked cells."""
    values = np.asarray(field)
    if values.ndim != 2 or min(values.shape) < 4 or values.dtype.kind not in "biuf":
        raise ValueError(
            "a field is a real 2-D array, at least 4 by 4, "
            f"not {values.dtype} of shape {values.shape}"
        )
    values = values.astype(np.float64, order="C")
    if np.ma.is_masked(field):
        values[np.ma.getmaskarray(field)] = nan
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise ValueError(f"the field has infinity at index {row}, {column}: mark holes with NaN")
    return values


def as_marks(nodata: Any) -> Floats:
    """The user's `nodata` as an array, which is empty for None."""
    marks = np.ravel([] if nodata is None else nodata)
    if marks.dtype.kind not in "iuf":
        raise ValueError(f"nodata must be a number or a list of them, not {nodata!r}")
    return marks.astype(float)


def blanked(field: Any, marks: Floats) -> Any:
    """A field with NaN in the cells that hold one of the marks."""
    cells = np.asarray(field)
    if not len(marks) or cells.dtype.kind not in "biuf":
        return field
    rounding = _ROUNDING if cells.dtype.kind == "f" else 0
    is_missing = np.ma.getmaskarray(field).copy()
    for mark in marks:
        is_missing |= np.isclose(cells, mark, rounding, 0)
    return np.where(is_missing, nan, np.ma.getdata(field))
