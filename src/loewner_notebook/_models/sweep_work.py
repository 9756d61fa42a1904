"""The sampling of every point of a sweep, which is done when the first table needs it."""

import json
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd

from loewner import FewSamplesWarning
from loewner._shared import TESTS, Doubt
from loewner_batch import BlackBox, HasDigest, Workers, brief_interrupt, progress_bar

from . import caveats, kappas
from .agreement import DISAGREE
from .grid import Point
from .limits import limits_of
from .plan import Request, Sampling
from .point import METHODS, Measure, Observed
from .prepared import Prepared, prepare
from .statistics import means_of

Experiment = Callable[[Observed], Iterable[dict[str, Any]]]
Parts = dict[str, list[dict[str, Any]]]  # the rows of one point in each table
_KAPPAS = ["kappa", "error", "effective_kappa", "effective_error", "random_error", "allowance"]
_COUNTS = ["n_samples", "n_effective", "n_tested"]
COLUMNS = [*_KAPPAS, "rough_kappa", "rough_error", *_COUNTS, "last_time", "mean_steps", "domain"]
COLUMNS += [*TESTS, "cause", "caveats", "model"]
_DISAGREEMENT = Doubt(
    "methods_disagree",
    "Over the sizes of this series, the four methods do not give one value of kappa. So the curves "
    "are not SLE at these sizes, or their domain is not the one that was taken. A size at which "
    "that does not yet show has only an effective value.",
)


def _failed(error: Exception, name: str) -> Parts:
    doubt = Doubt("failed", str(error).removeprefix(f"{name}: ") or type(error).__name__)
    return {
        "sweep": [{"cause": "failed", "caveats": "failed", "domain": ""}],
        "sweep_methods": [
            {"method": m, "cause": "failed", "is_contradicted": False} for m in METHODS
        ],
        "sweep_caveats": [doubt._asdict()],
    }


def _with_statistics(row: dict[str, Any], means: dict[str, Any], point: Point) -> dict[str, Any]:
    """A statistic whose name is taken gets a longer one."""
    for name, (mean, error) in means.items():
        is_taken = {name, f"{name}_error"} & {*row, *point, *COLUMNS}
        column = f"statistic_{name}" if is_taken else name
        row = row | {column: mean, f"{column}_error": error}
    return row


