"""What a reader is told in a notebook, after a slip that would otherwise pass or bury its cause."""

import nbformat
import pytest
from in_process import ROOT
from nbclient import NotebookClient

from loewner_notebook._running import notebook_files

WALK = "import loewner\ndef walk(rng):\n    return loewner.lerw(round(100 * level), rng)\n"


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """The outputs of the set-up of notebook 2, after each of some cells, in one kernel."""
    cells = notebook_files.read(ROOT / "notebooks/02_distorted_models.py").cells
    parameters, set_up = [cell.source for cell in cells if cell.cell_type == "code"][:2]
    slips = {
        "a name": "models = 'walk'",
        "a variable": f"level = 0.7\n{WALK}models = walk",
        "own error": "def walk(rng):\n    return int('x')\nmodels = walk",
        "the singular": "model = walk",
    }
    sources = [
        s for slip in slips.values() for s in (parameters, f"{slip}\nprofile='quick'", set_up)
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    folder = {"metadata": {"path": tmp_path_factory.mktemp("lab")}}
    NotebookClient(notebook, kernel_name="python3", allow_errors=True, resources=folder).execute()
    return {name: cell.outputs for name, cell in zip(slips, notebook.cells[2::3], strict=True)}


def text_of(outputs):
    return "".join(o.get("text") or "\n".join(o.get("traceback", [])) for o in outputs)


def test_a_plain_mistake_has_no_traceback(outputs):
    error = outputs["a name"][-1]
    assert error.ename == "ValueError" and "walk" in error.evalue and len(error.traceback) <= 2


def test_an_error_of_the_users_own_code_keeps_its_traceback(outputs):
    assert "most recent call last" in text_of(outputs["own error"])


def test_a_variable_that_is_also_a_parameter_is_refused(outputs):
    assert "reads the variable level, which is also a parameter" in outputs["a variable"][-1].evalue


def test_the_singular_of_models_is_reported(outputs):
    assert "model is not used" in text_of(outputs["the singular"])
    assert "is not used" not in text_of(outputs["a variable"])
