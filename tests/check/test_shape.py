"""Dimension, winding and anisotropy, and their part in the verdict."""

import functools

import contourpy
import numpy as np
import pytest

import loewner
import loewner_check
from loewner_check._geometry import shape


def assess(curves, **options):
    return loewner_check.assess(curves, progress=False, **options)


@functools.cache
def curves_of(model, steps=2500, count=100):
    rng = np.random.default_rng(11)
    chain = loewner.PivotChain(3 * steps, rng)

    def saw():
        chain.advance(steps)
        return chain.curve(steps)

    side = round(steps ** (4 / 7) * 1.07)
    sampler = {
        "lerw": lambda: loewner.lerw(round(steps**0.8), rng)[:steps],
        "saw": saw,
        "percolation": lambda: loewner.percolation(steps, rng),
        "noise": lambda: loewner_check.level_line(rng.standard_normal((side, side))),
    }[model]
    return [sampler() for _ in range(count)]


KAPPAS = {"lerw": 2, "saw": 8 / 3, "percolation": 6, "noise": 6}


@pytest.mark.parametrize("model", KAPPAS)
def test_kappa_from_dimension_and_winding(model):
    found = assess(curves_of(model, 8000, 200))
    for name in ("fractal dimension", "winding angle"):
        kappa, error = found.kappas[name]
        assert abs(kappa - KAPPAS[model]) < min(0.05 * KAPPAS[model], 1.5 * error)
    assert not found.anisotropy.is_significant


@pytest.mark.parametrize("model", KAPPAS)
@pytest.mark.parametrize("axis", [0, 30, 90, 135])
def test_a_stretch_of_five_percent_is_seen_in_a_hundred_curves(model, axis):
    turn = np.exp(1j * np.radians(axis))
    found = assess([c + 0.05 * turn * (c / turn).real for c in curves_of(model)])
    stretch = found.anisotropy
    assert (found.verdict, found.cause) == ("not SLE", "stretched")
    assert abs(stretch.factor - 1.05) < stretch.error < 0.025
    assert abs((stretch.axis - axis + 90) % 180 - 90) < 12


def test_a_slightly_tilted_edge_loses_no_curve():
    for degrees in np.linspace(-3, 3, 25):
        found = assess([c[:600] * np.exp(1j * np.radians(degrees)) for c in curves_of("saw")[:40]])
        assert not any("edge" in cause for cause in found.dropped.values())


def test_one_curve_among_many_can_show_that_the_edge_is_tilted():
    curves = [loewner.lerw(40, seed)[:60] for seed in range(900)]
    curves[1] = np.r_[0, 1j + np.arange(400), 399 + 1j * np.arange(2, 60)]
    assert len(assess([c * np.exp(-0.02j) for c in curves]).curves) > 890


def test_a_triangular_lattice_stored_as_a_square_array_passes_once_it_is_undone():
    squared = [c.real + c.imag * (-1 + 2j) / np.sqrt(3) for c in curves_of("percolation")]
    stretch = assess(squared).anisotropy
    assert stretch.factor == pytest.approx(np.sqrt(3), abs=0.03) and stretch.passes_undone
    assert stretch.axis == pytest.approx(135, abs=2)


def test_an_anisotropy_that_dies_away_does_not_count():
    rng = np.random.default_rng(0)
    rough = [c + np.r_[0, rng.uniform(-0.6, 0.6, len(c) - 1)] for c in curves_of("percolation")]
    found = assess(rough)
    assert found.evidence["chords"]["along_x"][0] > 0.02 and not found.anisotropy.is_significant


@pytest.mark.parametrize("kappa", [0.7, 4])
def test_uneven_points_have_no_vote_and_evening_them_condemns_nothing(kappa):
    traces = [loewner.sle(kappa, 2000, seed, adaptive=False) for seed in range(200)]
    found = assess(traces)
    assert found.anisotropy is None and "winding angle" not in found.kappas
    assert any("unevenly spaced" in note for note in found.notes)
    lengths = [np.r_[0, np.cumsum(abs(np.diff(c)))] for c in traces]
    even = [
        np.interp(np.linspace(0, s[-1], 2000), s, c) for s, c in zip(lengths, traces, strict=True)
    ]
    assert not assess(even).anisotropy.is_significant


def test_short_curves_have_no_vote():
    found = assess([c[:200] for c in curves_of("lerw")])
    assert found.anisotropy is None and any("too short" in note for note in found.notes)


def test_lines_that_happen_to_span_a_box_look_like_sle_inside():
    rng, lines = np.random.default_rng(5), []
    while len(lines) < 300:
        contours = contourpy.contour_generator(z=rng.standard_normal((96, 96))).lines(0)
        lines += [c for c in contours if abs(c[0, 1] - c[-1, 1]) == 95][:1]
    found = assess(lines)
    assert found.kappas["driving function"].kappa < 3 and found.verdict == "undecided"
    assert found.cause == "sle_inside"


def test_the_dimension_of_the_koch_curve():
    koch, motif = np.array([0, 1j]), np.array([0, 1, 1.5 + 0.75**0.5 * 1j, 2]) / 3
    for _ in range(7):
        koch = np.append(koch[:-1, np.newaxis] + np.outer(np.diff(koch), motif), 1j)
    sums = shape.chord_sums(koch, 1, lambda z: np.full(len(z), np.inf))
    kappa = shape.kappas_from_shape(np.array([sums, sums]))["fractal dimension"].kappa
    assert 1 + kappa / 8 == pytest.approx(np.log(4) / np.log(3), abs=0.01)
