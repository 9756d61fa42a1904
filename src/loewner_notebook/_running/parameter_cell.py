"""What a notebook's parameter cell declares. It is read as text, since papermill overwrites it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._shipped_files import NOTEBOOKS, committed_text, script_of
from .cells import declarations, is_by_profile
from .notebook_files import tagged_in_script
from .parameters import INJECTED, refuse_unknown

Declared = dict[str, Any]


def has_sizes(declared: Declared) -> bool:
    return any(map(is_by_profile, declared.values()))


def _in_cell(cell: str) -> Declared:
    try:
        return declarations(cell)
    except SyntaxError:  # IPython remembers a mistyped cell too
        return {}


def _in_script(text: str) -> Declared:
    return _in_cell(tagged_in_script(text, "parameters"))


def _in_history(cells: list[str]) -> Declared:
    """The last parameter cell that was run. It is known by setting `profile` and something else.

    Papermill only warns of a name that the cell lacks, so that is refused here.
    """
    found: Declared = {}
    for cell, following in zip(cells, [*cells[1:], ""], strict=True):
        if "profile" not in cell or cell.startswith(INJECTED):
            continue
        declared = _in_cell(cell)
        if "profile" not in declared:
            continue
        if following.startswith(INJECTED):
            refuse_unknown(list(_in_cell(following)), list(declared))
        if has_sizes(declared) or (len(declared) > 1 and not has_sizes(found)):
            found = declared
    return found


def as_running(namespace: Mapping[str, Any], notebook: str) -> Declared:
    """The declarations of the notebook or the script that has this namespace."""
    if namespace.get("In"):  # the cells that IPython has run
        return _in_history(namespace["In"])
    script = Path(namespace.get("__file__") or "")
    if not script.is_file() and notebook in NOTEBOOKS:
        script = script_of(notebook)
    return _in_script(script.read_text("utf-8", "replace")) if script.is_file() else {}


def as_shipped(notebook: str) -> Declared:
    """The committed declarations of the shipped notebook of this name, if there is one."""
    return _in_script(committed_text(notebook)) if notebook in NOTEBOOKS else {}
