import functools

import contourpy
import mpmath
import numpy as np
import pytest

import loewner
import loewner_check
from loewner_check._geometry import plane


def assess(curves, **options):
    return loewner_check.assess(curves, progress=False, **options)


@functools.cache
def curves_of(model, count=800, steps=2000):
    rng = np.random.default_rng(1)
    chain = loewner.PivotChain(10 * steps, rng)

    def saw():
        chain.advance(1000, skew=4)
        return chain.curve(steps)

    samplers = {
        "lerw": lambda: loewner.lerw(450, rng)[:steps],
        "saw": saw,
        "percolation": lambda: loewner.percolation(steps, rng),
        "sle": lambda: loewner.sle(4, steps, rng, adaptive=False),
    }
    return [samplers[model]() for _ in range(count)]


@pytest.mark.parametrize(
    ("model", "kappa"), [("lerw", 2), ("saw", 8 / 3), ("percolation", 6), ("sle", 4)]
)
def test_known_cases(model, kappa):
    found = assess(curves_of(model))
    assert found.verdict != "not SLE" and not found.dropped
    if found.verdict == "undecided":  # only percolation's lattice shows at these lengths
        assert model == "percolation" and found.cause in ("lattice_effect", "test_in_doubt")
    assert found.kappas["driving function"].kappa == pytest.approx(kappa, rel=0.12)
    assert all(fit.kappa == pytest.approx(kappa, rel=0.3) for fit in found.kappas.values())
    assert sum(outcome.threshold for outcome in found.tests.values()) == pytest.approx(0.05)
    assert assess([loewner.distort(c, 0.5) for c in curves_of(model)]).verdict == "not SLE"


def test_many_short_interfaces_show_their_lattice_and_are_not_condemned():
    found = assess(curves_of("percolation", 15_000, 600))
    assert found.cause in ("lattice_effect", "test_in_doubt")


def test_a_drift_is_not_sle():
    assert assess([c + 0.5 * c.imag for c in curves_of("sle")]).verdict == "not SLE"


@pytest.mark.parametrize(
    ("edge", "turn"), [("bottom", 1), ("right", 1j), ("top", -1), ("left", -1j)]
)
def test_any_edge_any_start_and_either_order(edge, turn):
    curves, rng = curves_of("saw")[:40], np.random.default_rng(2)
    moved = [(turn * (c + rng.uniform(0, 900)) + 31 - 17j)[:: rng.choice([1, -1])] for c in curves]
    plain, found = assess(curves), assess(moved)
    assert found.edge == edge
    np.testing.assert_allclose(found.u, plain.u, atol=1e-5)


def test_curves_that_span_the_box_start_where_they_meet():
    spanning = [loewner.lerw(60, seed)[::-1] for seed in range(40)]
    found = assess(spanning)
    assert found.edge == "bottom" and found.times[-1] < 0.75 * 60**2 / 4
    assert "set edge=" in assess([c + k for k, c in enumerate(spanning)]).notes[0]


def test_starts_may_be_a_little_off_the_edge():
    curves = curves_of("saw")[:40]
    found = assess([c + 0.02j * k for k, c in enumerate(curves)])
    assert not found.dropped and "within a step" in found.notes[0]
    np.testing.assert_allclose(found.u, assess(curves).u, atol=1e-5)


def test_odd_curves_are_reported():
    good = curves_of("saw")[:100]
    ring = np.array([5j, 1 + 5j, 6j, 5j])
    crossing = np.r_[0, 2j, 2 + 2j, 2 + 1j, -1 + 1.5j, -1 + 900j]
    found = assess([*good, ring, ring[:3], [3, 3 + 1j, 4], crossing])
    assert found.dropped == {
        100: "closed",
        101: "neither end on the bottom edge",
        102: "ending before T",
    }
    assert len(found.notes) == 4 and "Self-crossing" in found.notes[3] and "103" in found.notes[3]


def test_too_little_to_go_on():
    curves = curves_of("saw")
    for sample, cause in [
        (curves[:1], "too_few_curves"),
        (curves[:60], "weak_evidence"),
        ([c[:40] for c in curves], "too_few_steps"),
        (
            [np.interp(np.arange(800) / 20, np.arange(41), c[:41]) for c in curves[:250]],
            "too_few_steps",
        ),
    ]:
        found = assess(sample)
        assert found.verdict == "undecided" and found.cause == cause
    ends = [loewner.unzip(c).t[-1] for c in curves[:250]]
    assert assess(curves[:250], t_max=np.median(ends)).cause == "curves_end_early"


