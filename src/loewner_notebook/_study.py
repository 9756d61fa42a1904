"""`Study`, which joins a run's parameters to its tables, its samples and its figures."""

import json
import re
from collections.abc import Collection, Mapping
from types import ModuleType, SimpleNamespace
from typing import Any

from loewner._shared import finite
from loewner_batch import InOwnProcesses, KeptCurves, is_installed, to_json

from ._figures.figures import Figures
from ._figures.look import USUAL_WIDTH, look_of
from ._figures.style import has_own_matplotlibrc, use_style
from ._models.functions import GivenFunction, as_it_is_now
from ._models.options import LateAssignments
from ._models.variables import variables_of
from ._results import table_files
from ._results.long_runs import LongRuns
from ._results.published import Published
from ._results.results import Results
from ._results.set_aside import copy_aside
from ._running.parameters import REDRAWING, SETTINGS, as_list, literal, usual_folder
from ._running.run import Run
from ._running.stamp import listed, stamp_of
from ._shipped_files import NOTEBOOKS, committed_text, is_clone

_USUAL_GIGABYTES = 2  # of curves that a run may keep


class Study(Results, Published, LongRuns, Figures):
    """One run of a notebook: its sizes, its stored tables and its figures.

    Parameters
    ----------
    namespace : mapping
        The notebook's `globals()`, once its parameters are set. A size is declared in the parameter
        cell, as `n = {"quick": 10, "paper": 1000}`. A plain value that is given to it later
        overrides both profiles, unless it is None. The outcome is in `size`.
    brief : bool
        By default a study prints its sizes, and a line for each table. A brief one says only
        whether the run is reduced or changed, and whether stored tables are reused or stale.
    notebook : str, optional
        The notebook's name, for the metadata of its figures. Under the name of a shipped notebook,
        any parameter that differs from the committed one marks the run as changed.
    **sizes
        Sizes may instead be declared here, as `n=(10, 1000)`, with `n = None` in that cell.

    Attributes
    ----------
    is_redrawing : bool
        Whether `loewner redraw` is running the notebook, so that tables are only read.

    Examples
    --------
    >>> study = loewner_notebook.Study({"profile": "quick", "out_dir": "run"}, n=(10, 1000))
    Profile quick: a REDUCED run
    n=10
    """

    def __init__(
        self,
        namespace: Mapping[str, Any],
        *,
        brief: bool = False,
        notebook: str = "",
        **sizes: tuple[Any, Any],
    ) -> None:
        run = Run(namespace, notebook, sizes)
        self.profile, self.size = run.profile, SimpleNamespace(**run.sizes)
        Results.__init__(self, namespace, run.out_dir, run.scale, brief, has_sizes=bool(run.sizes))
        where: dict[str, Any] = {"cache": run.cache, "recompute": self._recompute}
        where["workers"] = self.setting("workers", int)
        where["scheduler"] = literal(namespace.get("scheduler")) or None
        LongRuns.__init__(self, where)

        self._look, self._notebook, self._changed = look_of(run.look), notebook, run.changed
        self._run = namespace.get(REDRAWING) or stamp_of(
            notebook, run.profile, run.changed | run.options, self._look.labels
        )
        self._stamp = self._run if notebook and not is_clone(run.out_dir) else None
        own_look = {k: v for k, v in run.look.items() if v not in (None, USUAL_WIDTH)}
        self._options = run.options | own_look
        items = [item for value in run.sizes.values() for item in as_list(value)]
        self._users_variables = dict(namespace) if any(map(callable, items)) else {}
        use_style(self._look.style, self._look.font_size)
        if run.sizes:
            run.announce(brief)
        if self._look.style is None and has_own_matplotlibrc():
            print("The house style overrides your matplotlibrc. Give that file as style to use it.")

    def _script(self) -> str:
        return committed_text(self._notebook) if self._notebook in NOTEBOOKS else ""

    def _model_of(self, function: Any) -> GivenFunction:
        """A function from a cell, with the variables that it read before the set-up."""
        modules = [value for value in self._namespace.values() if isinstance(value, ModuleType)]
        function = as_it_is_now(function, any(not is_installed(m.__name__) for m in modules))
        variables = variables_of(function, self._namespace, self._users_variables, self._script())
        return GivenFunction(function, variables)

    def _take_on(self, models: list[Any]) -> None:
        """Give the models their logs. From now on, say so if a variable of theirs is set again."""
        for model in models:
            if isinstance(model, InOwnProcesses):
                model.logs = self.out_dir.absolute() / "logs"
        kept = [model.variables for model in models if isinstance(model, GivenFunction)]
        names = [*vars(self.size), *SETTINGS]
        self._reminder = LateAssignments(self._namespace, names, kept, self._script()).report

    def _for_models(self, models: Collection[Any]) -> dict[str, Any]:
        """Where the models are sampled. They share the room for curves equally."""
        given = literal(self._namespace.get("keep_curves"))
        gigabytes = _USUAL_GIGABYTES if given is None else finite("keep_curves", given)
        if gigabytes < 0:
            raise ValueError(f"keep_curves must be 0 or more gigabytes, not {given!r}")
        cache = self._where["cache"].expanduser().absolute()
        return self._where | {"kept": KeptCurves(cache, 1e9 * gigabytes / len(models))}

    def _keep_other_models(self, table: str, models: list[Any]) -> None:
        """Copy the results to the folder `earlier`, if a table has a model that this run lacks."""
        stored = table_files.load(self.out_dir / "data" / f"{table}.csv", quietly=True)
        if stored is None or self.is_redrawing:
            return
        parameters = stored.record["parameters"]
        before = parameters.get("models") or [parameters.get("model")]
        if lost := [name for name in before if name not in json.loads(to_json(models))]:
            name = re.split(r"[ (]", str(lost[0]))[0]
            folder = copy_aside(self.out_dir, self._notebook, name, parameters)
            print(f"The results for {name} are kept in the folder earlier/{folder.name}.")

    def _origin(self) -> str:
        profile = self._provenance(self._sources)["profile"]
        changed = listed(self._changed | self._options) or "nothing"
        return f"notebook: {self._notebook or 'unnamed'}; profile: {profile}; changed: {changed}"

    def _about_the_run(self) -> str:
        """A changed run's captions give its sizes, and its parameters go into a comment."""
        if not (self._has_sizes or self._sources):
            return ""
        if self._changed:
            is_own = usual_folder("paper", self._changed).name != "paper"
            return "From a reduced run." if self.profile == "quick" and not is_own else ""
        scale = self._scale if self._has_sizes else self._provenance(self._sources)["profile"]
        kind = {"paper": "the full-size run", "quick": "a reduced run"}.get(scale)
        return f"From {kind or 'reduced or changed runs'}."
