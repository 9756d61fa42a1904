"""The time and the peak memory of what users call, on a small input and on a large one.

    python tests/records/speed.py [WORD ...]

It runs the cases whose names have one of the words, or all of them, which takes a quarter of an
hour. The small input is a tenth of the usual one, and the large is ten times it. Each runs in a
process of its own, once to warm up and once to be timed. It needs Linux.
"""

import contextlib
import functools
import io
import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import scipy.io
import tifffile
import xarray
from PIL import Image

import loewner
import loewner_check
import loewner_notebook

TIMES, FINE = np.arange(1, 81) * 10.0, np.arange(1, 321) * 2.5
LOEWNER = Path(sys.executable).with_name("loewner")
MODEL = "import loewner\ndef walk(rng, L): return loewner.lerw(L, rng)"
call = functools.partial


def hull(n):
    return loewner.percolation(n, 77)


def in_a_strip(n):
    curve = hull(n)
    return 2.5 * curve / abs(curve).max()


def in_a_disc(n):
    return np.exp(0.5j * in_a_strip(n))


def walks(n):
    return [loewner.lerw(70, [77, seed]) for seed in range(n)]


def motions(n, count=80):
    return np.random.default_rng(77).normal(size=(n, count)).cumsum(1)


def field(cells):
    return np.random.default_rng(77).normal(size=(int(cells**0.5),) * 2)


def of_a_motion(n):
    return np.arange(n + 1.0), np.r_[0, np.random.default_rng(77).normal(0, 2, n).cumsum()]


def as_table(curves):
    points, ids = np.concatenate(curves), np.repeat(range(len(curves)), list(map(len, curves)))
    return pd.DataFrame({"id": ids, "x": points.real, "y": points.imag})


def as_lists(curves):
    return json.dumps([np.c_[curve.real, curve.imag].tolist() for curve in curves])


def as_symbols(values):
    return "\n".join(map("".join, np.where(values > 0, "+", "-")))


def write_hdf5(values, name):
    with h5py.File(name, "w") as file:
        file["height"] = values


def as_dataset(values):
    return xarray.Dataset({"height": (("y", "x"), values)})


CURVE_WRITERS = {
    "c.csv": lambda curves, name: as_table(curves).to_csv(name, index=False),
    "c.csv.gz": lambda curves, name: as_table(curves).to_csv(name, index=False),
    "c.json": lambda curves, name: Path(name).write_text(as_lists(curves)),
    "c.npz": lambda curves, name: np.savez(name, *curves),
    "c.mat": lambda curves, name: scipy.io.savemat(name, {"c": np.array(curves, object)}),
}
FIELD_WRITERS = {
    "f.txt": lambda values, name: np.savetxt(name, values, "%.5f"),
    "spins.txt": lambda values, name: Path(name).write_text(as_symbols(values)),
    "f.npy": lambda values, name: np.save(name, values),
    "f.h5": write_hdf5,
    "f.nc": lambda values, name: as_dataset(values).to_netcdf(name),
    "f.zarr": lambda values, name: as_dataset(values).to_zarr(name, mode="w"),
    "f.tif": lambda values, name: tifffile.imwrite(name, values),
    "f.png": lambda values, name: Image.fromarray(values > 0).save(name),
}


def reading_curves(name, n):
    CURVE_WRITERS[name](walks(n), name)
    return call(loewner_check.read_curves, name, progress=False)


def reading_fields(name, cells):
    FIELD_WRITERS[name](field(cells), name)
    return lambda: list(loewner_check.read_fields(name, progress=False))


def sniffing(cells):
    np.savetxt("f.txt", field(cells), "%.5f")
    return call(loewner_check.holds_fields, "f.txt")


def samples_of_a_named_model(n):
    Path("m.py").write_text(MODEL)
    (model,) = loewner_notebook.load_models("m.py:walk(L=60)").values()
    return loewner.sample_driving(model, n, TIMES, progress=False)


def reading_a_sheet(n):
    as_table(walks(n)).to_excel("c.xlsx", index=False)
    return call(loewner_check.read_curves, "c.xlsx", progress=False)


def command(*words):
    """A run of the command, with no result of an earlier one to reuse."""

    def run():
        fresh = ["--out", tempfile.mkdtemp(dir=".")] if words[0] == "run" else []
        subprocess.run([LOEWNER, *map(str, words), *fresh], check=True, capture_output=True)

    return run


def on_a_field(cells, *words):
    np.save("f.npy", field(cells))
    return command(*words, "f.npy")


def sweep_of(n):
    Path("m.py").write_text(MODEL)
    grid = ["-p", "over", '{"L": [30, 60, 120]}', "-p", "size_parameter", "L"]
    return ["run", "your_model", "-p", "model", "m.py:walk", *grid, "-p", "n_samples", str(n)]


def after_a_sweep(action, n):
    subprocess.run([LOEWNER, *sweep_of(n), "--out", "done"], check=True, capture_output=True)
    return action


def drivings_of_a_run():
    return loewner_notebook.open_run("done").drivings(L=60)


