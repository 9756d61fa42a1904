"""`InThisProcess`: a function that was given as an object, and so may not be able to leave."""

import contextlib
import functools
import io
import threading
from collections.abc import Generator
from typing import Any

import cloudpickle

from ._black_box import BlackBox
from ._drawing import Keys, drawn, generators_of
from ._fingerprint import Fingerprint
from ._numba_cache import guard_numba_cache
from ._own_modules import imports_own_modules
from ._own_processes import InOwnProcesses
from ._watching import FILE, file_digest, own_modules, watching

_ONE_AT_A_TIME = threading.RLock()  # all such functions share the global generators


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, part: Any) -> Any:
        """A notebook's function under `functools.cache` would otherwise go by its name."""
        if hasattr(type(part), "cache_clear") and part.__module__ == "__main__":
            return _cached, (part.__wrapped__, part.cache_parameters())
        return super().reducer_override(part)


class InThisProcess(BlackBox):
    """Only a function that numba compiled is called from several threads, since it has no state."""

    def __init__(self, name: str, function: Any, *, is_tried: bool = False) -> None:
        super().__init__(name, "")
        self.function, self.is_tried = function, is_tried
        inner = function.func if isinstance(function, functools.partial) else function
        self.may_share = type(inner).__module__.startswith("numba")
        guard_numba_cache()

    def _surroundings(self) -> contextlib.AbstractContextManager[None]:
        """What must be in place while the function runs."""
        return contextlib.nullcontext()

    @functools.cached_property
    def code(self) -> Fingerprint:
        with self._surroundings():
            return Fingerprint(self.function)

    @functools.cached_property
    def _others(self) -> list[Any]:
        with self._surroundings():
            return [] if self.may_share else generators_of(self.function)

    def __call__(self, *arguments: Any) -> Any:
        with self._surroundings(), watching() as watch:
            made = self.function(*arguments)
        self._read = watch.inputs | self._read
        return made

    def _draw(self, keys: Keys, count: int) -> Generator[Any, None, None]:
        alone = contextlib.nullcontext() if self.may_share else _ONE_AT_A_TIME
        curves = drawn(self.function, keys, count, self._others, self.seen)
        with alone, watching() as watch, contextlib.closing(curves):
            while True:
                with self._surroundings():
                    made = next(curves, StopIteration)
                if made is StopIteration:
                    break
                self._read = watch.inputs | self._read
                yield made
            if self._imports_own_modules:
                watch.note_modules()
                self._read = watch.inputs | self._read

    @functools.cached_property
    def _imports_own_modules(self) -> bool:
        return imports_own_modules(self.code.reached)

    def __reduce__(self) -> tuple[Any, ...]:
        """On a cluster the function gets a process of its own, and the user's modules as files."""
        with self._surroundings():
            _Pickler(pickled := io.BytesIO()).dump(self.function)
        twin = InOwnProcesses(self.__name__, pickled.getvalue(), {})
        twin.take_along(self._read)
        twin.take_along({f"{FILE}{path}": file_digest(path) for path in own_modules().values()})
        for name in ("digest", "stream", "seen", "_trial", "_read"):
            setattr(twin, name, getattr(self, name))
        return twin.__reduce__()
