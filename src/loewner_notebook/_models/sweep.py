"""`Sweep`: one model at many values of its arguments, with a row of results for each."""

import functools
from types import SimpleNamespace
from typing import Any

import pandas as pd

from loewner._shared import TESTS, above

from .._running.parameters import literal
from .._study import Study
from . import caveats, kappas, options
from .grid import Point, checked_grid, models_at, points_of
from .labels import warn_of_unused
from .limits import limits_of
from .plan import Request
from .point import Measure
from .stand_ins import stand_ins
from .statistics import statistics_of
from .sweep_work import COLUMNS, Experiment, Work

_TAKEN = {*COLUMNS, "method", "finding", "agreement", "rejection"}
_OF_EARLIER_RELEASES = ("sweep", "sweep_caveats", "limits")  # their only tables


def _rows_in(work: Work, name: str, measure: Measure, /, **keys: Any) -> pd.DataFrame:
    """The keywords are there to tell one stored table from another."""
    return work.tables(measure)[name]


def _applied(work: Work, experiment: Experiment, measure: Measure, /, **keys: Any) -> pd.DataFrame:
    return work.apply(experiment, measure)


class Sweep:
    """One model at every combination of some values of its arguments, which is called a point.

    Each point takes the path of a model in notebook 2, with random numbers of its own. Its
    samples are cached by themselves, so a further value costs only the new points.

    Parameters
    ----------
    study : Study
        Its sizes supply the other parameters of the notebook your_model, such as `n_samples`.
    model : str or callable
        A function, as for `load_models`, or a path with a place for each argument, such as
        "runs/L{L}.npz".
    over : dict, optional
        A list of values for each argument.
    size_parameter : str, optional
        The argument that is the size of the system.

    Attributes
    ----------
    size : str or None
        The name of the size.
    others : list of str
        The names of the other arguments.
    labels : dict
        The text for each argument in figures, and for the model under the key None.
    """

    def __init__(
        self, study: Study, model: Any, over: Any = None, size_parameter: str | None = None
    ) -> None:
        self._study, self._size_parameter = study, size_parameter
        grid = checked_grid(over, size_parameter)
        points, read_options = points_of(grid), options.reader_options(study.size)
        requests = [self._request_at(point) for point in points]
        statistics = None
        if study.is_redrawing:
            models = list(stand_ins(study, "sweep").values())
        else:
            models = models_at(model, points, read_options, study.host.model_of)
            statistics = statistics_of(getattr(study.size, "statistics", None), study.host.model_of)
        study.host.keep_other_models("sweep", models)
        study.host.take_on([*models, statistics])

        column = {name: f"model_{name}" if name in _TAKEN else name for name in grid}
        self._grid = {column[name]: values for name, values in grid.items()}
        self.size = column.get(size_parameter or "")
        self.others = [name for name in self._grid if name != self.size]
        sampling, where = options.sampling_of(study.size), study.host.where_for(models)
        self._work = Work(
            points_of(self._grid), models, requests, sampling, where, statistics, self.size
        )
        self._measure: Any = None
        self._tables: dict[str, pd.DataFrame] = {}  # those that were made with that measure
        self._keys: dict[str, Any] = {
            "models": models,
            "over": list(grid.items()),
            "seed": study.size.seed,
        }
        self._keys |= sampling._asdict() | {
            "statistics": statistics,
            "size_parameter": size_parameter,
        }
        self._keys |= {key: getattr(study.size, key) for key in ("domain", "bounds", "last_time")}

        given, function = study.look.labels, models[0].__name__.partition("(")[0]
        warn_of_unused(given, {function: grid})
        for name in [*grid, *getattr(models[0], "arguments", {})]:
            if len(name) == 1 and name.isascii():  # a letter is set as mathematics
                given.setdefault(name, f"${name}$")
        self.labels: dict[str | None, str] = {column[n]: given.get(n, n) for n in grid}
        fixed = {k: v for k, v in getattr(models[0], "arguments", {}).items() if k not in grid}
        rest = ", ".join(f"{given.get(name, name)} = {value}" for name, value in fixed.items())
        self.labels[None] = given.get(function, function) + (f" with {rest}" if rest else "")

    def _request_at(self, point: Point) -> Request:
        """`last_time` and `bounds` may each be a dict, with a value for each size."""
        size = SimpleNamespace(**vars(self._study.size))
        for name in ("last_time", "bounds"):
            if isinstance(given := getattr(size, name), dict):
                by_size = {literal(key): value for key, value in given.items()}
                if (here := point.get(self._size_parameter or "")) not in by_size:
                    raise ValueError(f"{name} is a dict, so it needs a value for the size {here}")
                setattr(size, name, by_size[here])
        return options.request_of(size, [1.0], "stretch")

    def _table(self, name: str, experiment: Any) -> pd.DataFrame:
        """A stored table is not reused if a point failed, since the cause may have gone."""
        results = self._study.results
        is_new = results.is_redrawing and name not in _OF_EARLIER_RELEASES
        if is_new and "statistics" not in results.finished("sweep").record["parameters"]:
            return pd.DataFrame()
        is_whole = functools.partial(self._is_whole, name)
        return results.table(name, experiment, self._keys, is_whole)

    def _is_whole(self, name: str, table: pd.DataFrame) -> bool:
        if name in ("sweep_curves", "sweep_evidence"):  # where a point that failed has no row
            return bool(table.model.nunique() == len(self._keys["models"]))
        return not table.cause.eq("failed").any()

    def _from_the_samples(self, name: str) -> pd.DataFrame:
        if self._measure is None:
            raise ValueError("call table first, which samples the points")
        if name not in self._tables:
            experiment = functools.partial(_rows_in, self._work, name, self._measure)
            self._tables[name] = self._table(name, experiment)
        return self._tables[name]

    def table(self, measure: Measure) -> pd.DataFrame:
        """Sample every point, print the caveats, and store the tables `sweep` and `caveats`.

        Parameters
        ----------
        measure : callable
            It is given all the samples of U at the tenths of T, scaled so that T = 1, and a subset
            that is independent enough. It returns a dict with `kappa`, `error` and the p-values.

        Returns
        -------
        pandas.DataFrame
            A row for each point. The measure's fit is its `effective_kappa`. Where that is not the
            curves' kappa, `kappa` is empty and `cause` says why.
        """
        self._measure, self._tables = measure, {}
        table = kappas.upgraded(self._from_the_samples("sweep"))
        doubts = self._from_the_samples("sweep_caveats")
        self._from_the_samples("sweep_curves")
        self._study.host.note_the_cache()
        caveats.collect(self._study)
        caveats.show_by_cause(doubts)
        return table

    def methods(self) -> pd.DataFrame:
        """Store the table `sweep_methods`, with the value of each method at each point."""
        return self._from_the_samples("sweep_methods")

    def evidence(self, experiment: Experiment) -> pd.DataFrame:
        """Store the table `sweep_evidence`, with the rows that an experiment yields at each point.

        Parameters
        ----------
        experiment : callable
            It is given an object for one point. `u(count, share)` has each curve's U at `count`
            even times up to a share of T, scaled so that the last is 1. `far_apart` indexes the
            curves that a test may use, and `mean(values)` gives a mean and its error. `passage()`
            lists each angle, which curves pass to the left there, and Schramm's formula.

        Returns
        -------
        pandas.DataFrame
            Those rows, with a column for each argument.
        """
        self.methods()  # which refuses to go on before `table` is called
        return self._table(
            "sweep_evidence", functools.partial(_applied, self._work, experiment, self._measure)
        )

    def _at_infinity(self, name: str, sweep: pd.DataFrame) -> pd.DataFrame:
        study, values = self._study, self.methods()
        if study.is_redrawing:
            return self._table(name, None)
        values = values[values.model.isin(sweep.model)]
        limits, estimates = limits_of(sweep, values, self.others, self.size, study.size.level)
        table = limits if name == "limits" else estimates
        study.write(name, table, **self._keys)
        return table

    def limits(self, sweep: pd.DataFrame) -> pd.DataFrame:
        """Store the table `limits`: the limit of kappa, the agreement, and any rejection."""
        return self._at_infinity("limits", sweep)

    def estimates(self, sweep: pd.DataFrame) -> pd.DataFrame:
        """Store the table `estimates`: the limit of kappa by each of the four methods."""
        return self._at_infinity("estimates", sweep)

    def in_words(self, table: pd.DataFrame) -> list[str]:
        """The kappa of each row of `sweep` with its error, or why it is withheld."""
        return list(map(kappas.in_words, table.kappa, table.error, table.cause))

    def least_p_values(self, table: pd.DataFrame) -> pd.Series:
        """The least of the tests' p-values, for each row of `sweep`."""
        return table[TESTS].min(axis=1)

    def doubts(self, table: pd.DataFrame) -> str:
        """The caveats of a table's rows in short, to be added to a caption."""
        return caveats.in_caption_by_cause(table.caveats)

    def statistics(self, table: pd.DataFrame) -> list[str]:
        """The columns of `sweep` that hold the means of your own statistics."""
        own = [name for name in table if name not in (*COLUMNS, *self._grid)]
        return [name for name in own if f"{name}_error" in own]

    def exact(self, given: Any) -> dict[Any, float]:
        """Known values of kappa, by the value of the first argument that is not the size.

        `given` is one number for all, a list in the order of those values, or a dict by them.
        """
        given, values = literal(given), self._grid[self.others[0]] if self.others else [None]
        if isinstance(given, list | tuple):
            if len(given) != len(values):
                raise ValueError(f"exact needs {len(values)} values, one for each of {values}")
            given = dict(zip(values, given, strict=True))
        elif not isinstance(given, dict):
            given = dict.fromkeys(values, given)
        found = {key if key in values else literal(key): kappa for key, kappa in given.items()}
        if unknown := [key for key in found if key not in values]:
            raise ValueError(f"exact has a value for {unknown[0]!r}, which is not among {values}")
        return {key: above("exact", kappa) for key, kappa in found.items() if kappa is not None}
