# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How does κ depend on a model's parameters, and on its size?
#
# A model usually has a temperature or a strength of disorder, and a size. This notebook measures
# $\kappa$ at every combination of the values that you list, asks what it tends to as the system
# grows, and draws the figures for a manuscript:
#
# ```sh
# loewner run your_model -p model data/examples/ising.py:wall -p size_parameter L \
#   -p over '{"b": [0, 0.85, 1], "L": [16, 32, 64]}'
# ```
#
# [The manual](manual/sweeps.md) describes the parameters and the tables. With no `model`, the
# notebook is a lesson on the wall between the two phases of the Ising model, and the text below is
# about that lesson.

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
level = 0.01  # a test rejects if its p-value is under this
tolerance = 1e-3  # the relative error that the zipper may make

# %% jupyter={"source_hidden": true}
# Set-up.
import numpy as np
import pandas as pd
from IPython.display import display

import loewner
from loewner_notebook import Study, Sweep, line_style, load_models, pen, typeset

study = Study(globals(), brief=True, notebook="your_model")
size = study.size
ISING = f"{study.example('ising.py')}:wall"
GRIDS = {
    "quick": {"b": [0, 0.75, 1], "L": [6, 9, 12]},
    "paper": {"b": [0, 0.5, 0.75, 0.875, 0.94, 0.97, 1], "L": [16, 32, 64]},
}
is_lesson = size.model is None and size.over is None
if is_lesson:
    family = Sweep(study, ISING, GRIDS[study.profile], "L")
    if family.labels[None] == "wall":
        family.labels[None] = "the Ising wall"
else:
    family = Sweep(study, size.model or ISING, size.over, size.size_parameter)
known = family.exact({0: 6, 1: 3} if is_lesson and size.exact is None else size.exact)
TEXT = family.labels

# %% [markdown]
# ## The Ising wall
#
# Put a spin of $+1$ or $-1$ on each site of a triangular lattice, in a square of side $2L$. A
# configuration has the weight $\exp(\beta \sum s_i s_j)$, where the sum is over pairs of neighbours
# and $\beta$ is the inverse temperature. We write $\beta = b\,\beta_c$, where $\beta_c = \ln(3)/4$
# is the critical value. Fix the spins at $-1$ on the left half of the rim, and at $+1$ on the right
# half. Then one line runs from the bottom to the top with $-1$ on its left and $+1$ on its right.
# That line is the *wall*.
#
# - At $b = 1$ the model is critical, and the wall tends to SLE with $\kappa = 3$.
# - At $b = 0$ the spins are independent coins. That is critical percolation, with $\kappa = 6$.
#
# What happens in between? The model is [a short file](../data/examples/ising.py), which you can
# copy. It is a Markov chain, written as a generator that yields one wall after another.

# %% jupyter={"source_hidden": true}
# Draw a wall at three temperatures.
if is_lesson:
    figure, axes = study.figure(1, 3, columns=2, aspect=0.37, letters=False)
    for ax, warmth in zip(axes, [1, 0.875, 0], strict=True):
        (chain,) = load_models(f"{ISING}(b={warmth}, L=32)").values()
        wall = next(chain(np.random.default_rng(size.seed)))
        ax.plot(wall.real, wall.imag, **pen(0, 0.5))
        ax.plot([0, 64, 64, 0, 0], [0, 0, 64, 64, 0], **pen(0.6, 0.6))
        ax.set(title=f"$b = {warmth}$", aspect="equal")
        ax.axis("off")
    caption = """Three Ising walls in a square of side 64. The temperature rises from the critical
    one on the left to infinity on the right."""
    study.save("ising_walls", figure, caption)

# %% [markdown]
# ## κ at each point
#
# A *point* is one combination of the arguments' values. At each point a *pilot* of a few hundred
# curves finds their domain, and a time $T$ that all of them reach. Then `n_samples` curves are
# [mapped](other_domains.ipynb) to the half plane and unzipped, and their driving function $U$ is
# read at $T/10, 2T/10, \dots, T$.
#
# The measurement is that of [notebook 2](02_distorted_models.ipynb): $\kappa$ is the slope of the
# variance of $U$ against the time, and six tests ask whether $U$ is a Brownian motion. Successive
# curves of a Markov chain resemble each other. So the error of $\kappa$ allows for their
# correlation, and the tests get only curves that are far enough apart. A $\chi^2$ test that is left
# with too few curves gives no p-value.

# %%
TENTHS = np.arange(1, 11) / 10


