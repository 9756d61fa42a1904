"""Boxes, strips, cylinders and discs. Percolation feels no walls, so these use the LERW."""

import functools

import mpmath
import numpy as np
import pytest

import loewner
import loewner_check
from loewner_check._boundary.maps import Region
from loewner_check._boundary.outlines import depth_in
from loewner_notebook import ConfinedLERW


def assess(curves, **options):
    return loewner_check.assess(curves, progress=False, **options)


@functools.cache
def walks(shape, width, height, start, goal=None, count=600):
    """To the site `goal`, or else to the top row."""
    y, x = np.mgrid[: height + 1, : width + (shape != "cylinder")]
    z, between = x + 1j * y, (x > 0) & (x < width) | (shape == "cylinder")
    inside = between & (y > 0) & (y < height)
    if shape == "disc":
        inside = abs(z - (width + 1j * height) / 2) < width / 2
    walker = ConfinedLERW(inside, between & (y == height) if goal is None else z == goal)
    rng = np.random.default_rng(7)
    return [walker.curve(start, rng) for _ in range(count)]


def assert_is_lerw(found, domain, equation, count=600):
    assert (found.domain, found.equation, len(found.curves)) == (domain, equation, count)
    assert domain in found.description and equation in found.description
    assert found.verdict != "not SLE"
    assert min(test.p_value for test in found.tests.values() if test.threshold) > 1e-4
    fit = found.kappas["driving function"]
    assert abs(fit.kappa - 2) < min(fit.error, 0.35) and fit.error < 0.42
    if "real" not in [test.finding for test in found.tests.values()]:
        assert found.kappa.kappa == fit.kappa and fit.error <= found.kappa.error < 0.5
    used = [len(found.drivings[index].t) / len(curve) for index, curve in found.curves.items()]
    assert np.median(used) > 0.4
    assert ("left passage" in found.kappas) == (equation == "chordal")


@pytest.mark.parametrize(
    ("case", "domain", "equation"),
    [
        (("box", 128, 128, 64, 64 + 128j), "box", "chordal"),
        (("box", 48, 288, 24, 24 + 288j), "box", "chordal"),
        (("box", 160, 100, 1, 159 + 100j), "box", "chordal"),
        (("box", 160, 128, 50, 160 + 80j), "box", "chordal"),
        (("box", 192, 96, 40, 150), "box", "chordal"),
        (("box", 160, 160, 80, 80 + 80j), "box", "radial"),
        (("box", 100, 128, 30), "box", "dipolar"),
        (("box", 800, 96, 400), "strip", "dipolar"),
        (("disc", 128, 128, 64, 64 + 128j), "disc", "chordal"),
        (("disc", 160, 160, 80, 160 + 80j), "disc", "chordal"),
        (("disc", 192, 192, 96, 96 + 96j), "disc", "radial"),
    ],
)
def test_the_domain_is_found_and_kappa_is_two(case, domain, equation):
    assert_is_lerw(assess(walks(*case)), domain, equation)


def test_ignoring_the_walls_gives_a_wrong_kappa_but_no_wrong_verdict():
    found = assess(walks("box", 128, 128, 64, 64 + 128j), domain="half-plane")
    assert found.kappas["driving function"].kappa < 1.7 and found.verdict == "undecided"
    assert found.kappa is None


def test_from_anywhere_on_a_circle_to_its_centre():
    y, x = np.mgrid[-96:97, -96:97]
    walker, rng = ConfinedLERW(np.hypot(x, y) < 96, np.hypot(x, y) >= 96), np.random.default_rng(1)
    curves = [walker.curve(96 + 96j, rng) for _ in range(600)]
    assert_is_lerw(assess(curves), "disc", "radial")
    assert {assess(curves[k : k + 50]).domain for k in range(0, 600, 50)} == {"disc"}


@pytest.mark.parametrize("rounding", [0, 1e-15, -1e-15, 1e-15j, -1e-15j])
def test_a_doubled_corner_does_not_change_the_depth_in_a_hull(rounding):
    square = np.array([0, 4, 4 + rounding, 4 + 4j, 4j])
    assert depth_in(square, 1 + 2j) == pytest.approx(1)


