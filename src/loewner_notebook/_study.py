"""`Study`, which joins a run's parameters to its tables, its samples and its figures."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from ._figures.figures import Figures
from ._figures.look import USUAL_WIDTH, look_of
from ._figures.style import has_own_matplotlibrc, use_style
from ._models.host import Host
from ._results.long_runs import LongRuns
from ._results.published import Published
from ._results.results import Results
from ._running.parameters import REDRAWING, literal, usual_folder
from ._running.run import Run
from ._running.stamp import listed, stamp_of
from ._shipped_files import is_clone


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
        self._host = Host(run, namespace, where)
        self._reminder = self._host.report_late_assignments
        use_style(self._look.style, self._look.font_size)
        if run.sizes:
            run.announce(brief)
        if self._look.style is None and has_own_matplotlibrc():
            print("The house style overrides your matplotlibrc. Give that file as style to use it.")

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
