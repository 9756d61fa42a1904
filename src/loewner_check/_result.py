"""`Answer`: what `check` found, with its report and its plots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _report
from ._finding import Finding

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Finding):
    """What `check` found. It prints as a few lines of text.

    Attributes
    ----------
    verdict, reason : str
        "consistent with SLE", "not SLE" or "undecided", and why.
    cause : str
        A short code for the rule that decided, which stays the same from release to release.
    digest : str
        A fingerprint of the numbers that were read.
    method : str
        The method that gave the verdict: "boundary" or "bulk".
    kappa : KappaFit or None
        The value to quote and its error, if there is one to be trusted.
    rough_kappa : KappaFit or None
        The kappa that the lines have if they are SLE, where there is too little data to test that.
    lines : str
        Which lines were analysed.
    data : str
        What was read, such as "3 fields of 512 by 512 cells".
    notes : list of str
        Warnings about the input.
    bulk, control : BulkAssessment or None
        The result of the bulk method on the data, and on fields with random phases, if it was run.
    """

    @property
    def views(self) -> list[str]:
        """The names of the figures that `plot` can draw for this answer."""
        from . import _plots

        return _plots.views_of(self)

    @property
    def panels(self) -> list[str]:
        """The names of the single panels that `plot` can draw on given axes, for this answer."""
        from . import _panels

        return list(_panels.available(self))

    def plot(
        self, view: str = "summary", *, figure: "Figure | None" = None, n_drawn: int = 6,
        ax: Any = None,
    ) -> "Figure":  # fmt: skip
        """Draw the lines that were analysed and their kappa, or other evidence.

        Parameters
        ----------
        view : str
            One of `views` or of `panels`. The panels are "variance" against time, the "histogram"
            of U, "left passage", "dimension", "winding", "anisotropy", "scales" for kappa against
            scale, and "kappa" for all its estimates. Without `ax`, "variance" is a wide view.
        figure : matplotlib.figure.Figure, optional
            A figure to clear and draw in, whose width is kept.
        n_drawn : int
            The number of curves in the view "curves".
        ax : matplotlib.axes.Axes, optional
            The axes on which to draw one of the `panels`. The rest of their figure is left alone.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn in.
        """
        from . import _plots

        if ax is None:
            return _plots.draw(self, view, figure, n_drawn)
        if figure is not None:
            raise ValueError("give ax or figure, not both")
        return _plots.draw_panel(self, view, ax)

    def to_dict(self) -> dict[str, Any]:
        """The answer as plain values, which JSON can hold."""
        return _report.as_dict(self)

    def __repr__(self) -> str:
        return _report.as_text(self)
