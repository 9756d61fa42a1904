"""The evidence behind an answer, one panel at a time. Each function draws on the given axes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._finding import Finding
from ._ink import pen, shade

_ANCHOR = 3  # the fitted lines are drawn through this point of the chords


def _dots(colour: str = "C0", marker: str = "o") -> dict[str, Any]:
    return {"marker": marker, "linestyle": "", "color": colour}


def scales(ax: Any, answer: Finding) -> None:
    """Kappa against 1 / R for the data and any control, with each fit continued to its limit."""
    series = [("data", answer.bulk, "C0", "o"), ("control", answer.control, "C2", "^")]
    for name, found, colour, marker in series:
        if found is None or found.scales is None:
            continue
        table = found.evidence["kappa"]
        x = 1 / table["radius"]
        ax.errorbar(x, table["value"], table["error"], label=name, **_dots(colour, marker))
        if found.kappa:
            grid = np.linspace(0, x.max(), 50)
            line = np.polyval(np.polyfit(x, 1 / table["fitted"], 1), grid)
            ax.plot(grid, 1 / line, **pen(colour, 0.8))
            ax.errorbar(0, *found.kappa, clip_on=False, zorder=5, **_dots(colour, "s"))
    title = "no limit can be trusted"
    if answer.kappa:
        title = r"$\kappa = {:.2f} \pm {:.2f}$".format(*answer.kappa)
    ax.set(xlabel="$1/R$", ylabel=r"$\kappa(R)$", title=title, xlim=(0, None))
    if answer.control:
        ax.legend()


def kappas(ax: Any, answer: Finding) -> None:
    found = answer.assessment.kappas
    names = sorted(found, key=lambda name: name != "driving function")
    values, errors = np.transpose([found[name] for name in names])
    ax.errorbar(values, names, xerr=errors, **_dots())
    ax.set(xlabel=r"$\kappa$, with its error", ylim=(len(names) - 0.5, -0.5))


def variance(ax: Any, answer: Finding) -> None:
    found = answer.assessment
    shown = [part[-1] for part in np.array_split(range(len(found.times)), 20)]
    ratios = found.u[:, shown] ** 2 / found.times[shown]
    errors = 2 * ratios.std(axis=0, ddof=1) / np.sqrt(len(ratios))
    ax.errorbar(found.times[shown], ratios.mean(axis=0), errors, **_dots())
    ax.axhline(found.kappas["driving function"].kappa, **pen(0))
    ax.set(xlabel="$t$", ylabel="$E[U_t^2] / t$")


def histogram(ax: Any, answer: Finding) -> None:
    found, grid = answer.assessment, np.linspace(-4, 4, 200)
    spread = np.sqrt(found.kappas["driving function"].kappa * found.times[-1])
    ax.hist(found.u[:, -1] / spread, 25, density=True, color=shade(0.6, "C0"))
    ax.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), **pen(0))
    ax.set(xlabel=r"$U_T / \sqrt{\kappa T}$", ylabel="density")


def left_passage(ax: Any, answer: Finding) -> None:
    passage = answer.assessment.evidence["left passage"]
    ax.plot(np.degrees(passage["angle"]), passage["fitted"], **pen(0))
    ax.plot(np.degrees(passage["angle"]), passage["share"], **_dots())
    ax.set(xlabel="angle, in degrees", ylabel="share passing left", xticks=[0, 90, 180])


def dimension(ax: Any, answer: Finding) -> None:
    chords = answer.assessment.evidence["chords"]
    lag, length = chords["lag"], chords["length"]
    ax.loglog(lag, length, **_dots())
    if answer.kappa and (fit := answer.assessment.kappas.get("fractal dimension")):
        ax.plot(lag, length[_ANCHOR] * (lag / lag[_ANCHOR]) ** (1 / (1 + fit.kappa / 8)), **pen(0))
    ax.set(xlabel="steps, $n$", ylabel="chord length")
    ax.yaxis.set_minor_formatter("")


def winding(ax: Any, answer: Finding) -> None:
    chords = answer.assessment.evidence["chords"]
    length, variances = chords["length"], chords["winding"]
    ax.semilogx(length, variances, **_dots())
    if answer.kappa and (fit := answer.assessment.kappas.get("winding angle")):
        growth = fit.kappa / 2 * np.log(length / length[_ANCHOR])
        ax.plot(length, variances[_ANCHOR] + growth, **pen(0))
    ax.set(xlabel="chord length", ylabel="variance of the angle")
    ax.xaxis.set_minor_formatter("")


def anisotropy(ax: Any, answer: Finding) -> None:
    chords = answer.assessment.evidence["chords"]
    lag, errors = chords["lag"], 100 * chords["stretch_error"]
    ax.errorbar(lag, 100 * chords["along_x"], errors, label="$x$ over $y$", marker="o")
    diagonal = 100 * chords["along_diagonal"]
    ax.errorbar(1.06 * lag, diagonal, errors, label="45° over 135°", marker="s")
    ax.axhline(0, **pen(0.5, 0.5))
    low, high = ax.get_ylim()
    ax.set(xlabel="steps, $n$", ylabel="stretch (%)", xscale="log")
    ax.set_ylim(low, high + 0.4 * (high - low))  # room for the legend
    ax.legend(loc="upper left", borderaxespad=0, labelspacing=0.2)


def available(answer: Finding) -> dict[str, Callable[[Any, Finding], None]]:
    """The panels for which an answer has the evidence, by name."""
    found, is_bulk = answer.assessment, answer.method == "bulk"
    panels: dict[str, Callable[[Any, Finding], None]] = {}
    if not is_bulk and found.tests:
        panels |= {"variance": variance, "histogram": histogram}
    if found.evidence.get("left passage"):
        panels["left passage"] = left_passage
    if "chords" in found.evidence:
        panels |= {"dimension": dimension, "winding": winding, "anisotropy": anisotropy}
    if is_bulk and found.scales is not None:
        panels["scales"] = scales
    if answer.kappa is not None:
        panels["kappa"] = kappas
    return panels
