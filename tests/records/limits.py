"""How often a sweep's limits are right or withheld, and what it says of their agreement.

    python tests/records/limits.py [FIRST_SEED]

This prints the record that the manual's page on sweeps quotes. It takes about ten minutes on two
cores, and pytest does not run it. Each run takes the path of the notebook your_model.
"""

import contextlib
import functools
import io
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import loewner
from loewner._shared import TENTHS
from loewner_batch import KeptCurves
from loewner_notebook._models.grid import models_at
from loewner_notebook._models.limits import limits_of
from loewner_notebook._models.loading import _keep_nothing
from loewner_notebook._models.plan import Request, Sampling
from loewner_notebook._models.sweep_work import Work
from loewner_notebook._shipped_files import SHIPPED

sys.path.insert(0, str(SHIPPED / "data" / "examples"))
import ising


def walk(rng, L):
    return loewner.lerw(L, rng)


def hull(rng, L):
    return loewner.percolation(round(L**1.75), rng)


def flattened(rng, L):
    return loewner.distort(walk(rng, L), 0.8)


def sheared(rng, L):
    return loewner.distort(walk(rng, L), 0.2, kind="shear")


FAMILIES = {  # the model, its sizes, the number of sweeps, and the limit if it is SLE
    "loop-erased walks": (walk, [40, 80, 160], 40, 2),
    "percolation hulls": (hull, [25, 50, 100], 20, 6),
    "percolation in a square": (functools.partial(ising.wall, b=0), [8, 16, 32], 20, 6),
    "the critical Ising interface": (functools.partial(ising.wall, b=1), [8, 16, 32], 20, 3),
    "walks, flattened by a fifth": (flattened, [40, 80, 160], 20, np.nan),
    "walks, sheared by a fifth": (sheared, [40, 80, 160], 20, np.nan),
    "a crossover, b = 0.85": (functools.partial(ising.wall, b=0.85), [8, 16, 32], 10, 6),
}


def measure(u, far_apart):
    fit = loewner.fit_kappa(u, TENTHS)
    return {"kappa": fit.kappa, "error": fit.error, **loewner.brownian_tests(far_apart, TENTHS)}


def by_increments(point):
    kappa, error = point.mean(np.sum(np.diff(point.u(20), prepend=0) ** 2, axis=1))
    yield {"kappa": kappa, "error": error}


def one_sweep(family, seed):
    """The three tables. That of the points also has a fit to twenty increments of U."""
    given, sizes, _, _ = FAMILIES[family]
    points, request = [{"L": size} for size in sizes], Request(seed, [1.0], "stretch")
    models, sampling = models_at(given, points, {}, _keep_nothing), Sampling(2000, 500, 1e-3)
    with tempfile.TemporaryDirectory() as cache, contextlib.redirect_stderr(io.StringIO()):
        where = {"cache": Path(cache), "workers": 1, "scheduler": None, "progress": False}
        where["kept"] = KeptCurves(Path(cache))
        work = Work(points, models, [request] * len(sizes), sampling, where, None, "L")
        tables, increments = work.tables(measure), work.apply(by_increments, measure)
    sweep = tables["sweep"].assign(increments=increments.kappa)
    sweep["increments_error"] = increments.error + sweep.allowance
    return sweep, *limits_of(sweep, tables["sweep_methods"], [], "L", 0.01)


def covering(kappa, error, truth):
    return f"{sum(abs(kappa - truth) < error)} of {kappa.count()} cover, ± {error.mean():.2f}"


def record(first_seed=50_000):
    for family, (_, _, count, truth) in FAMILIES.items():
        with ProcessPoolExecutor() as pool:
            runs = pool.map(one_sweep, [family] * count, range(first_seed, first_seed + count))
            points, limits, estimates = map(pd.concat, zip(*runs, strict=True))
        print(f"{family}, {count} sweeps: {limits.agreement.value_counts().to_dict()}")
        print(f"  rejections: {limits.rejection.value_counts().to_dict()}")
        for method, rows in estimates.groupby("method", sort=False):
            print(f"  limits by {method}: {covering(rows.kappa, rows.error, truth)}")
        given = points.dropna(subset="kappa")
        print(f"  single sizes, the paper's fit: {covering(given.kappa, given.error, truth)}")
        of_increments = covering(given.increments, given.increments_error, truth)
        print(f"  single sizes, the increments: {of_increments}", flush=True)


if __name__ == "__main__":
    record(*map(int, sys.argv[1:]))
