# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Is my model SLE, and with which κ?
#
# A model usually has a size, and a parameter such as a temperature. This notebook measures $\kappa$
# in four ways at every combination of the values that you list. It asks what each value tends to as
# the system grows, says whether the four agree, and draws the figures for a manuscript:
#
# ```sh
# loewner run your_model -p model data/examples/ising.py:wall -p size_parameter L \
#   -p over '{"b": [0, 1], "L": [16, 32, 64]}'
# ```
#
# [The manual](manual/sweeps.md) works through one such study. With no `model`, the notebook is a
# lesson on the interface between the two phases of the Ising model, and its text is about that.

# %% jupyter={"source_hidden": true} tags=["parameters"]
# Parameters of the run. Unfold this cell to change them.
profile = "paper"  # "paper" for the full size, or "quick" for a reduced run
out_dir = None  # the output folder; results/PROFILE unless given
cache_dir = None  # the folder for samples; OUT_DIR/cache unless given
recompute = False  # whether to ignore the stored tables
workers = None  # the number of threads and of a model's processes; one for each core unless given
keep_curves = 2  # the gigabytes of curves of your own models that the cache may keep
scheduler = None  # the address of a Dask scheduler
column_width = 3.4  # the width of figures: in inches, or with a unit, as in "8.6cm"
text_width = None  # the width of wide figures; two columns unless given
style = None  # a Matplotlib style, by name or as a file
font_size = None  # the size of labels, in points; 9 unless the style says otherwise
formats = None  # file types, from pdf, png, svg and eps; pdf and png unless given
labels = None  # a dict from the name of a model or an argument to its text in figures
# The sizes, for each profile. To override one, assign it a plain value at the end of this cell.
seed = {"quick": 0, "paper": 0}  # the seed of all the random numbers
n_samples = {"quick": 1000, "paper": 4000}  # the number of curves at each point
chunk_size = {"quick": 500, "paper": 500}  # the number of curves that are saved at a time
model = None  # the model, as FILE.py:function or module:function; the Ising wall unless given
over = None  # a dict from the model's arguments to their lists of values
size_parameter = None  # the name of the argument in over that is the size of the system
exact = None  # known values of kappa: a number, or a dict by the values of the first other argument
last_time = None  # T, or a dict with one for each size; chosen from a pilot unless given
domain = None  # the domain: half-plane, box, strip, cylinder, disc or polygon; found unless given
bounds = (
    None  # the walls (left, right, bottom, top), a polygon's corners, or a dict of those by size
)
read_options = None  # a dict of keywords for read_curves, if the model is files of curves
statistics = None  # your own measure of a curve, as FILE.py:function
level = 0.01  # the chance that any of the six tests rejects true SLE at one point
tolerance = 1e-3  # the relative error that the zipper may make

# %% jupyter={"source_hidden": true}
# Set-up.
import math

import numpy as np
import pandas as pd
from IPython.display import display
from scipy import stats

import loewner
import loewner_check
from loewner_notebook import Study, Sweep, line_style, load_models, pen, shade, typeset

study = Study(globals(), brief=True, notebook="your_model")
size = study.size
is_lesson = size.model is None and size.over is None
pd.set_option("display.max_colwidth", None)
ISING = f"{study.example('ising.py')}:wall"

# %% [markdown]
# ## The Ising interface
#
# Put a spin of $+1$ or $-1$ on each site of a triangular lattice, in a square of side $2L$. A
# configuration has the weight $\exp(\beta \sum s_i s_j)$, where the sum is over pairs of neighbours
# and $\beta$ is the inverse temperature. We write $b = \beta / \beta_c$, where $\beta_c = \ln(3)/4$
# is the critical value. Fix the spins at $-1$ on the left half of the rim, and at $+1$ on the right
# half. Then one line runs from the bottom to the top with $-1$ on its left and $+1$ on its right.
# That line is the *interface*, or domain wall.
#
# - At $b = 1$ the model is critical, and the interface tends to SLE with $\kappa = 3$.
# - At $b = 0$ the spins are independent coins. That is critical percolation, with $\kappa = 6$.
#
# What happens in between? The model is [a short file](../data/examples/ising.py), which you can
# copy. It is a Markov chain, written as a generator that yields one interface after another.


