"""Calling a model for its curves, with every generator that it might use seeded."""

import contextlib
import functools
import importlib
import itertools
import random
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._fingerprint import Fingerprint

Keys = list[list[int]]  # each seeds the Generator for one curve, and the last serves for the rest
_GENERATORS = (np.random.BitGenerator, np.random.RandomState, random.Random)


@dataclass
class Behaviour:
    """What drawing its curves has shown of a model."""

    is_chain: bool = False
    ignores_generator: bool = False
    remembers: bool = False  # whether a call changes what later ones give
    is_reproducible: bool = True


def _seed_numba(for_numpy: int, for_random: int) -> None:
    """Seed numba's two generators for this thread. A compiled call of `seed` is slow to load."""
    helpers = importlib.import_module("numba._helperlib")
    helpers.rnd_seed(helpers.rnd_get_np_state_ptr(), for_numpy)
    helpers.rnd_seed(helpers.rnd_get_py_state_ptr(), for_random)


def generators_of(code: Any) -> list[Any]:
    """The global generators of NumPy and `random`, and any that the user's code holds."""
    methods: list[Any] = [np.random.random, random.random]
    values = [method.__self__ for method in methods] + Fingerprint(code).reached
    found = [v for v in values if isinstance(v, _GENERATORS) and type(v) is not random.SystemRandom]
    return list({id(generator): generator for generator in found}.values())


@contextlib.contextmanager
def _seeded(generator: Any, seed: int) -> Iterator[None]:
    """Give a generator the state that follows from a seed, and afterwards the one that it had."""
    if isinstance(generator, np.random.BitGenerator):
        restore = functools.partial(setattr, generator, "state", generator.state)
        generator.state = type(generator)(seed).state
    elif isinstance(generator, random.Random):
        restore = functools.partial(generator.setstate, generator.getstate())
        generator.seed(seed)
    else:
        restore = functools.partial(generator.set_state, generator.get_state(legacy=False))
        generator.seed(seed)
    try:
        yield
    finally:
        restore()


def _as_array(made: Any) -> Any:
    """A copy of a curve, for a model may use its array again. A pair (xs, ys) becomes columns."""
    if isinstance(made, np.ndarray):
        return made.copy()
    try:
        array = np.array(made)
    except ValueError:  # the caller says what is wrong with it
        return made
    is_pair = array.ndim == 2 and len(array) == 2 and array.shape[1] > 2
    return array.T if is_pair else array


def _calls(function: Any, generators: list[Any], count: int, seen: Behaviour) -> Iterator[Any]:
    """What a function returns for each Generator or, if it is a chain, yields from the first."""
    more = {"count": count} if getattr(function, "takes_count", False) else {}
    for rng in itertools.chain(generators, itertools.repeat(generators[-1])):
        made = function(rng, **more)
        if isinstance(made, Iterator):
            seen.is_chain = True
            yield from made
            raise ValueError("the chain has ended, and it must yield curves without end")
        yield made


def _state_of(rng: np.random.Generator) -> str:
    return repr([rng.bit_generator.state, rng.bit_generator.seed_seq])


def drawn(
    function: Any, keys: Keys, count: int, others: list[Any], seen: Behaviour
) -> Generator[Any, None, None]:
    """So many curves of a function. `others` are the generators to seed beside its own."""
    generators = [np.random.default_rng(key) for key in keys]
    unused = _state_of(generators[0])
    seeds = np.random.SeedSequence(keys[0], spawn_key=[2**31]).generate_state(2 + len(others))
    _seed_numba(*seeds[:2].tolist())
    with contextlib.ExitStack() as stack:
        for generator, seed in zip(others, seeds[2:].tolist(), strict=True):
            stack.enter_context(_seeded(generator, seed))
        for number, made in zip(
            range(count), _calls(function, generators, count, seen), strict=False
        ):
            if number == 0:
                seen.ignores_generator = _state_of(generators[0]) == unused
            yield _as_array(made)
