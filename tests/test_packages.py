"""No modules import each other. The directions between packages are import-linter's to hold."""

import ast
import graphlib
import importlib.util
import subprocess
import sys
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src"
FILES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def neighbours_of(module):
    """The modules of its own package that a module imports, anywhere in its text."""
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in FILES else base


def test_no_modules_import_each_other():
    graph = {module: set(neighbours_of(module)) for module in FILES}
    assert "loewner_check._report" in graph["loewner_check._result"]
    graphlib.TopologicalSorter(graph).prepare()  # raises an error that names any circle


def test_the_paper_loads_none_of_the_later_packages():
    code = "import sys, loewner; print({'loewner_check', 'loewner_notebook'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