@pytest.mark.parametrize("turn", [1, 1j])
def test_wrapped_coordinates(turn):
    curves = walks("cylinder", 256, 96, 3)
    found = assess([turn * (c.real % 256 + 1j * c.imag) for c in curves])
    assert_is_lerw(found, "cylinder", "dipolar")
    assert "period of 256" in found.notes[0]
    np.testing.assert_allclose(found.u, assess(curves, domain="strip").u, atol=1e-6)


def test_a_long_cylinder_is_radial_and_a_strip_stored_modulo_little_is_still_a_strip():
    def wrapped(curves):
        return [c.real % 48 + 1j * c.imag for c in curves]

    assert_is_lerw(
        assess(wrapped(walks("cylinder", 48, 110, 0, None, 300))), "cylinder", "radial", 300
    )
    assert_is_lerw(assess(wrapped(walks("box", 800, 96, 400))), "strip", "dipolar")


@pytest.mark.parametrize("turn", [1j, -1, np.exp(0.4j)])
def test_units_offsets_and_orientation(turn):
    curves = walks("box", 160, 128, 50, 160 + 80j)[:200]
    plain, moved = assess(curves), assess([1e-3 * turn * c + 5 - 70j for c in curves])
    np.testing.assert_allclose(moved.u, 1e-3 * plain.u, atol=1e-4)


def test_where_the_walls_are_unseen_the_keywords_are_named_and_settle_it():
    halves = [c[: len(c) // 2] for c in walks("box", 200, 200, 100, 100 + 200j)]
    found = assess(halves)
    assert found.verdict == "undecided" and "bounds=" in found.reason
    assert_is_lerw(assess(halves, domain="box", bounds=(0, 200, 0, 200)), "box", "dipolar")


def test_walks_that_were_only_cut_at_a_height_stay_in_the_half_plane():
    found = assess([loewner.lerw(100, seed) for seed in range(600)])
    assert found.domain == "half-plane" and "domain='strip'" in found.notes[0]


def test_white_noise_with_a_forced_rim():
    rng = np.random.default_rng(4)
    found = assess([loewner_check.level_line(rng.standard_normal((64, 64))) for _ in range(600)])
    assert found.domain == "box" and found.verdict != "not SLE"
    assert found.kappas["driving function"].kappa == pytest.approx(6, abs=1)


@pytest.mark.parametrize("height", [0.4, 1, 3])
def test_the_box_map_against_jacobis_sn(height):
    """sn takes the middles of the bottom and the top to 0 and infinity, with slope 1."""
    m = mpmath.mfrom(q=mpmath.exp(-2 * mpmath.pi * height))
    z = np.r_[0, np.random.default_rng(0).random((20, 2)) @ [1, 1j * height] - 0.5]
    exact = np.array([complex(mpmath.ellipfun("sn", 2 * mpmath.ellipk(m) * p, m)) for p in z])
    found, _ = Region("box", "chordal", -0.5, 0.5, 0, height, 1j * height).standard(z)
    ratios = found[1:] / exact[1:]
    np.testing.assert_allclose(ratios, 1 / float(2 * mpmath.ellipk(m)), rtol=2e-3)
    np.testing.assert_allclose(ratios, abs(ratios[0]), rtol=1e-9)


def test_the_confined_walk_against_the_two_paths_of_a_tiny_box():
    """In a block of 2 by 2 sites, each path's weight is 4^-steps times its Green's functions."""
    inside, goal = np.zeros((2, 4, 4), bool)
    inside[1:3, 1:3], goal[3, 1] = True, True
    walker, rng = ConfinedLERW(inside, goal), np.random.default_rng(2)
    long = np.mean([len(walker.curve(1 + 0j, rng)) == 6 for _ in range(20_000)])
    assert long == pytest.approx(1 / 16, abs=0.006)  # odds of 4^-2 / (1 - 1/16) to 1
