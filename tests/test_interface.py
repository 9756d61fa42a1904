"""Every released name, keyword, flag and notebook parameter remains.

interface.json lists what each version added, less what the changelog has since withdrawn. After
raising the version, run this file as a script to add its entry.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
from pathlib import Path

import pytest

import loewner
from loewner_notebook._cli import main
from loewner_notebook._running.notebook_files import parameter_names
from loewner_notebook._shipped_files import SHIPPED

RECORD = Path(__file__).with_name("interface.json")
MODULES = ["loewner", "loewner_check", "loewner_notebook"]


def parameters_of(value):
    """Each parameter's name, with its place if it can be given by position."""
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    names = [
        f"{p.name}@{k}" if p.kind <= p.POSITIONAL_OR_KEYWORD else p.name
        for k, p in enumerate(found)
    ]
    return [name for name in names if not name.startswith("_")]


def members_of(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("loewner")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return sorted(name for name in names if not name.startswith("_"))


def help_of(*words):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*words, "--help"])
    return text.getvalue()


def interface():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_result = dataclasses.is_dataclass(value) and name != "Driving"  # users build none
            found[path] = [] if is_result else parameters_of(value)
            for member in members_of(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                found[f"{path}.{member}"] = (
                    parameters_of(method) if inspect.isfunction(method) else []
                )
    for command in ["", *re.search(r"\{(.*?)\}", help_of())[1].split(",")]:
        flags = re.findall(r"^  (--?[\w-]+)", help_of(*command.split()), re.MULTILINE)
        found[f"command loewner {command}".strip()] = flags
    for script in sorted(SHIPPED.glob("notebooks/*.py")):
        found[f"notebook {script.stem}"] = parameter_names(script)
    return found


def missing(wanted, present):
    """The entries of `wanted`, and the words in them, that `present` lacks."""
    lacks = {
        name: [w for w in words if w not in present.get(name, ())] for name, words in wanted.items()
    }
    return {name: words for name, words in lacks.items() if words or name not in present}


def released():
    merged = {}
    for entries in json.loads(RECORD.read_text()).values():
        for name, words in entries.items():
            merged[name] = merged.get(name, []) + words.split()
    return merged


@pytest.mark.filterwarnings("error")
def test_all_that_was_released_remains():
    assert missing(released(), interface()) == {}


def test_the_version_is_raised_when_the_interface_grows():
    assert missing(interface(), released()) == {}
    assert list(json.loads(RECORD.read_text()))[-1] == loewner.__version__


@pytest.mark.parametrize("module", list(map(importlib.import_module, MODULES)), ids=MODULES)
def test_public_names_are_listed_and_others_are_refused(module):
    assert set(module.__all__) <= set(dir(module))
    with pytest.raises(AttributeError, match="no attribute 'absent'"):
        _ = module.absent


if __name__ == "__main__":
    record = json.loads(RECORD.read_text())
    if loewner.__version__ in record:
        raise SystemExit(f"{loewner.__version__} has its entry: raise the version first")
    added = missing(interface(), released())
    record[loewner.__version__] = {name: " ".join(words) for name, words in added.items()}
    RECORD.write_text(json.dumps(record, indent=1) + "\n")
