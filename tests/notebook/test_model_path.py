"""A user's model from its name to its caveats: its domain, its habits, its files and its cell."""

import functools
import importlib
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from in_process import ROOT, faults_of, run_notebook, write

import loewner
import loewner_check
from loewner._shared import TENTHS
from loewner_check._boundary.causes import IN_SHORT
from loewner_notebook import ConfinedLERW, gather, load_models
from loewner_notebook._cli import main
from loewner_notebook._models.plan import Request, Sampling
from loewner_notebook._models.prepared import prepare
from loewner_notebook._running import notebook_files

ISING = "data/examples/ising.py:wall"


pytestmark = pytest.mark.usefixtures("folder")


def prepared(model, n_samples=1000, strengths=(1.0,), kind="stretch", workers=2, **request):
    (model,) = load_models(model).values()
    where = {"cache": Path(f"cache{workers}"), "workers": workers, "scheduler": None}
    sampling = Sampling(n_samples, chunk_size=250)
    return prepare(model, Request(0, list(strengths), kind, **request), sampling, where)


def fit(model, strength=0):
    return loewner.fit_kappa(model.examined.samples.u[strength], model.plan.last_time * TENTHS)


def causes(model):
    assert {doubt.cause for doubt in model.examined.judgement.doubts} <= IN_SHORT.keys()
    return [doubt.cause for doubt in model.examined.judgement.doubts]


def section_2(out="out", **parameters):
    return run_notebook("02", out, **{"distortions": 1, "n_samples": 300} | parameters)


def walk(rng, height=100):
    return loewner.lerw(height, rng)


@functools.cache
def confined(shape):
    """Loop-erased walks from the middle of the bottom, and their start."""
    width = {"box": 81, "strip": 500, "cylinder": 40, "disc": 101}[shape]
    y, x = np.indices((101 if shape == "disc" else 81, width))
    inside, goal = y % 80 > 0, y == 80
    if shape == "box":
        inside, goal = inside & (x % 80 > 0), goal & (x == 40)
    if shape == "disc":
        inside, goal = np.hypot(x - 50, y - 50) < 49.5, (x == 50) & (y == 50)
    return ConfinedLERW(inside & ~goal, goal), width // 2 + 0j


def between_walls(rng, shape, turn=1, is_flipped=False):
    sampler, start = confined(shape)
    curve = sampler.curve(start, rng)
    if shape == "cylinder":
        curve = curve.real % 40 + 1j * curve.imag
    return turn * curve[:: -1 if is_flipped and rng.random() < 0.5 else 1] + 300 * is_flipped * 1j


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"shape": "box"}, "a box of"),
        ({"shape": "box", "turn": 1j, "is_flipped": True}, "a box of"),
        ({"shape": "strip"}, "a strip 80 across"),
        ({"shape": "cylinder"}, "a cylinder 80 long"),
        ({"shape": "disc"}, "a disc of radius"),
    ],
)
def test_a_walk_between_walls_has_kappa_two(options, named):
    model = prepared(functools.partial(between_walls, **options), 2000)
    assert named in model.plan.description and "variance_not_level" not in causes(model)
    assert abs(fit(model).kappa - 2) < 1.5 * fit(model).error
    assert model(np.random.default_rng([0, 1])).imag.min() == 0


def test_ignored_walls_give_a_caveat_and_bounds_settle_them():
    box = functools.partial(between_walls, shape="box")
    assert "variance_not_level" in causes(prepared(box, domain="half-plane"))
    told = prepared(box, domain="box", bounds=[0, 80, 0, 80])
    assert "a box of 80 by 80" in told.plan.description and causes(told) == []


def test_slender_curves_that_are_cut_at_one_height_get_no_box():
    model = prepared(lambda rng: loewner.distort(walk(rng), 3))
    assert "upper half plane" in model.plan.description


def test_a_stretch_in_a_box_is_that_of_the_curves_with_their_box():
    box = functools.partial(between_walls, shape="box")
    options = {"last_time": 900.0, "domain": "box"}
    ours = prepared(box, 200, [0.5], bounds=[0, 80, 0, 80], **options)
    flat = prepared(
        lambda rng: loewner.distort(box(rng), 0.5), 200, bounds=[0, 80, 0, 40], **options
    )
    assert fit(ours).kappa == pytest.approx(fit(flat).kappa, rel=0.02) and fit(ours).kappa > 2.5


