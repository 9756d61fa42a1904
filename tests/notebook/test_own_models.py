"""Notebooks 2 and 4 on a user's own models and distortions."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from in_process import ROOT, faults_of, run_notebook

import loewner
from loewner_notebook import load_distortion, load_models

SMALL = {"n_samples": 60, "chunk_size": 20, "time_scale": 0.002, "drawn_steps": 200}
SMALL |= {"saw_steps": 4000, "saw_attempts": 50}
BROWNIAN = """
import loewner
KAPPA = 3
def walk(rng):
    return loewner.sle(KAPPA, 100, rng, adaptive=False)
def bend(curve, strength):
    return curve.real + 1j * strength * curve.imag
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    (tmp_path / "mine.py").write_text(BROWNIAN)
    np.savez("lerw.npz", *(loewner.lerw(30, seed) for seed in range(25)))


def section_2(**parameters):
    return run_notebook("02", "out", **SMALL | parameters)


def test_the_example_model_has_kappa_six():
    (model,) = load_models(f"{ROOT}/data/examples/my_model.py:hull").values()
    times = np.linspace(50, 500, 10)
    fit = loewner.fit_kappa(loewner.sample_driving(model, 1000, times, progress=False).u, times)
    assert abs(fit.kappa - 6) < 1.5 * fit.error < 0.7


def test_five_models_of_every_form_fit_the_figures_and_only_ours_meet_the_paper(capsys, tmp_path):
    faults, models = [], "lerw,percolation,mine.py:walk,mine:walk,lerw.npz"
    made = section_2(models=models, look_at=lambda figure: faults.extend(faults_of(figure)))
    names = ["lerw", "percolation", "walk", "walk-2", "lerw.npz"]
    assert list(made["kappa"].model.unique()) == names and not faults
    assert made["kappa"].groupby("model").n_samples.max()["lerw.npz"] == 25
    said = capsys.readouterr().out
    assert "lerw.npz has 25 curves, fewer than n_samples, and is used whole" in said
    assert "walk: the pilot chose T = " in said and "steps to reach T" in said
    shown = made["cases"].show_kappa(made["kappa"]).reset_index()
    assert set(shown.model[shown["κ in the paper"] != ""]) == {"LERW", "percolation"}
    assert all((tmp_path / f"out/figures/p_values_{name}.tex").exists() for name in names)


def test_one_model_of_ones_own_gets_nothing_of_the_papers(tmp_path):
    faults = []
    options = {"models": "mine.py:walk", "last_time": "0.5", "n_samples": 400}
    made = section_2(look_at=lambda figure: faults.extend(faults_of(figure)), **options)
    fit = made["kappa"].set_index("distortion").loc[1]
    assert abs(fit.kappa - 3) < 1.5 * fit.error and not faults
    written = "".join(path.read_text() for path in tmp_path.glob("out/figures/*.tex"))
    assert not any(word in written for word in ("in the paper", "Kennedy", "LERW", "SAW"))
    assert "400 curves of walk" in (tmp_path / "out/figures/density.caption.tex").read_text()


def test_a_shear_is_never_set_beside_the_papers_flattening(tmp_path):
    made = section_2(models="lerw", distortion_kind="shear")
    assert list(made["kappa"].distortion) == [-0.1, -0.05, 0]
    section_2(models="lerw", distortion_kind="shear", distortions="0.9,1")
    assert "paper" not in (tmp_path / "out/figures/kappa.tex").read_text()
    found = run_notebook("05", "out")["findings"].summary()
    assert tuple(found.loc["kappa values", ["what we get", "our verdict"]]) == (
        "not measured in this run",
        "cannot be told",
    )
    assert json.loads((tmp_path / "out/data/findings.json").read_text())["profile"] == (
        "mixed (paper; quick, modified)"
    )


def test_a_function_that_stretches_gives_what_a_stretch_does():
    plain = section_2(models="percolation")["kappa"]
    by_function = section_2(models="percolation", distortion_kind="mine.py:bend")["kappa"]
    assert by_function.kappa.to_numpy() == pytest.approx(plain.kappa, rel=1e-3)


def test_editing_a_model_its_helper_or_its_curves_is_noticed_and_a_comment_is_not(tmp_path):
    def last_values(spec):
        (model,) = load_models(spec).values()
        options = {"cache": "cache", "progress": False}
        return loewner.sample_driving(model, 2, [0.5], **options).u.ravel().tolist()

    (tmp_path / "steps.py").write_text("def side():\n    return 2\n")
    model = "from steps import side\ndef ray(rng):\n    return [0, side() + 1e-9j, side() + 9j]\n"
    for text, value, folders in [
        (model, 2, 1),
        (model + "# a comment\n", 2, 1),
        (model.replace("side() +", "-side() +"), -2, 2),
    ]:
        (tmp_path / "mine.py").write_text(text)
        for spec in ("mine.py:ray", "mine:ray"):
            assert last_values(spec) == pytest.approx([value] * 2)
        assert len(list(tmp_path.glob("cache/*"))) == folders
    (tmp_path / "steps.py").write_text("def side():\n    return 30\n")
    assert last_values("mine.py:ray") == pytest.approx([-30, -30])
    for x in (4, 5):
        np.savez("rays.npz", *[np.array([0, x + 1e-9j, x + 9j])] * 2)
        assert last_values("rays.npz") == pytest.approx([x, x])


