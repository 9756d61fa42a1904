"""A program as a model, such as `./hull {seed} {L} {count}`. No shell reads the values."""

import pickle
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from loewner_batch import InOwnProcesses, digest, how_it_ended

from .functions import name_with_arguments

_PLACE = re.compile(r"\{(\w+)\}")


@dataclass
class _Program:
    """A function of a Generator, which runs a command and reads the curves that it prints."""

    words: list[str]
    values: dict[str, Any]

    @property
    def takes_count(self) -> bool:
        return any("{count}" in word for word in self.words)

    def _curves(self, seed: int, count: int) -> list[Any]:
        from loewner_check import read_curves

        values = self.values | {"seed": seed, "count": count}
        words = [_PLACE.sub(lambda place: str(values[place[1]]), word) for word in self.words]
        with tempfile.TemporaryDirectory() as folder:
            with (printed := Path(folder, "output.txt")).open("wb") as output:
                status = subprocess.run(words, stdout=output).returncode
            if status:
                raise ValueError(f"{shlex.join(words)} {how_it_ended(status)}")
            try:
                curves = read_curves(printed)
            except ValueError as error:
                cause = str(error).replace(str(printed), "its output")
                raise ValueError(f"{shlex.join(words)} printed no curves: {cause}") from None
        if len(curves) != count:
            raise ValueError(
                f"{shlex.join(words)} printed {len(curves):,} curves, where {count:,} were wanted. "
                "It must print x and y on each line, with a blank line between two curves"
            )
        return curves

    def __call__(self, rng: np.random.Generator, count: int = 1) -> Any | Iterator[Any]:
        curves = self._curves(int(rng.integers(2**31)), count)
        return iter(curves) if self.takes_count else curves[0]


def command_at(text: str, point: Mapping[str, Any]) -> InOwnProcesses:
    """The model that runs a command, with a point's values in their places."""
    try:
        words = shlex.split(text.replace("\\", "\\\\"))
    except ValueError as error:
        raise ValueError(f"the command {text!r} cannot be read: {error}") from None
    places = set(_PLACE.findall(text)) - {"seed", "count"}
    if unknown := sorted(places - point.keys()):
        raise ValueError(
            f"the command {text!r} has a place for {unknown[0]}, which has no value. Write the "
            "value there, or give it in the parameter over of a sweep"
        )
    if unused := sorted(point.keys() - places):
        raise ValueError(f"the command {text!r} has no place {{{unused[0]}}} for that argument")
    if not shutil.which(words[0]):
        raise ValueError(f"there is no program {words[0]} that can be run from {Path.cwd()}")
    program = next((word for word in words if Path(word).is_file()), words[0])
    model = InOwnProcesses(Path(program).stem, pickle.dumps(_Program(words, dict(point))), {})
    name_with_arguments(model, point, list(point))
    model.digest = digest([words, sorted(point.items())])
    return model