QUIET = {"progress": False}
CASES = {  # the usual size, and a function from a size to the call that is timed
    "unzip": (200_000, lambda n: call(loewner.unzip, hull(n))),
    "unzip, roughly": (200_000, lambda n: call(loewner.unzip, hull(n), tolerance=1e-3)),
    "unzip, tilted": (50_000, lambda n: call(loewner.unzip, loewner.saw(n, 77), slit="tilted")),
    "unzip, blocks": (20_000, lambda n: call(loewner.unzip, hull(n), method="blocks")),
    "unzip, direct": (5000, lambda n: call(loewner.unzip, hull(n), method="direct")),
    "unzip, dipolar": (200_000, lambda n: call(loewner.unzip, in_a_strip(n), equation="dipolar")),
    "unzip, radial": (200_000, lambda n: call(loewner.unzip, in_a_disc(n), equation="radial")),
    "Driving.at": (200_000, lambda n: call(loewner.unzip(hull(n)).at, np.linspace(0, 99, n))),
    "trace, roughly": (200_000, lambda n: call(loewner.trace, *of_a_motion(n), tolerance=1e-3)),
    "trace": (200_000, lambda n: call(loewner.trace, *of_a_motion(n))),
    "distort": (200_000, lambda n: call(loewner.distort, hull(n), 0.9)),
    "lerw": (20_000, lambda n: call(loewner.lerw, round(n**0.8), 77)),
    "saw": (100_000, lambda n: call(loewner.saw, n, 77)),
    "PivotChain.advance": (100_000, lambda n: call(loewner.PivotChain(100_000, 77).advance, n)),
    "percolation": (200_000, lambda n: call(loewner.percolation, n, 77)),
    "sle": (20_000, lambda n: call(loewner.sle, 4, n, 77)),
    "sample_driving": (3000, lambda n: call(loewner.sample_driving, "lerw", n, TIMES, **QUIET)),
    **{
        name: (20_000, lambda n, name=name: call(getattr(loewner, name), motions(n), TIMES))
        for name in ("fit_kappa", "brownian_tests", "sharper_test")
    },
    "resolution_check": (5000, lambda n: call(loewner.resolution_check, motions(n, 320), FINE)),
    "load_models, and its samples": (3000, lambda n: call(samples_of_a_named_model, n)),
    "holds_fields": (10**6, sniffing),
    "assess": (2000, lambda n: call(loewner_check.assess, walks(n), **QUIET)),
    "assess_bulk": (200_000, lambda n: call(loewner_check.assess_bulk, hull(n), **QUIET)),
    "assess_fields": (10**6, lambda n: call(loewner_check.assess_fields, field(n), **QUIET)),
    "level_line": (10**6, lambda n: call(loewner_check.level_line, field(n))),
    "check, curves": (2000, lambda n: call(loewner_check.check, walks(n), **QUIET)),
    "check, a field": (10**6, lambda n: call(loewner_check.check, field(n), **QUIET)),
    **{f"read {name}": (1000, call(reading_curves, name)) for name in CURVE_WRITERS},
    "read c.xlsx": (50, reading_a_sheet),
    **{f"read {name}": (10**6, call(reading_fields, name)) for name in FIELD_WRITERS},
    "open_run": (1000, call(after_a_sweep, drivings_of_a_run)),
    "command gather": (1000, call(after_a_sweep, command("gather", "sweep", "done"))),
    "command redraw": (1000, call(after_a_sweep, command("redraw", "done"))),
    "command check": (10**6, lambda n: on_a_field(n, "check")),
    "command run your_curves": (10**6, lambda n: on_a_field(n, "run", "your_curves")),
    "command run your_model": (2000, lambda n: command(*sweep_of(n))),
    "command run 02": (3000, lambda n: command("run", "02", "-p", "n_samples", n)),
}
MAIN_SIZES = {  # of each lesson's reduced run; 02, your_curves and your_model are timed above
    "01": {"round_trip_steps": 10_000, "gallery_steps": 5000},
    "03": {"numpy_steps": 5000, "scaling_samples": 400},
    "04": {"n_walks": 6, "tolerance_curves": 2},
    "05": {},
    "appendix": {"n_curves": 500, "count_samples": 100},
    "geometry": {"n_curves": 10, "n_passing": 500},
    "sharper_test": {"n_samples": 6000},
    "other_domains": {"n_curves": 400, "n_batches": 2},
    "verdicts": {"explorer_samples": 500, "shape_curves": 50},
    "snapshots": {"n_windows": 1000, "n_samples": 1},
}


def lesson(name, factor):
    pairs = [("-p", size, factor * value) for size, value in MAIN_SIZES[name].items()]
    return command("run", name, *itertools.chain(*pairs))


LESSONS = {f"lesson {name}": (None, call(lesson, name)) for name in MAIN_SIZES}


def measure(name, size):
    """The seconds that a case takes, and the most megabytes that one of its processes holds."""
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        os.chdir(folder)
        usual, prepare = (CASES | LESSONS)[name]
        if not name.startswith(("command", "lesson")):
            prepare(usual // 10)()
        action = prepare(size)
        began = time.perf_counter()
        action()
        seconds = time.perf_counter() - began
    uses = map(resource.getrusage, [resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN])
    return seconds, max(use.ru_maxrss for use in uses) / 1000


def main(words):
    for name, (usual, _) in (CASES | LESSONS).items():
        if words and not any(word in name for word in words):
            continue
        line, times = f"{name:28}", []
        sizes = [usual // 10, usual * 10] if usual else [1, 10]  # a lesson's are factors
        for size in sizes:
            with ProcessPoolExecutor(1) as pool:
                seconds, megabytes = pool.submit(measure, name, size).result()
            line += f"{size:>10} {seconds:8.3f} s {megabytes:5.0f} MB"
            times.append(seconds)
        is_steep = times[-1] > max(2 * sizes[1] / sizes[0] * times[0], 0.1)
        print(line + is_steep * "  grows faster than its input", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
