"""A notebook's sizes: what each profile makes them, and what this run does."""

import difflib
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

from .cells import PROFILES, UNKNOWN, is_by_profile
from .parameter_cell import Declared, has_sizes
from .parameters import LOOK, SETTINGS, as_type_of, literal


class Sizes(NamedTuple):
    values: dict[str, Any]
    changed: dict[str, Any]  # those values that depart from the profile


def warn_of_strays(declared: Declared, shipped: Declared) -> list[str]:
    """Name each plain value that is assigned to what is probably a misspelt parameter."""
    sizes = [name for name, value in declared.items() if is_by_profile(value)]
    strays = []
    for name in [name for name in declared if name not in {*sizes, *SETTINGS}]:
        if shipped and name not in shipped:
            nearest = difflib.get_close_matches(name, shipped, 1, cutoff=0)
        elif not is_by_profile(shipped.get(name)):
            nearest = difflib.get_close_matches(name, [*sizes, *SETTINGS], 1, cutoff=0.85)
        else:
            nearest = []
        if nearest:
            strays.append(name)
            print(
                f"Warning: the parameter cell sets {name}, which has no effect unless cells of "
                f"your own use it. The nearest parameter is {nearest[0]}.",
                file=sys.stderr,
            )
    return strays


def _choose(name: str, given: Any, usual: Any, profile: str) -> Any:
    """A size's value in this run. `usual` is what the cell declares for this profile."""
    value = literal(given)
    if is_by_profile(value):
        value = value[profile]
        if usual is UNKNOWN or repr(value) == repr(usual):
            return value
    if usual is not UNKNOWN:
        return usual if value is None else as_type_of(name, value, usual)
    if value is None:
        raise ValueError(f'{name} needs a value, or one for each of "quick" and "paper"')
    if isinstance(value, list | tuple):  # a plain value was typed over the declaration
        return sorted(set(value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _in_profile(declaration: Any, profile: str) -> Any:
    return declaration[profile] if is_by_profile(declaration) else UNKNOWN


def _option(name: str, given: Any, default: Any) -> Any:
    """The value of a parameter whose default is the same in both profiles."""
    value = literal(given)
    if type(default) in (int, float):
        return default if value is None else as_type_of(name, value, default)
    return list(value) if isinstance(value, tuple) else value


def _settled(
    name: str, given: Any, declaration: Any, shipped: Declared, profile: str
) -> tuple[Any, bool]:
    """One parameter's value in this run, and whether that departs from its usual one.

    A size has a value for each profile. An option of a shipped notebook has one for both.
    """
    is_option = name in shipped and not is_by_profile(shipped[name])
    if is_option and not is_by_profile(declaration):
        value = _option(name, given, shipped[name])
    else:
        value = _choose(name, given, _in_profile(declaration, profile), profile)
    usual = shipped[name] if is_option else _in_profile(shipped.get(name, declaration), profile)
    if usual is UNKNOWN:  # then only a plain value in place of the profiles shows a change
        return value, not is_by_profile(given)
    return value, value != usual


def choose_sizes(
    namespace: Mapping[str, Any], declared: Declared, shipped: Declared, profile: str
) -> Sizes:
    """The value of each parameter that bears on the results, and which of them are changed."""
    strays = warn_of_strays(declared, shipped)
    if not has_sizes(declared):  # the cell could not be read, so go by the variables
        names = [name for name, value in namespace.items() if is_by_profile(value)]
        declared = dict.fromkeys(names, dict.fromkeys(PROFILES, UNKNOWN))
    sizes = Sizes({}, {})
    for name, declaration in declared.items():
        if name in SETTINGS and not is_by_profile(declaration):
            continue
        value, is_changed = _settled(name, namespace.get(name), declaration, shipped, profile)
        sizes.values[name] = value
        if is_changed and name not in strays:
            sizes.changed[name] = value
    return sizes


def look_parameters(namespace: Mapping[str, Any], declared: Declared) -> dict[str, Any]:
    """The parameters of the figures. A `style` that the cell lacks is a mere variable."""
    names = [name for name in LOOK if name in declared or name == "column_width" or not declared]
    return {
        name: literal(namespace.get(name))
        for name in names
        if not is_by_profile(declared.get(name))
    }


def changed_options(
    namespace: Mapping[str, Any], declared: Declared, shipped: Declared
) -> dict[str, Any]:
    """The parameters of a notebook with no sizes that do not have their usual values."""
    usual = declared | shipped
    given = {name: literal(namespace.get(name)) for name in declared if name not in SETTINGS}
    return {name: value for name, value in given.items() if repr(value) != repr(usual[name])}
