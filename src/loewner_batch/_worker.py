"""The program that runs in a model's own process.

It is sent a `Recipe` and then requests, as pickles. It answers each with any number of the pairs
("item", value), and then with ("done", report) or ("error", text).
"""

import functools
import gc
import importlib
import importlib.util
import inspect
import os
import pickle
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ._drawing import Behaviour, Keys, drawn, generators_of
from ._fingerprint import fingerprint
from ._inputs import Inputs
from ._numba_cache import guard_numba_cache
from ._watching import own_modules, watching

_MOST_LOGGED = 2**24  # bytes, after which the log begins again


class Recipe(NamedTuple):
    """How to get a function: by its `name` in a file or a module, or else from a pickle."""

    place: str | bytes
    name: str
    keywords: dict[str, Any]
    path: list[str]  # where else to look for modules
    since: float  # the time after which a file that is written counts as the model's scratch


class Report(NamedTuple):
    inputs: Inputs
    behaviour: Behaviour
    cpu_seconds: float


def _imported(place: str) -> Any:
    """A module, or a file as one. The file keeps its name if it can, so other processes find it."""
    if not place.endswith(".py"):
        return importlib.import_module(place)
    file = Path(place)
    sys.path.insert(0, str(file.parent))
    is_free = file.stem.isidentifier() and file.stem not in {*sys.modules, *sys.stdlib_module_names}
    name = file.stem if is_free and file.stem != "loewner" else "_own_model"
    spec: Any = importlib.util.spec_from_file_location(name, file)
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class _Model:
    """Each method serves the request of its name, by yielding the items of the answer."""

    def __init__(self) -> None:
        self.behaviour = Behaviour()
        self._others: list[Any] | None = None

    def load(self, recipe: Recipe) -> Iterator[Any]:
        """Yields the function's file and its signature, which is None if it does not say."""
        sys.path += [entry for entry in recipe.path if entry not in sys.path]
        gc.disable()  # going through numba's objects, now and at the exit, would take 0.2 s
        guard_numba_cache()
        gc.freeze()
        gc.enable()
        if isinstance(recipe.place, bytes):
            self._plain, file = pickle.loads(recipe.place), None
        else:
            sys.argv = [recipe.place]
            module = _imported(recipe.place)
            self._plain, file = getattr(module, recipe.name, None), getattr(module, "__file__", "")
        self._function = self._plain
        if callable(self._plain) and recipe.keywords:
            self._function = functools.partial(self._plain, **recipe.keywords)
        yield file, callable(self._plain), bare_signature(self._plain, bool(recipe.keywords))

    def draw(self, keys: Keys, count: int) -> Iterator[Any]:
        """Yields curves. If that changes any value of the model's, it is taken to remember."""
        if self._others is None:
            self._code = [self._function, *(sys.modules[name] for name in own_modules())]
            self._others, self._unused_state = generators_of(self._code), fingerprint(self._code)
        yield from drawn(self._function, keys, count, self._others, self.behaviour)
        self.behaviour.remembers = fingerprint(self._code) != self._unused_state

    def call(self, *arguments: Any) -> Iterator[Any]:
        """Yields whether the result is a chain, any other result, and the arguments as they are."""
        made = self._function(*arguments)
        self._chain = made if isinstance(made, Iterator) else None
        yield self._chain is not None, None if self._chain is not None else made, arguments[:1]

    def print_to(self, log: Path) -> Iterator[Any]:
        with log.open("ab") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
        yield from ()

    def step(self) -> Iterator[Any]:
        for made in self._chain or ():
            yield made
            break


def bare_signature(function: Any, follow_wrapped: bool) -> inspect.Signature | None:
    """A signature that another process can read: it has no annotations, and only plain defaults."""
    try:
        parameters = inspect.signature(function, follow_wrapped=follow_wrapped).parameters.values()
    except (TypeError, ValueError):  # compiled code may not say what it takes
        return None
    bare = []
    for parameter in parameters:
        default = parameter.default
        if not (default is parameter.empty or type(default) in (bool, int, float, str, type(None))):
            default = ...
        bare.append(parameter.replace(annotation=parameter.empty, default=default))
    return inspect.Signature(bare)


def _die_with_the_run(lifeline: int) -> None:
    """Start a sentinel, which kills this process and its children once the run lets go of it.

    A thread could not do that while compiled code holds the interpreter.
    """
    if os.fork() == 0:
        os.closerange(0, 3)
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)
    os.close(lifeline)


def main(lifeline: int) -> None:
    if lifeline >= 0:
        _die_with_the_run(lifeline)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the model prints goes to its log
    sys.dont_write_bytecode = True

    def send(kind: str, value: Any) -> None:
        sys.stdout.flush()
        answers.write(pickle.dumps((kind, value)))
        answers.flush()

    model, (name, arguments), n_modules = _Model(), pickle.load(requests), 0
    with watching(arguments[0].since) as watch:
        while True:
            began = time.process_time()
            try:
                for item in getattr(model, name)(*arguments):
                    send("item", item)
            except (Exception, SystemExit) as error:
                traceback.print_exc()
                send("error", f"{type(error).__name__}: {error}")
                return
            if len(sys.modules) != n_modules:
                n_modules = len(sys.modules)
                watch.note_modules()
            if os.fstat(2).st_size > _MOST_LOGGED:
                os.ftruncate(2, 0)
            send("done", Report(watch.inputs, model.behaviour, time.process_time() - began))
            try:
                name, arguments = pickle.load(requests)
            except EOFError:
                return
