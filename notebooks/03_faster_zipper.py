# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 3. A faster zipper
#
# The zipper puts each point through the slit maps of all the points before it, so $N$ points cost
# $N^2/2$ maps. But seen from far away, a run of slits is one gentle map with a short series. There
# are three methods here:
#
# - `direct` uses no series.
# - `blocks` is the method of the paper's section 3. It makes one series for each block of $b$ slits.
# - `tree` makes one for each block of 16, each pair of blocks, each pair of pairs, and so on. A point
#   takes the largest group it is far enough from, so it meets only a few groups of each size.
#
# All three call the same vectorised slit maps, so the race is fair. **Run this on an idle
# machine.**
#
# **Reads** the paper's numbers in `data/paper`. **Writes** the tables `block_sweep`, `timing`,
# `timing_exponents`, `tree_benchmarks` and `resources`, and the paper's figure 2 and table 5.

# %% tags=["parameters"]
profile = "paper"  # or "quick", for a reduced run
out_dir = None  # results/PROFILE unless given
cache_dir = None  # OUT_DIR/cache unless given
recompute = False  # True ignores stored tables
workers = None  # threads; one for each core unless given
scheduler = None  # the address of a Dask scheduler
column_width = 3.4  # of figures, in inches
# A size left at None takes its value from the profile, in the next cell.
seed = None
lengths = None  # unzip this many steps from the start of one SAW
block_lengths = None
benchmark_steps = None  # for the comparison of the three models
memory_steps = None  # for the measurement of memory
scaling_samples = None  # for one worker against two
patience = None  # repeat each timing for this many seconds, and keep the best

# %%
import functools
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd

import loewner
from loewner.notebook import Study, line_style

PAPERS_LENGTHS = [k * 10**power for power in (3, 4, 5) for k in (1, 2, 5)] + [10**6]
SWEEP = [5, 10, 20, 30, 40, 50, 75, 100, 200, 300]
study = Study(
    globals(),  # each size is (quick, paper)
    seed=(0, 0),
    lengths=(PAPERS_LENGTHS[:6], PAPERS_LENGTHS),
    block_lengths=(SWEEP[:-1], SWEEP),
    benchmark_steps=(20_000, 100_000),
    memory_steps=(10**6, 10**7),
    scaling_samples=(400, 2000),
    patience=(0.03, 0.25),
)
size = study.size
if len(size.lengths) < 2:
    raise ValueError("lengths needs two values or more, for the exponents to be fitted")

# %% [markdown]
# ## The race
#
# As in the paper, one long SAW is cut at various lengths. Each method first runs on a few points,
# which keeps compilation out of the timings.


# %%
def best_time(function, curve, patience, **options):
    """The least time that `function` takes on a curve, in seconds, and its result."""
    function(curve[:100], **options)
    times = []
    while not times or sum(times) < patience * (1 if len(times) >= 3 else 4):
        began = time.perf_counter()
        result = function(curve, **options)
        times.append(time.perf_counter() - began)
    return min(times), result


@functools.cache
def long_walk(n_steps, seed):
    return loewner.saw(n_steps, seed)


def time_one_length(index, lengths, block_lengths, seed, patience):
    n = lengths[index]
    curve = long_walk(max(lengths), seed)[: n + 1]
    sweep = [b for b in block_lengths if b >= np.sqrt(n) / 50] or block_lengths[-1:]
    for method, b in [("tree", None), *(("blocks", b) for b in sweep), ("direct", None)]:
        seconds, _ = best_time(loewner.unzip, curve, patience, method=method, b=b)
        yield {"method": method, "n_points": n, "block_length": b or np.nan, "seconds": seconds}


def race(**parameters):
    return study.chunks(time_one_length, len(size.lengths), timed=True, **parameters)


run = {name: vars(size)[name] for name in ("lengths", "block_lengths", "seed", "patience")}
sweep = study.table("block_sweep", race, **run)
timing = sweep.loc[sweep.groupby(["method", "n_points"]).seconds.idxmin()]
study.write("timing", timing, **run)

