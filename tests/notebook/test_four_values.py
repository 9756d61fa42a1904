"""The four values of kappa in a sweep, their agreement, and new questions to a finished run."""

import json
import shutil
import subprocess
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np
import pandas as pd
import pytest
from in_process import PNG, ROOT, faults_of, run_notebook

import loewner
from loewner_notebook import Study, open_run, use_style
from loewner_notebook._cli import main
from loewner_notebook._figures import figure_files
from loewner_notebook._models.limits import TESTS, limits_of
from loewner_notebook._running import notebook_files

pytestmark = pytest.mark.usefixtures("folder")
MODEL = """
import numpy as np, loewner
def walk(rng, L, shear=0, height=1, side=""):
    with open("calls", "a") as file:
        file.write(".")
    curve = loewner.distort(loewner.lerw(L, rng), shear, kind="shear")
    return loewner.distort(curve, height)
def shape(curve, driving):
    return {"top": curve.imag.max(), "error": driving.u[0]}
def spoilt(curve, driving):
    return len(curve)
"""
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex")


def sweep(over, model="walk", out="out", **parameters):
    Path("m.py").write_text(MODEL)
    given = {"model": f"m.py:{model}", "over": over, "size_parameter": "L", "n_samples": 100}
    return run_notebook("your_model", out, **given | parameters)


def redraw(*words):
    with mock.patch.object(figure_files, "picture", lambda figure, kind, origin: PNG):
        return main(["redraw", *map(str, words)])


def test_true_walks_agree_and_sheared_ones_do_not():
    faults = []
    made = sweep(
        {"shear": [0, 0.3], "L": [40, 80, 160]}, n_samples=1000,
        look_at=lambda figure: faults.extend(faults_of(figure)),
    )  # fmt: skip
    assert made["limits"].agreement.tolist() == ["agree", "disagree"] and not faults
    estimates = made["estimates"]
    assert list(estimates) == ["shear", "method", "kappa", "error", "finding"]
    assert estimates.method[:4].tolist() == ["driving", "dimension", "winding", "passage"]
    true = estimates[:4].dropna()
    assert len(true) >= 3 and (abs(true.kappa - 2) < true.error).all()
    assert estimates.kappa[4:].isna().all()
    stored = pd.read_csv("out/data/sweep.csv")
    assert stored.kappa.notna().tolist() == [True] * 3 + [False] * 3
    rows = made["evidence"].query("shear == 0 and L == 160").set_index(["quantity", "x"])
    assert rows.value["kappa", 1] == pytest.approx(made["sweep"].effective_kappa[2], rel=1e-5)
    assert rows.value["passage", 45] == pytest.approx(0.75 + 0.5 / np.pi, abs=0.04)  # for kappa 2


def test_a_small_size_gets_no_kappa_if_a_larger_one_shows_a_crossover():
    model, options = f"{ROOT}/data/examples/ising.py:wall(b=0.85)", {"size_parameter": "L"}
    alone = run_notebook("your_model", "out", model=model, over={"L": [8]}, **options)["sweep"]
    both = run_notebook("your_model", "out", model=model, over={"L": [8, 32]}, **options)["sweep"]
    assert alone.cause[0] == "" and both.effective_kappa[0] == alone.effective_kappa[0] < 5
    assert both.cause.tolist() == ["methods_disagree", "domain_in_doubt"] and not both.kappa.count()
    assert "methods_disagree" in pd.read_csv("out/data/caveats.csv").cause.tolist()


def series(**by_method):
    """The tables for one series of three sizes, given each method's values and its last cause."""
    rows = [
        {"L": size, "model": str(size), "method": method, "effective_kappa": kappa}
        | {"cause": cause if size == 64 else ""}
        for method, (*kappas, cause) in by_method.items()
        for size, kappa in zip([16, 32, 64], kappas, strict=True)
    ]
    values = pd.DataFrame(rows).assign(effective_error=0.1, random_error=0.1, caveats="")
    values["is_contradicted"] = values.cause.isin(["contradicted", "domain_in_doubt"])
    points = values[values.method == "driving"].assign(n_tested=1e3, **dict.fromkeys(TESTS, 0.5))
    return limits_of(points, values, [], "L", 0.01)


