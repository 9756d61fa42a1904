"""How much data a survey holds, and in words how much more it would take."""

from dataclasses import dataclass

import numpy as np

from .._geometry.likeness import odd_parts
from .lines import LONG
from .sums import DRAWN, LADDER, WEIGHT, WILD
from .survey import Survey

LEAST_RADII = 4
_LEAST_DRAWN = 100  # windows, for the share of them that leap to mean anything


def _about(length: float) -> str:
    """A length as text, rounded to two digits."""
    return f"{float(f'{length:.2g}'):,.10g}"


@dataclass(frozen=True)
class Extent:
    are_fields: bool
    n_radii: int  # that are usable
    widest: float  # of the lines
    side: float  # of the frame
    bend: float  # of the first frame
    usual_bends: tuple[float, float]  # of all the frames, from the 10% to the 90% quantile
    is_even: bool = True
    is_smooth: bool = False
    share_leaping: float = 0.0  # of the windows
    odd_parts: str = ""  # the fields or the curves that are unlike the others

    @classmethod
    def of(cls, survey: Survey) -> "Extent":
        totals, (low, high) = survey.totals().sum(axis=1), np.quantile(survey.bends, [0.1, 0.9])
        can_tell = totals[DRAWN] > _LEAST_DRAWN and totals[WILD] > 0
        parts, roughness = map(np.concatenate, zip(*survey.roughness, strict=True))
        return cls(
            are_fields=survey.are_fields,
            n_radii=int(survey.usable_radii().sum()),
            widest=survey.widest,
            side=survey.side,
            bend=survey.resolution.bend,
            usual_bends=(low, high),
            is_even=survey.resolution.is_even,
            is_smooth=survey.resolution.stride > 1,
            share_leaping=totals[WILD] / totals[WEIGHT] if can_tell else 0.0,
            odd_parts=odd_parts(parts, roughness),
        )

    @property
    def has_unlike_bends(self) -> bool:
        low, high = self.usual_bends
        return max(high / self.bend, self.bend / low) > 2

    @property
    def has_short_lines(self) -> bool:
        """Whether no line of a field gets halfway across it, as one would at a critical point."""
        return self.are_fields and self.widest < self.side / 2

    def _radii(self) -> str:
        return (
            f"Of the {LEAST_RADII} radii needed to find a limit, the data can fill {self.n_radii}."
        )

    def _enough(self) -> str:
        across = LONG * LADDER[LEAST_RADII - 1] * self.bend
        if self.are_fields:
            return (
                f"One field {_about(8 * across)} across, or a hundred that are "
                f"{_about(3 * across)} across, would tell."
            )
        return (
            f"It takes curves over {_about(across)} across, and {_about(50 * across)} long in all."
        )

    def on_short_lines(self) -> str:
        return (
            f"The lines are short: the widest is {_about(self.widest)} across, in a frame of "
            f"{_about(self.side)}. {self._radii()} The field may not be critical, or another "
            "field_level may give longer lines."
        )

    def on_smoothness(self) -> str:
        return (
            "The curves are too smooth for the frame. They bend over a length of "
            f"{_about(self.bend)}, SLE can show only at scales far above that, and the widest "
            f"curve is {_about(self.widest)} across. {self._radii()} {self._enough()}"
        )

    def on_size(self) -> str:
        return f"There is too little data. {self._radii()} {self._enough()}"
