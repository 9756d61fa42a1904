"""The curves of a function's pilot, and what they show about its random numbers."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from loewner._shared import Curve, Doubt, as_points, naming_the_curve
from loewner_batch import BlackBox, KeptCurves, progress_bar, run_jobs

IN_A_JOB = 20  # curves
_FIRST_KEPT = 900_000  # the number under which a pilot's first job is kept, beyond any chunk's


def _draw(
    model: BlackBox, kept: KeptCurves, seed: int, first: int, count: int,
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[int, list[Curve]]:  # fmt: skip
    """Some curves of a function, with no random numbers in common with its samples."""
    numbers, curves = range(first, first + count), []
    keys = [[seed, 99, number, *model.stream] for number in numbers]
    with contextlib.closing(kept.draw(model, keys, count, _FIRST_KEPT + first)) as source:
        for number in numbers:
            if should_stop():
                raise InterruptedError
            with naming_the_curve(f"{model.__name__}: pilot curve {number} of the model"):
                curves.append(as_points(next(source)))
        next(source, None)  # lets the model finish
    return first, curves


class Source:
    """The pilot's curves of a function."""

    def __init__(self, model: BlackBox, seed: int, where: Mapping[str, Any]) -> None:
        self._model, self._where = model, where
        self._draw = functools.partial(_draw, model, where.get("kept", KeptCurves()), seed)
        self.curves: list[Curve] = []
        with naming_the_curve(f"{model.__name__}: a trial curve of the model"):
            self.seen = model.behaviour()

    def _run(self, jobs: dict[int, int]) -> list[list[Curve]]:
        where, done = self._where, {}
        label, is_shown = f"pilot of {self._model.__name__}", where.get("progress", True) is True
        workers = where["workers"] if self._model.may_share else 1
        results = run_jobs(self._draw, jobs, workers, where["scheduler"])
        bar = progress_bar(label, sum(jobs.values()), "curve", show=is_shown, delay=3)
        with contextlib.closing(results), bar:
            for first, curves in results:
                done[first] = curves
                bar.update(len(curves))
        return [done[first] for first in sorted(done)]

    def up_to(self, count: int) -> list[Curve]:
        """So many curves. A model that must start afresh for each job gets only a few jobs."""
        known = len(self.curves) or min(IN_A_JOB, count)
        is_slow_to_start = self.seen.is_chain or self.seen.remembers
        size = max(math.ceil((count - known) / 2), 1) if is_slow_to_start else IN_A_JOB
        jobs = {} if self.curves else {0: known}
        parts = self._run(jobs | {k: min(size, count - k) for k in range(known, count, size)})
        if self.seen.is_chain and len(parts) > 1 and are_same(*parts[:2]):
            raise ValueError(
                f"{self._model.__name__}: every chain yields the same curves, whatever its seed. "
                "It must take its random numbers from the Generator that it is given"
            )
        self.curves += [curve for part in parts for curve in part]
        return self.curves

    def doubts(self) -> list[Doubt]:
        if self.seen.is_reproducible:
            return []
        message = (
            "One seed gave two different curves, so the parameter seed does not decide the result, "
            "and a resumed run gives another. Take every random number from the Generator, and "
            "write a Markov chain as a generator function, which yields its curves."
        )
        return [Doubt("not_reproducible", message)]

    def notes(self) -> list[str]:
        seen, notes = self.seen, []
        if seen.is_chain:
            notes.append("Each chunk runs it once, as a Markov chain of its own.")
        if seen.ignores_generator and seen.is_reproducible:
            notes.append(
                "It ignores its Generator, so those that it uses are seeded for each chunk."
            )
        if seen.remembers and seen.is_reproducible:
            notes.append("It remembers its earlier calls, so each chunk starts it afresh.")
        return notes


def are_same(some: list[Curve], others: list[Curve]) -> bool:
    return all(itertools.starmap(np.array_equal, zip(some, others, strict=False)))
