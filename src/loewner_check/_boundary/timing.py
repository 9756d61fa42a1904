"""The last time T up to which curves are unzipped, and the times at which U is read."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from loewner import Driving
from loewner._shared import Floats, least_distorted, naming_the_curve

from .sampling import N_TIMES, Unzipper, even_times
from .screening import some_of
from .wishes import Wishes

_PILOT = 200  # curves that are unzipped whole
_MARGIN = 0.7  # the most that T may be of the earliest end, since an end is felt before it comes
_SHARE = 0.7  # of the median curve's steps, in a bounded domain
_STRAY = 1 / 16  # of the median end: a curve in a file that ends sooner is left out


class Timing(NamedTuple):
    last_time: float
    clock: Floats  # N_TIMES times up to T, which are evenly spaced in a half plane
    drivings: dict[int, Driving]  # at the mildest strength, of the curves that reach T
    ends: dict[int, float]  # the earliest at any strength, of the curves that were unzipped whole
    short: dict[int, float]  # the same, of the curves that end before T

    @property
    def steps(self) -> float:
        return float(np.median([len(driving.t) - 1 for driving in self.drivings.values()]))


def _unzipped(
    unzipper: Unzipper, keys: Collection[int], t_max: float, wishes: Wishes
) -> tuple[dict[int, float], dict[int, Driving]]:
    """Each curve's earliest end at any strength, and its driving function at the mildest one."""
    mildest = least_distorted(wishes.strengths, wishes.kind)

    def unzip(index: int) -> tuple[float, Driving]:
        with naming_the_curve(f"curve {index}"):
            found = [unzipper.driving(index, t_max, s, wishes.kind) for s in wishes.strengths]
        return min(driving.t[-1] for driving in found), found[mildest]

    results = unzipper.each(unzip, keys, "unzipping")
    return {i: end for i, (end, _) in results.items()}, {i: d for i, (_, d) in results.items()}


def _two_digits(time: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(time)) - 1)
    return float(f"{time // unit * unit:.2g}")


def _limit_of_the_walls(unzipper: Unzipper, drivings: dict[int, Driving]) -> float:
    """The latest time that suits the domain.

    In a mapped domain the time races ahead near the goal, so this is the median time for most of
    the steps. Walls that were seen but not mapped must be far: it is then the time by which half
    the curves have gone a third of the way to one.
    """
    framed, times = unzipper.framed, []
    for index, driving in drivings.items():
        if unzipper.region.is_plain:
            is_out = np.abs(framed.curves[index][: len(driving.t)]) > framed.room[index] / 3
            times.append(driving.t[is_out].min(initial=math.inf))
        else:
            times.append(driving.t[int(_SHARE * (len(driving.t) - 1))])
    return float(np.median(times)) or math.inf


def _up_to(driving: Driving, last_time: float) -> Driving:
    count = np.searchsorted(driving.t, last_time) + 1
    return Driving(driving.t[:count].copy(), driving.u[:count].copy())


def _chosen(
    unzipper: Unzipper, wishes: Wishes, is_whole: bool
) -> tuple[float, dict[int, float], dict[int, float], dict[int, Driving]]:
    """T, the ends of the pilot's curves, and the ends and driving functions of those in use.

    If more curves are to come, the earliest of their ends will be earlier than the pilot's. So T is
    put as far below the pilot's earliest end as that is below the median.
    """
    curves = unzipper.framed.curves
    pilot = some_of(curves, _PILOT) if is_whole else list(curves)[:_PILOT]
    whole_ends, drivings = _unzipped(unzipper, pilot, math.inf, wishes)
    ends = np.array(list(whole_ends.values()))
    if not ends.any() or not (is_whole or ends.all()):
        raise ValueError(f"curve {pilot[ends.argmin()]} never leaves the edge on which it starts")
    usual, limit = np.median(ends[ends > 0]), _limit_of_the_walls(unzipper, drivings)
    if not is_whole:
        safe = ends.min() * min(_MARGIN, 0.9 * ends.min() / usual)
        return _two_digits(min(safe, limit)), whole_ends, whole_ends, drivings

    stray = _STRAY * min(usual, limit)
    limit = min(limit, _MARGIN * ends[ends >= stray].min())
    rest = [index for index in curves if index not in drivings]
    more_ends, more = _unzipped(unzipper, rest, limit / _MARGIN, wishes)
    all_ends = whole_ends | more_ends
    earliest = min(end for end in all_ends.values() if end >= stray)
    return _two_digits(min(limit, _MARGIN * earliest)), whole_ends, all_ends, drivings | more


def timed(unzipper: Unzipper, wishes: Wishes, is_whole: bool) -> Timing:
    """Choose T unless it is given. `is_whole` says that no more curves are to come."""
    if wishes.last_time is None:
        last_time, whole_ends, ends, drivings = _chosen(unzipper, wishes, is_whole)
    else:
        last_time, whole_ends = wishes.last_time, {}
        keys = list(unzipper.framed.curves)[: None if is_whole else _PILOT]
        ends, drivings = _unzipped(unzipper, keys, last_time, wishes)
    short = {index: end for index, end in sorted(ends.items()) if end < last_time}
    if len(short) == len(ends):
        raise ValueError(
            f"no curve reaches the last time, {last_time:g}: the longest ends at "
            f"t = {max(ends.values()):g}. Ask for an earlier last time"
        )
    kept = {i: _up_to(drivings.pop(i), last_time) for i in sorted(ends.keys() - short.keys())}
    clock = last_time * np.arange(1, N_TIMES + 1) / N_TIMES
    if not unzipper.region.is_plain:
        clock = even_times(kept.values(), last_time)
    return Timing(last_time, clock, kept, whole_ends, short)
