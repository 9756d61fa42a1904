"""Digests that change when the user's code behind a result does, and only then.

The user's functions and values count by their content, and installed ones by their name. Code is
compared as a syntax tree, so comments, docstrings and layout do not count. A notebook's digests
are the same in every version of Python.
"""

import copyreg
import dis
import functools
import hashlib
import sys
from collections.abc import Collection, Iterator
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ._source import OUR_PACKAGES, canonical, definitions, outer_names

_WRITES = {"append", "extend", "add"}  # a list that is only added to is no input
_UFUNC_HOMES = ("numpy", "scipy.special")  # a ufunc need not know its own module


class InputReader:
    """An object whose methods give results that do not depend on its state, such as its folders."""

    def _reads(self, method: str) -> list[str]:
        """Digests of any files on which a method's results do depend."""
        return []

    def _input(self, name: str) -> str:
        """The present digest of an input that was noted under this name."""
        raise NotImplementedError


class HasDigest:
    """An object that knows its own fingerprint, and a name for people to read."""

    __name__: str
    digest: str

    def inputs(self) -> dict[str, str]:
        """The digests of what it has read, on which any result that used it depends too."""
        return {}


def digest(description: Any) -> str:
    return hashlib.sha256(ascii(description).encode()).hexdigest()[:16]


def is_ours(module: Any) -> bool:
    return isinstance(module, str) and module.partition(".")[0] in OUR_PACKAGES


def is_installed(module: str | None) -> bool:
    """Whether a module belongs to Python, to loewner or to a package, and not to the user."""
    package = (module or "").partition(".")[0]
    if package == "__main__":
        return False
    if package in OUR_PACKAGES or package in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return bool(file) and is_put_by_an_installer(Path(file))


@functools.cache
def is_put_by_an_installer(file: Path) -> bool:
    """Whether a file is in a usual folder of packages, or on an installer's list in any other."""
    if {"site-packages", "dist-packages"} & {*file.parts}:
        return True
    folder = file.parent.parent if file.stem == "__init__" else file.parent
    entry = f"\n{file.relative_to(folder).as_posix()},".encode()
    return any(entry in b"\n" + path.read_bytes() for path in folder.glob("*.dist-info/RECORD"))


def _possible_homes(value: Any) -> list[str]:
    """The modules that may export a value: its own and those above it, the outermost first."""
    if isinstance(value, np.ufunc):
        return list(_UFUNC_HOMES)
    module = getattr(value, "__module__", None) or type(value).__module__
    if not isinstance(module, str) or is_ours(module) or not is_installed(module):
        return []
    steps = module.split(".")
    return [".".join(steps[:count]) for count in range(1, len(steps) + 1)]


def _installed_name(value: Any) -> str | None:
    """The name under which an installed module exports a value, such as "scipy.stats.norm".

    The shortest name is used, since packages move their private modules from version to version.
    """
    if isinstance(value, ModuleType):
        return canonical(value.__name__) if is_installed(value.__name__) else None
    if isinstance(value, Collection):  # such as os.environ, whose content is what matters
        return None
    for home in _possible_homes(value):
        members = getattr(sys.modules.get(home), "__dict__", {})
        names = [name for name, member in list(members.items()) if member is value]
        if names:
            own = getattr(value, "__name__", None)
            return f"{home}.{own if own in names else min(names)}"
    return None


