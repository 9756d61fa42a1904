"""`Process`: one process in which a model runs, as the run that started it sees it."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ._threads import charge
from ._worker import Report

_START = "import sys; sys.path[:] = {!r}; from loewner_batch._worker import main; main({})"
_PATIENCE = 5  # seconds, in which a process that is no longer needed may close its files


class Failure(ValueError):
    """The model raised an error. Its text is the error's type and message."""


def how_it_ended(status: int) -> str:
    if status < 0:
        return f"was killed by the signal {signal.Signals(-status).name}"
    return f"ended with the exit status {status}"


def _end(child: "subprocess.Popen[bytes]", lifeline: list[int], patience: float) -> None:
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        if patience and child.stdin:
            child.stdin.close()
            child.wait(patience)
    child.kill()
    while lifeline:
        os.close(lifeline.pop())
    child.wait()


class Process:
    """A process that works in `folder`, and prints to `log`. `report` is its latest."""

    def __init__(self, folder: str, environment: Mapping[str, str], log: Path) -> None:
        theirs, ours = os.pipe()
        self._lifeline, self.log, is_posix = [ours], log, os.name == "posix"
        start = _START.format([entry or folder for entry in sys.path], theirs if is_posix else -1)
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("ab") as output:
            self._child = subprocess.Popen(
                [sys.executable, "-c", start], cwd=folder, env={**environment, "MPLBACKEND": "Agg"},
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=output,
                pass_fds=[theirs] if is_posix else [], start_new_session=True,
            )  # fmt: skip
        os.close(theirs)
        self.close = weakref.finalize(self, _end, self._child, self._lifeline, _PATIENCE)
        self.is_ready = True
        self.report: Report

    def dismiss(self) -> None:
        """Tell the process to end. Unlike `close`, this does not wait for it."""
        child: Any = self._child
        with contextlib.suppress(OSError):
            child.stdin.close()

    def kill(self) -> None:
        if self.close.detach():
            _end(self._child, self._lifeline, 0)

    def print_to(self, log: Path) -> None:
        if log != self.log:
            log.parent.mkdir(parents=True, exist_ok=True)
            list(self.ask("print_to", log))
            self.log = log

    def ask(self, name: str, *arguments: Any) -> Iterator[Any]:
        """The items of the answer to a request. The process is ready again once all are taken."""
        child: Any = self._child
        self.is_ready = False
        try:
            child.stdin.write(pickle.dumps((name, arguments)))
            child.stdin.flush()
            while (answer := pickle.load(child.stdout))[0] == "item":
                yield answer[1]
        except (EOFError, OSError, pickle.UnpicklingError):
            ending = how_it_ended(child.wait())
            raise ValueError(f"the model's process {ending}. It printed to {self.log}") from None
        if answer[0] == "error":
            raise Failure(answer[1])
        self.report, self.is_ready = answer[1], True
        charge(self.report.cpu_seconds)
