"""Polygons, which the zipper maps, and curves that start anywhere on a rim."""

import families
import numpy as np
import pytest
from scipy.special import betainc

import loewner_check
from loewner_check._boundary.bounds import plain_bounds
from loewner_check._boundary.maps import Region
from loewner_check._boundary.polygons import Polygon, map_of
from loewner_notebook import ConfinedLERW


def assess(model, count=600, **options):
    rng = np.random.default_rng(3)
    return loewner_check.assess([model(rng) for _ in range(count)], progress=False, **options)


def assert_is_two(found, domain, equation):
    assert (found.domain, found.equation) == (domain, equation) and found.verdict != "not SLE"
    assert abs(found.kappa.kappa - 2) < found.kappa.error < 0.35


@pytest.mark.parametrize("height", [0.5, 1, 4])
def test_a_rectangle_against_the_closed_form_for_a_box(height):
    z = np.r_[0.3, np.random.default_rng(0).uniform(0.03, 0.97, (50, 2)) @ [1, 1j * height]]
    goal = 0.6 + 1j * height
    polygon = Polygon.through(np.array([0, 1j * height, 1 + 1j * height, 1]))
    found, _ = Region.inside(polygon, 0).bound_for(goal, 0).standard(z)
    exact, _ = Region("box", "chordal", 0, 1, 0, height, goal).standard(z)
    ratios = found[1:] / exact[1:]
    np.testing.assert_allclose(ratios, np.median(abs(ratios)), rtol=2e-3)


def test_a_triangle_against_the_schwarz_christoffel_map():
    """That map takes x in (0, 1) to the share I_x(a, b) of the side between the angles a and b."""
    a, b, x = 1 / 2, 1 / 6, np.array([0.1, 0.3, 0.5, 0.7])
    to_plane = map_of(Polygon.through(np.array([0, 1, 1j * np.tan(np.pi * b)])))
    g = np.array([to_plane.on_rim(complex(z)) for z in betainc(a, b, x)])

    def cross_ratio(p):
        return (p[0] - p[2]) * (p[1] - p[3]) / (p[1] - p[2]) / (p[0] - p[3])

    assert cross_ratio(g) == pytest.approx(cross_ratio(x), rel=1e-3)


@pytest.mark.parametrize(
    ("model", "corners"),
    [(families.in_a_triangle, families.TRIANGLE), (families.in_an_ell, families.ELL[::-1])],
)
def test_a_walk_in_a_polygon_has_kappa_two_given_its_corners_and_else_none(model, corners):
    assert_is_two(assess(model, bounds=families.as_bounds(corners)), "polygon", "chordal")
    guessed = assess(model)
    assert guessed.kappa is None or abs(guessed.kappa.kappa - 2) < guessed.kappa.error
    assert guessed.verdict == "undecided" and guessed.rough_kappa.kappa == pytest.approx(
        2, abs=0.25
    )


def test_the_other_two_equations_in_a_polygon():
    y, x = np.indices((102, 102))
    across = ConfinedLERW((x > 0) & (y > 0) & (x + y < 100), x + y == 100)
    bounds = families.as_bounds(families.TRIANGLE)
    assert_is_two(assess(lambda rng: across.curve(30, rng), bounds=bounds), "polygon", "dipolar")

    def inwards(rng):
        return families.in_polygon(rng, families.ELL, 90 + 22j, 22 + 22j)

    assert_is_two(assess(inwards, bounds=families.as_bounds(families.ELL)), "polygon", "radial")


@pytest.mark.parametrize("bounds", [None, (0, 80, 0, 80)])
def test_a_walk_from_the_centre_of_a_square(bounds):
    assert_is_two(assess(families.from_the_centre, bounds=bounds), "box", "radial")


@pytest.mark.parametrize(
    "given", ["[[0,0],[4,0],[0,3]]", ((0, 0), (4, 0), (0, 3)), np.array([0, 4, 3j])]
)
def test_corners_in_any_form(given):
    assert plain_bounds(given) == [[0, 0], [4, 0], [0, 3]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [[0, 0], [100, 0]]}, "3 to 1,000 corners, not 2"),
        ({"bounds": [[0, 0], [100, 100], [100, 0], [0, 90]]}, "sides of the polygon.*cross"),
        ({"bounds": [[0, 0], [1, 1], [2, 2]]}, "enclose nothing"),
        ({"bounds": [[0, 0], [100, 0], [0, np.nan]]}, "corners of a polygon"),
        ({"bounds": [[0, 0], [60, 0], [0, 60]]}, "curve 0 goes outside bounds"),
        ({"bounds": [[-50, -50], [200, -50], [-50, 200]]}, "no curve has an end on the rim"),
        ({"domain": "polygon"}, "takes its corners as bounds"),
    ],
)
def test_bad_corners(options, message):
    with pytest.raises(ValueError, match=message):
        assess(families.in_a_triangle, 20, **options)
