"""The heat map of the p-values of notebook 2."""

import math
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import LinearSegmentedColormap

from loewner._shared import sparse_tests

from .._figures.style import LABELS, pen, shade
from .._study import Study
from .case_tables import by_test
from .wording import Wording

_MOST_ACROSS = 5


def _panel(ax: Any, table: pd.DataFrame, name: str, level: float) -> None:
    """One model's p-values, with a dot on each that rejects and a cross on each that is unsafe."""
    is_sparse = by_test(table, name, "few_samples").astype(bool)
    cells = -np.log10(by_test(table, name).clip(lower=1e-6)).mask(is_sparse)
    colours = LinearSegmentedColormap.from_list("", [shade(0.95, "C0"), shade(0, "C0")])
    sns.heatmap(
        cells, ax=ax, vmin=0, vmax=6, cmap=colours, cbar=False, xticklabels=False, yticklabels=False
    )
    for boundary in np.flatnonzero(np.diff(cells.index.get_level_values(0))) + 1:
        ax.axhline(boundary, **pen(1, 2))
    ax.set_xticks(np.arange(cells.shape[1]) + 0.5, [LABELS.get(t, t) for t in cells], rotation=90)
    ax.set_yticks(np.arange(len(cells)) + 0.5, [f"{n:,}" for _, n in cells.index])
    down, across = np.nonzero(cells > -np.log10(level))
    ax.plot(across + 0.5, down + 0.5, "o", markeredgecolor=shade(0), **pen(1))
    down, across = np.nonzero(is_sparse)
    ax.plot(across + 0.5, down + 0.5, "x", **pen(0.5))
    ax.tick_params(length=0)
    ax.set(xlabel="", ylabel="")


def _row(
    part: Any, words: Wording, level: float, table: pd.DataFrame, names: list[str], whose: str
) -> Any:
    """Panels that share their labels where they can, with the strengths on the right."""
    axes = part.subplots(1, len(names), squeeze=False)[0]
    sizes = table.groupby("model").n_samples.max()
    for k, (ax, name) in enumerate(zip(axes, names, strict=True)):
        _panel(ax, table, name, level)
        ax.set_title(f"{words.labels[name]}{whose}")
        ax.tick_params(labelleft=bool(k == 0 or sizes[name] != sizes[names[k - 1]]))
    axes[0].set_ylabel("curves, $N$")
    strengths = sorted(table.distortion.unique()) if words.is_distorted else []
    for k, strength in enumerate(strengths):
        place = 1.04, 1 - (k + 0.5) / len(strengths)
        ax.text(*place, words.equation(strength), transform=ax.transAxes, va="center")
    return axes


def draw(study: Study, words: Wording, p_values: pd.DataFrame) -> None:
    models, level = list(words.labels), study.size.level
    groups = np.array_split(models, math.ceil(len(models) / _MOST_ACROSS))
    rows = [(p_values, list(names), "") for names in groups]
    caption = (
        f"The p-values of the six tests on the first $N$ curves{words.clause('where')}. A dot "
        f"marks a p-value under {level:g}, and a cross marks a test that has too few curves."
    )
    theirs = study.published("p_values")
    theirs = theirs[theirs.distortion.isin(words.strengths)]
    if words.compared and len(theirs):
        is_sparse = [row.test in sparse_tests(row.n_samples) for row in theirs.itertuples()]
        rows.append((theirs.assign(few_samples=is_sparse), words.compared, ",\nin the paper"))
        caption += " The lower panels have the values in Kennedy's paper."

    lines = [5 + 0.9 * len(by_test(table, names[0])) for table, names, _ in rows]
    lines[-1] += 3  # for the scale of colours
    figure, _ = study.figure(columns=1 if len(models) == 1 else 2, text_lines=sum(lines))
    figure.clear()
    parts = figure.subfigures(len(rows), height_ratios=lines, squeeze=False).ravel()
    for part, row in zip(parts, rows, strict=True):
        axes = _row(part, words, level, *row)
    shape = {"location": "bottom", "shrink": 0.7, "aspect": 35, "pad": 0.02, "extend": "max"}
    bar = part.colorbar(axes[0].collections[0], ax=axes, label="p-value", **shape)
    bar.solids.set_rasterized(False)
    bar.set_ticks([0, 2, 4, 6], labels=["1", "0.01", "$10^{-4}$", "$10^{-6}$"])
    study.save("p_value_heat_map", figure, f"{caption}{words.doubts}")
