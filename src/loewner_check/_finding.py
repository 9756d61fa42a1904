"""What `check` found, as the data that the report and the plots read."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from loewner import KappaFit
from loewner._shared import Curve

from ._boundary.api import Assessment
from ._bulk.result import BulkAssessment
from ._fields.picture import Picture


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """The attributes of an `Answer`, whose docstring describes them."""

    verdict: str
    reason: str
    method: str
    kappa: KappaFit | None
    rough_kappa: KappaFit | None
    lines: str
    data: str
    notes: list[str]
    bulk: BulkAssessment | None
    control: BulkAssessment | None
    cause: str
    digest: str
    _kappa_method: str  # which may differ from the method that gave the verdict
    _are_fields: bool
    _picture: Picture | None  # of the first field
    _forced: list[Curve]  # the line across that field, if the boundary method took one
    _find_boundary: Callable[[], Assessment | None]

    @functools.cached_property
    def boundary(self) -> Assessment | None:
        """The result of the boundary method, or None if it can use no curve.

        With too few curves to affect the verdict, it is worked out only when it is asked for.
        The answer keeps a copy of the data for that, unless they take over 100 MB.
        """
        return self._find_boundary()

    @property
    def assessment(self) -> Any:
        """The result of the method that gave the verdict, with all its evidence."""
        return self.bulk if self.method == "bulk" else self.boundary

    @property
    def scales(self) -> tuple[float, float] | None:
        """The least and the greatest length on which the verdict rests, if anything was tested."""
        if self.method == "bulk":
            return self.assessment.scales
        times = self.assessment.times  # a straight curve reaches the height 2 sqrt(t)
        return float(2 * np.sqrt(times[len(times) // 10 - 1])), float(2 * np.sqrt(times[-1]))