# %%
def interfaces(b, L, count):
    """Successive interfaces of the Markov chain."""
    (model,) = load_models(f"{ISING}(b={b}, L={L})").values()
    chain = model(np.random.default_rng(size.seed))
    return [next(chain) for _ in range(count)]


# %% jupyter={"source_hidden": true}
# Draw an interface at three temperatures.
if is_lesson:
    figure, axes = study.figure(1, 3, columns=2, aspect=0.37)
    for ax, b in zip(axes, [0, 0.875, 1], strict=True):
        (line,) = interfaces(b, 64, 1)
        left = np.r_[line, 1j * line[-1].imag, 1j * line[0].imag]
        ax.fill(left.real, left.imag, color=shade(0.75, "C0"), **pen(width=0))
        ax.plot(line.real, line.imag, **pen(0, 0.4))
        ax.set(title=f"$b = {b}$", aspect="equal", xlim=(0, 128), ylim=(0, 128))
        ax.set(xticks=[], yticks=[])
        ax.spines[:].set_visible(True)
    caption = """Three Ising interfaces in a square of side 128. The part of the square on the
    negative side of each is shaded. The temperature falls from infinity in (a) to the critical one
    in (c)."""
    study.save("ising_walls", figure, caption)

# %% [markdown]
# ## One point by hand
#
# A *point* is one combination of the arguments' values, such as $b = 1$ and $L = 16$. The Loewner
# equation lives in the half plane, so we first [map](other_domains.ipynb) the square to it. Then we
# unzip each curve up to a last time $T$, and read its driving function $U$ at $T/10, 2T/10, \dots, T$.
# As in [notebook 2](02_distorted_models.ipynb), $\kappa$ is the slope of the variance of $U$ against
# the time. Change $b$ here, and see what happens.

# %%
TENTHS = np.arange(1, 11) / 10

# %% tags=["demonstration"]
if is_lesson:
    curves = interfaces(b=1, L=16, count=600)
    found = loewner_check.assess(curves, progress=False)  # finds the square, its map and a T
    T = found.times[-1]
    mapped = [found.mapped(number) for number in found.curves]
    u = np.array([loewner.unzip(curve, t_max=T).at(T * TENTHS) for curve in mapped])
    print(f"The domain is a {found.domain}, and κ = {typeset(*loewner.fit_kappa(u, T * TENTHS))}.")

# %% [markdown]
# Every ± in this notebook is two standard deviations, together with any allowance for bias.
#
# ## κ at every point
#
# A `Sweep` does the same at every point, on all the cores. We give it a *measure*, which fits $\kappa$
# and runs the six tests of whether $U$ is a Brownian motion. Successive curves of a Markov chain
# resemble each other. So the error of $\kappa$ allows for their correlation, and the tests get only
# curves that are far enough apart.

# %%
GRIDS = {
    "quick": {"b": [0, 0.875, 1], "L": [6, 9, 12]},
    "paper": {"b": [0, 0.5, 0.75, 0.875, 0.94, 0.97, 1], "L": [16, 32, 64]},
}
if is_lesson:
    family = Sweep(study, ISING, GRIDS[study.profile], size_parameter="L")
else:
    family = Sweep(study, size.model or ISING, size.over, size.size_parameter)
known = family.exact({0: 6, 1: 3} if is_lesson and size.exact is None else size.exact)


def measure(u, far_apart):
    """Kappa from all the samples of U, and the tests' p-values from an independent subset."""
    fit = loewner.fit_kappa(u, TENTHS)
    return {"kappa": fit.kappa, "error": fit.error, **loewner.brownian_tests(far_apart, TENTHS)}


sweep = family.table(measure)

# %% [markdown]
# That fit is the *effective* $\kappa$: the value at this size and this $T$. It is called $\kappa$ only
# if its error bar can be trusted to cover the model's true value, and that error then includes an
# allowance for the lattice. Otherwise $\kappa$ is *withheld*, and the table gives the cause in its
# place. [The manual](manual/own_models.md#when-kappa-is-withheld) lists the causes, and the milder
# doubts that are called *caveats*.
#
# A point is rejected if one of its p-values is under `level` / 6, since there are six tests. The
# test $\chi^2_a$ needs 4,096 tested curves, so in this lesson only the other five give a p-value.

# %% jupyter={"source_hidden": true}
# Write the table of the points.
TEXT = family.labels
if is_lesson and TEXT[None] == "wall":
    TEXT[None] = "the Ising interface"