@pytest.mark.parametrize(("shape", "kind"), [("box", "shear"), ("disc", "stretch")])
def test_a_distortion_that_would_change_the_domain_is_refused(shape, kind):
    with pytest.raises(ValueError, match=f"lie in a {shape}, whose edges a {kind} would change"):
        prepared(functools.partial(between_walls, shape=shape), strengths=[0.9], kind=kind)


def test_a_periodic_or_raised_walk_gives_the_samples_of_the_plain_one():
    def stored(rng):
        curve = walk(rng)
        return (curve.real + 32) % 64 + 1j * (curve.imag + 0.5)

    options = {"domain": "half-plane", "last_time": 2000.0}
    found, plain = (prepared(model, 100, **options).examined.samples.u for model in (stored, walk))
    assert found == pytest.approx(plain, abs=1e-3)


def rarely_short(rng):
    return walk(rng)[: 3 if rng.random() < 0.03 else None]


def seeds_itself(rng):
    own = np.random.default_rng(1)
    while True:
        yield walk(own)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (lambda rng: walk(5), {}, "all the curves are the same"),
        (lambda rng: walk(rng.integers(3)), {}, "nearly all of its 100 curves are repeats"),
        (seeds_itself, {}, "every chain yields the same curves"),
        (rarely_short, {}, r"far shorter than the rest \(numbered from 0: \d+.*given height"),
        (walk, {"last_time": 0.1}, "takes only 1 of its steps.*later last_time"),
        (lambda rng: np.r_[0, 200j + walk(rng)], {}, "U has the same size in every curve"),
        (lambda rng: walk(rng) - 20j * (walk(rng)[0].imag + rng.random()), {}, "pilot curve 0"),
    ],
)
def test_a_model_that_can_give_no_kappa_is_refused_with_the_cause(model, options, message):
    with pytest.raises(ValueError, match=message):
        causes(prepared(model, 100, **options))


def starts_cold(rng):
    for _ in range(25):
        yield loewner.distort(walk(rng, 200), 0.5)
    while True:
        yield walk(rng)


def hardly_moves(rng):
    while True:
        yield from [walk(rng)] * rng.integers(30, 60)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (walk, set()),
        (lambda rng: walk(None), {"not_reproducible"}),
        (functools.partial(walk, height=10), {"few_steps"}),
        (lambda rng: loewner.percolation(300, rng), {"coarse_lattice"}),
        (lambda rng: loewner.distort(walk(rng, 200), 0.4), {"domain_in_doubt"}),
        (starts_cold, {"burn_in"}),
        (hardly_moves, {"dependent_samples", "short_chain"}),
    ],
)
def test_each_habit_has_its_caveat(model, expected):
    found = set(causes(prepared(model, 2000, domain="half-plane")))
    assert expected <= found and (expected or not found)


STICKY = """
import loewner
state = {}
def walk(rng, stay=0.8):
    if not state or rng.random() > stay:
        state["curve"] = loewner.lerw(100, rng)
    return state["curve"]
"""


def test_a_sticky_chain_carries_its_doubt_everywhere_and_is_not_rejected(tmp_path, capsys):
    write("chain.py", STICKY)
    faults, options = [], {"models": "chain.py:walk(stay=0.8)", "n_samples": 3000}
    made = section_2(look_at=lambda figure: faults.extend(faults_of(figure)), workers=2, **options)
    (row,) = made["kappa"].itertuples()
    assert row.model == "walk(stay=0.8)" and "dependent_samples" in row.caveats and not faults
    assert 200 < row.n_effective < 550 and 0.17 < row.error < 0.32  # in theory 333, and 0.235
    assert made["p_values"].query("n_samples == n_samples.max()").p_value.min() > 1e-3
    assert "dependent_samples" in pd.read_csv("out/data/caveats.csv").cause.tolist()
    assert "are dependent" in (tmp_path / "out/figures/kappa.table.caption.tex").read_text()
    assert "CAVEAT for walk(stay=0.8) (dependent_samples)" in capsys.readouterr().out
    assert section_2("alone", workers=1, **options)["kappa"].equals(made["kappa"])
    write("fresh.py", "import loewner\ndef walk(rng, stay):\n    return loewner.lerw(100, rng)\n")
    section_2("other", models="fresh.py:walk(stay=0)")
    assert pd.read_csv("other/data/caveats.csv").empty
    assert gather("kappa", ["out", "other"]).stay.tolist() == [0.8, 0]