LEVEL = (3, 3, 3, "")


@pytest.mark.parametrize(
    ("changes", "agreement", "n_given"),
    [
        ({}, "agree", 4),
        ({"passage": (np.nan, np.nan, np.nan, "not_chordal")}, "agree", 3),
        ({"winding": (3.6, 3.6, 3.6, "")}, "disagree", 0),
        ({"passage": (3, 3, 3, "contradicted")}, "disagree", 0),
        ({"driving": (3, 3, 3, "variance_not_level")}, "cannot be told", 3),
        ({"driving": (3.5, 4.2, 5, "domain_in_doubt")}, "disagree", 0),  # a crossover
        (dict.fromkeys(["dimension", "winding"], (3, 3, 3, "few_steps")), "cannot be told", 2),
    ],
)
def test_the_rule_of_agreement(changes, agreement, n_given):
    methods = dict.fromkeys(["driving", "dimension", "winding", "passage"], LEVEL)
    limits, estimates = series(**methods | changes)
    assert limits.agreement.tolist() == [agreement] and estimates.kappa.count() == n_given


def test_a_new_question_calls_the_model_only_to_confirm_it():
    first = sweep({"L": [30, 40]}, n_samples=130, chunk_size=50, cache_dir="elsewhere")["sweep"]
    Path("calls").unlink()
    run = open_run("out")
    curves, drivings = run.curves(L=40), run.drivings(L=40)
    assert len(curves) == 130 and {curve[-1].imag for curve in curves} == {40}
    times = first.last_time[1] * np.arange(1, 11) / 10
    by_hand = loewner.fit_kappa([driving.at(times) for driving in drivings], times)
    assert by_hand.kappa == pytest.approx(run.table("sweep").effective_kappa[1], rel=1e-5)
    with pytest.raises(ValueError, match="do not name one point"):
        run.curves(L=35)
    assert not Path("calls").exists()

    options = {"n_samples": 130, "chunk_size": 50, "cache_dir": "elsewhere"}
    again = sweep({"L": [30, 40]}, statistics="m.py:shape", **options)["sweep"]
    assert again.top.tolist() == [30, 40] and not again.statistic_error.any()
    assert again.error.equals(first.error) and len(Path("calls").read_text()) < 30
    with pytest.raises(ValueError, match="must return a dict of numbers"):
        sweep({"L": [30]}, statistics="m.py:spoilt", **options)


def test_curves_that_were_not_kept_are_not_made_up():
    sweep({"L": [30]}, keep_curves=0)
    with pytest.raises(ValueError, match="raise keep_curves"):
        open_run("out").curves(L=30)


def test_users_text_stays_text():
    texts = []

    def look_at(figure):
        figure.draw_without_rendering()
        texts.extend(text.get_text() for legend in figure.legends for text in legend.get_texts())

    values = ["$a^$", "=1+1", "$5 or $6"]
    sweep({"side": values, "L": [30]}, labels={"L": "_tag"}, look_at=look_at)
    assert "_tag = 30" in texts and r"side = \$5 or \$6" in texts
    assert "\n'=1+1," in Path("out/data/sweep.csv").read_text()
    assert open_run("out").table("sweep").side.tolist() == values
    with pytest.raises(ValueError, match="dollar sign"):
        sweep({"L": [30]}, labels={"L": "$5 or $6"})


