"""The text for models and their arguments in figures, captions and LaTeX."""

import sys
from collections.abc import Mapping
from typing import Any

from loewner._shared import MODELS

from .._figures.style import LABELS


def _without_spaces(text: str) -> str:
    return "".join(text.split())


def label_of(name: str, arguments: Mapping[str, Any], labels: Mapping[str, str]) -> str:
    """The user's label for a whole name, or else the name with the labels of its parts."""
    for key, text in labels.items():
        if _without_spaces(key) == _without_spaces(name):
            return text
    if name in MODELS:
        return LABELS.get(name, name)
    function, bracket, rest = name.partition("(")
    for argument in arguments.keys() & labels.keys():
        for before in ("(", ", "):
            rest = f"({rest}".replace(f"{before}{argument}=", f"{before}{labels[argument]}=")[1:]
    return labels.get(function, function) + bracket + rest


def warn_of_unused(labels: Mapping[str, str], models: Mapping[str, Mapping[str, Any]]) -> None:
    """`models` holds the arguments of each model."""
    known = [
        part for name, arguments in models.items() for part in (name.partition("(")[0], *arguments)
    ]
    allowed = set(map(_without_spaces, [*known, *models]))
    for key in labels:
        if _without_spaces(key) not in allowed:
            names = ", ".join(dict.fromkeys(known))
            print(f"Warning: labels has {key!r}, which is none of {names}.", file=sys.stderr)
