"""Keeping numba's cache from giving a user's function the values of an earlier run.

Numba freezes the global values and the other functions that a function uses, and notices only an
edit to its own file. So each of the user's functions is cached under its fingerprint.
"""

import functools
from typing import Any

from ._fingerprint import fingerprint, is_installed


@functools.cache
def guard_numba_cache() -> None:
    from numba.core import caching

    cache: Any = caching.Cache
    load = cache.load_overload  # which numba calls before it compiles and saves

    def load_overload(self: Any, *arguments: Any) -> Any:
        if not is_installed(self._py_func.__module__):
            name = f"{self._impl.filename_base}.{fingerprint(self._py_func)}"
            stamp = self._impl.locator.get_source_stamp()
            self._cache_file = caching.IndexDataCacheFile(self._cache_path, name, stamp)
        return load(self, *arguments)

    cache.load_overload = load_overload
