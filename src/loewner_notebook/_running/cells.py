"""The one parser of parameter cells. It reads their text, and runs none of it."""

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

PROFILES = ("quick", "paper")
UNKNOWN: Any = ...  # stands for a value that only running the cell could give

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


def is_by_profile(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {*PROFILES}


def _plain(node: ast.expr | None) -> Any:
    """The value of constants, of lists, tuples and dicts of them, and of arithmetic on them."""
    match node:
        case ast.Constant(value):
            return value
        case ast.List(items):
            return [_plain(item) for item in items]
        case ast.Tuple(items):
            return tuple(_plain(item) for item in items)
        case ast.Dict(keys, values):
            return dict(zip(map(_plain, keys), map(_plain, values), strict=True))
        case ast.Call(ast.Name("float"), [ast.Constant("nan" | "inf" | "-inf" as word)]):
            return float(word)  # which is how papermill writes these
        case ast.UnaryOp(sign, operand):
            return _ARITHMETIC[type(sign)](_plain(operand))
        case ast.BinOp(left, sign, right):
            return _ARITHMETIC[type(sign)](_plain(left), _plain(right))
    raise TypeError("not a plain value")


def keywords_in(arguments: str) -> dict[str, Any]:
    """The keywords of a call, given as text such as "(b=0.9, L=64)"."""
    try:
        call = ast.parse(f"function{arguments}", mode="eval").body
    except SyntaxError as error:
        raise ValueError(f"its arguments cannot be read: {error.msg}") from None
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.args:
        raise ValueError("its arguments must all have names, as in (b=0.9, L=64)")
    keywords: dict[str, Any] = {}
    for keyword in call.keywords:
        value = _value(keyword.value)
        if keyword.arg is None or value is UNKNOWN:
            raise ValueError(
                f"{ast.unparse(keyword)} is no plain value. Arguments are never executed: give a "
                "number, text in quotes, True, False, None or a list of those"
            )
        if keyword.arg in keywords:
            raise ValueError(f"the argument {keyword.arg} is given twice")
        keywords[keyword.arg] = value
    return keywords


def _value(node: ast.expr | None) -> Any:
    try:
        return _plain(node)
    except (TypeError, KeyError, ArithmeticError):
        keys = [_value(key) for key in node.keys] if isinstance(node, ast.Dict) else []
        return dict.fromkeys(PROFILES, UNKNOWN) if keys and {*keys} == {*PROFILES} else UNKNOWN


def statements(cell: str) -> list[tuple[str | None, Any]]:
    """The name and the value that each statement assigns. Other statements have no name."""
    found: list[tuple[str | None, Any]] = []
    for statement in ast.parse(re.sub(r"(?m)^[%!].*", "", cell)).body:  # less IPython's commands
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                found.append((name, _value(value)))
            case _:
                found.append((None, UNKNOWN))
    return found


def declarations(cell: str) -> dict[str, Any]:
    """Each name in a cell, with its dict of profiles if it has one, and else its last value."""
    declared: dict[str, Any] = {}
    for name, value in statements(cell):
        if name and (is_by_profile(value) or not is_by_profile(declared.get(name))):
            declared[name] = value
    return declared
