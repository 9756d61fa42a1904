"""The curves that are unlike the others, so that no one kappa describes them all."""

from collections.abc import Collection

import numpy as np

from loewner import Driving
from loewner._shared import Floats

from .._geometry import likeness, shape
from .._geometry.plane import without_repeats
from .sampling import read_on
from .screening import Curves

_BLOCKS = 10  # of time, in each of which a driving function's roughness is measured
_ALLOWANCE = 0.1  # in the logarithm of kappa, by which curves of one kind may differ


def odd_curves(curves: Curves, drivings: Collection[Driving], clock: Floats) -> str:
    """Name the odd curves. The text is empty if there are none.

    The dimension needs evenly spaced points. For others the driving function's increments serve.
    """
    stride, obstacle = shape.spacing(list(curves.values()))
    if obstacle == shape.UNEVEN:
        squares = np.diff(read_on(drivings, clock), prepend=0) ** 2
        means = squares.reshape(len(curves), _BLOCKS, -1).mean(axis=2)
        values = np.log(np.maximum(means, np.finfo(float).tiny))
        parts = np.repeat(list(curves), _BLOCKS)
        return likeness.odd_parts(parts, (values - values.mean(axis=0)).ravel(), _ALLOWANCE)
    blocks = [
        likeness.roughness(points, np.array([0, len(points)]), stride)[1]
        for points in map(without_repeats, curves.values())
    ]
    parts = np.repeat(list(curves), list(map(len, blocks)))
    return likeness.odd_parts(parts, np.concatenate(blocks))
