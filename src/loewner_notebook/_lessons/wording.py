"""How the captions and tables of notebook 2 speak of its models and its distortion."""

from collections.abc import Mapping, Sequence
from typing import Any

from loewner._shared import MODELS

from .._results.published import IN_THE_PAPER

_UNDISTORTED = {"stretch": 1, "shear": 0}
_ACTIONS = {
    "stretch": r"heights are multiplied by $\lambda$",
    "shear": "curves are sheared to $(x + s y, y)$",
}


class Wording:
    """`n_curves` and `doubts` are filled in when the models have been sampled."""

    def __init__(self, labels: Mapping[str, str], kind: Any, strengths: Sequence[float]) -> None:
        self.labels, self.kind, self.strengths = labels, kind, strengths
        self.built_in = [name for name in labels if name in MODELS]
        self.compared = [name for name in labels if name in IN_THE_PAPER and kind == "stretch"]
        self.letter, self.symbol = ("λ", r"\lambda") if kind == "stretch" else ("s", "s")
        self.undistorted = _UNDISTORTED.get(kind)
        self.is_distorted = list(strengths) != [self.undistorted]
        self.n_curves: dict[str, int] = {}
        self.doubts: str | None = None

    def action(self) -> str:
        if self.kind in _ACTIONS:
            return _ACTIONS[self.kind]
        return f"curves are distorted by the function {self.kind.__name__}, at the strength $s$"

    def clause(self, conjunction: str) -> str:
        """The distortion as the end of a sentence, or nothing if there is none."""
        return f", {conjunction} {self.action()}" if self.is_distorted else ""

    def number(self, strength: float) -> str:
        """A strength, with as many decimals as the longest of the run needs."""
        decimals = [f"{s:.8f}".rstrip("0").partition(".")[2] for s in self.strengths]
        return f"{strength:.{max(2, *map(len, decimals))}f}"

    def equation(self, strength: float) -> str:
        return f"${self.symbol} = {self.number(strength)}$"

    def curves(self) -> str:
        counts = set(self.n_curves.values())
        if len(self.n_curves) > 1 and len(counts) == 1:
            return f"{counts.pop():,} curves of each model"
        return ", ".join(
            f"{n:,} curves of {self.labels[name]}" for name, n in self.n_curves.items()
        )

    def caption(self, subject: str, detail: str) -> str:
        return f"{subject} The data are {self.curves()}{self.clause('and')}. {detail}{self.doubts}"