def test_repeats_count_once_however_they_are_stored():
    curves = curves_of("lerw")[:100]
    found = assess([c[:: 1 if k % 2 else -1] + 7 * k for k in range(10) for c in curves])
    assert len(found.curves) == 100 and found.verdict == "undecided"
    assert set(found.dropped.values()) == {"a repeat of an earlier curve"}


def test_curves_that_resemble_their_neighbours_are_not_condemned():
    found = assess([c[: 2000 - k] for c in curves_of("lerw")[:100] for k in range(8)])
    alone = assess(curves_of("lerw")[:100], t_max=found.times[-1])
    assert found.cause == "weak_evidence" and found.kappa.kappa == pytest.approx(alone.kappa.kappa)


def test_jumps_are_named():
    curves = curves_of("lerw")[:300]
    torn = [np.delete(c, np.s_[200:300]) for c in curves]
    found = assess(torn)
    assert found.cause == "flawed_input" and "jump" in found.flaws[0]
    assert assess(torn[:2] + curves[2:]).dropped == dict.fromkeys(
        (0, 1), "a jump between two points"
    )
    corners = [c[np.r_[True, np.diff(c, 2) != 0, True]] for c in curves]
    assert not assess(corners).dropped


def test_a_dump_of_every_contour_is_named():
    fields = np.random.default_rng(3).standard_normal((20, 96, 96))
    found = assess([c for field in fields for c in contourpy.contour_generator(z=field).lines(0)])
    assert found.cause == "flawed_input" and "a tiny arc" in found.dropped.values()
    assert np.median(found.steps) > 10


def test_threads_change_nothing():
    one, two = (assess(curves_of("saw")[:150], workers=n) for n in (1, 2))
    assert np.array_equal(one.u, two.u) and (one.kappas, one.tests) == (two.kappas, two.tests)


def test_the_time_is_well_before_any_curve_ends():
    curves = curves_of("saw")[:300]
    assert 0.63 < assess(curves).times[-1] / min(loewner.unzip(c).t[-1] for c in curves) <= 0.7


@pytest.mark.parametrize(
    ("curves", "options", "message"),
    [
        ([], {}, "no curves"),
        ([[0, 1j], [0, np.nan + 1j]], {}, "curve 1: .*NaN at index 1"),
        ([[0, 1j, 1, 0]], {}, "closed"),
        ([[0, 1 + 1j]], {"edge": "front"}, "unknown edge"),
        ([[0, 1 + 1j]], {"t_max": 5}, "no curve reaches"),
        ([[0, 1 + 1j]], {"level": 5}, "level"),
        ([[0, 1 + 1j]], {"domain": "sphere"}, "unknown domain"),
        ([[0, 1 + 1j]], {"bounds": (0, 1)}, "four numbers"),
        ([[0, 1j], [0, 5 + 1j]], {"bounds": (-1, 1, 0, 1)}, "curve 1 goes outside bounds"),
        ([[0, 1j, 2j]], {"bounds": (-9, 9, -9, 9)}, "away from the edge of bounds"),
        ([[0, 1 + 1j]], {"workers": 0}, "workers"),
    ],
)
def test_bad_input(curves, options, message):
    with pytest.raises(ValueError, match=message):
        assess(curves, **options)


@pytest.mark.parametrize("kappa", [0.5, 2, 8 / 3, 6, 7.5])
def test_schramms_formula_against_its_hypergeometric_form(kappa):
    factor = mpmath.gamma(4 / kappa) / mpmath.gamma(4 / kappa - 0.5) / mpmath.sqrt(mpmath.pi)
    slopes = 1 / np.tan(plane.ANGLES)
    exact = [float(0.5 + factor * s * mpmath.hyp2f1(0.5, 4 / kappa, 1.5, -s * s)) for s in slopes]
    np.testing.assert_allclose(plane.schramm(kappa, plane.ANGLES), exact, atol=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_meeting_against_a_set_of_sites(seed):
    walk = np.cumsum([0, *np.random.default_rng(seed).choice([1, 1j, -1j, 1, -1], 6)])
    assert plane.meets_itself(walk) == (len(set(walk)) < len(walk))


def test_sides_of_a_hook():
    hook = np.array([0, 3j, 3 + 3j, 3 + 1j, 5 + 1j, 5 + 9j])
    points = np.array([-1 + 1j, 1 + 1j, 4 + 2j, 6 + 2j, 1 + 4j])
    assert plane.passes_left(hook, points).tolist() == [False, True, False, True, False]