@needs_latex
@pytest.mark.parametrize("kind", ["[twocolumn]{article}", "[aps,pre,reprint]{revtex4-2}"])
def test_the_document_compiles(kind):
    if "revtex" in kind and subprocess.run(["kpsewhich", "revtex4-2.cls"], check=False).returncode:
        pytest.skip("there is no REVTeX")
    labels = {"a": r"$\mathbb{Z}_\text{eff}$", "b": "$β$", "c": "Erdős with Δ, 5% & more"}
    study = Study({"profile": "quick", "out_dir": "out", "labels": labels})
    table = pd.DataFrame({text: range(1000, 1060) for text in labels.values()})
    study.latex("long", table.assign(words="a long remark " * 4), caption=" ".join(labels.values()))
    document = Path("out/figures/all.tex")
    document.write_text(document.read_text().replace("[twocolumn]{article}", kind))
    command = ["pdflatex", "-halt-on-error", "all.tex"]
    log = subprocess.run(command, cwd=document.parent, capture_output=True, check=False).stdout
    assert b"Output written" in log and b"too large" not in log and b"Overfull" not in log


@pytest.mark.skipif(not shutil.which("dvipng"), reason="there is no dvipng")
def test_under_usetex_no_label_is_cut():
    study = Study({"profile": "quick", "out_dir": "out", "style": {"text.usetex": True}})
    widths = []

    def picture(figure, kind, origin):
        figure.draw_without_rendering()
        widths.append([t.get_window_extent().width for t in (ax.title, *ax.get_xticklabels())])
        return PNG

    figure, ax = study.figure()
    ax.set_title(text := "error (%) of all κ_0")
    ax.set_xticks([0], [text])
    ax.set_yticks([0, 1], [16, 32])  # labels need not be text
    with mock.patch.object(figure_files, "picture", picture):
        study.save("cut", figure)
    use_style()
    assert min(widths[0]) > 0.8 * figure.dpi and ax.get_title() == text


def test_redraw_remembers_the_look():
    sweep({"L": [30]}, font_size=8)
    assert redraw("out", "-p", "column_width", "12cm", "-p", "labels", '{"walk": "mine"}') == 0
    assert redraw("out", "-p", "formats", "eps") == 0
    caption = Path("out/figures/sweep_sizes.caption.tex").read_text()
    assert all(word in caption for word in ("for mine", "12cm", "font_size=8", "formats=eps"))


def test_your_curves_is_drawn_again_only_from_the_same_data(capsys):
    np.savez("c.npz", *(loewner.lerw(30, seed) for seed in range(5)))
    run_notebook("your_curves", "out", path="c.npz")
    assert redraw("out", "-p", "labels", '{"data": "my walks"}') == 0
    assert "in my walks." in Path("out/figures/your_curves_field.caption.tex").read_text()
    np.savez("c.npz", *(loewner.lerw(30, seed) for seed in range(6)))
    assert redraw("out") == 2 and "no longer those of the run" in capsys.readouterr().err


def test_a_readers_copy_is_drawn_by_its_own_cells_with_their_magic():
    Path("m.py").write_text(MODEL)
    notebook = notebook_files.read(ROOT / "notebooks/your_model.py")
    for cell in notebook.cells:
        cell.source = cell.source.replace("against the size", "against my own size")
    notebook.cells.append(nbformat.v4.new_code_cell("%time display(sweep)\nsweep?"))
    nbformat.write(notebook, "mine.ipynb")
    given = {"model": "m.py:walk", "over": json.dumps({"L": [30]}), "size_parameter": "L"}
    words = [word for pair in (given | {"n_samples": "50"}).items() for word in ("-p", *pair)]
    assert main(["run", "mine.ipynb", "--out", "out", *words]) == 0
    caption = Path("out/figures/sweep_sizes.caption.tex")
    assert redraw("out", "-p", "font_size", 8) == 0
    assert "my own size" in caption.read_text() and "font_size=8" in caption.read_text()
    Path("out/notebooks/mine.ipynb").unlink()
    assert redraw("out") == 0 and "my own size" in caption.read_text()