class Work(HasDigest):
    """`where` names the cache, the workers, the scheduler and the room for curves.

    `size` is the argument of the points that is the size of the system, if there is one.
    """

    __name__, digest = "sweep", ""

    def __init__(
        self, points: list[Point], models: list[Any], requests: list[Request], sampling: Sampling,
        where: dict[str, Any], statistics: Any, size: str | None,
    ) -> None:  # fmt: skip
        self._points, self._models, self._requests = points, models, requests
        self._sampling, self._where, self._statistics = sampling, where, statistics
        self._size = size
        self._prepared: dict[int, Prepared] = {}  # the points that have not failed
        self._tables: dict[Measure, dict[str, pd.DataFrame]] = {}

    def _rows_at(self, place: int, measure: Measure, where: dict[str, Any]) -> Parts:
        """One point's rows in each table."""
        model = prepare(self._models[place], self._requests[place], self._sampling, where)
        observed = Observed(model)
        row, judgement = observed.row(measure), observed.examined.judgement
        if self._statistics:
            means = means_of(self._statistics, model, judgement.found.kept)
            row = _with_statistics(row, means, self._points[place])
        parts = {
            "sweep": [row],
            "sweep_methods": observed.values(row),
            "sweep_caveats": [doubt._asdict() for doubt in judgement.doubts],
            "sweep_curves": [model.whereabouts() | {"placement": json.dumps(model.plan.facts)}],
        }
        self._prepared[place] = model.with_where(self._where | {"progress": False})
        return parts

    def _try(self, place: int, measure: Measure, workers: Workers, bar: Any) -> Parts:
        """The same, or the cause of the point's failure."""
        model, done = self._models[place], [0]

        def advance(count: int) -> None:
            done[0] += count
            bar.update(count)

        try:
            where = self._where | {"progress": advance, "workers": workers}
            return self._rows_at(place, measure, where)
        except OSError:  # such as a full disk, which no other point would escape
            raise
        except Exception as error:
            return _failed(error, model.__name__)
        finally:
            bar.update(self._sampling.n_samples - done[0])
            if isinstance(model, BlackBox):
                model.rest()

    def _try_all(self, measure: Measure) -> list[Parts]:
        """The points share the workers. As many are in progress as there are workers."""
        workers, count = Workers(self._where["workers"]), len(self._points)
        boxes = [box for box in (*self._models, self._statistics) if isinstance(box, BlackBox)]
        pool = ThreadPoolExecutor(workers.count if all(box.may_share for box in boxes) else 1)
        bar = progress_bar("sweep", self._sampling.n_samples * count, "curve")
        try:
            with bar, brief_interrupt(self._where["cache"]):
                return list(pool.map(lambda k: self._try(k, measure, workers, bar), range(count)))
        finally:
            workers.stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
            for box in boxes:
                box.rest()

    def _joined(
        self, rows_by_place: Iterable[tuple[int, Iterable[dict[str, Any]]]]
    ) -> pd.DataFrame:
        return pd.DataFrame(
            self._points[place] | row | {"model": self._models[place].__name__}
            for place, rows in rows_by_place
            for row in rows
        )

    def _in_disagreeing_series(self, sweep: pd.DataFrame, values: pd.DataFrame) -> pd.Series:
        """Which points belong to a series of several sizes whose four values disagree."""
        others = [name for name in self._points[0] if name != self._size]
        limits, _ = limits_of(sweep, values, others, self._size, self._sampling.level)
        disagrees = ((limits.agreement == DISAGREE) & (limits.n_sizes > 1)).to_numpy()
        series = sweep.groupby(others, sort=False).ngroup() if others else [0] * len(sweep)
        return pd.Series(disagrees[series])

    def tables(self, measure: Measure) -> dict[str, pd.DataFrame]:
        """The tables `sweep`, `sweep_methods`, `sweep_caveats` and `sweep_curves`."""
        if measure in self._tables:
            return self._tables[measure]
        found = self._try_all(measure)
        tables = {
            name: self._joined(enumerate(parts.get(name, []) for parts in found))
            for name in ("sweep", "sweep_methods", "sweep_caveats", "sweep_curves")
        }
        doubts = tables["sweep_caveats"].reindex(columns=caveats.COLUMNS)
        if not self._prepared:
            raise ValueError(
                f"every point failed. The first was {doubts.model[0]}: {doubts.message[0]}"
            )
        columns = list(dict.fromkeys([*self._points[0], *COLUMNS, *tables["sweep"]]))
        sweep = tables["sweep"].reindex(columns=columns).astype(dict.fromkeys(_COUNTS, "Int64"))
        is_belied = self._in_disagreeing_series(sweep, tables["sweep_methods"]) & sweep.cause.eq("")
        tables["sweep"] = kappas.withheld(sweep, is_belied, _DISAGREEMENT.cause)
        further = caveats.as_table((model, *_DISAGREEMENT) for model in sweep.model[is_belied])
        tables["sweep_caveats"] = pd.concat([doubts.astype(str), further], ignore_index=True)
        self._tables[measure] = tables
        return tables

    def apply(self, experiment: Experiment, measure: Measure) -> pd.DataFrame:
        """The rows that an experiment yields at each point, whose samples are in the cache."""
        self.tables(measure)
        with warnings.catch_warnings(action="ignore", category=FewSamplesWarning):
            return self._joined(
                (k, experiment(Observed(m))) for k, m in sorted(self._prepared.items())
            )
