"""What the boundary method and the bulk method share: the form of a rule, and some comparisons."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeGuard

from loewner import KappaFit

from ._geometry.shape import Anisotropy

CONSISTENT, NOT_SLE, UNDECIDED = "consistent with SLE", "not SLE", "undecided"


class Outcome(NamedTuple):
    """One test. It rejects if its p-value is below its threshold; 0 means it is not counted."""

    p_value: float
    threshold: float
    finding: str  # "none", "real", "lattice" or "unclear", as for `resolution_check`


class Rule(NamedTuple):
    """One way in which a method can end. Its code is public, and never changes."""

    code: str
    applies: Callable[[Any], object]  # to the evidence
    verdict: str
    sentence: str | Callable[[Any], str]  # as text, it is a format in which `e` is the evidence


class Decision(NamedTuple):
    cause: str
    verdict: str
    reason: str


def decide(rules: Iterable[Rule], evidence: Any) -> Decision:
    """Go by the first rule that applies. The last of a method's rules always does."""
    code, _, verdict, sentence = next(rule for rule in rules if rule.applies(evidence))
    reason = sentence(evidence) if callable(sentence) else sentence.format(e=evidence)
    return Decision(code, verdict, reason)


def named(tests: Mapping[str, Outcome], finding: str) -> list[str]:
    return [name for name, test in tests.items() if test.finding == finding]


def differ(a: KappaFit, b: KappaFit) -> bool:
    """Whether two estimates of kappa differ by over three standard deviations and over 15%."""
    return abs(a.kappa - b.kappa) > max(1.5 * math.hypot(a.error, b.error), 0.15 * b.kappa)


def listed(kappas: Mapping[str, KappaFit]) -> str:
    return ", ".join(f"{k:.2f} ± {error:.2f} by the {name}" for name, (k, error) in kappas.items())


def is_stretched(stretch: Anisotropy | None) -> TypeGuard[Anisotropy]:
    """Whether a stretch could be measured, and is significant."""
    return stretch is not None and stretch.is_significant


def unlike_in_words(odd_parts: str) -> str:
    return (
        "The fields or curves are not all of one kind, so no one kappa describes them. Their "
        "roughness differs by more than chance allows. Counting from 0, the odd ones are: "
        f"{odd_parts}. Check each kind by itself."
    )


def stretch_in_words(stretch: Anisotropy) -> str:
    undone = {
        True: " Once that is undone no test rejects, so the fault may lie in the coordinates.",
        False: " They fail the tests even when that is undone.",
        None: "",
    }[stretch.passes_undone]
    return (
        f"The curves are not isotropic: they are stretched by a factor of {stretch.factor:.3f} ± "
        f"{stretch.error:.3f} along the axis at {round(stretch.axis) % 180} degrees to x.{undone} "
        "The usual causes are unequal units for x and y, and a triangular lattice stored as a "
        "square array (a factor of 1.732, along a diagonal)."
    )