def test_two_models_each_get_their_own_helper(tmp_path):
    for folder, height in (("a", 1), ("b", 2)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "helper.py").write_text(f"HEIGHT = {height}j\n")
        (tmp_path / folder / "m.py").write_text("import helper\nray = lambda rng: helper.HEIGHT\n")
    assert [model(None) for model in load_models("a/m.py:ray,b/m.py:ray").values()] == [1j, 2j]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("raise KeyError('colour')", "walk: curve 3 of the model: walk raised KeyError: 'colour'"),
        ("return 'a curve'", "walk: curve 3 of the model: curve must hold numbers"),
        ("return None", "walk: curve 3 of the model: curve must hold numbers"),
        ("return [0, -1j]", "walk: curve 3 of the model: .*below the real axis"),
        ("return [0, 1j]", "walk: curve 3 of the model ends at t = 0.25"),
    ],
)
def test_a_failing_model_is_named_with_its_curve_and_finished_chunks_stay(body, message, tmp_path):
    (tmp_path / "mine.py").write_text(
        f"import itertools\ncalls = itertools.count()\ndef walk(rng):\n"
        f"    if rng.bit_generator.seed_seq.entropy[1:] == [3, 1] and next(calls) == 1:\n"
        f"        {body}\n    return [0, 9j]\n"
    )
    model, options = load_models("mine.py:walk")["walk"], {"chunk_size": 2, "workers": 1}
    with pytest.raises(ValueError, match=message):
        loewner.sample_driving(model, 4, [1], cache="cache", progress=False, **options)
    assert [path.name for path in tmp_path.glob("cache/*/*")] == ["000000.npz"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("absent.py:walk", "absent.py:walk cannot be imported: .*no file absent.py"),
        ("mine.py:run", "mine.py has no function 'run'"),
        ("absent:walk", "absent:walk cannot be imported: ModuleNotFoundError"),
        ("broken.py:walk", "broken.py:walk cannot be imported: SyntaxError"),
        ("mine.py", "unknown model 'mine.py'.*FILE.py:function"),
        ("ising", "unknown model 'ising'"),
        ("mine.py:walk(n=3)", "unexpected keyword argument 'n'. Its parameters are .rng."),
        ("mine.py:bend", "missing a required argument: 'strength'"),
        ("mine.py:walk(3)", "its arguments must all have names"),
        ("mine.py:walk(n=1", "its arguments cannot be read"),
        ("mine.py:walk(n=open('made', 'w'))", "no plain value. Arguments are never executed"),
    ],
)
def test_a_model_that_cannot_be_loaded_is_named(given, message, tmp_path):
    (tmp_path / "broken.py").write_text("def walk(:\n")
    with pytest.raises(ValueError, match=message):
        load_models(given)
    assert not (tmp_path / "made").exists()


def test_own_code_reaches_workers_that_cannot_see_its_files(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden/length.py").write_text("def steps():\n    return 50\n")
    text = BROWNIAN.replace("100", "length.steps()").replace(
        "KAPPA = 3", "import length\nKAPPA = 3"
    )
    (tmp_path / "hidden/far.py").write_text(text)
    model = load_models("hidden/far.py:walk")["walk"]
    options = {"distortion_kind": load_distortion("hidden/far.py:bend"), "progress": False}
    (tmp_path / "hidden").rename(tmp_path / "gone")
    layout = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**layout) as cluster, distributed.Client(cluster) as client:
        there = loewner.sample_driving(model, 4, [0.5], scheduler=client, **options)
    assert np.array_equal(there.u, loewner.sample_driving(model, 4, [0.5], **options).u)


def test_section_4_takes_one_curve_and_other_blocks(tmp_path, capsys):
    np.save("one.npy", loewner.percolation(1234, 0))
    faults = []
    options = {"model": "one.npy", "b": 10, "n": 6, "L": 2, "profile": "paper"}
    run_notebook("04", "out", look_at=lambda figure: faults.extend(faults_of(figure)), **options)
    said = capsys.readouterr().out
    assert "cut to 1,200 steps" in said and "no error bars" in said and not faults
    curve = loewner.percolation(1200, 0)[::5]
    ends = [loewner.unzip(curve, method="blocks", b=10, n=6, L=2), loewner.unzip(curve)]
    errors = pd.read_csv("out/data/series_errors.csv").set_index(["quantity", "n_points"])
    expected = abs(ends[0].t[-1] / ends[1].t[-1] - 1)
    assert errors.relative_error["T", 240] == pytest.approx(expected, rel=1e-3)
    assert "paper" not in (tmp_path / "out/figures/series_errors.tex").read_text()
