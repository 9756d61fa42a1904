"""Keeping numba's cache from giving a user's function the values of an earlier run.

Numba freezes the global values and the other functions that a function uses, and notices only an
edit to its own file. So each of the user's functions is cached under its fingerprint.
"""

import functools
import sys
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

from ._fingerprint import fingerprint, is_installed

_CACHING = "numba.core.caching"


def _guard(caching: Any) -> None:
    cache: Any = caching.Cache
    load = cache.load_overload  # which numba calls before it compiles and saves

    def load_overload(self: Any, *arguments: Any) -> Any:
        if not is_installed(self._py_func.__module__):
            name = f"{self._impl.filename_base}.{fingerprint(self._py_func)}"
            stamp = self._impl.locator.get_source_stamp()
            self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, stamp)
        return load(self, *arguments)

    cache.load_overload = load_overload


class _OnImport:
    """Guards the cache as numba is imported, so that a model without numba need not wait for it."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != _CACHING:
            return None
        spec: Any = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_guard(module: Any) -> None:
            execute(module)
            _guard(module)

        spec.loader.exec_module = execute_and_guard
        return spec


@functools.cache
def guard_numba_cache() -> None:
    if _CACHING in sys.modules:
        _guard(sys.modules[_CACHING])
    else:
        sys.meta_path.insert(0, _OnImport())
