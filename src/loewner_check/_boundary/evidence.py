"""The tests of the driving functions, and all that the rules look at."""

import math
from dataclasses import dataclass, field

import numpy as np

from loewner import KappaFit, ResolutionCheck
from loewner._shared import (
    GROWTH,
    SEPARATION,
    Doubt,
    Floats,
    extrapolation,
    six_tests,
    sparse_tests,
)

from .._geometry.shape import Anisotropy
from .._verdict import Outcome, differ, named
from .screening import Report


@dataclass
class Evidence:
    n_curves: int
    steps: float  # of the median curve, up to T
    share_short: float  # of curves that end before T
    report: Report
    doubts: dict[str, str]  # about kappa: the message for each cause
    obstacle: Doubt | None  # the one for which it is withheld
    has_walls: bool = False
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    kappas: dict[str, KappaFit] = field(default_factory=dict)
    anisotropy: Anisotropy | None = None
    is_too_short: bool = False  # for dimension and winding to settle

    def tests(self, finding: str) -> str:
        return ", ".join(named(self.outcomes, finding))

    @property
    def may_feel_walls(self) -> bool:
        return self.has_walls or "domain_in_doubt" in self.doubts

    @property
    def has_shape(self) -> bool:
        return {"fractal dimension", "winding angle"} <= self.kappas.keys()

    @property
    def is_shape_at_odds(self) -> bool:
        kappas = self.kappas
        return self.has_shape and differ(kappas["fractal dimension"], kappas["winding angle"])

    @property
    def fault(self) -> str:
        """What speaks against the driving function, if anything does."""
        if self.tests("real"):
            return f"There is a departure from Brownian motion ({self.tests('real')})"
        driving, dimension = map(self.kappas.get, ("driving function", "fractal dimension"))
        if driving and dimension and differ(driving, dimension):
            return "The driving function gives another kappa than the fractal dimension"
        if "domain_in_doubt" in self.doubts:
            return "The kappa of the driving function is not borne out by the curves' small parts"
        return ""


def _classical_finding(p_whole: float, p_early: float, threshold: float) -> str:
    """The extrapolation of `resolution_check`, for a test that gives only a p-value.

    Up to T/4 the lattice is twice as coarse, while a real departure is as strong as up to T.
    """
    from scipy.stats import norm

    if not p_whole < threshold:
        return "none"
    whole, early, needed = norm.isf(np.maximum([p_whole, p_early, threshold], 1e-300) / 2)
    if (GROWTH * whole - early) / math.hypot(GROWTH, 1) > needed:
        return "real"
    return "lattice" if (early - whole) / math.sqrt(2) > 2 else "unclear"


def run_tests(
    u: Floats, times: Floats, steps: float, level: float
) -> tuple[dict[str, Outcome], ResolutionCheck]:
    """All the tests. Half of `level` goes to the sharper one, and the paper's share the rest.

    Short curves call for a wide separation, which costs power. So the sharper test gets a second
    look at a narrower one, where the lattice is expected to show and only a real finding counts.
    """
    separation = float(np.clip(80 / steps, SEPARATION, 0.2))  # some eighty steps between increments
    narrow = max(separation / 4, SEPARATION)
    share = level / 2 if narrow == separation else level / 4
    memory = extrapolation(u, times, separation, share)
    outcomes = {"sharper": Outcome(memory.coarse.p_value, share, memory.finding)}
    if math.isnan(memory.coarse.p_value):  # there are too few curves for it
        outcomes = {"sharper": Outcome(math.nan, 0.0, "none")}
    elif narrow < separation:
        second = extrapolation(u, times, narrow, share)
        agrees = second.coarse.z * second.extrapolated.z > 0
        p_value = max(second.coarse.p_value, second.extrapolated.p_value) if agrees else 1.0
        outcomes["sharper_fine"] = Outcome(p_value, share, "real" if p_value < share else "none")

    quarter = len(times) // 4
    whole = six_tests(u, times)
    early = (
        six_tests(u[:, :quarter], times[:quarter])
        if u[:, :quarter].any()
        else dict.fromkeys(whole, 0.0)
    )
    sparse = sparse_tests(len(u))
    for name, p_value in whole.items():
        threshold = 0.0 if name in sparse else level / 2 / (len(whole) - len(sparse))
        finding = _classical_finding(p_value, early[name], threshold)
        outcomes[name] = Outcome(p_value, threshold, finding)
    return outcomes, memory