def _scope(function: FunctionType) -> dict[str, Any]:
    """The global and enclosed variables that a function can see."""
    scope = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            scope[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            scope.pop(name, None)
    return scope


def _counts_by_attribute(value: Any) -> bool:
    """Whether only the attributes that a function reads matter, and not the whole value."""
    if isinstance(value, ModuleType):
        return not is_installed(value.__name__)
    return isinstance(value, SimpleNamespace | InputReader)


def _array_parts(array: np.ndarray) -> list[Any]:
    content = array.tolist() if array.dtype == object else array.tobytes()
    return [str(array.dtype), array.shape, content]


def _method_parts(method: MethodType) -> list[Any]:
    owner = method.__self__
    files = owner._reads(method.__name__) if isinstance(owner, InputReader) else []
    return [method.__func__, owner, *files]


def _namespace_parts(value: type | ModuleType) -> list[Any]:
    """The name of an installed class or module, or the members of one of the user's."""
    module = value.__module__ if isinstance(value, type) else value.__name__
    if is_installed(module):
        return [canonical(module.partition(".")[0]), canonical(value.__name__.rpartition(".")[2])]
    members = {k: v for k, v in vars(value).items() if not k.startswith("__") or callable(v)}
    return [getattr(value, "__bases__", None), members]


class Describer:
    """Describes a value by its parts, and remembers all that it meets on the way."""

    def __init__(self) -> None:
        self.values: list[Any] = []  # holding them also keeps their ids from being used again
        self.digests: dict[int, str] = {}
        self.used: list[Any] = []  # what is taken from our packages, as in `loewner.unzip`

    def describe(self, value: Any) -> Any:
        """A plain value as itself, and any other as a digest of its parts."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return value
        if id(value) not in self.digests:
            self.values.append(value)
            self.digests[id(value)] = "itself"  # in case the value contains itself
            parts = [self.describe(part) for part in self._parts(value)]
            if isinstance(value, set | frozenset):
                parts = sorted(map(ascii, parts))
            self.digests[id(value)] = digest(parts)
        return self.digests[id(value)]

    def _parts(self, value: Any) -> list[Any]:
        """The values that a value is made of."""
        kind = type(value)
        if kind in (list, tuple, set, frozenset):
            return [kind.__name__, *value]
        if kind is dict:
            return ["dict", *value.items()]
        if kind is np.ndarray:
            return _array_parts(value)
        if kind.__module__.startswith("pandas") and hasattr(value, "to_csv"):
            return [value.to_csv(lineterminator="\n")]
        if isinstance(value, PurePath):
            return [value.as_posix()]
        if isinstance(value, InputReader):
            return [kind.__name__]
        if isinstance(value, HasDigest):
            return [value.__name__, value.digest]
        if name := _installed_name(value):
            return [name]
        return self._code_parts(value) or self._pickled_parts(value)

    def _code_parts(self, value: Any) -> list[Any]:
        """The parts of a function, a class or a module. Other values have none."""
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType):
            return _method_parts(value)
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, type | ModuleType):
            return _namespace_parts(value)
        is_function = isinstance(value, FunctionType)
        if is_function and not is_installed(value.__globals__.get("__name__")):
            text = digest(definitions(value) or self._bytecode(value.__code__))
            return [text, value.__defaults__, value.__kwdefaults__, self._inputs(value)]
        if is_installed(type(value).__module__) and hasattr(value, "__wrapped__"):
            return [value.__wrapped__]  # by functools.cache, numba.njit and the like
        if is_function and "<locals>" in value.__qualname__:  # a closure that a package made
            return [value.__name__, *(cell.cell_contents for cell in value.__closure__ or ())]
        if is_function or isinstance(value, np.ufunc):
            return [value.__name__]
        return []

    def _pickled_parts(self, value: Any) -> list[Any]:
        """What pickle would store of a value, or only its type if it cannot be pickled."""
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:  # a lock, a file, a connection
            return [type(value)]
        if isinstance(recipe, str):
            return [recipe]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]

    def _bytecode(self, code: CodeType) -> list[Any]:
        def operand(value: Any) -> Any:
            if isinstance(value, CodeType):
                return self._bytecode(value)
            return Describer().describe(value)

        return [(step.opname, operand(step.argval)) for step in dis.get_instructions(code)]

    def _inputs(self, function: FunctionType) -> dict[str, Any]:
        """The global and enclosed values that a function reads, by name."""
        scope, inputs = _scope(function), {}
        for name, *attributes in sorted(set(outer_names(function.__code__))):
            if name not in scope:
                continue
            value = scope[name]
            while attributes and _counts_by_attribute(value):
                attribute = attributes.pop(0)
                name, value = f"{name}.{attribute}", getattr(value, attribute, None)
            next_attribute = attributes[0] if attributes else None
            if isinstance(value, list | set) and next_attribute in _WRITES:
                continue
            if isinstance(value, ModuleType) and is_ours(value.__name__):
                self.used.append(getattr(value, next_attribute or "", value))
                value = sys.modules[canonical(value.__name__)]
            inputs[canonical(name)] = value
        return inputs


class Fingerprint:
    """A function's `digest`, and the functions and values that it reaches through the user's code.

    Finding these may mean reading large arrays, so make one for a computation, and pass it on.
    """

    def __init__(self, value: Any) -> None:
        describer = Describer()
        self.digest = digest(describer.describe(value))
        own = [found for found in describer.values if not isinstance(found, ModuleType)]
        self.reached = own + describer.used


def fingerprint(value: Any) -> str:
    return Fingerprint(value).digest
