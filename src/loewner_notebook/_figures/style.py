"""One look for every figure: sized for print, and legible in grey and to colour-blind readers."""

from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style

from loewner_check._shared import pen, shade

from .look import checked_font_size, styles_in

__all__ = ["LABELS", "line_style", "pen", "shade", "use_style"]

LABELS = {  # how the names in tables are written in figures and LaTeX
    "lerw": "LERW",
    "saw": "SAW",
    "percolation": "percolation",
    "ks_half": "$D(T/2)$",
    "ks_end": "$D(T)$",
    "z": "$Z$",
    "chi2_a": r"$\chi^2_a$",
    "chi2_b": r"$\chi^2_b$",
    "chi2_c": r"$\chi^2_c$",
    "sharper": "sharper",
}
_HOUSE_FILE = Path(__file__).parents[1] / "house.mplstyle"
_HOUSE: Any = dict(matplotlib.rc_params_from_file(_HOUSE_FILE, use_default_template=False))
_COLOURS = _HOUSE["axes.prop_cycle"].by_key()["color"]
_MARKERS = "os^vDP*"
_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), "-"]
_cycle: list[dict[str, Any]] = [{"color": colour} for colour in _COLOURS]  # of the style in use
_replaced: dict[str, Any] = {}  # the settings as they were before the user's last style


def line_style(index: int, **changes: Any) -> dict[str, Any]:
    """Give the look of one series in a figure, which differs in marker and dashes as well as hue.

    Parameters
    ----------
    index : int
        The number of the series.
    **changes
        Matplotlib keywords that replace or add to the usual ones.

    Returns
    -------
    dict
        Keywords for `Axes.plot` or `Axes.errorbar`.

    Examples
    --------
    >>> loewner_notebook.line_style(0, marker="")
    {'color': '#0072B2', 'marker': '', 'linestyle': '-'}
    """
    k = index % len(_MARKERS)
    usual = {"color": _COLOURS[k], "marker": _MARKERS[k], "linestyle": _DASHES[k]}
    return usual | _cycle[index % len(_cycle)] | changes


def _font_sizes(size: float) -> dict[str, float]:
    """Labels and titles have this size. The numbers on axes, and legends, are a ninth smaller."""
    full = ["font.size", "axes.labelsize", "axes.titlesize"]
    smaller = ["xtick.labelsize", "ytick.labelsize", "legend.fontsize", "legend.title_fontsize"]
    return dict.fromkeys(full, size) | dict.fromkeys(smaller, size * 8 / 9)


def has_own_matplotlibrc() -> bool:
    return Path(matplotlib.get_data_path()) not in Path(matplotlib.matplotlib_fname()).parents


def use_style(style: Any = None, font_size: float | None = None) -> None:
    """Give every later Matplotlib figure the look of the notebooks' figures.

    Parameters
    ----------
    style : str, path, dict or list, optional
        A Matplotlib style, by its name or as a file. It is applied after the house style, so it
        wins in all that it sets, colours included.
    font_size : float, optional
        The size of labels, in points. If given, it overrides the style's. The house style has 9.

    Returns
    -------
    None

    Examples
    --------
    >>> import matplotlib
    >>> loewner_notebook.use_style("grayscale", font_size=8)
    >>> matplotlib.rcParams["axes.labelsize"]
    8.0
    >>> loewner_notebook.use_style()
    """
    styles, size = styles_in(style), checked_font_size(font_size)
    settings: Any = matplotlib.rcParams
    settings.update(_replaced | _HOUSE)
    with matplotlib.style.context(styles):
        usual_size = settings["font.size"]
    settings.update(_font_sizes(usual_size))
    before = {key: settings[key] for key in settings if key != "backend"}
    matplotlib.style.use(styles)
    _replaced.clear()
    _replaced.update({key: value for key, value in before.items() if settings[key] != value})
    if size:
        settings.update(_font_sizes(size))
    _cycle[:] = settings["axes.prop_cycle"]
