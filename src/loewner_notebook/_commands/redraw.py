"""`loewner redraw`: a finished run's figures, captions and LaTeX, from its tables alone.

Each notebook's code is run in this process, with a `Study` that only reads tables.
"""

import contextlib
import io
from pathlib import Path
from typing import Any

from .._figures.look import look_of
from .._results import table_files
from .._running import notebook_files
from .._running.parameters import LOOK, REDRAWING, SETTINGS, literal, refuse_unknown
from .._running.run import Run
from .._running.stamp import Stamp, is_same_run, listed, stamp_of
from .._shipped_files import NOTEBOOKS, is_clone, script_of

_NEEDS_ITS_DATA = "your_curves"


def _tables_in(folder: Path) -> dict[str, table_files.Stored]:
    found = {path.stem: table_files.load(path, quietly=True) for path in folder.glob("data/*.csv")}
    return {name: stored for name, stored in sorted(found.items()) if stored}


def _from_its_notebook(path: Path) -> Stamp:
    """The stamp of a run by an earlier release, whose tables have none."""
    given = {name: literal(value) for name, value in notebook_files.last_parameters(path).items()}
    changed = {name: value for name, value in given.items() if name not in SETTINGS}
    return stamp_of(path.stem, given.get("profile", "paper"), changed, None)


def _runs_in(folder: Path) -> list[Stamp]:
    """The run of each notebook that has left tables in a folder.

    A table or two may be left from a run before the last, so the one with most tables counts.
    """
    if is_clone(folder):
        return [stamp_of(name, "paper", {}, None) for name in NOTEBOOKS if name != _NEEDS_ITS_DATA]
    stamps = [stored.record.get("run", {}) for stored in _tables_in(folder).values()]
    runs = []
    for name in NOTEBOOKS:
        own = [stamp for stamp in stamps if stamp.get("notebook") == name]
        counts = [sum(is_same_run(stamp, other) for other in own) for stamp in own]
        if own:
            runs.append(own[counts.index(max(counts))])
        elif stamps and (executed := folder / "notebooks" / f"{name}.ipynb").exists():
            runs.append(_from_its_notebook(executed))
    if not runs:
        raise ValueError(
            f"{folder} holds no finished run of a shipped notebook: it needs the tables in data/, "
            "and for a run of version 0.3 or earlier the executed notebook in notebooks/ too"
        )
    return runs


def _refuse_another_run(folder: Path, out: Path) -> None:
    """Refuse a folder whose own tables the figures would no longer show."""
    if is_clone(out):
        raise ValueError(f"{out} holds the committed results: give another folder")
    ours, theirs = _tables_in(folder), _tables_in(out)
    for name in sorted(ours.keys() & theirs.keys()):
        are_papers = {ours[name].record["profile"], theirs[name].record["profile"]} == {"paper"}
        if ours[name].text != theirs[name].text and not are_papers:
            raise ValueError(
                f"{out} holds the tables of another run, such as {name}.csv, whose figures would "
                f"be replaced. To draw those, use: loewner redraw {out}. Or give another folder"
            )


def _refuse_edited(notebook: str) -> None:
    """Refuse a parameter cell that no longer describes the committed tables."""
    script = script_of(notebook)
    namespace: dict[str, Any] = {"__file__": str(script)}
    exec(notebook_files.tagged(script, "parameters"), namespace)
    if changed := Run(namespace | {"profile": "paper", "out_dir": None}, notebook, {}).changed:
        raise ValueError(
            f"the parameter cell of {script.name} sets {listed(changed)}, but the committed tables "
            "were made without that. Undo it to redraw them, or draw your own run with "
            "loewner redraw and its folder"
        )


def _is_needed(cell: Any) -> bool:
    """Whether a cell is code that may bear on a figure."""
    is_aside = {"solution", "demonstration"} & set(cell.metadata.get("tags", []))
    return cell.cell_type == "code" and not (is_aside and "study.save(" not in cell.source)


def _draw(stamp: Stamp, folder: Path, out: Path, given: dict[str, Any]) -> None:
    script = script_of(stamp["notebook"])
    namespace: dict[str, Any] = {
        "__name__": "__main__",
        "__file__": str(script),
        REDRAWING: stamp | {"out": out},
    }
    parameters = {
        "profile": stamp["profile"],
        "out_dir": str(folder),
        "labels": stamp.get("labels"),
    }
    parameters |= stamp["changed"] | given
    for cell in filter(_is_needed, notebook_files.read(script).cells):
        with contextlib.redirect_stdout(io.StringIO()):
            exec(compile(cell.source, f"a cell of {script.stem}", "exec"), namespace)
        if "parameters" in cell.metadata.get("tags", []):
            namespace |= {name: value for name, value in parameters.items() if name in namespace}


def redraw_runs(folder: Path, out: Path, given: dict[str, Any]) -> None:
    """Draw every run in a folder again. `given` holds parameters of the look."""
    refuse_unknown(list(given), [*LOOK, "exact"])
    look_of(given)
    runs = _runs_in(folder)
    if is_clone(folder):
        for stamp in runs:
            _refuse_edited(stamp["notebook"])
    if out.resolve() != folder.resolve():
        _refuse_another_run(folder, out)
    for stamp in runs:
        if stamp["notebook"] == _NEEDS_ITS_DATA:
            print(f"== {_NEEDS_ITS_DATA} draws from the data themselves, so run it again instead")
            continue
        print(f"== {stamp['notebook']}", flush=True)
        _draw(stamp, folder, out, given)
    print(f"== the figures are in {out / 'figures'}")
