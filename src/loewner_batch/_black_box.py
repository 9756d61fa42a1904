"""`BlackBox`: a user's function, of which only the curves and what it reads are known."""

import threading
import weakref
from collections.abc import Generator, Iterable
from typing import Any

from ._drawing import Behaviour, Keys
from ._fingerprint import HasDigest, fingerprint
from ._inputs import Inputs, note_inputs
from ._watching import FILE, VARIABLE, present_digest

OF_A_MODEL = "model "  # how the name of a model's input begins
_CURVES = "curves"  # the input that is a digest of its trial curves
_N_TRIAL_CURVES = 3
_boxes: "weakref.WeakSet[BlackBox]" = weakref.WeakSet()


class BlackBox(HasDigest):
    """A function whose results are valid while its `digest` and its `inputs` stay the same.

    stream: keeps its random numbers apart from those of the other models in a run.
    is_tried: whether it draws a few trial curves, which show its behaviour.
    is_compared: whether those curves count as an input, which shows any change that no other does.
    """

    stream: tuple[int, ...] = ()
    is_tried = is_compared = True
    is_away = False  # whether this is a copy, on a worker of a cluster
    may_share = True  # whether several threads gain by drawing at once

    def __init__(self, name: str, digest: str) -> None:
        self.__name__, self.digest = name, digest
        self.seen = Behaviour()
        self.arguments: dict[str, Any] = {}
        self._read: Inputs = {}
        self._trial: list[Any] | None = None
        self._trying = threading.RLock()
        _boxes.add(self)

    def _draw(self, keys: Keys, count: int) -> Generator[Any, None, None]:
        raise NotImplementedError

    def _is_the_same_afresh(self, curves: list[Any]) -> bool:
        """Whether a model that remembers its calls can be started again, to give these curves."""
        return False

    def _present(self, name: str) -> str:
        return present_digest(name)

    def rest(self) -> None:
        """Give up whatever the model holds while it draws. Any drawing in progress fails."""

    def look_again(self) -> list[str]:
        """Forget what was read of any data file that has changed since. Code stays as it was."""
        data = [name for name in self._read if name != _CURVES and not name.endswith(".py")]
        changed = [name for name in data if self._present(name) != self._read[name]]
        if changed:
            self.rest()
            self._trial = None
            self._read = {n: d for n, d in self._read.items() if n not in (*changed, _CURVES)}
        return changed

    def _trial_curves(self) -> list[Any]:
        return list(self._draw([[0, 98, *self.stream]], _N_TRIAL_CURVES))

    def behaviour(self) -> Behaviour:
        """What the model is like. To find that, its trial curves are drawn twice."""
        with self._trying:
            if self._trial is None and self.is_tried:
                curves = self._trial_curves()
                if fingerprint(self._trial_curves()) != fingerprint(curves):
                    self.seen.remembers = True
                    self.seen.is_reproducible = self._is_the_same_afresh(curves)
                if self.seen.is_reproducible and self.is_compared:
                    self._read[_CURVES] = fingerprint(curves)
                self._trial = curves
        return self.seen

    def draw(self, keys: Keys, count: int) -> Generator[Any, None, None]:
        """So many curves, each in an array of its own. Close this if fewer are taken."""
        self.behaviour()
        yield from self._draw(keys, count)
        note_inputs(self.inputs())

    def inputs(self) -> Inputs:
        return {f"{OF_A_MODEL}{self.digest} {name}": d for name, d in dict(self._read).items()}

    def present(self, input_name: str) -> str:
        """The digest that one of this model's inputs has now."""
        name = input_name.split(" ", 2)[2]
        if name != _CURVES:
            return self._read.setdefault(name, self._present(name))
        try:
            self.behaviour()
        except ValueError:  # which is raised again when its curves are needed
            return ""
        return self._read.get(name, "")


def present_input(name: str, boxes: Iterable[Any] = ()) -> str | None:
    """The digest that a file, a variable or a model's input has now; None for any other input.

    A model is looked for among `boxes`, and failing that among all that are loaded.
    """
    if name.startswith((FILE, VARIABLE)):
        return present_digest(name)
    if not name.startswith(OF_A_MODEL):
        return None
    for some in (boxes, list(_boxes)):
        namesakes = [b for b in some if isinstance(b, BlackBox) and b.digest == name.split(" ")[1]]
        if found := {box.present(name) for box in namesakes}:
            return found.pop() if len(found) == 1 else ""
    return ""


def are_unchanged(inputs: Inputs | None, boxes: list[Any]) -> bool:
    """Whether each of the inputs of some models still has the digest that was stored."""
    return all(present_input(name, boxes) == stored for name, stored in (inputs or {}).items())
