"""Models whose kappa is known: sound ones, and awkward ones that invite a wrong answer."""

import functools
import itertools

import numba
import numpy as np

import loewner
from loewner_check._boundary.polygons import Polygon
from loewner_notebook import ConfinedLERW

TRIANGLE = (0, 100, 100j)
ELL = (0, 90, 90 + 44j, 44 + 44j, 44 + 90j, 90j)
HEXAGON = (24, 72, 96 + 42j, 72 + 84j, 24 + 84j, 42j)


def as_bounds(corners):
    return [[complex(z).real, complex(z).imag] for z in corners]


def walk(rng, height=100):
    return loewner.lerw(height, rng)


def hull(rng, steps=1500):
    return loewner.percolation(steps, rng)


def trace(rng):
    return loewner.sle(4, 300, rng, adaptive=False)


def sticky(rng):
    """A Markov chain that renews its walk at one step in five."""
    curve = walk(rng)
    while True:
        yield curve
        curve = walk(rng) if rng.random() < 0.2 else curve


def cold(rng):
    """A chain whose walks are flattened at first, and relax over some forty steps."""
    for step in itertools.count():
        yield loewner.distort(walk(rng), 1 - 0.5 * np.exp(-step / 40))


def on_a_stem(rng, height):
    """A hull that begins with some straight steps."""
    return np.concatenate([1j * np.arange(height), 1j * height + hull(rng)])


def _sites(side):
    y, x = np.indices((side + 1, side + 1))
    return x + 1j * y


@functools.cache
def _in_polygon(corners, goal):
    z = _sites(int(max(map(abs, corners))) + 1)
    return ConfinedLERW(Polygon.through(np.array(corners, complex)).depth(z) > 1e-9, z == goal)


def in_polygon(rng, corners, start, goal):
    return _in_polygon(corners, goal).curve(start, rng)


in_a_square = functools.partial(in_polygon, corners=(0, 80, 80 + 80j, 80j), start=40, goal=40 + 80j)
in_a_triangle = functools.partial(in_polygon, corners=TRIANGLE, start=30, goal=50 + 50j)
in_an_ell = functools.partial(in_polygon, corners=ELL, start=90 + 22j, goal=22 + 90j)
in_a_hexagon = functools.partial(in_polygon, corners=HEXAGON, start=48, goal=48 + 84j)


@functools.cache
def _in_a_disc():
    z = _sites(90)
    return ConfinedLERW(abs(z - 45 - 45j) < 45, z == 45 + 90j)


def across_a_disc(rng):
    return _in_a_disc().curve(45, rng)


@functools.cache
def _out_of_a_square():
    z = _sites(80) - 40 - 40j
    is_inside = np.maximum(abs(z.real), abs(z.imag)) < 40
    return ConfinedLERW(is_inside, ~is_inside)


def from_the_centre(rng):
    """A walk from the centre of a square to anywhere on its rim, which is radial SLE."""
    return _out_of_a_square().curve(40 + 40j, rng)


@numba.njit(nogil=True)
def between_free_walls(rng, side=48):
    """The loop erasure of a reflected walk across a square. Its U is no Brownian motion."""
    start, goal = complex(side // 2, 0), complex(side // 2, side)
    exits, z = np.zeros((side + 1, side + 1), np.complex128), start
    while z != goal:
        turn = int(4 * rng.random())
        ahead = z + (1 - (turn & 2)) * (1j if turn & 1 else 1)
        if min(ahead.real, ahead.imag) >= 0 and max(ahead.real, ahead.imag) <= side:
            exits[int(z.real), int(z.imag)], z = ahead, ahead
    path = [start]
    while path[-1] != goal:
        path.append(exits[int(path[-1].real), int(path[-1].imag)])
    return np.array(path)


ISING = "data/examples/ising.py:wall"
SOUND = {  # the model, its kappa, and the corners that it is given
    "walks to the height 100": (walk, 2, None),
    "walks to the height 30": (functools.partial(walk, height=30), 2, None),
    "hulls of 1,500 steps": (hull, 6, None),
    "traces of SLE with 300 points": (trace, 4, None),
    "a sticky chain of walks": (sticky, 2, None),
    "walks in a square of side 80": (in_a_square, 2, None),
    "walks across a disc": (across_a_disc, 2, None),
    "walks from the centre of a square": (from_the_centre, 2, None),
    "walks in a triangle, with its corners": (in_a_triangle, 2, as_bounds(TRIANGLE)),
    "percolation in a square of side 32": (f"{ISING}(b=0, L=16)", 6, None),
    "the Ising wall in a square of side 32": (f"{ISING}(b=1, L=16)", 3, None),
}
AWKWARD = {
    "a chain that starts cold": (cold, 2, None),
    "hulls of 150 steps": (functools.partial(hull, steps=150), 6, None),
    "hulls on a stem of 1 step": (functools.partial(on_a_stem, height=1), 6, None),
    "hulls on a stem of 3 steps": (functools.partial(on_a_stem, height=3), 6, None),
    "walks in an L, with no corners": (in_an_ell, 2, None),
    "walks in a hexagon, with no corners": (in_a_hexagon, 2, None),
    "walks between free walls": (between_free_walls, 2, None),
}
