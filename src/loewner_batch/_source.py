"""What a function of the user's says, and which names it takes from outside itself."""

import ast
import contextlib
import dis
import functools
import linecache
import re
import threading
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

# Our packages go by one name, so that a function can move between them and leave results valid.
OUR_PACKAGES = {"loewner", "loewner_batch", "loewner_check", "loewner_notebook"}
_LOADS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF"}
_PARSING = threading.Lock()  # ast.parse is not thread-safe in Python 3.11


def canonical(name: str) -> str:
    return "loewner" if name in OUR_PACKAGES else name


def _syntax(node: Any) -> Any:
    """A syntax tree as nested lists, in the same form for every version of Python.

    Docstrings and empty fields are left out.
    """
    if isinstance(node, list):
        return [tree for tree in map(_syntax, node) if tree != []]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return []
    if isinstance(node, ast.Name):
        node = ast.Name(canonical(node.id), node.ctx)
    fields = [(name, _syntax(value)) for name, value in ast.iter_fields(node)]
    fields = [
        field for field in fields if field != ("is_lazy", 0)
    ]  # Python 3.15 adds it to imports
    if isinstance(node, ast.JoinedStr):
        fields = [("values", _syntax([v for v in node.values if getattr(v, "value", 1) != ""]))]
    return [type(node).__name__, *(field for field in fields if field[1] not in (None, []))]


def syntax_of(text: str | bytes) -> Any:
    """A whole file's code, without its comments, docstrings and layout."""
    with _PARSING:
        return _syntax(ast.parse(text))


@functools.lru_cache(maxsize=4)
def _compiled_in(text: str) -> list[CodeType]:
    """The code of every function in a script, to tell whether it is that of one that is running."""

    def within(parent: CodeType) -> Iterator[CodeType]:
        for child in parent.co_consts:
            if isinstance(child, CodeType):
                yield from (child, *within(child))

    with warnings.catch_warnings(action="ignore"):  # they were given when it was first compiled
        return list(within(compile(text, "", "exec", dont_inherit=True)))


@functools.lru_cache(maxsize=4)
def _functions_in(text: str) -> list[ast.AST]:
    nodes = ast.walk(ast.parse(text))
    return [node for node in nodes if isinstance(node, ast.FunctionDef | ast.Lambda)]


def _defines(node: ast.AST, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first = node.decorator_list[0] if node.decorator_list else node
        return (node.name, first.lineno) == (code.co_name, code.co_firstlineno)
    if not isinstance(node, ast.Lambda):
        return False
    if (code.co_name, code.co_firstlineno) != ("<lambda>", node.lineno):
        return False
    starts = [
        (line, column) for line, _, column, end in code.co_positions() if line and column and end
    ]
    span = (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)
    return all(span[0] <= start <= span[1] for start in starts)  # a line may have several


def names_in(code: CodeType) -> set[str]:
    """The names that code uses, those of attributes and in inner functions included."""
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return {code.co_name, *code.co_names}.union(*map(names_in, inner))


def outer_names(code: CodeType) -> Iterator[tuple[str, ...]]:
    """Each name that code takes from outside, with the attributes that follow: `size.seed`."""
    chain: tuple[str, ...] = ()
    for step in dis.get_instructions(code):
        if chain and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            chain += (step.argval,)
        elif step.opname != "EXTENDED_ARG":
            if chain:
                yield chain
            is_outer = step.opname in _LOADS and step.argval not in code.co_cellvars
            chain = (step.argval,) if is_outer else ()
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from (
                chain for chain in outer_names(constant) if chain[0] not in code.co_cellvars
            )
        elif isinstance(constant, str):  # as in DataFrame.query("n > @size.least")
            yield from (tuple(name.split(".")) for name in re.findall(r"@(\w[\w.]*)", constant))


def definitions(function: FunctionType) -> list[Any]:
    """The syntax trees of the definitions that begin on the same line as a function.

    A file may be edited while its old code runs. So the list is empty for a function of a module,
    and for a function of a script whose text no longer matches it.
    """
    code = function.__code__
    if function.__globals__.get("__name__") != "__main__":
        return []
    text = "".join(linecache.getlines(code.co_filename))
    is_cell = linecache.cache.get(code.co_filename, ())[1:2] == (None,)  # it has no file's date
    with _PARSING, contextlib.suppress(SyntaxError):
        if is_cell or code in _compiled_in(text):
            return [_syntax(node) for node in _functions_in(text) if _defines(node, code)]
    return []
