"""The global variables of a model that is defined in a cell, which the notebook must not change."""

import ast
import contextlib
import functools
import re
import threading
from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any

from loewner_batch import Fingerprint, outer_names

from .._running.cells import UNKNOWN, statements

_ABSENT = object()
_SWAPPING = threading.Lock()
_users: dict[tuple[int, str], int] = {}  # how many calls need each variable in place
_displaced: dict[tuple[int, str], Any] = {}  # the notebook's own values, meanwhile


class KeptVariables:
    """A model's variables, which take the place of the notebook's while the model runs."""

    def __init__(self, namespace: Any = None, values: Mapping[str, Any] | None = None) -> None:
        self.namespace, self.values = namespace, dict(values or {})

    @contextlib.contextmanager
    def in_place(self) -> Iterator[None]:
        keys = {name: (id(self.namespace), name) for name in self.values}
        with _SWAPPING:
            for name, key in keys.items():
                _users[key] = _users.get(key, 0) + 1
                outer = self.namespace.get(name, _ABSENT)
                if _users[key] == 1 and outer is not self.values[name]:
                    _displaced[key], self.namespace[name] = outer, self.values[name]
        try:
            yield
        finally:
            with _SWAPPING:
                for name, key in keys.items():
                    self.values[name] = self.namespace[name]  # the model may have assigned to it
                    _users[key] -= 1
                    if not _users[key] and key in _displaced:
                        self._put_back(name, _displaced.pop(key))

    def _put_back(self, name: str, value: Any) -> None:
        if value is _ABSENT:
            del self.namespace[name]
        else:
            self.namespace[name] = value


@functools.lru_cache
def _statements(cell: str) -> list[ast.stmt]:
    try:
        return ast.parse(re.sub(r"(?m)^[%!].*", "", cell)).body
    except SyntaxError:  # a mistyped cell is remembered too
        return []


def _bound_by(node: ast.AST) -> set[str]:
    """The global names that a statement assigns."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.partition(".")[0]}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    if isinstance(node, ast.comprehension | ast.Lambda):
        return set()
    return set().union(*map(_bound_by, ast.iter_child_nodes(node)))


def names_bound_in(script: str) -> set[str]:
    return set().union(*map(_bound_by, _statements(script)))


def _overwritten(history: list[str], script: str) -> dict[str, Any]:
    """The user's variables that the notebook's own statements have since assigned to.

    Each has the value that the user gave it, if that was a plain one. Of the cell that is running,
    only the imports have been executed.
    """
    shipped = {ast.unparse(statement) for statement in _statements(script)}
    executed = [statement for cell in history[:-1] for statement in _statements(cell)]
    executed += [s for c in history[-1:] for s in _statements(c) if "import " in ast.unparse(s)]
    users: dict[str, Any] = {}
    lost = set()
    for statement in executed:
        names, text = _bound_by(statement), ast.unparse(statement)
        if text in shipped:
            lost |= names & users.keys()
        elif not isinstance(statement, ast.Import | ast.ImportFrom):
            ((assigned, value),) = statements(text)
            users |= {name: value if name == assigned else UNKNOWN for name in names}
            lost -= names
    return {name: users[name] for name in lost}


def variables_of(
    function: Any, namespace: Any, before: Mapping[str, Any], script: str
) -> KeptVariables:
    """What a function reads of a notebook's variables, as the user left them.

    `before` holds the variables from before the notebook's set-up, and `script` is its own text.
    """
    lost = _overwritten(list(namespace.get("In") or []), script) if script else {}
    values = dict(before) | {name: value for name, value in lost.items() if value is not UNKNOWN}
    with KeptVariables(namespace, values).in_place():
        functions = [
            value for value in Fingerprint(function).reached if isinstance(value, FunctionType)
        ]
    own = [found for found in functions if found.__globals__ is namespace]
    names = {chain[0] for found in own for chain in outer_names(found.__code__)}
    names -= {name for found in own for name in found.__code__.co_freevars}
    if unknown := sorted(name for name in names & lost.keys() if lost[name] is UNKNOWN):
        raise ValueError(
            f"your model reads the variable {unknown[0]}, which this notebook has overwritten "
            "since your cell set it. Run your cell again after the parameter cell, or rename it"
        )
    return KeptVariables(namespace, {name: values[name] for name in names if name in values})