# %%
seconds = timing.pivot(index="n_points", columns="method", values="seconds")
best_b = timing[timing.method == "blocks"].set_index("n_points").block_length
papers = study.papers("timing").pivot(index="n_points", columns="method")
three_digits = functools.partial(
    np.format_float_positional, precision=3, fractional=False, trim="-"
)
shown = seconds[["direct", "blocks", "tree"]].map(three_digits).add_suffix(" (s)")
shown["best b"] = best_b.astype(int)
shown["direct / blocks"] = (seconds.direct / seconds.blocks).round(1)
shown["direct / tree"] = (seconds.direct / seconds.tree).round(1)
shown["paper's b"] = papers.block_length.blocks.astype(int).astype(str)
shown["paper's direct / blocks"] = (papers.seconds.direct / papers.seconds.blocks).round(1)
shown = shown.astype(object).fillna("").rename("{:,}".format).rename_axis(index="N", columns=None)
study.latex("timing", shown.iloc[:, :6].reset_index(), {"N": "$N$", "best b": "best $b$"})
shown

# %% [markdown]
# The exponents are fitted from $N = 10^4$ up, where the fixed cost of a call no longer shows, or
# over all lengths in a run that is too short for that. The paper's line for blocks goes through all
# its lengths, which makes it flatter; [the conclusions](05_conclusions.ipynb) compare like with
# like.

# %%
fitted = seconds.loc[10_000:] if len(seconds.loc[10_000:]) > 1 else seconds
lines = {method: np.polyfit(np.log(fitted.index), np.log(fitted[method]), 1) for method in fitted}
exponents = pd.DataFrame({"method": list(lines), "exponent": [line[0] for line in lines.values()]})
exponents = exponents.round(3).assign(from_points=fitted.index[0], to_points=fitted.index[-1])
study.write("timing_exponents", exponents, **run)

figure, ax = study.figure(aspect=0.85)
for k, method in enumerate(["direct", "blocks", "tree"]):
    label = f"{method}, $N^{{{lines[method][0]:.2f}}}$"
    ax.plot(seconds.index, seconds[method], label=label, **line_style(k, linestyle=""))
    line = np.exp(np.polyval(lines[method], np.log(seconds.index)))
    ax.plot(seconds.index, line, **line_style(k, marker=""))
ax.set(xscale="log", yscale="log", xlabel="points, $N$", ylabel="time to unzip (s)")
ax.legend()
study.save("timing", figure)

# %% [markdown]
# ## Is the best block length $\sqrt{N}/4$?
#
# Short blocks mean many series, and long ones mean many points too near to use them. If the paper's
# rule holds, the curves below have their minima at the dotted line.

# %%
blocks = sweep[sweep.method == "blocks"].copy()
blocks["scaled"] = blocks.block_length / np.sqrt(blocks.n_points)
blocks["slowdown"] = blocks.seconds / blocks.n_points.map(seconds.blocks)

figure, ax = study.figure()
for k, n in enumerate(size.lengths[::-3][::-1]):
    rows = blocks[blocks.n_points == n]
    ax.plot(rows.scaled, rows.slowdown, label=f"{n:,}", **line_style(k))
ax.axvline(0.25, ymax=0.55, color="grey", linestyle=":")
ax.set(xscale="log", xlabel=r"$b / \sqrt{N}$", ylabel="time / best time", ylim=(0.9, 4))
ax.legend(title="$N$", loc="upper center", labelspacing=0.2)
study.save("block_length", figure)

scaled = best_b / np.sqrt(best_b.index)
at_rule = [
    np.interp(np.log(0.25), np.log(r.scaled), r.slowdown) for _, r in blocks.groupby("n_points")
]
print(
    f"The best b / sqrt(N) runs from {scaled.min():.2f} to {scaled.max():.2f}, median {scaled.median():.2f}."
)
print(f"Following the rule costs at most {max(at_rule):.2f} times the best time.")