def measure(u, far_apart):
    """Kappa from all the samples of U, and the tests' p-values from an independent subset."""
    fit = loewner.fit_kappa(u, TENTHS)
    return {"kappa": fit.kappa, "error": fit.error, **loewner.brownian_tests(far_apart, TENTHS)}


sweep = family.table(measure)

# %% [markdown]
# That fit is the *effective* $\kappa$: the value at this size and this $T$. It is called $\kappa$ only
# if its error bar can be trusted to cover the model's true value, and that error then includes an
# allowance for the lattice. Otherwise $\kappa$ is *withheld*, and the table gives the cause in its
# place. One check compares the whole curves with small windows along them, which need no domain.
# [The manual](manual/your_model.md#when-kappa-is-withheld) lists the causes, and says what to do about
# each *caveat* above. The independent curves are how many would give the same error as these do.

# %% jupyter={"source_hidden": true}
# Write the table of the points.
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
        print(table.to_string(index=False))


def as_text(values):
    return [f"{value:g}" if isinstance(value, float) else str(value) for value in values]


shown = pd.DataFrame({name: as_text(sweep[name]) for name in varied}, index=sweep.index)
shown["κ"] = family.in_words(sweep)
shown["effective κ"] = list(map(typeset, sweep.effective_kappa, sweep.effective_error))
shown["independent curves"] = done.n_effective.map("{:,.0f}".format)
shown["least p-value"] = family.least_p_values(done).map(typeset)
shown = shown.fillna("")
caption = rf"""The slope of the variance of the driving function for {TEXT[None]}, from {CURVES} in
each row. The effective value is the fit at that size. {ERRORS}. The last column has the least p-value
of the tests for Brownian motion.{family.doubts(sweep)}"""
study.latex("sweep", shown.rename(columns=TEXT), caption=caption)
show(shown.assign(domain=sweep.domain), varied)


# %% jupyter={"source_hidden": true}
# Draw kappa against the first argument.
def series_of(table, names):
    """The rows for each combination of some columns' values, with the text for a legend."""
    for values, rows in table.groupby(names) if names else [((), table)]:
        pairs = zip(names, as_text(values), strict=True)
        yield ", ".join(f"{TEXT[name]} = {value}" for name, value in pairs), rows


def draw_points(ax, x, rows, k, label, **changes):
    """One series with its error bars. Where kappa is withheld, its effective value is hollow."""
    look, is_withheld = line_style(k, **changes), rows.kappa.isna()
    errors = rows.error.mask(is_withheld, rows.effective_error)
    ax.errorbar(x, rows.effective_kappa, errors, **look | {"marker": ""})
    ax.plot([], [], label=label or None, **look)
    for fill, is_such in [("full", ~is_withheld), ("none", is_withheld)]:
        dots = look | {"linestyle": "", "fillstyle": fill}
        ax.plot(np.asarray(x)[is_such], rows.effective_kappa[is_such], **dots)


