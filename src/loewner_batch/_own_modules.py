"""The user's modules in this process, which Python does not import again after an edit."""

import dis
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from ._fingerprint import is_installed
from ._watching import file_digest, own_modules

_as_first_seen: dict[Path, tuple[Any, str]] = {}  # the module of each file, and the file's digest


def _imported_by(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname == "IMPORT_NAME":
            yield step.argval
        elif step.argval == "import_module":
            yield "__main__"  # which stands for a module that may be the user's
        elif isinstance(step.argval, CodeType):
            yield from _imported_by(step.argval)


def imports_own_modules(reached: list[Any]) -> bool:
    """Whether a function imports a module of the user's as it runs, which no fingerprint shows."""
    functions = [value for value in reached if isinstance(value, FunctionType)]
    own = [found for found in functions if not is_installed(found.__globals__.get("__name__"))]
    return any(not is_installed(name) for found in own for name in _imported_by(found.__code__))


def forget_edited_modules() -> list[Path]:
    """If any module's file has been edited since the last look, forget all the user's modules.

    The next import then reads them again. Returns the edited files.
    """
    modules, edited = own_modules(), []
    for name, path in modules.items():
        module, now = sys.modules[name], file_digest(path)
        seen, before = _as_first_seen.get(path, (None, now))
        _as_first_seen[path] = module, now
        if seen is module and before != now:
            edited.append(path)
            Path(getattr(module, "__cached__", None) or f"{path}c").unlink(missing_ok=True)
    if edited:
        for name in modules:
            del sys.modules[name]
        importlib.invalidate_caches()
    return edited
