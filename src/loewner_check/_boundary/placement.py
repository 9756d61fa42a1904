"""`Placement`: how any curve of one model is put into its domain, mapped and unzipped."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from loewner import Driving, unzip
from loewner._shared import Curve, Domain, Kind, PastTheLimit, as_points
from loewner_batch import HasDigest, digest

from .framing import Frame
from .maps import Region
from .polygons import Polygon

_DISTORTIONS = {"box": ["stretch"], "disc": []}  # those after which a domain can still be mapped


def _pair(point: complex) -> list[float]:
    return [float(point.real), float(point.imag)]


def _in_input_units(curve: Curve, equation: str, unit: float, t_max: float) -> Driving:
    """Unzip a curve in its standard domain, in which the input's length `unit` has become 1."""
    try:
        found = unzip(curve, equation=equation, t_max=None if t_max == inf else t_max / unit**2)
    except PastTheLimit as error:
        found = unzip(curve[: error.index], equation=equation)
    return Driving(found.t * unit**2, found.u * unit)


class Placement(Domain, HasDigest):
    """A domain whose curves must be unwrapped, turned or mapped.

    `facts` are plain values, so that they can be stored and can name a cache of samples.
    """

    def __init__(self, facts: dict[str, Any]) -> None:
        self.facts, self.__name__, self.digest = facts, facts["name"], digest(sorted(facts.items()))
        left, right, bottom, top = facts["box"]
        corners = tuple(complex(*corner) for corner in facts.get("corners", ()))
        self.region = Region(
            facts["name"], facts["equation"], left, right, bottom, top,
            goal=facts["goal"] and complex(*facts["goal"]),
            margin=facts["margin"],
            polygon=Polygon(corners) if corners else None,
            far_corners=tuple(facts.get("far_corners", ())),
        )  # fmt: skip
        self._start, self._near = complex(*facts["start"]), facts["near"]
        self._is_from_rim = facts["name"] == "disc" or "is_from_rim" in facts
        self._units: dict[float, float] = {}

    @staticmethod
    def of(
        framed: Frame, region: Region, periods: dict[complex, float], near: float
    ) -> "Placement":
        starts = np.sort(list(framed.starts.values()))
        bottom = starts.imag.min() if region.is_plain else region.bottom
        facts: dict[str, Any] = {
            "name": region.name,
            "equation": region.equation,
            "box": list(map(float, [region.left, region.right, bottom, region.top])),
            "goal": None if region.goal is None else _pair(region.goal),
            "margin": float(region.margin),
            "turn": _pair(framed.turn),
            "periods": [periods.get(1), periods.get(1j)],
            "start": _pair(starts[len(starts) // 2]),
            "near": near,
        }
        if framed.edge == "rim" and region.name != "disc":
            facts["is_from_rim"] = True
        if region.polygon:
            facts["corners"] = list(map(_pair, region.polygon.corners))
            facts["far_corners"] = list(region.far_corners)
        return Placement(facts)

    def _is_reversed(self, ends: Curve) -> bool:
        region = self.region
        gaps = region.depth(ends) if self._is_from_rim else ends.imag - region.bottom
        if gaps.min() > 2 * self._near:
            raise ValueError("neither of its ends is on the edge on which the other curves start")
        if region.goal is not None:
            return abs(ends[0] - region.goal) < abs(ends[1] - region.goal)
        if region.far_corners:
            return abs(ends[1] - self._start) < abs(ends[0] - self._start)
        return gaps[0] > 2 * self._near

    def placed(self, curve: ArrayLike) -> Curve:
        """A curve that is unwrapped and turned, and that runs from the edge on which all start."""
        points = as_points(curve)
        x_period, y_period = self.facts["periods"]
        x = np.unwrap(points.real, period=x_period) if x_period else points.real
        y = np.unwrap(points.imag, period=y_period) if y_period else points.imag
        points = (x + 1j * y) * complex(*self.facts["turn"])
        if self._is_reversed(points[[0, -1]]):
            points = points[::-1]
        if self._is_from_rim:
            return points
        if (depth := points[0].imag - points.imag.min()) > 2 * self._near:
            raise ValueError(f"it goes {depth:g} behind the edge on which it starts")
        heights = np.maximum(points.imag, points[0].imag)
        return points.real + 1j * (heights - points[0].imag if self.region.is_plain else heights)

    def refuse_distortion(self, strengths: list[float], kind: Kind) -> None:
        """Refuse a distortion under which the domain would no longer be one of its kind."""
        name, kinds = self.region.name, _DISTORTIONS.get(self.region.name, ["stretch", "shear"])
        if self.region.is_plain or kind in kinds or all(is_neutral(s, kind) for s in strengths):
            return
        what = f"the function {kind.__name__}" if callable(kind) else f"a {kind}"
        advice = "Use a stretch" if kinds else "Use a stretch with distortions set to 1"
        raise ValueError(
            f"the curves lie in a {name}, whose edges {what} would change into a shape that "
            f"cannot be mapped. {advice}, or set domain to half-plane to ignore the walls"
        )

    def _moved(self, points: Any, strength: float, kind: Kind) -> Any:
        """Points after a stretch or a shear, which leaves the bottom edge where it is."""
        heights = points.imag - self.region.bottom
        return points + (strength if kind == "shear" else 1j * (strength - 1)) * heights

    def _distorted_region(self, strength: float, kind: Kind) -> Region:
        region = self.region
        if region.goal is not None:
            region = replace(region, goal=self._moved(region.goal, strength, kind))
        if region.polygon:
            corners = self._moved(np.array(region.polygon.corners), strength, kind)
            region = replace(region, polygon=Polygon(tuple(corners.tolist())))
        if kind == "stretch":
            region = replace(region, top=region.bottom + strength * (region.top - region.bottom))
        return region

    def driving(
        self, points: Curve, strength: float, kind: Kind, t_max: float, tolerance: float
    ) -> Driving:
        """Distort the curve together with its domain, and unzip it by that domain's equation."""
        if self.region.is_plain:
            return super().driving(points, strength, kind, t_max, tolerance)
        region = self._distorted_region(strength, kind)
        if strength not in self._units:
            start = self._moved(self._start, strength, kind) if self._is_from_rim else self._start
            self._units[strength] = region.standard(np.full(2, start))[1]
        standard, _ = region.standard(self._moved(points, strength, kind))
        return _in_input_units(standard, region.equation, self._units[strength], t_max)


def is_neutral(strength: float, kind: Kind) -> bool:
    """Whether a distortion is known to leave every curve as it is."""
    return (kind, strength) in (("stretch", 1), ("shear", 0))
