"""What a user may say about the domain of some curves, and about how they are unzipped."""

from typing import Any, NamedTuple

from .bounds import PlainBounds

DOMAINS = ("half-plane", "box", "strip", "cylinder", "disc", "polygon")


class Wishes(NamedTuple):
    """Whatever is None is found from the curves. `strengths` and `kind` are their distortions."""

    strengths: list[float]
    kind: Any
    domain: str | None = None
    bounds: PlainBounds | None = None
    last_time: float | None = None
    edge: str | None = None

    def undistorted(self) -> "Wishes":
        """The same domain, for the curves as they are and with a last time of their own."""
        return self._replace(strengths=[1.0], kind="stretch", last_time=None)
