"""A notebook's parameters, checked and put in the form that a pilot and the sampling take."""

import sys
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from loewner import distort
from loewner._shared import MAX_SAMPLES, above, chance, checked_tolerance, one_of, whole
from loewner_check._shared import DOMAINS, plain_bounds

from .._running.run import Run
from .plan import Request, Sampling
from .variables import KeptVariables, names_bound_in

_HARMLESS = {"seed", "n_samples", "chunk_size"}  # a run is right with any value of these


def reader_options(size: SimpleNamespace) -> dict[str, Any]:
    given = getattr(size, "read_options", None) or {}
    if not isinstance(given, dict):
        raise ValueError(
            f"read_options must be a dict, such as {{'columns': (1, 2)}}, not {given!r}"
        )
    return given


def request_of(size: SimpleNamespace, strengths: list[float], kind: Any) -> Request:
    for strength in strengths:
        distort([0, 1j, 1 + 1j], strength, kind=kind)  # refuses a bad one at once
    domain = None if size.domain is None else one_of("domain", size.domain, DOMAINS)
    last_time = None if size.last_time is None else above("last_time", size.last_time)
    return Request(size.seed, strengths, kind, domain, plain_bounds(size.bounds), last_time)


def sampling_of(size: SimpleNamespace) -> Sampling:
    checked_tolerance(size.tolerance)
    whole("n_samples", size.n_samples, 1, MAX_SAMPLES)
    return Sampling(size.n_samples, size.chunk_size, size.tolerance, chance("level", size.level))


def check_for_mixed_names(
    namespace: Mapping[str, Any], run: Run, kept: list[KeptVariables], script: str
) -> None:
    """Refuse a model's variable that has set a parameter. Report a model under the wrong name."""
    read = {name for variables in kept for name in variables.values}
    if mixed := (read & run.changed.keys()) - _HARMLESS:
        name = min(mixed)
        raise ValueError(
            f"your model reads the variable {name}, which is also a parameter of this notebook, so "
            f"the whole run would have {name} = {run.changed[name]!r}. Give the model's variable "
            "another name, and run the notebook again from its parameter cell"
        )
    right, wrong = ("models", "model") if "models" in run.sizes else ("model", "models")
    if script and wrong in namespace.keys() - names_bound_in(script) and right not in run.changed:
        print(
            f"Warning: {wrong} is not used. This notebook's parameter is {right}.", file=sys.stderr
        )


class LateAssignments:
    """Reports a parameter, or a model's variable, that is set after the notebook has read it."""

    def __init__(
        self, namespace: Mapping[str, Any], names: list[str], kept: list[KeptVariables], script: str
    ) -> None:
        self._namespace = namespace
        body = script.partition('tags=["parameters"]')[2].partition("\n# %%")[2]
        self._reused = names_bound_in(f"#{body}")  # the notebook assigns to these itself
        parameters = {name: namespace[name] for name in names if name in namespace}
        self._as_read = [parameters, *(variables.values for variables in kept)]
        self._parameters = parameters

    def report(self) -> None:
        for values in self._as_read:
            for name in sorted(values.keys() - self._reused):
                as_read = self._parameters.get(name, values[name])  # a model may use that name too
                if self._namespace.get(name) is not as_read:
                    self._reused.add(name)
                    print(
                        f"Warning: {name} was set after the set-up cell had read it, so its new "
                        "value is not used. Set it before that cell, and run from there again.",
                        file=sys.stderr,
                    )
