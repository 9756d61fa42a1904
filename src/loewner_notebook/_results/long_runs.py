"""A run's samples and other long computations, which are cached in chunks."""

from typing import Any

import pandas as pd

from loewner import Samples, sample_driving
from loewner._shared import Floats
from loewner_batch import Computation, Fingerprint, Task, run_chunks, to_json, versions_among

from .._models.prepared import Prepared
from . import table_files
from .results import fresh_fingerprint


class LongRuns:
    """The part of a `Study` that samples. `where` names the cache, workers and scheduler."""

    def __init__(self, where: dict[str, Any]) -> None:
        self._where = where
        self._timings: set[str] = set()

    def sample(self, model: Any, n_samples: int, times: Floats, **options: Any) -> Samples:
        """Call `loewner.sample_driving` with this run's cache, workers and scheduler."""
        if isinstance(model, Prepared):
            return model.sample(n_samples, times, **(self._where | options))
        fresh_fingerprint(model)
        return sample_driving(model, n_samples, times, **(self._where | options))

    def chunks(
        self, task: Task, count: int, /, *, timed: bool = False, **parameters: Any
    ) -> pd.DataFrame:
        """Run a long computation in numbered parts, each of which is saved as it finishes.

        Parameters
        ----------
        task : callable
            A generator, `task(index, **parameters)`, that yields rows as dicts. A cell may hold an
            array. Its parts are reused on the same terms as a table.
        count : int
            The number of parts.
        timed : bool
            Whether to run the parts one at a time, on this machine. Under `recompute` they are
            timed again, unless they belong to a recomputation that was interrupted.
        **parameters
            The keywords for the task.

        Returns
        -------
        pandas.DataFrame
            The rows of all the parts, in order.
        """
        machine = table_files.processor() if timed else ""
        where = dict(self._where, workers=1, scheduler=None) if timed else self._where
        code = fresh_fingerprint(task)
        revision, reached = code.digest + machine, code.reached + Fingerprint(parameters).reached
        timing = revision + to_json(parameters)  # several tables may be made from one timing
        name, numerics = getattr(task, "__name__", "task"), versions_among(reached)
        work = Computation(name, task, parameters, [None] * count, revision, numerics, reached)
        is_afresh = bool(timed and where["recompute"] and timing not in self._timings)
        columns = run_chunks(work, afresh=is_afresh, **where)
        self._timings.add(timing)
        return pd.DataFrame({k: v if v.ndim == 1 else list(v) for k, v in columns.items()})
