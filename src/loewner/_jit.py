"""The one decorator through which every numba kernel is compiled and cached."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic


@functools.cache
def _cache_folder(sources: Path) -> str | None:
    """A writable folder named after the contents of `sources`, or None if there is none.

    Numba notices an edit to a kernel's own file but not to the files of the kernels it
    calls. Those always sit in the same folder or in the zipper's, so both name the cache.
    """
    folders = sorted({sources, Path(__file__).with_name("_zipper")})
    paths = [path for folder in folders for path in sorted(folder.glob("*.py"))]
    modules = [path for path in paths if path.stem.isidentifier()]  # not an editor's lock
    text = b"".join(path.read_bytes() for path in [Path(__file__), *modules])
    name = f"kernels-{hashlib.sha256(text).hexdigest()[:12]}"
    preferred = Path(os.environ.get("NUMBA_CACHE_DIR") or sources / "__pycache__")
    for folder in (preferred / name, platformdirs.user_cache_path("loewner") / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


class _QuickCache(FunctionCache):
    """Loads a kernel without first importing all that numba can compile, which takes 0.25 s."""

    counts_references = False

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.counts_references:
            rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(
    function: Callable[..., Any] | None = None, *, inline: bool = False, random: bool = False
) -> Any:
    """Compile a function that releases the GIL and works in arrays its caller supplies.

    Kernels cannot allocate: giving that up (`_nrt=False`) removes reference counting from
    the inner loops. A kernel that takes a Generator needs the counting, and says `random=True`.
    Fused multiply-adds are the only liberty taken with floating point.
    """
    if function is None:
        return functools.partial(kernel, inline=inline, random=random)
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract"},
        "forceinline": inline,
        "no_cfunc_wrapper": True,
        "cache": folder is not None,
        "_nrt": random,
    }
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        compiled = numba.njit(**options)(function)
        if folder:
            compiled._cache = _QuickCache(function)
            compiled._cache.counts_references = random
        return compiled
    finally:
        config.CACHE_DIR = previous


def _count_ones(context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, values: builder.ctpop(*values)


count_ones: Any = intrinsic(_count_ones)  # for kernels: the number of bits set in an integer