def add_legend(figure, ax):
    texts = ax.get_legend_handles_labels()[1]
    if texts:
        across = max(min(len(texts), 56 // (max(map(len, texts)) + 5)), 1)
        figure.legend(loc="outside upper center", ncols=across, columnspacing=1, handlelength=1.5)


HOLLOW = ""
if done.kappa.isna().any():
    HOLLOW = r" A hollow point is only the effective value at its size, since $\kappa$ is withheld there."
if family.others:
    argument = family.others[0]
    figure, ax = study.figure(aspect=0.85)
    for k, (label, rows) in enumerate(series_of(done, varied[1:])):
        rows = rows if rows[argument].dtype.kind not in "iuf" else rows.sort_values(argument)
        draw_points(ax, rows[argument], rows, k, label)
    if known:
        ax.plot(list(known), list(known.values()), "x", label="exact", zorder=5, **pen(0, dots=1.8))
    ax.set(xlabel=TEXT[argument], ylabel=r"$\kappa$")
    add_legend(figure, ax)
    caption = rf"""The value of $\kappa$ against {TEXT[argument]} for {TEXT[None]}, from {CURVES} at
    each point. {ERRORS}.{HOLLOW}"""
    study.save("sweep_kappa", figure, caption)

# %% [markdown]
# In the lesson, the effective $\kappa$ falls from about 6 to about 3 as the temperature comes down to the
# critical one. That does not mean that there is an SLE for every $\kappa$ in between. The fall is steeper,
# and nearer to $b = 1$, in a larger box. Such a wall looks more nearly critical in its small parts than
# as a whole. Where that difference is clear, $\kappa$ is withheld and the point is hollow. Its cause is
# called `domain_in_doubt`, because a wrong domain shows in the same way. Where the difference is slight,
# the error bar is widened to reach both values.
#
# ## What does κ tend to?
#
# It is tempting to fit $\kappa(L) = \kappa_\infty + a/L$ at every temperature. That is right for
# the small effects of a lattice. But if $\kappa$ is on its way from one value to another, which is
# called a *crossover*, the fit stops short and reports a small error. So a limit is given only if
# the largest three sizes are level, or if their changes are seen to shrink as $1/L$. Otherwise the
# table says which way $\kappa$ still drifts. The fit uses the effective values, but only those that
# are in doubt for nothing but the lattice. So a crossover whose $\kappa$ is withheld gets no limit.
#
# The column `rejection` follows any rejection by the tests. A p-value depends on the number of curves, so
# the sizes are compared by the size of the effect. An effect of the lattice *fades*, so that it is
# gone at the largest $L$, and a true departure from SLE *persists* over the sizes that were tried. A wall in its crossover is
# not SLE at those sizes, though it tends to SLE in the end. [The
# manual](manual/sweeps.md#the-rules-and-their-record) has both rules, and how often they are right.

# %%
limits = family.limits(sweep)

# %% jupyter={"source_hidden": true}
# Write the table of the limits.
shown = pd.DataFrame({n: as_text(limits[n]) for n in family.others}, index=limits.index)
shown["limit of κ"] = list(map(typeset, limits.kappa, limits.error))
shown["finding"], shown["rejection"] = limits.finding, limits.rejection
if family.size:
    caption = rf"""The limit of $\kappa$ for {TEXT[None]} as {TEXT[family.size]} grows. It is
    extrapolated in the inverse of the size, and is given only where the largest sizes support it.
    The last column says what becomes of any rejection by the tests.{family.doubts(sweep)}"""
    study.latex("limits", shown.rename(columns=TEXT), caption=caption)
show(shown, family.others)

# %% jupyter={"source_hidden": true}
# Draw kappa against the size.
if family.size:
    figure, ax = study.figure(aspect=1 if len(limits) > 3 else 0.85)
    limit_of = dict(series_of(limits, family.others))
    for k, (label, rows) in enumerate(series_of(done, family.others)):
        rows = rows.sort_values(family.size)
        draw_points(ax, 1 / rows[family.size], rows, k, label)
        if len(found := limit_of[label].dropna(subset="kappa")):
            nudge = 0.06 * (k / len(limits) - 0.5) / done[family.size].min()  # to keep bars apart
            ax.errorbar([nudge], found.kappa, found.error, **line_style(k, **pen(dots=1.4)))
    for value in set(known.values()):
        ax.axhline(value, zorder=0, **pen(0.6, 0.6))
    sizes = np.sort(done[family.size].unique())
    is_clear = np.diff(1 / sizes, prepend=np.inf) < -0.1 / sizes[0]
    ticks = sizes[is_clear & (sizes < 10 * sizes[0])]
    ax.set_xticks([*1 / ticks, 0], [*as_text(ticks), r"$\infty$"])
    ax.set(xlabel=TEXT[family.size], ylabel=r"$\kappa$", xlim=(1.07 / sizes[0], -0.07 / sizes[0]))
    add_legend(figure, ax)
    lines = " Grey lines mark the exact values." if known else ""
    caption = rf"""The value of $\kappa$ against the size {TEXT[family.size]} for {TEXT[None]}, on a
    scale that is even in the inverse of the size. A point at infinity is an extrapolation, and is
    drawn only where the largest sizes support one.{lines} {ERRORS}.{HOLLOW}"""
    study.save("sweep_sizes", figure, caption)

# %% [markdown]
# ## One curve for every size
#
# Above the critical temperature, spins are correlated only up to a distance $\xi$, the *correlation
# length*, which in the Ising model grows as $1/(1 - b)$. On scales below $\xi$ the wall looks
# critical. On scales far above it, blocks of spins are as independent as coins, and the wall looks
# like percolation. So the effective $\kappa$ should depend on $b$ and $L$ only through $L/\xi$, or $(1 - b)L$.

# %% jupyter={"source_hidden": true}
# Draw the collapse.
if is_lesson:
    figure, ax = study.figure(aspect=0.85)
    for k, (label, rows) in enumerate(series_of(done, ["L"])):
        look = line_style(k, linestyle="", fillstyle="none", label=label)
        ax.errorbar((1 - rows.b) * rows.L, rows.effective_kappa, rows.effective_error, **look)
    for value in (3, 6):
        ax.axhline(value, zorder=0, **pen(0.6, 0.6))
    ax.set_xscale("symlog", linthresh=0.5, linscale=0.4)
    ax.set_xticks([0, 1, 4, 16, 64], ["0", "1", "4", "16", "64"])
    ax.set_xticks([], minor=True)
    ax.set(xlabel=r"$(1 - b)\,L$", ylabel=r"effective $\kappa$", xlim=(-0.15, 90))
    add_legend(figure, ax)
    caption = r"""The effective $\kappa$ of the Ising wall against $(1 - b)L$, which is proportional
    to the size over the correlation length. The scale is logarithmic above one half. Grey lines mark
    the critical Ising model and percolation. Error bars are two standard deviations."""
    study.save("sweep_collapse", figure, caption)

# %% [markdown]
# In the lesson the sizes fall on one curve, which rises from 3 to 6. So for any $b < 1$ the limit is
# 6, and a value in between belongs to a box that is not yet much larger than $\xi$.
#
# ## Exercises
#
# These are about the lesson's table `sweep`.
#
# 1. Fit $\kappa = \kappa_\infty + a/L$ at every temperature with `np.polyfit`, whatever the table of
#    limits says. At which temperatures does the fit miss the true limit?
# 2. Suppose that $\xi$ grew as $(1 - b)^{-\nu}$ with an unknown $\nu$. Sort the points with
#    $0 < b < 1$ by $(1 - b)^\nu L$, and add up the squared jumps of $\kappa$ between neighbours.
#    Which $\nu$ gives the smoothest curve?
# 3. How large must $L$ be at $b = 0.999$ before $\kappa$ passes 5? What would this notebook report
#    from the sizes 16, 32 and 64?

# %% [markdown] jp-MarkdownHeadingCollapsed=true tags=["solution"]
# ### Solution 1

# %% [markdown] tags=["solution"]
# The true limit is 3 at $b = 1$, and 6 everywhere else. The fit finds it at both ends of the range
# of temperatures. In the crossover it misses, and nearest to $b = 1$ by many times its own error.

# %% tags=["solution"]
for warmth, rows in sweep.groupby("b") if is_lesson else ():
    weights = 1 / rows.random_error
    (_, fitted), spread = np.polyfit(1 / rows.L, rows.effective_kappa, 1, w=weights, cov="unscaled")
    truth = 3 if warmth == 1 else 6
    print(f"b = {warmth:<5g}: {typeset(fitted, spread[1, 1] ** 0.5)}, where the limit is {truth}")

# %% [markdown] jp-MarkdownHeadingCollapsed=true tags=["solution"]
# ### Solution 2

# %% [markdown] tags=["solution"]
# The jumps are smallest for $\nu$ from 1 to 1.5, and the exact exponent of the Ising model is 1. Three
# sizes fix it only roughly. The lattice also raises $\kappa$ in a small box, which looks like a
# larger $\nu$.

# %% tags=["solution"]
for nu in (0.25, 0.5, 0.75, 1, 1.5, 2, 3) if is_lesson else ():
    warm = sweep[(sweep.b > 0) & (sweep.b < 1)]
    in_order = warm.effective_kappa.to_numpy()[np.argsort((1 - warm.b) ** nu * warm.L)]
    print(f"ν = {nu:<4g}: {np.sum(np.diff(in_order) ** 2):.2f}")

# %% [markdown] jp-MarkdownHeadingCollapsed=true tags=["solution"]
# ### Solution 3

# %% [markdown] tags=["solution"]
# Read from the collapse where $\kappa$ passes 5, and divide by $1 - b$. With $L \le 64$ the product
# $(1 - b)L$ is under 0.1, so every size would look critical, and the notebook would report a limit
# near 3 where the truth is 6. No rule can see a crossover that has not begun.

# %% tags=["solution"]
if is_lesson:
    scaled = ((1 - sweep.b) * sweep.L)[sweep.effective_kappa > 5].min()
    print(f"κ is first above 5 at (1 − b)L = {scaled:.2g}. That takes L = {scaled / 0.001:,.0f}.")

# %% [markdown]
# ## References
#
# - D. Chelkak, H. Duminil-Copin, C. Hongler, A. Kemppainen and S. Smirnov, *Convergence of Ising
#   interfaces to Schramm's SLE curves*, C. R. Math. 352, 157 (2014).
# - R. H. Swendsen and J.-S. Wang, *Nonuniversal critical dynamics in Monte Carlo simulations*,
#   Phys. Rev. Lett. 58, 86 (1987).
