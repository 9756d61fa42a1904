"""A chunk's supply of curves from each built-in model."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Curve, whole
from .distortion import Kind, distorted
from .lerw import MAX_HEIGHT, lerw
from .percolation import draw_key, interface
from .saw import equilibrated

Prefix = Callable[[int], Curve]  # a random curve: given n, its first n steps or all that it has


def _lerw_curves(rng: np.random.Generator, height: int) -> Iterator[Prefix]:
    while True:
        curve = lerw(height, rng)
        yield lambda n, curve=curve: curve[: n + 1]  # type: ignore[misc]


def _saw_curves(rng: np.random.Generator, steps: int, attempts: int) -> Iterator[Prefix]:
    chain = equilibrated(steps, rng)
    while True:
        chain.advance(attempts, skew=6)
        yield lambda n: chain.curve(min(n, steps))


def _percolation_curves(rng: np.random.Generator) -> Iterator[Prefix]:
    while True:
        yield functools.partial(interface, draw_key(rng))


class BuiltIn(NamedTuple):
    """A named model. To add one, list it in `BUILT_IN`, and export a function of that name."""

    curves: Callable[..., Iterator[Prefix]]
    kappa: float
    stream: int  # of its random numbers, which no other model may have


OWN_STREAM = 3  # that of every model of a user's
BUILT_IN = {
    "lerw": BuiltIn(_lerw_curves, 2, 0),
    "saw": BuiltIn(_saw_curves, 8 / 3, 1),
    "percolation": BuiltIn(_percolation_curves, 6, 2),
}


def lerw_height(t_max: float, strengths: list[float], kind: Kind) -> int:
    """A height at which loop-erased walks have reached t_max, once they are distorted.

    A curve of height y has a time of y^2 / 4 at least. What a function does to heights is measured
    on walks that are used for nothing else, and a quarter is added for safety.
    """
    needed = 2 * math.sqrt(t_max)
    height = math.floor(needed / (min(strengths) if kind == "stretch" else 1)) + 1
    while callable(kind) and height <= MAX_HEIGHT:
        walks = [lerw(height, seed) for seed in range(10)]
        least = min(distorted(walk, s, kind).imag.max() for walk in walks for s in strengths)
        if least >= 1.25 * needed:
            break
        height = math.ceil(1.3 * needed * height / max(least, needed / 2))
    return whole("the LERW height for these times", height, 1, MAX_HEIGHT)
