"""`Host`: what a notebook's run provides for the user's own models."""

import json
import re
from collections.abc import Collection, Mapping
from types import ModuleType
from typing import Any

from loewner._shared import finite
from loewner_batch import InOwnProcesses, KeptCurves, is_installed, to_json, write_text

from .._results import table_files
from .._results.finished_run import CACHE_NOTE
from .._results.set_aside import copy_aside
from .._running.parameters import REDRAWING, SETTINGS, as_list, literal
from .._running.run import Run
from .._shipped_files import NOTEBOOKS, committed_text, is_clone
from .functions import GivenFunction, as_it_is_now
from .options import LateAssignments, check_for_mixed_names
from .variables import variables_of

_USUAL_GIGABYTES = 2  # of curves that a run may keep


class Host:
    """The notebook's variables, a folder for logs, and room in the cache.

    `where` names the run's cache, workers and scheduler.
    """

    def __init__(self, run: Run, namespace: Mapping[str, Any], where: dict[str, Any]) -> None:
        self._run, self._namespace, self._where = run, namespace, where
        items = [item for value in run.sizes.values() for item in as_list(value)]
        self._before_the_set_up = dict(namespace) if any(map(callable, items)) else {}
        self._late: LateAssignments | None = None

    def _script(self) -> str:
        return committed_text(self._run.notebook) if self._run.notebook in NOTEBOOKS else ""

    def is_overridden(self, size: str) -> bool:
        """Whether a size has been given a plain value, in place of that of its profile."""
        return not isinstance(self._namespace.get(size), dict | None)

    def model_of(self, function: Any) -> GivenFunction:
        """A function from a cell, with the variables that it read before the set-up."""
        modules = [value for value in self._namespace.values() if isinstance(value, ModuleType)]
        function = as_it_is_now(function, any(not is_installed(m.__name__) for m in modules))
        variables = variables_of(function, self._namespace, self._before_the_set_up, self._script())
        return GivenFunction(function, variables)

    def take_on(self, models: list[Any]) -> None:
        """Give the models their logs, and begin to watch the variables that they depend on."""
        for model in models:
            if isinstance(model, InOwnProcesses):
                model.logs = self._run.out_dir.absolute() / "logs"
        kept = [model.variables for model in models if isinstance(model, GivenFunction)]
        names, script = [*self._run.sizes, *SETTINGS], self._script()
        check_for_mixed_names(self._namespace, self._run, kept, script)
        self._late = LateAssignments(self._namespace, names, kept, script)

    def report_late_assignments(self) -> None:
        if self._late is not None:
            self._late.report()

    def where_for(self, models: Collection[Any]) -> dict[str, Any]:
        """Where the models are sampled. They share the room for curves equally."""
        given = literal(self._namespace.get("keep_curves"))
        gigabytes = _USUAL_GIGABYTES if given is None else finite("keep_curves", given)
        if gigabytes < 0:
            raise ValueError(f"keep_curves must be 0 or more gigabytes, not {given!r}")
        cache = self._where["cache"].expanduser().absolute()
        return self._where | {"kept": KeptCurves(cache, 1e9 * gigabytes / len(models))}

    def note_the_cache(self) -> None:
        """Leave word of where the cache is, for `open_run`, unless it is in the usual place."""
        out_dir, cache = self._run.out_dir, self._where["cache"].expanduser().absolute()
        if REDRAWING in self._namespace or is_clone(out_dir):
            return
        if cache == (out_dir / "cache").absolute():
            (out_dir / CACHE_NOTE).unlink(missing_ok=True)
        else:
            write_text(out_dir / CACHE_NOTE, str(cache))

    def keep_other_models(self, table: str, models: list[Any]) -> None:
        """Copy the results to the folder `earlier`, if a table has a model that this run lacks."""
        out_dir = self._run.out_dir
        stored = table_files.load(out_dir / "data" / f"{table}.csv", quietly=True)
        if stored is None or REDRAWING in self._namespace:
            return
        parameters = stored.record["parameters"]
        before = parameters.get("models") or [parameters.get("model")]
        if lost := [name for name in before if name not in json.loads(to_json(models))]:
            name = re.split(r"[ (]", str(lost[0]))[0]
            folder = copy_aside(out_dir, self._run.notebook, name, parameters)
            print(f"The results for {name} are kept in the folder earlier/{folder.name}.")
