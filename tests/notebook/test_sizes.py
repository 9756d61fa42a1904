"""Sizes that are declared once, in the parameter cell, however the notebook is run."""

import dis
import json
import runpy
from pathlib import Path

import papermill
import pytest

from loewner_notebook import Study
from loewner_notebook._running.cells import UNKNOWN, declarations
from loewner_notebook._running.notebook_files import parameter_names, tagged
from loewner_notebook._shipped_files import SHIPPED

CELL = """profile = "quick"
workers = None
n = {"quick": 10, "paper": 10**3}  # a comment
factors: list = {
    "quick": [1.0],
    "paper": [2 / 4, 1.0],
}
"""


def as_cells(folder, cells, notebook=""):
    namespace = {"In": ["", *cells, "n = = 3"], "out_dir": folder}
    for cell in cells:
        exec(cell, namespace)
    return Study(namespace, notebook=notebook)


def as_script(folder, cells):
    text = '# %% tags=["parameters"]\n' + "\n# %%\n".join(cells)
    (folder / "mine.py").write_text(text)
    return Study(runpy.run_path(folder / "mine.py") | {"out_dir": folder})


@pytest.mark.parametrize("run", [as_cells, as_script])
@pytest.mark.parametrize(
    ("cells", "n", "factors", "scale"),
    [
        ([CELL], 10, [1], "quick"),
        ([CELL, '# Parameters\nprofile = "paper"\nn = None'], 1000, [0.5, 1], "paper"),
        ([CELL, '# Parameters\nn = "1e5"\nfactors = 2'], 100_000, [2], "quick, modified"),
        ([CELL, "# Parameters\nn = 10"], 10, [1], "quick"),
        (
            [CELL, '# Parameters\nprofile = "paper"\nn = {"quick": 1, "paper": 2}'],
            2,
            [0.5, 1],
            "paper, modified",
        ),
        ([CELL + "n = 2e3"], 2000, [1], "quick, modified"),
        ([CELL.replace('{"quick": 10, "paper": 10**3}', "2e3")], 2000, [1], "quick, modified"),
    ],
)
def test_a_size_is_the_profiles_unless_overridden(run, cells, n, factors, scale, tmp_path):
    study = run(tmp_path, cells)
    assert vars(study.size) == {"n": n, "factors": factors} and type(study.size.n) is int
    study.write("t", study.published("models"))
    assert json.loads((tmp_path / "data/t.json").read_text())["profile"] == scale


@pytest.mark.parametrize(
    "cell", [CELL + "n = 2.5", CELL.replace('{"quick": 10, "paper": 10**3}', "None")]
)
def test_a_bad_size_is_named(cell, tmp_path):
    with pytest.raises(ValueError, match="^n (must|needs)"):
        as_cells(tmp_path, [cell])


def test_a_changed_size_cannot_overwrite_the_committed_results():
    with pytest.raises(ValueError, match="committed"):
        as_cells(SHIPPED, [CELL, '# Parameters\nprofile = "paper"\nn = 5'])


def test_a_notebook_without_sizes_has_none(tmp_path, capsys):
    assert not vars(as_cells(tmp_path, ['profile = "paper"\nlevel = 0.05']).size)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    "path", sorted((SHIPPED / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem
)
def test_papermill_knows_every_parameter(path):
    assert list(papermill.inspect_notebook(path)) == parameter_names(Path(path))


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("notebooks/*.py")), ids=lambda p: p.stem)
def test_the_parser_agrees_with_python_and_no_later_cell_reuses_a_parameters_name(path):
    cell, values = tagged(path, "parameters"), {}
    exec(cell, {}, values)
    assert declarations(cell) == values
    later = compile(path.read_text("utf-8").replace(cell, ""), path, "exec")
    assigned = {step.argval for step in dis.get_instructions(later) if step.opname == "STORE_NAME"}
    assert not assigned & values.keys()


def test_an_edit_to_a_shipped_notebooks_sizes_marks_the_run(tmp_path):
    cell = tagged(SHIPPED / "notebooks/other_domains.py", "parameters")
    cell = cell.replace("out_dir = None", "")
    for text, scale in ((cell, "paper"), (cell.replace("10_000", "500"), "paper, modified")):
        study = as_cells(tmp_path, [text], "other_domains")
        study.write("t", study.published("models"))
        assert json.loads((tmp_path / "data/t.json").read_text())["profile"] == scale


def test_a_notebook_is_not_guessed_from_its_parameters(tmp_path):
    cell = tagged(SHIPPED / "notebooks/geometry.py", "parameters").replace("out_dir = None", "")
    study = as_cells(tmp_path, [cell.replace("20_000", "500")])
    study.write("t", study.published("models"))
    assert json.loads((tmp_path / "data/t.json").read_text())["profile"] == "paper"


def test_the_parser_runs_nothing():
    found = declarations('%time\na = 1 / 0\nb = {"quick": f(), "paper": 2}\nc = -2e3\nprint(a)')
    assert found == {"a": UNKNOWN, "b": {"quick": UNKNOWN, "paper": UNKNOWN}, "c": -2000}


@pytest.mark.parametrize(
    ("notebook", "line", "nearest"),
    [
        ("02_distorted_models", "n_sample = 1000", "n_samples"),
        ("02_distorted_models", "distortion = 0.5", "distortions"),
        ("your_curves", "pth = 'a.csv'", "path"),
        (None, "factor = 3", "factors"),
        (None, "worker = 3", "workers"),
    ],
)
def test_a_typo_in_the_cell_gets_the_nearest_name(notebook, line, nearest, tmp_path, capsys):
    cell = tagged(SHIPPED / f"notebooks/{notebook}.py", "parameters") if notebook else CELL
    as_cells(tmp_path, [cell.replace("out_dir = None", "") + line], notebook or "")
    out, error = capsys.readouterr()
    assert f"The nearest parameter is {nearest}." in error and "changed" not in out.lower()


def test_a_changed_option_marks_the_run(tmp_path, capsys):
    cell = tagged(SHIPPED / "notebooks/02_distorted_models.py", "parameters")
    study = as_cells(
        tmp_path,
        [cell.replace("out_dir = None", ""), '# Parameters\nlevel = "5e-2"'],
        "02_distorted_models",
    )
    assert study.size.level == 0.05 and "a CHANGED run" in capsys.readouterr().out