def test_a_files_repeats_count_once_and_its_options_reach_the_reader():
    curves = [walk(seed) for seed in range(60)]
    rows = [(k, 7, z.imag, z.real) for k, curve in enumerate(3 * curves) for z in curve]
    np.savetxt("thrice.txt", rows, "%d")
    options = {"columns": (3, 2), "curve_id": 0}
    made = section_2(models="thrice.txt", read_options=str(options), last_time=2000)
    np.savez("once.npz", *curves)
    once = section_2("once", models="once.npz", last_time=2000)
    columns = ["n_samples", "kappa", "error"]
    assert made["kappa"][columns].equals(once["kappa"][columns])
    assert made["kappa"].caveats[0] == "repeated_curves"


def test_check_speaks_of_dependent_curves_whichever_method_answers():
    rng = np.random.default_rng(0)
    chain = loewner.PivotChain(600, rng)
    chain.advance(20_000)
    curves = [(chain.advance(10), chain.curve())[1] for _ in range(100)]
    assert "Each curve is like the next" in str(loewner_check.check(curves, progress=False))
    fresh = [walk(seed) for seed in range(100)]
    assert "like the next" not in str(loewner_check.check(fresh, progress=False))


@pytest.mark.parametrize(("b", "kappa"), [(1, 3), (0, 6)])
def test_the_ising_wall_has_its_kappa_in_a_small_box(b, kappa):
    model = prepared(f"{ISING}(b={b}, L=16)", 1500)
    found = model.examined.kappa_columns(fit(model))
    assert "a box of" in model.plan.description
    assert abs(found["kappa"] - kappa) < found["error"]


def test_the_ising_sampler_has_the_weights_of_exact_enumeration(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "data/examples")
    update = importlib.import_module("ising").swendsen_wang
    spins, rng, beta = np.tile([-1, -1, 1, 1], (4, 1)), np.random.default_rng(0), 0.3
    y, x = np.indices(spins.shape)
    places = (x + y % 2 / 2 + 1j * y * 0.75**0.5).ravel()
    bonds = np.triu(np.isclose(abs(places - places[:, None]), 1))
    bits, counts, weights = 2 ** np.arange(4).reshape(2, 2), np.zeros(16), np.zeros(16)
    for state in range(16):
        spins[1:3, 1:3] = np.where(state & bits, 1, -1)
        weights[state] = np.exp(beta * spins.ravel() @ bonds @ spins.ravel())
    for _ in range(60_000):
        update(spins, 1 - np.exp(-2 * beta), rng)
        counts[bits[spins[1:3, 1:3] > 0].sum()] += 1
    assert counts / counts.sum() == pytest.approx(weights / weights.sum(), abs=0.008)


def ray(x):
    return f"[0, {x} + 1e-9j, {x} + 99j]"


def value_of(model, **options):
    (model,) = load_models(model).values() if isinstance(model, str) else [model]
    with pytest.warns(loewner.SampleWarning):
        u = loewner.sample_driving(model, 2, [1.0], cache="cache", progress=False, **options).u
    return round(float(u[0, 0]), 4)


def test_arguments_and_a_partial_function_name_the_model_and_its_cache():
    write("m.py", f"def f(rng, x=1, words=''):\n    return {ray('x')}\n")
    models = load_models("m.py:f(words='a,)', x=8/4), m.py:f(x=-3),lerw")
    assert list(models) == ["f(x=2.0, words=a,))", "f(x=-3)", "lerw"]
    assert [value_of(f"m.py:f({x})") for x in ("", "x=2", "x=-3")] == [1, 2, -3]
    assert list(load_models(functools.partial(walk, height=30))) == ["walk(height=30)"]


def test_two_models_have_different_streams_and_the_first_keeps_that_of_a_plain_function():
    def samples(model):
        return loewner.sample_driving(model, 5, [1000.0], progress=False).u

    first, second = load_models([walk, walk]).values()
    assert np.array_equal(samples(first), samples(walk))
    assert not np.isin(samples(second), samples(walk)).any()


IMPORTS = {
    "at the top": "from lib.core import side\ndef f(rng):\n",
    "inside": "def f(rng):\n    from lib.core import side\n",
    "by name": "import importlib\ndef f(rng):\n"
    "    side = importlib.import_module('lib.core').side\n",
    "compiled": "import numba\nfrom lib.core import side\n"
    "side = numba.njit(side)\n@numba.njit(cache=True)\ndef f(rng):\n",
}


@pytest.mark.parametrize("how", IMPORTS)
def test_packages_of_one_name_are_kept_apart_and_an_edit_is_noticed(how):
    for name, x in (("a", 2), ("b", 6)):
        write(f"{name}/lib/__init__.py", "")
        write(f"{name}/lib/core.py", "from .deep import X\ndef side():\n    return X\n")
        write(f"{name}/lib/deep.py", f"X = {x}\n")
        write(f"{name}/m.py", f"{IMPORTS[how]}    return {ray('side()')}\n")
    a, b = load_models("a/m.py:f,b/m.py:f").values()
    assert [value_of(a), value_of(b), a(np.random.default_rng())[1].real] == [2, 6, 2]
    write("a/lib/deep.py", "X = 4\n")
    assert [value_of("a/m.py:f"), value_of("b/m.py:f")] == [4, 6]


