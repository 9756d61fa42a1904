"""The figures of an answer: the lines that were analysed, and wide views of the evidence."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from loewner._shared import one_of

from . import _panels
from ._bulk.sums import Window
from ._fields.grids import Unplaced
from ._fields.picture import Picture
from ._finding import Finding
from ._ink import pen, shade

_OF_THE_DRIVING_FUNCTION = {
    "variance": "the variance",
    "histogram": "the normal law",
    "left passage": "Schramm's formula",
}
_OF_THE_SHAPE = {name: name for name in ("dimension", "winding", "anisotropy")}
_AXIS, _CIRCLE = np.zeros(2), np.exp(2j * np.pi * np.linspace(0, 1, 200))
_RIMS: dict[str, Any] = {
    "chordal": [_AXIS],
    "dipolar": [_AXIS, _AXIS + np.pi * 1j],
    "radial": [_CIRCLE],
}


def _draw_field(ax: Any, picture: Picture) -> None:
    """The first field, in pale colours. Square cells are drawn as an image, which is faster."""
    values, every, geometry = picture
    if np.isnan(values).all():
        return
    low, high = np.nanquantile(values, [0.01, 0.99])
    pale = LinearSegmentedColormap.from_list("", [shade(0.65, "C0"), shade(1), shade(0.65, "C1")])
    colours = {"cmap": pale, "vmin": low, "vmax": high}
    rows, columns = every * np.indices(values.shape)
    if geometry is None or isinstance(geometry, Unplaced):
        extent = -every / 2, columns.max() + every / 2, -every / 2, rows.max() + every / 2
        ax.imshow(values, origin="lower", extent=extent, interpolation="nearest", **colours)
    else:
        places = np.asarray(columns + 1j * rows)
        geometry.place(places)
        ax.pcolormesh(places.real, places.imag, values[:-1, :-1], rasterized=True, **colours)


def _draw_lines(ax: Any, answer: Finding) -> None:
    """The lines that the method used, over the first field if there is one."""
    found = answer.assessment
    if answer._picture:
        _draw_field(ax, answer._picture)
    if answer.method == "bulk":
        curves, title = found.curves, "the widest lines"
    elif answer._are_fields:
        curves, title = answer._forced, "the first field and its line"
    else:
        curves = [found.curves[index] + found.starts[index] for index in list(found.curves)[:6]]
        title = "some of the curves"
    for curve in curves:
        ax.plot(curve.real, curve.imag, **pen(0, 0.25))
    ax.set(aspect="equal", xlabel="$x$", ylabel="$y$", title=title if curves else "the first field")


def _draw_window(ax: Any, window: Window) -> None:
    """The disc about the root, the past in the first colour, and the future in the second."""
    root = window.past[0]
    ax.add_patch(
        Circle((root.real, root.imag), window.radius, fill=False, edgecolor="C0", zorder=3)
    )
    ax.plot(window.past.real, window.past.imag, **pen("C0", 0.9))
    ax.plot(window.future.real, window.future.imag, **pen("C1", 0.9))


def _field(figure: Figure, answer: Finding) -> None:
    windows = answer.assessment.windows[:7][-4:] if answer.method == "bulk" else []
    if not windows:
        _draw_lines(figure.subplots(), answer)
        return
    whole, close = figure.subplots(1, 2)
    for ax, drawn in ((whole, windows), (close, windows[-1:])):
        _draw_lines(ax, answer)
        for window in drawn:
            _draw_window(ax, window)
    root = windows[-1].past[0]
    reach = 1.2 * max(abs(windows[-1].future - root).max(), windows[-1].radius)
    close.set_xlim(root.real - reach, root.real + reach)
    close.set_ylim(root.imag - reach, root.imag + reach)
    whole.set_title("the widest lines, and some windows")
    close.set_title(f"a window of radius {windows[-1].radius:.3g}")


def _draw_rim(ax: Any, rim: list[Any]) -> None:
    for wall in rim:
        if len(wall) == 2:  # such a wall goes on for ever
            ax.axhline(wall[0].imag, **pen(0, 0.6))
        else:
            ax.plot(wall.real, wall.imag, **pen(0, 0.6))
    ax.set(aspect="equal", anchor="N")


def _curves(figure: Figure, answer: Finding, count: int) -> None:
    found, (before, after, right) = answer.assessment, figure.subplots(1, 3)
    for k, index in enumerate(list(found.curves)[:count]):
        curve, driving = found.curves[index] + found.starts[index], found.drivings[index]
        style, used = pen(f"C{k}", 0.6), len(driving.t)
        before.plot(curve.real, curve.imag, zorder=0, **pen(0.85, 0.4))
        for ax, points in ((before, curve[:used]), (after, found.mapped(index)[:used])):
            ax.plot(points.real, points.imag, **style)
        right.plot(driving.t, driving.u, **style)
    _draw_rim(before, found.rim)
    _draw_rim(after, _RIMS[found.equation])
    before.set(title=f"in the {found.domain}", xlabel="$x$", ylabel="$y$")
    after.set_title(f"mapped, {found.equation}")
    right.set(xlabel="$t$", ylabel="$U_t$", xlim=(0, found.times[-1]), title="driving functions")


def _row(figure: Figure, answer: Finding, titles: dict[str, str]) -> None:
    """Those of some panels that can be drawn, side by side."""
    panels = _panels.available(answer)
    names = [name for name in titles if name in panels]
    for ax, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        panels[name](ax, answer)
        ax.set_title(titles[name])


def _summary(figure: Figure, answer: Finding) -> None:
    views = views_of(answer)
    if "scales" not in views and "kappa" not in views:
        _draw_lines(figure.subplots(), answer)
    else:
        left, right = figure.subplots(1, 2)
        _draw_lines(left, answer)
        (_panels.scales if "scales" in views else _panels.kappas)(right, answer)
    figure.suptitle(answer.verdict)


def views_of(answer: Finding) -> list[str]:
    """The views for which an answer has the evidence."""
    found, is_bulk = answer.assessment, answer.method == "bulk"
    is_there = {
        "summary": True,
        "field": is_bulk or answer._are_fields,
        "curves": not is_bulk,
        "scales": is_bulk and found.scales is not None,
        "kappa": answer.kappa is not None,
        "variance": not is_bulk and bool(found.tests),
        "shape": "chords" in found.evidence,
    }
    return [view for view in is_there if is_there[view]]


def draw_panel(answer: Finding, name: str, ax: Any) -> Figure:
    panels = _panels.available(answer)
    if name not in panels:
        names = ", ".join(map(repr, panels)) or "none"
        raise ValueError(f"{name!r} is not among the panels that this answer can draw: {names}")
    panels[name](ax, answer)
    return ax.figure


def draw(answer: Finding, view: str, figure: Figure | None, n_drawn: int) -> Figure:
    """Draw one view or one panel, in the given figure or in a new one."""
    views = views_of(answer)
    one_of("view", view, dict.fromkeys([*views, *_panels.available(answer)]))
    wide: dict[str, tuple[Callable[[Figure, Finding], None], float]] = {  # with height / width
        "summary": (_summary, 0.5),
        "field": (_field, 0.5),
        "curves": (functools.partial(_curves, count=n_drawn), 0.36),
        "variance": (functools.partial(_row, titles=_OF_THE_DRIVING_FUNCTION), 0.33),
        "shape": (functools.partial(_row, titles=_OF_THE_SHAPE), 0.33),
    }
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(9 if view in wide else 5, 5), layout="constrained")
    figure.clear()
    if view in wide:
        drawing, aspect = wide[view]
        drawing(figure, answer)
    else:
        aspect = 0.5 if view == "kappa" else 0.75
        draw_panel(answer, view, figure.subplots())
    figure.set_figheight(aspect * figure.get_figwidth())
    return figure