# %% [markdown]
# The minima are broad, so the rule serves well even where it does not give the very best length.
#
# ## The tree on every model
#
# Speed is no use without accuracy. The errors below are the largest along the whole curve, against
# the direct method, relative to $T$ and to $\max |U|$. Tilted slits are checked on every twentieth
# point, where steps are long and uneven and the root finder has the hardest time.


# %%
def benchmark_model(index, steps, seed, patience):
    model = ["lerw", "saw", "percolation"][index]
    length = round(1.5 * steps**0.8) if model == "lerw" else steps
    curve = getattr(loewner, model)(length, seed)[: steps + 1]

    def errors(ours, exact):
        return abs(ours.t - exact.t).max() / exact.t[-1], abs(ours.u - exact.u).max() / abs(
            exact.u
        ).max()

    tree, driving = best_time(loewner.unzip, curve, patience)
    direct, exact = best_time(loewner.unzip, curve, patience, method="direct")
    tilted, _ = best_time(loewner.unzip, curve, patience, slit="tilted")
    forward, _ = best_time(lambda rows: loewner.trace(*rows.T), np.c_[exact.t, exact.u], patience)
    thinned = [loewner.unzip(curve[::20], slit="tilted", method=m) for m in ("tree", "direct")]
    yield {
        "model": model,
        "n_points": len(curve) - 1,
        "direct_over_tree": direct / tree,
        "tilted_over_vertical": tilted / tree,
        "trace_over_unzip": forward / tree,
        **dict(zip(["error_t", "error_u"], errors(driving, exact), strict=True)),
        "error_tilted": max(errors(*thinned)),
    }


benchmarks = study.table(
    "tree_benchmarks",
    functools.partial(study.chunks, benchmark_model, 3, timed=True),
    steps=size.benchmark_steps,
    seed=size.seed,
    patience=size.patience,
)
benchmarks.set_index("model").map(lambda value: f"{value:,.0f}" if value > 100 else f"{value:.3g}")

# %% [markdown]
# Percolation is the slowest on the tree, because its interface keeps folding back beside itself and
# more of its points are near any given group of slits.
#
# The fast multipole method would also let a distant cluster of *points* travel as a few proxies.
# The tree does not: much of its time goes on points near the tip, which proxies cannot help, and
# the gain is too small to pay for the code.
#
# ## Memory, a second core, and starting up
#
# Memory is measured on one long percolation interface, and the second core on a job like those of
# [notebook 2](02_distorted_models.ipynb). The start-up time is that of a new Python process, with
# the kernels already compiled.


# %%
def measure_resources(memory_steps, scaling_samples, seed):
    curve = loewner.percolation(memory_steps, seed)
    loewner.unzip(curve[:100])
    tracemalloc.start()  # sees every array: the kernels allocate nothing
    loewner.unzip(curve)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    def clock(function, *arguments, **options):
        began = time.perf_counter()
        function(*arguments, **options)
        return time.perf_counter() - began

    job = ("percolation", scaling_samples, study.times("percolation"))
    options = {"chunk_size": max(scaling_samples // 40, 1), "progress": False}
    one, two = (clock(loewner.sample_driving, *job, workers=w, **options) for w in (1, 2))
    command = [sys.executable, "-c", "import loewner; loewner.unzip([0, 1j])"]
    rows = {
        "peak bytes per point, beyond the input": peak / memory_steps,
        "speed of two workers over one": one / two,
        "seconds to import and unzip, warm cache": min(
            clock(subprocess.check_call, command) for _ in range(3)
        ),
    }
    return pd.DataFrame(rows.items(), columns=["measure", "value"])


run = {name: vars(size)[name] for name in ("memory_steps", "scaling_samples", "seed")}
study.table("resources", measure_resources, **run).set_index("measure").round(2)
