"""From framed curves to their driving functions, on a common grid of times."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from loewner import Driving
from loewner._shared import Curve, Floats, Kind, tree
from loewner_batch import progress_bar

from .._threads import on_threads
from .framing import Frame
from .maps import Region
from .placement import Placement

N_TIMES = 320
_LEAST_TO_SHARE = 1000  # points in a curve; on shorter ones, threads only wait for each other


@dataclass
class Unzipper:
    framed: Frame
    placement: Placement
    workers: int
    progress: bool = False

    @property
    def region(self) -> Region:
        return self.placement.region

    def each(self, job: Callable[[int], Any], keys: Collection[int], label: str = "") -> Any:
        """A dict of `job(key)` for some curves, worked out on several threads if they are long."""
        results, show = {}, self.progress and bool(label)
        points = sum(len(self.framed.curves[key]) for key in keys)
        workers = self.workers if points > _LEAST_TO_SHARE * len(keys) else 1
        with progress_bar(label, len(keys), "curve", show=show, delay=3) as bar:
            for key, result in zip(keys, on_threads(job, keys, workers), strict=True):
                results[key] = result
                bar.update()
        return results

    def mapped(self, index: int) -> Curve:
        curve = self.framed.curves[index]
        if self.region.is_plain:
            return curve
        return self.region.standard(curve + self.framed.starts[index])[0]

    def driving(
        self, index: int, t_max: float, strength: float = 1, kind: Kind = "stretch"
    ) -> Driving:
        """Distort one curve and unzip it up to t_max. U is measured from its start."""
        start = self.framed.starts[index]
        points = self.framed.curves[index]
        if not self.region.is_plain:
            points = points + start
        elif callable(kind):  # which may depend on x itself
            points = points + start.real
        found = self.placement.driving(points, strength, kind, t_max, tree.TOLERANCE)
        return Driving(found.t, found.u - found.u[0])


def even_times(drivings: Collection[Driving], end: float) -> Floats:
    """The times of a clock that suits a bounded domain.

    There t races ahead as a curve nears its goal, so equal intervals of t would waste most steps.
    These intervals share the steps out as equal ones do in a half plane.
    """
    shares = (np.arange(1, N_TIMES + 1) / N_TIMES) ** 0.7
    logs = []
    for driving in list(drivings)[:: 1 + len(drivings) // 500]:
        t = np.minimum(driving.t, end)
        logs.append(np.log(np.interp(shares * (len(t) - 1), np.arange(len(t)), t) + 1e-200 * end))
    return np.minimum(np.exp(np.mean(logs, axis=0)), end)


def tenths_of(times: Floats) -> Floats:
    return times[N_TIMES // 10 - 1 :: N_TIMES // 10]


def with_even_intervals(u: Any, clock: Floats, last_time: float) -> Any:
    """Rescale U's increments as if their intervals were equal. Brownian motion stays what it was.

    The last axis of `u` holds U at the times of the clock.
    """
    intervals = np.maximum(np.diff(clock, prepend=0), 1e-200 * last_time)
    return np.cumsum(np.diff(u, prepend=0) * np.sqrt(last_time / len(clock) / intervals), axis=-1)


def read_on(drivings: Collection[Driving], clock: Floats) -> Floats:
    """Each driving function at the times of a clock, as if they were evenly spaced up to 1."""
    return with_even_intervals(np.array([np.interp(clock, d.t, d.u) for d in drivings]), clock, 1.0)