varied = [*family.others, *filter(None, [family.size])]
done = sweep.dropna(subset="effective_kappa")
counts = sorted({done.n_samples.min(), done.n_samples.max()})
CURVES = f"{' to '.join(f'{count:,}' for count in counts)} curves"
ERRORS = r"Errors are two standard deviations, and those of $\kappa$ include allowances for bias"


def show(table, index):
    """The table of your own model is printed, so that it reaches the terminal too."""
    if is_lesson:
        display(table.set_index(index))
    else:
        print(table.to_string(index=False), end="\n\n")


def as_text(values):
    return [f"{value:g}" if isinstance(value, float) else str(value) for value in values]


def arguments_of(table, names):
    return pd.DataFrame({name: as_text(table[name]) for name in names}, index=table.index)


shown = arguments_of(sweep, varied)
shown["κ"] = family.in_words(sweep)
shown["effective κ"] = list(map(typeset, sweep.effective_kappa, sweep.effective_error))
shown["curves tested"] = done.n_tested.map("{:,.0f}".format)
shown["least p-value"] = family.least_p_values(done).map(typeset)
for name in family.statistics(sweep):
    shown[name] = list(map(typeset, sweep[name], sweep[f"{name}_error"]))
shown = shown.fillna("")
caption = rf"""The slope $\kappa$ of the variance of the driving function for {TEXT[None]}, from
{CURVES} in each row. The effective value is the fit at that size. {ERRORS}. The p-value is the least
among the tests for Brownian motion.{family.doubts(sweep)}"""
study.latex("sweep", shown.rename(columns=TEXT), caption=caption)
show(shown.assign(domain=sweep.domain), varied)


# %% jupyter={"source_hidden": true}
# Draw kappa against the first argument.
def for_figures(values):
    """Values as text in which a dollar sign does not begin mathematics."""
    return [text.replace("$", r"\$") for text in as_text(values)]


def series_of(table, names):
    """The rows for each combination of some columns' values, with the text for a legend."""
    for values, rows in table.groupby(names) if names else [((), table)]:
        pairs = zip(names, for_figures(values), strict=True)
        yield ", ".join(f"{TEXT[name]} = {value}" for name, value in pairs), rows


def draw_points(ax, x, rows, k, **changes):
    """One series with its error bars. A value that has a cause for doubt is hollow."""
    look, is_doubted = line_style(k, **changes), (rows.cause != "").to_numpy()
    errors = (
        rows.effective_error if "error" not in rows else rows.error.fillna(rows.effective_error)
    )
    ax.errorbar(x, rows.effective_kappa, errors, **look | {"marker": ""})
    for fill, is_such in [(look["color"], ~is_doubted), (shade(1), is_doubted)]:
        dots = look | {"linestyle": "", "markerfacecolor": fill}
        ax.plot(np.asarray(x)[is_such], rows.effective_kappa[is_such], **dots)
    return ax.plot([], [], **look)[0]