@pytest.mark.parametrize(
    ("helper", "start"),
    [
        ("lib/core.py", "from lib.core import X"),
        ("more/core.py", "import sys\nsys.path.append(__file__[:-4] + 'more')\nfrom core import X"),
    ],
)
def test_one_models_folders_are_never_searched_for_anothers_helper(helper, start):
    for name, x in (("a", 2), ("b", 6), ("c", None)):
        write(f"{name}/m.py", f"{start}\nf = lambda rng: X\n")
        if x:
            write(f"{name}/{helper}", f"X = {x}\n")
    assert [model(None) for model in load_models("a/m.py:f,b/m.py:f").values()] == [2, 6]
    with pytest.raises(ValueError, match="c/m.py:f cannot be imported: ModuleNotFoundError"):
        load_models("c/m.py:f")


@pytest.mark.parametrize(
    "text",
    [
        "import os\ndef f(rng):\n    x = float(os.environ.get('RAY_X', 1))\n",
        "from os import getenv\nNAME = 'X'\ndef f(rng):\n    x = float(getenv(f'RAY_{NAME}', 1))\n",
        "def f(rng):\n    from settings import x\n",
    ],
)
def test_an_environment_variable_gives_a_new_result(text, monkeypatch):
    write("settings.py", "import os\nx = float(os.getenv('RAY_X', 1))\n")
    write("m.py", f"{text}    return {ray('x')}\n")
    assert value_of("m.py:f") == 1
    monkeypatch.setenv("RAY_X", "0.7")
    assert value_of("m.py:f") == 0.7


def test_a_decorator_may_supply_an_argument():
    text = """import functools
def with_x(f):
    return functools.wraps(f)(lambda rng: f(rng, 4))
@with_x
def f(rng, x):
"""
    write("m.py", f"{text}    return {ray('x')}\n")
    assert value_of("m.py:f") == 4


IN_A_CELL = """import loewner
strength, name = 0.5, 100
size = 1
seed = 2
def flat(rng):
    return loewner.distort(loewner.lerw(name * seed * size, rng), strength)
"""


def test_a_model_in_a_cell_keeps_its_variables_and_a_late_one_is_reported(tmp_path, capsys):
    notebook = notebook_files.read(ROOT / "notebooks/02_distorted_models.py")
    cells = notebook.cells
    last = next(k for k, cell in enumerate(cells) if 'cases.table("kappa"' in cell.source)
    first = next(k for k, cell in enumerate(cells) if "parameters" in cell.metadata.get("tags", ()))
    settings = "models = flat\nn_samples = 100\ndistortions = [0.9, 1]\nlast_time = 2000"
    before, after, late = map(nbformat.v4.new_code_cell, [IN_A_CELL, settings, "models = 'saw'"])
    notebook.cells = [before, cells[first], after, *cells[first + 1 : last], late, cells[last]]
    nbformat.write(notebook, "mine.ipynb")
    assert main(["run", "mine.ipynb", "--out", "out"]) == 0
    assert re.findall(r"(\w+) was set after the set-up", capsys.readouterr().err) == ["models"]
    times = 2000 * TENTHS
    u = loewner.sample_driving(lambda rng: loewner.distort(walk(rng, 200), 0.5), 100, times).u
    found = pd.read_csv("out/data/kappa.csv").set_index("distortion").effective_kappa[1]
    assert found == pytest.approx(loewner.fit_kappa(u, times).kappa, rel=1e-3)


def test_a_path_from_the_projects_folder_works_among_its_notebooks(tmp_path, monkeypatch):
    write("models/m.py", f"def f(rng):\n    return {ray(3)}\n")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir("notebooks")
    assert list(load_models("models/m.py:f,data/examples/my_model.py:hull")) == ["f", "hull"]


def test_section_4_takes_a_chain_in_a_box(capsys):
    options = {"n_walks": 2, "thinnings": [2, 5], "tolerance_curves": 1, "tolerance_steps": 300}
    made = run_notebook("04", "out", model=f"{ISING}(b=0, L=16)", **options)
    assert len(made["differences"].walk.unique()) == 2
    assert "Markov chain" in capsys.readouterr().out
