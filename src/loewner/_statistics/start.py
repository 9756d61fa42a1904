"""Samples of U that were not measured from the starts of their curves.

U begins at its curve's first x. If the times do not include 0, the samples must show that place.
"""

import numpy as np

from .._checks import Floats
from .dependence import mean_score, ten_of

_CERTAIN = 4.0  # standard deviations
_LEAST_EXCESS = 0.1  # of the first variance; a lattice gives less


def common_start(u: Floats, times: Floats) -> float:
    """The value at which every sample began, or 0 unless it is certainly another.

    A start moves the mean of U by the same amount at all times. A shear or a drift moves it too,
    but by an amount that grows at least as the root of the time.
    """
    first = ten_of(times)[0]
    place = u[:, first].mean()
    growth_of_a_shear = abs(place) * (np.sqrt(times[-1] / times[first]) - 1)
    stays = abs(u[:, -1].mean() - place) < growth_of_a_shear / 2
    return float(place) if stays and abs(mean_score(u[:, first])) > _CERTAIN else 0.0


def has_scattered_starts(u: Floats, times: Floats) -> bool:
    """Whether U has a variance from before the time 0, as when the curves start at many places.

    Its first variance is then too large both for its second value and for its second increment.
    Correlated increments can cause either of those, but not both.
    """
    if len(times) < 2:
        return False
    first, second = ten_of(times)[:2]
    early = u[:, first] ** 2 / times[first]
    later = u[:, second] ** 2 / times[second]
    increment = (u[:, second] - u[:, first]) ** 2 / (times[second] - times[first])
    is_large = np.mean(early - increment) > _LEAST_EXCESS * early.mean()
    return is_large and min(mean_score(early - later), mean_score(early - increment)) > _CERTAIN