def add_legend(figure, lines):
    """`lines` has a line for each text."""
    if texts := [text for text in lines if text]:
        room = 16 * figure.get_figwidth()
        across = int(np.clip(room // (max(map(len, texts)) + 5), 1, len(texts)))
        legend = figure.legend(
            [lines[text] for text in texts], ["..."] * len(texts), loc="outside upper center",
            ncols=across, columnspacing=1, handlelength=1.8,
        )  # fmt: skip
        for entry, text in zip(legend.get_texts(), texts, strict=True):
            entry.set_text(text)  # Matplotlib would have left out one that begins with "_"


def dodge(k, count):
    """A small shift for series k, as a share of the axis, which keeps error bars apart."""
    return 0.018 * (k - (count - 1) / 2) * min(1, 5 / count)


HOLLOW = r"A hollow point is only an effective value, which is not trusted to be $\kappa$."
HOLLOW_IF_ANY = HOLLOW if done.kappa.isna().any() else ""
if family.others:
    argument, lines = family.others[0], {}
    figure, ax = study.figure(aspect=0.85)
    words = None if done[argument].dtype.kind in "iuf" else list(sweep[argument].unique())
    places = (lambda values: np.array([*map(words.index, values)])) if words else np.array
    series = list(series_of(done, varied[1:]))
    for k, (label, rows) in enumerate(series):
        rows = rows if words else rows.sort_values(argument)
        shift = 0.5 * dodge(k, len(series)) * np.ptp(1.0 * places(done[argument]))
        lines[label] = draw_points(ax, places(rows[argument]) + shift, rows, k)
    if known:
        exactly = places(list(known)), list(known.values())
        (lines["exact"],) = ax.plot(*exactly, "x", zorder=5, **pen(0, dots=1.8))
    if words:
        ax.set_xticks(range(len(words)), for_figures(words))
    ax.set(xlabel=TEXT[argument], ylabel=r"$\kappa$")
    add_legend(figure, lines)
    caption = rf"""The value of $\kappa$ against {TEXT[argument]} for {TEXT[None]}, from {CURVES} at
    each point. The series are shifted slightly sideways. {ERRORS}. {HOLLOW_IF_ANY}"""
    study.save("sweep_kappa", figure, caption)

# %% [markdown]
# In the lesson, the effective $\kappa$ falls from about 6 to about 3 as the temperature comes down to
# the critical one. That does not mean that there is an SLE for every $\kappa$ in between. The fall is
# steeper, and nearer to $b = 1$, in a larger box. Such an interface looks more nearly critical in its
# small parts than as a whole, so its effective $\kappa$ depends on $T$ as well as on $L$. Where the
# small parts clearly contradict the whole in the largest box, $\kappa$ is withheld at every size, and
# the points are hollow.
#
# ## What does κ tend to?
#
# It is tempting to fit $\kappa(L) = \kappa_\infty + a/L$ at every temperature. That is right for the
# small effects of a lattice. But $\kappa$ may be on its way from one value to another, which is
# called a *crossover*. It then changes about as $\ln L$ does, and the fit in $1/L$ stops short. Here
# are both fits at one temperature.

# %% tags=["demonstration"]
if is_lesson:
    rows = sweep[sweep.b == 0.875]
    weights = 2 / rows.random_error
    for law, x in {"1/L": 1 / rows.L, "ln L": np.log(rows.L)}.items():
        line = np.polyfit(x, rows.effective_kappa, 1, w=weights)
        misfit = np.sum((weights * (rows.effective_kappa - np.polyval(line, x))) ** 2)
        print(f"κ = {line[1]:.2f} {line[0]:+.2f} × {law} has χ² = {misfit:.1f}.")

# %% [markdown]
# A limit is given only if the largest sizes are level, or if the fit in $1/L$ is clearly the better
# one. It also needs three sizes that are in doubt for nothing but the lattice. The column `rejection`
# follows any rejection by the tests. An effect of the lattice *fades* as $L$ grows, while another
# departure from SLE *persists* over the sizes that were tried.
# [The manual](manual/sweeps.md#the-rules) has the rules, and how often they are right.

# %%
limits = family.limits(sweep)

# %% jupyter={"source_hidden": true}
# Write the table of the limits.
shown = arguments_of(limits, family.others)
shown["limit of κ"] = list(map(typeset, limits.kappa, limits.error))
shown = shown.join(limits.filter(["finding", "agreement", "rejection"]))
if family.size:
    caption = rf"""The limit of $\kappa$ for {TEXT[None]} as {TEXT[family.size]} grows, from the
    driving function. It is extrapolated in the inverse of the size, and is given only where the
    largest sizes support it. The agreement is that of four methods, and the last column says what
    becomes of any rejection by the tests."""
    study.latex("limits", shown.rename(columns=TEXT), caption=caption)
show(shown, family.others)


# %% jupyter={"source_hidden": true}
# Draw kappa against the size.
def draw_against_size(ax, series):
    """Each series has a text, its rows, and its rows in a table of limits."""
    sizes, lines = np.sort(done[family.size].unique()), {}
    for k, (label, rows, limit) in enumerate(series):
        rows = rows.dropna(subset="effective_kappa").sort_values(family.size)
        shift = -dodge(k, len(series)) / sizes[0]
        x = 1 / rows[family.size].to_numpy() + shift
        lines[label] = draw_points(ax, x, rows, k, linestyle="-")
        for row in limit.dropna(subset="kappa").itertuples():
            ends = [x[-1], shift], [rows.effective_kappa.iloc[-1], row.kappa]
            ax.plot(*ends, **line_style(k, marker="", linestyle=":"))
            ax.errorbar(shift, row.kappa, row.error, **line_style(k))
    is_clear = np.diff(1 / sizes, prepend=np.inf) < -0.15 / sizes[0]
    ticks = sizes[is_clear & (sizes < 7 * sizes[0])]
    ax.set_xticks([*1 / ticks, 0], [*as_text(ticks), r"$\infty$"])
    ax.set(xlabel=TEXT[family.size], xlim=(1.09 / sizes[0], -0.09 / sizes[0]))
    return lines


def pictured(table, temperatures):
    """All the series of your own model, or the lesson's at a few temperatures."""
    rows = table[table.b.isin(temperatures)] if is_lesson else table
    return dict(series_of(rows, family.others))


SCALE = """on a scale that is even in the inverse of the size. A dotted line leads to each limit that
the largest sizes support"""
if family.size:
    figure, ax = study.figure(aspect=0.9)
    points, ends = (pictured(table, [0, 0.875, 0.97, 1]) for table in (done, limits))
    add_legend(figure, draw_against_size(ax, [(text, points[text], ends[text]) for text in points]))
    for value in set(known.values()):
        ax.axhline(value, zorder=0, **pen(0.6, 0.6))
    ax.set_ylabel(r"$\kappa$")
    lines = "Grey lines mark the exact values." if known else ""
    caption = rf"""The value of $\kappa$ against the size {TEXT[family.size]} for {TEXT[None]},
    {SCALE}. {lines} {ERRORS}. {HOLLOW_IF_ANY}"""
    study.save("sweep_sizes", figure, caption)

# %% [markdown] tags=["remark"]
# In the lesson, two of the seven temperatures get a limit. At $b = 1$ it is 3 within its error, and at
# $b = 0.5$ it is 6 within a wide one. Percolation itself, at $b = 0$, gets none: its $\kappa$ still falls,
# and three sizes cannot show that the fall is only the lattice's. The four temperatures in the crossover
# get none either. That is as well, for at $b = 0.875$ the fit in $1/L$ is the better one, and yet its
# limit misses 6. What stops it is that the whole curves contradict their small parts.

# %% [markdown]
# ## Four values of κ
#
# Almost any random curve gives some slope, so one value is weak evidence of SLE. But for SLE, three
# other properties of the same curves depend on $\kappa$ alone. [Another lesson](geometry.ipynb)
# explains each of them.
#
# | method | what SLE does |
# |---|---|
# | driving | The variance of $U_t$ is $\kappa t$. |
# | dimension | The curve has the fractal dimension $1 + \kappa/8$. |
# | winding | The variance of the angle that it turns through, between points $r$ apart, grows as $(\kappa/2) \ln r$. |
# | passage | The chance that it passes to the left of a point follows Schramm's formula. |
#
# Each value is taken to its limit by the same rule. The four *disagree* if two error bars do not
# meet, or if a value is withheld at the largest size because another contradicts it. No method then
# gives a limit.

# %%
by_method = family.methods()  # at each point
estimates = family.estimates(sweep)  # at an infinite size

# %% jupyter={"source_hidden": true}
# Write and draw the four values.
if len(estimates):
    largest = by_method.sort_values(family.size, kind="stable") if family.size else by_method
    keys = [*family.others, "method"]
    both = estimates.merge(largest.drop_duplicates(keys, keep="last"), on=keys)
    shown = arguments_of(both, keys)
    shown["effective κ at the largest size"] = list(
        map(typeset, both.effective_kappa, both.effective_error)
    )
    shown["limit of κ"] = list(map(typeset, both.kappa, both.error))
    shown["finding"] = both.finding
    caption = rf"""Four values of $\kappa$ for {TEXT[None]}, from the driving function, the fractal
    dimension, the winding angle and the left passage of the same curves. {ERRORS}."""
    study.latex("estimates", shown.rename(columns=TEXT), caption=caption)
    show(shown[both.b.isin([0, 0.875, 1])] if is_lesson else shown, keys)

if len(estimates) and family.size:
    points, ends, verdicts = (pictured(t, [0, 0.875, 1]) for t in (by_method, estimates, limits))
    across = min(len(points), 3 if len(points) < 10 else 4)
    down = math.ceil(len(points) / across)
    shape = {"columns": 2, "aspect": min(0.1 + 0.3 * down, 1.15)} if across > 1 else {"aspect": 0.9}
    figure, axes = study.figure(
        down, across, squeeze=False, letters=len(points) == across * down, **shape
    )
    for ax, (title, rows) in zip(axes.flat, points.items(), strict=False):
        if verdicts[title].agreement.item() == "disagree":  # then every point is hollow
            rows = rows.assign(cause="methods_disagree")
        methods = rows.groupby("method", sort=False)
        series = [(m, own, ends[title][ends[title].method == m]) for m, own in methods]
        lines = draw_against_size(ax, series)
        if value := known.get(rows[family.others[0]].iloc[0] if family.others else None):
            ax.axhline(value, zorder=0, **pen(0.6, 0.6))
        ax.set(title=title, ylabel=r"$\kappa$" if ax.get_subplotspec().is_first_col() else "")
    for ax in axes.flat[len(points) :]:
        ax.remove()
    add_legend(figure, lines)
    caption = rf"""The value of $\kappa$ for {TEXT[None]} from the driving function, the fractal
    dimension, the winding angle and the left passage. It is drawn against the size
    {TEXT[family.size]}, {SCALE}. {ERRORS}. {HOLLOW}"""
    study.save("sweep_estimates", figure, caption)

# %% [markdown] tags=["remark"]
# At $b = 0$ and at $b = 1$ the four values meet, near 6 and near 3. At $b = 0.875$ they split into two
# pairs. The driving function and the left passage see the curve as a whole, and climb towards 6. The
# dimension and the winding are measured on small parts, which still look nearly critical. So at these
# sizes the curve is not SLE with any one $\kappa$, and no value is given as a limit.

# %% [markdown]
# ## The evidence
#
# A referee will want to see that $U$ is a Brownian motion, and that the result does not hang on the
# choice of $T$. This function gives the numbers for one point. Add to it whatever else you want to
# know: the samples are stored, so the model is not run again.


# %%
def evidence_at(point):
    """Rows of a quantity, its place x, its value and error, and what SLE would give."""

    def row(quantity, x, value, error=np.nan, expected=np.nan):
        return {"quantity": quantity, "x": x, "value": value, "error": error, "expected": expected}

    u, times = point.u(count=20), np.arange(1, 21) / 20
    for t, squares in zip(times, u.T**2, strict=True):
        yield row("variance", t, *point.mean(squares / t))

    for share in (1 / 8, 1 / 4, 1 / 2, 1):  # of T
        early = point.u(share=share)
        yield row("kappa", share, *loewner.fit_kappa(early, TENTHS))
        for test, p_value in loewner.brownian_tests(early[point.far_apart], TENTHS).items():
            yield row(test, share, p_value)

    scaled = u[:, -1] / np.sqrt(np.mean(u[:, -1] ** 2))
    for x in np.arange(-7, 8) / 2:
        yield row("density", x, *point.mean(2 * (abs(scaled - x) < 0.25)), stats.norm.pdf(x))

    steps = np.diff(u, prepend=0)
    for lag in range(1, 9):
        products = np.mean(steps[:, lag:] * steps[:, :-lag], axis=1) / np.mean(steps**2)
        yield row("correlation", lag, *point.mean(products), 0.0)

    for angle, is_left, by_schramm in point.passage():
        yield row("passage", angle, *point.mean(is_left), by_schramm)


evidence = family.evidence(evidence_at)

# %% jupyter={"source_hidden": true}
# Draw the evidence.
PANELS = {
    "variance": ("$t / T$", "$E[U_t^2] / t$"),
    "kappa": ("last time, over $T$", r"effective $\kappa$"),
    "p-value": ("last time, over $T$", "least p-value"),
    "density": ("$U_T$, over its deviation", "density"),
    "correlation": ("lag, in steps of $T/20$", "autocorrelation"),
    "passage": ("angle, in degrees", "chance to pass left"),
}


def draw_evidence(name, title, rows):
    figure, axes = study.figure(2, 3, columns=2, aspect=0.62)
    panels, lines = dict(zip(PANELS, axes.flat, strict=True)), {}
    for k, (label, own) in enumerate(series_of(rows, [family.size] if family.size else [])):
        tests = own[~own.quantity.isin(PANELS)].groupby("x", as_index=False).value.min()
        tests = tests.assign(value=tests.value.clip(lower=1e-12), error=np.nan)
        for quantity, ax in panels.items():
            part = tests if quantity == "p-value" else own[own.quantity == quantity]
            is_joined = quantity not in ("density", "passage")
            look = line_style(k, linestyle="-" if is_joined else "", **pen(width=0.7, dots=0.7))
            lines[label] = ax.errorbar(part.x, part.value, part.error, **look)
    for quantity, ax in panels.items():
        part = own[own.quantity == quantity]  # of the largest size
        ax.plot(part.x, part.expected, zorder=0, **pen(0.3, 0.7))
        ax.set(xlabel=PANELS[quantity][0], ylabel=PANELS[quantity][1])
    panels["p-value"].axhline(size.level / 6, zorder=0, **pen(0.3, 0.7))
    panels["p-value"].set(yscale="log", ylim=(5e-13, 2))
    for ax in (panels["kappa"], panels["p-value"]):
        ax.set_xscale("log")
        ax.set_xticks([1 / 8, 1 / 4, 1 / 2, 1], ["1/8", "1/4", "1/2", "1"])
        ax.minorticks_off()
    panels["passage"].set_xticks([0, 90, 180])
    passage = """(f) The chance of passing to the left of a point, beside Schramm's formula as fitted
    at the largest size."""
    if "passage" not in set(rows.quantity):
        panels["passage"].remove()
        passage = ""
    add_legend(figure, lines)
    caption = rf"""Tests of the driving function $U_t$ of {TEXT[None]}{title and f" at {title}"}. $T$ is the
    last time, and in a bounded domain the time is rescaled so that its intervals hold similar numbers
    of steps. (a) The variance of $U_t$ over the time. (b) The fitted $\kappa$ and (c) the least
    p-value of the tests for Brownian motion, if an earlier last time is taken. The line in (c) is the
    threshold, and p-values under $10^{{-12}}$ are drawn at that value. (d) The density of $U_T$, beside
    the normal law. (e) The autocorrelation of the increments of $U_t$. {passage} Error bars are two
    standard deviations."""
    study.save(name, figure, caption)


series = pictured(evidence, [1]) if len(evidence) else {}
for number, (title, rows) in enumerate(series.items(), 1):
    draw_evidence(f"sweep_evidence_{number}" if len(series) > 1 else "sweep_evidence", title, rows)

# %% [markdown] tags=["remark"]
# The lesson draws only the critical point, $b = 1$. The variance is level, the density is normal, and the
# left passage follows Schramm's formula. The lattice shows in two places. An early last time raises
# $\kappa$ and makes a test reject in the smallest box, and neighbouring increments are correlated. Both
# effects shrink as $L$ grows, as a real departure from SLE would not.

# %% [markdown]
# ## Nearly one curve for every size
#
# Above the critical temperature, spins are correlated only up to a distance $\xi$, the *correlation
# length*, which in the Ising model grows as $1/(1 - b)$. On scales below $\xi$ the interface looks
# critical. On scales far above it, blocks of spins are as independent as coins, and the interface is
# believed to be that of percolation. If so, the effective $\kappa$ should depend on $b$ and $L$ mainly
# through $L/\xi$, or $(1 - b)L$.

# %% jupyter={"source_hidden": true}
# Draw the collapse.
if is_lesson:
    figure, ax = study.figure(aspect=0.85)
    lines = {}
    for k, (label, rows) in enumerate(series_of(done, ["L"])):
        x = (1 - rows.b) * rows.L * 1.07 ** (k - 1) + 0.05 * (k - 1) * (rows.b == 1)
        look = line_style(k, linestyle="")
        lines[label] = ax.errorbar(x, rows.effective_kappa, rows.random_error, **look)
    for value in (3, 6):
        ax.axhline(value, zorder=0, **pen(0.6, 0.6))
    ax.set_xscale("symlog", linthresh=0.5, linscale=0.4)
    ax.set_xticks([0, 0.5, 1, 4, 16, 64], ["0", "1/2", "1", "4", "16", "64"])
    ax.set_xticks([], minor=True)
    ax.set(xlabel=r"$(1 - \beta / \beta_c)\,L$", ylabel=r"effective $\kappa$", xlim=(-0.15, 90))
    add_legend(figure, lines)
    caption = r"""The effective $\kappa$ of the Ising interface against $(1 - \beta / \beta_c)L$, which
    is proportional to the size over the correlation length. The scale is logarithmic above one half,
    and the series are shifted slightly sideways. Grey lines mark the critical Ising model and
    percolation. Error bars are two standard deviations, with no allowance for the lattice."""
    study.save("sweep_collapse", figure, caption)

# %% [markdown]
# In the lesson the sizes nearly fall on one curve, which rises from 3 to 6. Where three sizes meet
# on its upper part, the smallest box lies above the largest by more than their error bars, which is the bias
# of the lattice. The curve supports
# the belief that the limit is 6 for every $b < 1$, though that is proved only at $b = 0$. A value in
# between belongs to a box that is not yet much larger than $\xi$.
#
# ## Exercises
#
# These are about the lesson's table `sweep`.
#
# 1. Fit $\kappa = \kappa_\infty + a/L$ at every temperature with `np.polyfit`, whatever the table of
#    limits says. At which temperatures does the fit miss the expected limit?
# 2. Suppose that $\xi$ grew as $(1 - b)^{-p}$ with an unknown exponent $p$. Sort the points with
#    $0 < b < 1$ by $(1 - b)^p L$, and add up the squared jumps of $\kappa$ between neighbours.
#    Which $p$ gives the smoothest curve?
# 3. How large must $L$ be at $b = 0.999$ before $\kappa$ passes 5? What would this notebook report
#    from the sizes 16, 32 and 64?

# %% [markdown] jp-MarkdownHeadingCollapsed=true tags=["solution"]
# ### Solution 1

# %% [markdown] tags=["solution"]
# The limit is 3 at $b = 1$, and is believed to be 6 everywhere else. The fit finds it at both ends
# of the range of temperatures. In the crossover it misses, and nearest to $b = 1$ by many times its
# own error.

# %% tags=["solution"]
for b, rows in sweep.groupby("b") if is_lesson else ():
    weights = 1 / rows.random_error
    (_, fitted), spread = np.polyfit(1 / rows.L, rows.effective_kappa, 1, w=weights, cov="unscaled")
    expected = 3 if b == 1 else 6
    print(f"b = {b:<5g}: {typeset(fitted, spread[1, 1] ** 0.5)}, where {expected} is expected")

# %% [markdown] jp-MarkdownHeadingCollapsed=true tags=["solution"]
# ### Solution 2

# %% [markdown] tags=["solution"]
# The smoothest curve has an exponent above 1, which is the exact value for the Ising model. The
# lattice raises $\kappa$ in a small box, and that looks like a larger exponent.

# %% tags=["solution"]
for p in (0.25, 0.5, 0.75, 1, 1.5, 2, 3) if is_lesson else ():
    warm = sweep[(sweep.b > 0) & (sweep.b < 1)]
    in_order = warm.effective_kappa.to_numpy()[np.argsort((1 - warm.b) ** p * warm.L)]
    print(f"p = {p:<4g}: {np.sum(np.diff(in_order) ** 2):.2f}")

# %% [markdown] jp-MarkdownHeadingCollapsed=true tags=["solution"]
# ### Solution 3

# %% [markdown] tags=["solution"]
# Read from the collapse where $\kappa$ passes 5, and divide by $1 - b$. With $L \le 64$ the product
# $(1 - b)L$ is under 0.1, so every size would look critical, and the notebook would report a limit
# near 3 where 6 is expected. No rule can see a crossover that has not begun.

# %% tags=["solution"]
if is_lesson:
    scaled = ((1 - sweep.b) * sweep.L)[sweep.effective_kappa > 5].min()
    print(f"κ is first above 5 at (1 − b)L = {scaled:.2g}. That takes L = {scaled / 0.001:,.0f}.")

# %% [markdown]
# ## References
#
# - D. Chelkak, H. Duminil-Copin, C. Hongler, A. Kemppainen and S. Smirnov, *Convergence of Ising
#   interfaces to Schramm's SLE curves*, C. R. Math. 352, 157 (2014).
# - O. Schramm, *A percolation formula*, Electron. Commun. Probab. 6, 115 (2001),
#   [arXiv:math/0107096](https://arxiv.org/abs/math/0107096).
# - R. H. Swendsen and J.-S. Wang, *Nonuniversal critical dynamics in Monte Carlo simulations*,
#   Phys. Rev. Lett. 58, 86 (1987).
