"""An answer in words, and as plain values."""

import math
import textwrap
from typing import Any

from loewner import KappaFit

from ._boundary.api import Assessment
from ._boundary.rules import LEAST_TO_TEST
from ._bulk.result import BulkAssessment
from ._finding import Finding
from ._lines.choice import Choice
from ._verdict import NOT_SLE, UNDECIDED, listed

_WIDTH = 96
SPOILT_BY_FORCING = (
    "No test rejects, but forcing a line across each field may have biased kappa, since the fields "
    "are smooth or their fractal dimension does not bear it out. The bulk method forces no line."
)
DEPENDENT = (
    "Each curve is like the next, as along a Markov chain. The errors and the tests allow for that."
)


def as_sentence(remark: str) -> str:
    return f"{remark[0].upper()}{remark[1:]}."


def on_a_rejection(method: str, found: Assessment | BulkAssessment | None) -> str:
    """A sentence on the tests that reject, in a method that did not give the verdict."""
    if found is None:
        return ""
    tests = found.tests.items()
    rejecting = {name: test.p_value for name, test in tests if test.p_value < test.threshold}
    if not rejecting:
        return f" The {method} method says not SLE. {found.reason}" * (found.verdict == NOT_SLE)
    return (
        f" In the {method} method some tests reject ({', '.join(rejecting)}), with p-values down "
        f"to {max(min(rejecting.values()), 1e-300):.1g}. Its own verdict is {found.verdict}. "
        f"{found.reason}"
    )


def on_the_other_method(whole: Assessment | None, n_curves: int, verdict: str) -> str:
    """What the boundary method has to add, when the bulk method has judged some curves."""
    if rejection := on_a_rejection("boundary", whole):
        return rejection
    if verdict != UNDECIDED or n_curves == 1:
        return ""
    if n_curves < LEAST_TO_TEST:
        return f" For the boundary method the sample is too small: it needs {LEAST_TO_TEST} curves."
    if whole is None:
        return " To see why the boundary method cannot tell either, set method='boundary'."
    return f" The boundary method cannot tell either. {whole.reason}"


def on_disagreement(kappas: dict[str, KappaFit]) -> str:
    """A sentence on the two estimates that are farthest apart, if their error bars do not meet."""
    if not kappas:
        return ""
    lowest = min(kappas, key=lambda name: kappas[name].kappa + kappas[name].error)
    highest = max(kappas, key=lambda name: kappas[name].kappa - kappas[name].error)
    low, high = kappas[lowest], kappas[highest]
    if low.kappa + low.error >= high.kappa - high.error:
        return ""
    return f" Two effective values of kappa disagree: {listed({lowest: low, highest: high})}."


def boundary_lines(found: Assessment, choice: Choice | None) -> str:
    """Which lines the boundary method analysed."""
    count = len(found.curves)
    curves = f"{count:,} of the curves as they were given"
    if choice:
        curves = f"one line forced across each of {count:,} fields, along {choice.phrase}"
    return f"{curves}. {found.description.removesuffix('.')}"


def _with_error(fit: KappaFit, digits: int = 2) -> str:
    return f"{fit.kappa:.{digits}f} ± {fit.error:.{digits}f}"


def _estimates(answer: Finding) -> list[str]:
    """The sentences that give kappa, and say what it rests on."""
    found, bulk, sentences = answer.assessment, answer.bulk, []
    if answer.kappa and answer.scales:
        basis = "from the driving functions of the whole curves"
        if answer._kappa_method == answer.method:
            what = "windows of radius" if answer.method == "bulk" else "curves out to lengths of"
            basis = "from {} {:.3g} to {:.3g}".format(what, *answer.scales)
        sentences.append(
            f"kappa = {_with_error(answer.kappa)}, {basis}. The error is two standard deviations, "
            "with allowances for bias."
        )
        if dimension := found.kappas.get("fractal dimension"):
            sentences.append(
                f"The fractal dimension gives {_with_error(dimension)}, at smaller scales. If the "
                "lines are SLE that is usually the more precise value, but it tests nothing."
            )
    elif answer.rough_kappa and bulk and bulk.rough_winding:
        what = "frames are too small" if answer._are_fields else "curves are too short"
        sentences.append(
            f"If these lines are SLE, kappa is about {_with_error(answer.rough_kappa, 1)}; the "
            f"{what} to test that. That value comes from the fractal dimension at small scales, "
            f"and the winding angle gives {_with_error(bulk.rough_winding, 1)}."
        )
    elif answer.rough_kappa:
        sentences.append(
            "There is no kappa to be trusted. Small windows along the curves, which need no "
            f"domain, give roughly {_with_error(answer.rough_kappa)}."
        )
    else:
        sentences.append("There is no kappa to be trusted.")
    return sentences


def _control_in_words(control: BulkAssessment, answer: Finding) -> str:
    text = f"Control, with the same spectrum and random phases: {control.verdict}."
    ours, theirs, source = answer.kappa, control.kappa, "Its kappa is"
    if theirs is None:
        text += f" {control.reason}"
    if ours is None or theirs is None:
        source = "Its fractal dimension gives"
        ours = answer.assessment.kappas.get("fractal dimension", answer.rough_kappa)
        theirs = control.kappas.get("fractal dimension", control.rough_kappa)
    if ours is None or theirs is None:
        return f"{text} There are no two estimates to compare."
    text += f" {source} {_with_error(theirs)}, beside the data's {_with_error(ours)}."
    if abs(ours.kappa - theirs.kappa) > math.hypot(ours.error, theirs.error):
        return f"{text} They differ, so the data's value is not a result of the spectrum alone."
    return f"{text} They agree, so this value does not tell the data from a Gaussian field."


def as_text(answer: Finding) -> str:
    """The few lines that an answer prints as."""
    paragraphs = [
        f"Data: {answer.data}.",
        f"Lines: {answer.lines}.",
        *(f"Note: {note}" for note in answer.notes),
        f"Verdict: {answer.verdict}, by the {answer.method} method. {answer.reason}",
        *_estimates(answer),
    ]
    if answer.control:
        paragraphs.append(_control_in_words(answer.control, answer))
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, paragraphs))


def _numbers(name: str, error_name: str, fit: KappaFit | None) -> dict[str, float | None]:
    if fit is None:
        return {name: None, error_name: None}
    return {name: float(fit.kappa), error_name: float(fit.error)}


def _summary(found: Finding | BulkAssessment, kappas: dict[str, KappaFit]) -> dict[str, Any]:
    dimension = kappas.get("fractal dimension") if found.kappa else None
    return {
        "verdict": found.verdict,
        "cause": found.cause,
        "reason": found.reason,
        **_numbers("kappa", "error", found.kappa),
        **_numbers("dimension_kappa", "dimension_error", dimension),
        **_numbers("rough_kappa", "rough_error", found.rough_kappa),
        "scales": found.scales and list(found.scales),
        "lines": found.lines,
        "notes": found.notes,
    }


def as_dict(answer: Finding) -> dict[str, Any]:
    """What `Answer.to_dict` returns. A value that was not found is None."""
    control = answer.control and _summary(answer.control, answer.control.kappas)
    more = {"method": answer.method, "data": answer.data, "control": control}
    return _summary(answer, answer.assessment.kappas) | more
