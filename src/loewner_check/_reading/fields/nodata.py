"""Values that mark missing cells, though the file does not declare them."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loewner._checks import Floats

from ..._fields.missing import blanked
from ..formats.stored import remark

_USUAL_MARKS = (-999, -9999, -99999, -32767, -32768, 9999, 99999)
_HUGE = 1e19  # a finite value past this is more likely a mark than a measurement


def marked(field: NDArray[Any], marks: Floats) -> NDArray[Any]:
    """A field with NaN in place of the marks. A remark names other values that look like marks."""
    field = blanked(field, marks)
    if np.isnan(marks).any():  # the user has said that all other values are data
        return field
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all may be NaN
        extremes = {float(np.nanmin(field)), float(np.nanmax(field))}
    for value in extremes:
        looks_like_a_mark = value in _USUAL_MARKS or _HUGE < abs(value) < np.inf
        if looks_like_a_mark and np.sum(field == value) > 1:
            remark(
                f"some cells hold {value:g}. If that marks missing ones, give nodata={value:.10g}"
            )
    return field
