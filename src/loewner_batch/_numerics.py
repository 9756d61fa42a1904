"""Declared versions of the numerical code, which are stored with every table and chunk.

Each folder of numerical code has a dict `NUMERICS` in its `__init__.py`, which gives its own
version and those of the folders that it calls. A file may have a dict of its own instead. Raise a
version whenever the same input comes to give other numbers. The tests in the files
`test_pinned*.py` fail until that is done.
"""

import sys
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from ._fingerprint import HasDigest, is_ours

Versions = dict[str, int]


def _declared_by(module: str) -> Versions:
    """The versions that a module declares, or else those of its folder."""
    folder = ".".join(module.split(".")[:2])
    found = [getattr(sys.modules.get(name), "NUMERICS", None) for name in (module, folder)]
    return found[0] or found[1] or {}


def versions_among(reached: Iterable[Any]) -> Versions:
    """The present versions of the numerical code among the values that a function reaches."""
    versions: Versions = {}
    for value in reached:
        if isinstance(value, ModuleType):
            if value.__name__ == "loewner":  # used whole, as in getattr(loewner, name)
                versions |= _declared_by("loewner._models") | _declared_by("loewner._statistics")
        elif isinstance(value, HasDigest):  # a user's model, in a wrapper of ours
            continue
        elif is_ours(module := getattr(value, "__module__", None)):
            versions |= _declared_by(str(module))
    return versions
