"""`InOwnProcesses`: a function that runs apart from the notebook, one call at a time in each.

The files that it reads are copied into memory when they are first seen. A new process uses that
copy if the files have been edited since, or if it is on a machine that lacks them.
"""

import contextlib
import copy
import os
import re
import sys
import tempfile
import time
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from ._black_box import BlackBox
from ._drawing import Keys
from ._fingerprint import digest, fingerprint
from ._inputs import Inputs
from ._process import Failure, Process
from ._watching import FILE, LARGE, VARIABLE, file_digest
from ._worker import Recipe

_BESIDE = "beside:"  # how the name of a file in the model's folder begins
_START_UP, _PAUSE = 0.4, 0.005  # seconds that a process takes to start, and between looks for one


def _under(root: str, path: str) -> str:
    """Where a path lies in a copy of the file system."""
    return str(Path(root, *Path(path).parts[1:])) if root else path


class InOwnProcesses(BlackBox):
    """`place` is a Python file's full path, a module's name, or a pickled function."""

    def __init__(self, name: str, place: str | bytes, keywords: dict[str, Any]) -> None:
        super().__init__(name, "")
        self._folder, self._environment = os.getcwd(), dict(os.environ)
        path = [os.path.abspath(entry) for entry in sys.path]
        self._recipe = Recipe(place, name, keywords, path, time.time())
        self._home = self._folder  # that of the model's file, once it is known
        self._contents: dict[str, tuple[bytes, int]] = {}  # each file's bytes and mode
        self.logs = platformdirs.user_cache_path("loewner") / "logs"
        self._begin()

    def _begin(self, is_away: bool = False) -> None:
        self.is_away = is_away
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        self._unused: list[Process] = []
        self._idle: dict[str, list[Process]] = {"draw": [], "call": []}
        self._busy: set[Process] = set()
        self._waited = 0.0  # seconds in all, for a busy process to come free

    def inspect(self) -> tuple[str, bool, Any]:
        """Import the model. Returns its file, whether it is callable, and its signature."""
        process, found = self._start()
        self._home = str(Path(found[0] or self._folder).parent)
        self._learn(process)
        self._unused.append(process)
        return found

    def with_keywords(self, keywords: dict[str, Any]) -> "InOwnProcesses":
        """The same function, with other values for its arguments."""
        other = InOwnProcesses(self._recipe.name, self._recipe.place, keywords)
        other._home, other._read, other._contents = self._home, dict(self._read), self._contents
        return other

    def _path_of(self, name: str) -> Path:
        kind, _, path = name.partition(":")
        return Path(self._home if f"{kind}:" == _BESIDE else self._folder, path)

    def _present(self, name: str) -> str:
        if name.startswith(VARIABLE):
            return digest(self._environment.get(name.removeprefix(VARIABLE)))
        return file_digest(self._path_of(name))

    def take_along(self, inputs: Inputs) -> None:
        """Note what the model reads. Its own folder may move, so files there go by their names."""
        root = self._copy.name if self._copy else ""
        for name, found in inputs.items():
            if name.startswith(FILE):
                path = Path(name.removeprefix(FILE).removeprefix(root))
                is_beside = path.is_relative_to(self._home)
                name = f"{_BESIDE}{path.relative_to(self._home)}" if is_beside else f"{FILE}{path}"
                file = self._path_of(name)
                if str(file) not in self._contents and file_digest(file) == found != "absent":
                    content = file.read_bytes() if file.stat().st_size <= LARGE else b""
                    self._contents[str(file)] = content, file.stat().st_mode
            self._read.setdefault(name, found)

    def _learn(self, process: Process) -> None:
        self.take_along(process.report.inputs)
        self.seen.is_chain |= process.report.behaviour.is_chain
        self.seen.remembers |= process.report.behaviour.remembers
        self.seen.ignores_generator |= process.report.behaviour.ignores_generator

    def _root(self) -> str:
        """The folder of a copy of the model's files, or nothing if they are still as they were."""
        files = {Path(path): pair for path, pair in dict(self._contents).items() if pair[0]}
        are_intact = all(path.is_file() and path.read_bytes() == files[path][0] for path in files)
        if are_intact and os.path.isdir(self._folder):
            return ""
        with self._trying:
            self._copy = self._copy or tempfile.TemporaryDirectory()
            os.makedirs(_under(self._copy.name, self._folder), exist_ok=True)
            for path, (content, mode) in files.items():
                if not (target := Path(_under(self._copy.name, str(path)))).exists():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    target.write_bytes(content)
                    target.chmod(mode)
            return self._copy.name

    @property
    def _log(self) -> Path:
        return self.logs / (re.sub(r"[^\w.=-]+", "_", self.__name__).strip("_") + ".log")

    def _start(self) -> tuple[Process, Any]:
        recipe, root = self._recipe, self._root()
        if root:
            path = [_under(root, entry) for entry in recipe.path]
            is_file = isinstance(recipe.place, str) and recipe.place.endswith(".py")
            place = _under(root, str(recipe.place)) if is_file else recipe.place
            recipe = recipe._replace(place=place, path=path)
        process = Process(_under(root, self._folder), self._environment, self._log)
        self._busy.add(process)
        try:
            (found,) = process.ask("load", recipe)
        except BaseException:
            process.kill()
            raise
        finally:
            self._busy.discard(process)
        return process, found

    def _take(self, use: str) -> Process:
        """An idle process, or a new one. A quick model frees one before another could start."""
        while self._busy and self._waited < _START_UP and not self._idle[use]:
            time.sleep(_PAUSE)
            self._waited += _PAUSE
        try:
            return (self._idle[use] or self._unused).pop()
        except IndexError:
            return self._start()[0]

    @contextlib.contextmanager
    def _process(self, use: str) -> Iterator[Process]:
        """A process for drawing or for plain calls. One that has failed is not used again."""
        try:
            process = self._take(use)
            self._busy.add(process)
            try:
                process.print_to(self._log)
                yield process
                self._learn(process)
            finally:
                self._busy.discard(process)
                if not process.is_ready:
                    process.kill()
                elif use == "draw" and self.seen.remembers:
                    process.close()
                else:
                    self._idle[use].append(process)
        except Failure as error:
            raise ValueError(f"{self.__name__} raised {error}") from None

    def look_again(self) -> list[str]:
        changed = super().look_again()
        for name in changed:
            self._contents.pop(str(self._path_of(name)), None)
        self._copy = None if changed else self._copy
        return changed

    def rest(self) -> None:
        for process in list(self._busy):
            process.kill()
        idle = []
        for processes in (self._unused, *self._idle.values()):
            while processes:
                idle.append(processes.pop())
                idle[-1].dismiss()
        for process in idle:
            process.close()

    def _draw(self, keys: Keys, count: int) -> Generator[Any, None, None]:
        with self._process("draw") as process:
            yield from process.ask("draw", keys, count)

    def _is_the_same_afresh(self, curves: list[Any]) -> bool:
        while self._idle["draw"]:
            self._idle["draw"].pop().close()
        return fingerprint(self._trial_curves()) == fingerprint(curves)

    def draw(self, keys: Keys, count: int) -> Generator[Any, None, None]:
        if not self.is_away:
            yield from super().draw(keys, count)
            return
        try:
            self._confirm()
            yield from self._draw(keys, count)
        finally:
            self.rest()

    def _confirm(self) -> None:
        """On a cluster's worker, make sure that this is the model that the notebook has."""
        if self._trial is None or not self.seen.is_reproducible:
            return
        (ours,), theirs = self._draw([[0, 98, *self.stream]], 1), self._trial[0]
        scale = 1e-6 * np.abs(theirs).max()
        if np.shape(ours) != np.shape(theirs) or not np.allclose(ours, theirs, atol=scale):
            raise ValueError(
                "on a worker of the cluster the model gives other curves than here. It must read "
                "a file or a variable in compiled code, which the worker lacks or has otherwise"
            )

    def __call__(self, *arguments: Any) -> Any:
        """What the function returns. A Generator that is given first moves on as it would here."""
        with contextlib.ExitStack() as stack:
            process = stack.enter_context(self._process("call"))
            ((is_chain, made, firsts),) = process.ask("call", *arguments)
            if is_chain:
                return self._steps(process, stack.pop_all())
        if arguments and isinstance(arguments[0], np.random.Generator):
            arguments[0].bit_generator.state = firsts[0].bit_generator.state
        return made

    def _steps(self, process: Process, holding: contextlib.ExitStack) -> Iterator[Any]:
        with holding:
            while made := list(process.ask("step")):
                yield made[0]

    def __reduce__(self) -> tuple[Any, ...]:
        """For a cluster, with the files and the variables that the model is known to read."""
        names = [name.removeprefix(VARIABLE) for name in self._read if name.startswith(VARIABLE)]
        state = copy.copy(vars(self))
        for name in ("_trying", "_unused", "_idle", "_busy", "_copy", "is_away", "logs"):
            del state[name]
        state["_environment"] = {name: self._environment.get(name) for name in names}
        return _arrived, (state,)


def _arrived(state: dict[str, Any]) -> InOwnProcesses:
    model = InOwnProcesses("", "", {})
    variables = dict(os.environ) | state["_environment"]
    vars(model).update(state, _environment={k: v for k, v in variables.items() if v is not None})
    model._begin(is_away=True)
    return model
