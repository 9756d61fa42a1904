"""Noting the files and the environment variables that the user's code reads while it runs.

Python tells an audit hook of each file that is opened, loaded or run. It does not tell of a file
that compiled code opens by itself.
"""

import contextlib
import functools
import hashlib
import os
import shlex
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ._fingerprint import digest, is_installed, is_ours, is_put_by_an_installer
from ._inputs import Inputs
from ._source import syntax_of

FILE, VARIABLE = "file:", "variable:"  # how the names of these inputs begin
LARGE = 2**26  # bytes; a larger file counts by its size and its date
_OF_THE_SYSTEM = (
    "/proc/",
    "/sys/",
    "/dev/",
    "/etc/",
    "/usr/lib",
    "/usr/share/",
    "/usr/bin/",
    "/bin/",
)
_CACHES = {"__pycache__", ".cache", ".config", ".git"}
_watches: list["Watch"] = []


@functools.lru_cache(maxsize=256)
def _digest_of(path: Path, size: int, date: int) -> str:
    if size > LARGE:
        return digest([size, date])
    content = path.read_bytes()
    if path.suffix == ".py":  # whose comments and layout do not count
        with contextlib.suppress(SyntaxError, ValueError):
            return digest(syntax_of(content))
    return hashlib.sha256(content).hexdigest()[:16]


def file_digest(path: Path) -> str:
    try:
        status = path.stat()
        return _digest_of(path.absolute(), status.st_size, status.st_mtime_ns)
    except OSError:
        return "absent"


def present_digest(name: str) -> str:
    """The digest that a file or a variable has now."""
    if name.startswith(FILE):
        return file_digest(Path(name.removeprefix(FILE)))
    return digest(os.environ.get(name.removeprefix(VARIABLE)))


def _is_the_users(path: Path) -> bool:
    homes = {sys.prefix, sys.base_prefix, str(Path(__file__).parents[1])} - {
        "/",
        "/usr",
        "/usr/local",
    }
    if str(path).startswith((*_OF_THE_SYSTEM, *(home + os.sep for home in homes))):
        return False
    return not (_CACHES & {*path.parts} or is_put_by_an_installer(path))


def own_modules() -> dict[str, Path]:
    """The file of each module of the user's that has been imported."""
    files = {n: getattr(m, "__dict__", {}).get("__file__") for n, m in list(sys.modules.items())}
    paths = {n: file for n, file in files.items() if isinstance(file, str) and n != "__main__"}
    return {name: Path(file).absolute() for name, file in paths.items() if _is_own_file(file)}


@functools.cache
def _is_own_file(file: str) -> bool:
    return os.path.isfile(file) and _is_the_users(Path(file).absolute())


class Watch:
    """The `inputs` that were read. A file that was written after the time `since` is scratch."""

    def __init__(self, since: float) -> None:
        self.inputs: Inputs = {}
        self._since, self._folder = since, os.getcwd()
        self._seen: set[str] = set()

    def note_file(self, given: str, is_written: bool = False) -> None:
        path = Path(os.path.abspath(given))
        if str(path) in self._seen:
            return
        self._seen.add(str(path))
        if is_written or path.is_dir() or not _is_the_users(path):
            return
        if path.exists() and path.suffix != ".py" and path.stat().st_mtime > self._since:
            return
        is_relative = not os.path.isabs(given) and os.getcwd() == self._folder
        self.inputs[FILE + (given if is_relative else str(path))] = file_digest(path)

    def note_modules(self) -> None:
        for path in own_modules().values():
            self.note_file(str(path))


def _caller() -> str:
    """The nearest module on the stack that is ours or the user's, and not a library."""
    frame: Any = sys._getframe(2)
    while frame:
        name = frame.f_globals.get("__name__") or "__main__"
        if name in ("linecache", "tokenize"):  # which read source only to show it
            break
        if is_ours(name) or not is_installed(name):
            return name
        frame = frame.f_back
    return __name__


def _programs_in(command: Any) -> list[str]:
    """The program that a command runs, and the files among its arguments."""
    is_one = isinstance(command, str | bytes | os.PathLike)
    words: list[str] = [os.fsdecode(word) for word in ([command] if is_one else command)]
    if len(words) == 1 or words[-2] == "-c":  # a line for a shell
        with contextlib.suppress(ValueError):
            words += shlex.split(words[-1])
    return [
        found for word in words if (found := word if os.path.isfile(word) else shutil.which(word))
    ]


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watches:
        return
    files, is_written = [], False
    if event == "open" and not isinstance(arguments[0], int):
        caller = _caller()
        if not is_ours(caller) or caller.startswith("loewner_check"):  # whose readers open data
            files = [os.fsdecode(arguments[0])]
            is_written = bool(arguments[2] & (os.O_WRONLY | os.O_CREAT))
    elif event == "ctypes.dlopen" and arguments[0]:
        files = [name for name in [os.fsdecode(arguments[0])] if os.path.isfile(name)]
    elif event in ("subprocess.Popen", "os.posix_spawn", "os.system"):
        files = _programs_in(arguments[0 if event == "os.system" else 1])
    for watch in list(_watches):
        for file in files:
            watch.note_file(file, is_written)


@functools.cache
def _listen() -> None:
    """Install the hooks, which do nothing unless something is being watched."""
    sys.addaudithook(_hear)
    environment: Any = type(os.environ)
    read = environment.__getitem__

    def noted(self: Any, name: Any) -> Any:
        reader: Any = sys._getframe(1)
        while reader.f_globals.get("__name__") in ("os", "posixpath", "collections.abc"):
            reader = reader.f_back
        is_wanted = _watches and not is_installed(reader.f_globals.get("__name__", "__main__"))
        if is_wanted and self is os.environ and sys._getframe(1).f_code.co_name != "__iter__":
            for watch in list(_watches):
                watch.inputs.setdefault(VARIABLE + name, present_digest(VARIABLE + name))
        return read(self, name)

    environment.__getitem__ = noted


@contextlib.contextmanager
def watching(since: float | None = None) -> Iterator[Watch]:
    _listen()
    _watches.append(watch := Watch(since or time.time()))
    try:
        yield watch
    finally:
        _watches.remove(watch)
