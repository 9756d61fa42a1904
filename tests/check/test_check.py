"""`check`: the method that it picks, what counts as evidence, and what it says."""

import functools
import json

import matplotlib
import numpy as np
import pytest
import xarray
from in_process import faults_of
from matplotlib.figure import Figure
from scipy import ndimage
from test_bulk import noise

import loewner
import loewner_check
from loewner_check._lines.controls import with_random_phases

check = functools.partial(loewner_check.check, progress=False)
CONSISTENT = "consistent with SLE"


def said(answer):
    return " ".join(str(answer).split())


def assert_draws(answer, views):
    assert answer.views == views.split()
    for view in answer.views:
        figure = answer.plot(view, figure=Figure(layout="constrained"))
        assert all(ax.has_data() for ax in figure.axes)
        figure.draw_without_rendering()
    with matplotlib.rc_context({"font.size": 8, "legend.frameon": False}):
        for name in answer.panels:
            figure = Figure((3.38, 4.8), layout="constrained")
            ours, other = figure.subplots(2)
            assert answer.plot(name, ax=ours) is figure and tuple(figure.get_size_inches()) == (
                3.38,
                4.8,
            )
            assert ours.has_data() and not other.has_data() and not faults_of(figure)
    for options in ({}, {"ax": Figure().subplots()}):
        with pytest.raises(ValueError, match="'absent'") as caught:
            answer.plot("absent", **options)
        assert all(repr(name) in str(caught.value) for name in answer.panels)


def test_a_field_gives_one_answer_in_every_form_and_on_any_number_of_threads(tmp_path):
    field = noise((500, 500))
    np.save(tmp_path / "f.npy", field)
    answer = check(field, workers=1)
    dataset = xarray.Dataset({"w": (("y", "x"), field), "other": (("y", "x"), -field)})
    assert check(tmp_path / "f.npy", workers=3).to_dict() == answer.to_dict()
    assert check(dataset, variable="w").kappa == answer.kappa
    assert (answer.verdict, answer.method, answer.rough_kappa) == (CONSISTENT, "bulk", None)
    assert answer.kappa.kappa == pytest.approx(6, abs=1.5 * answer.kappa.error)
    assert said(answer).count(CONSISTENT) == 1 and f"to {answer.scales[1]:.3g}" in said(answer)
    assert "median" in said(answer) and "fractal dimension gives" in said(answer)
    assert json.loads(json.dumps(answer.to_dict(), allow_nan=False))["kappa"] == answer.kappa.kappa
    assert_draws(answer, "summary field scales kappa shape")


def test_many_curves_from_an_edge_are_settled_by_the_boundary_method():
    answer = check(loewner.lerw(1000, seed)[:1001] for seed in range(300))
    assert (answer.verdict, answer.method, answer.bulk) == (CONSISTENT, "boundary", None)
    assert answer.kappa.kappa == pytest.approx(2, abs=1.5 * answer.kappa.error)
    assert_draws(answer, "summary curves kappa variance shape")


def test_curves_are_told_from_fields_in_memory():
    walk = loewner.saw(50, 0)
    pairs = np.c_[walk.real, walk.imag]
    for data in (walk, pairs, pairs.tolist(), list(walk), [walk], [pairs], pairs[np.newaxis]):
        assert check(data).data == "1 curve of 51 points"
    for data in (noise((9, 12)), noise((9, 12)).tolist(), [noise((9, 12))], noise((1, 9, 12))):
        assert check(data).data == "1 field of 9 by 12 cells"


def test_small_smooth_frames_get_a_rough_kappa_and_none_from_their_forced_lines():
    stack = ndimage.gaussian_filter(noise((200, 128, 128)), (0, 2, 2))
    answer = check(stack)
    assert (answer.verdict, answer.kappa) == ("undecided", None)
    assert answer.rough_kappa.kappa == pytest.approx(6, abs=answer.rough_kappa.error)
    assert "If these lines are SLE, kappa is about" in said(answer) and "winding" in said(answer)
    assert answer.boundary.kappas["driving function"].kappa > 7  # which must not be quoted
    assert check(stack, method="boundary").kappa is None


@pytest.mark.parametrize(
    ("cells", "level"), [((0, 5, 5), None), ((0, 1, 2), None), ((0, 1, 1), 0.2)],
    ids=["narrow", "stretched", "off its percolating level"],
)  # fmt: skip
def test_no_rough_kappa_where_it_would_mislead(cells, level):
    stack = ndimage.gaussian_filter(noise((25, 128, 128)), cells)
    assert check(stack, field_level=level).rough_kappa is None


def test_a_random_koch_curve_does_not_pass():
    rng, points = np.random.default_rng(0), np.array([0, 1], complex)
    for _ in range(17):
        count = len(points) - 1
        slopes = np.tan(0.42 * rng.uniform(0.6, 1.4, count)) * rng.choice([-1, 1], count)
        middles = points[:-1] + np.diff(points) * (1 + 1j * slopes) / 2
        points = np.insert(points, np.arange(1, len(points)), middles)
    answer = check(points)
    assert answer.verdict != CONSISTENT and answer.kappa is answer.rough_kappa is None


def test_nearly_equal_frames_and_repeated_curves_count_once():
    first, second = noise((2, 200, 200))
    copies = [field + 0.03 * noise((200, 200), k) for k, field in enumerate([first, second] * 3, 1)]
    answer, distinct = check(copies), check(copies[:2])
    assert (answer.reason, answer.kappa) == (distinct.reason, distinct.kappa)
    assert "4 of 6 fields" in answer.notes[0]
    walk = loewner.saw(20_000, 0)
    assert check([walk] * 5).bulk.kappas == check(walk).bulk.kappas


def test_curves_that_lie_far_apart_count_in_full():
    first, second = (loewner.saw(50_000, seed) for seed in (0, 1))
    near, far = check([first, second]), check([first, second + 1e5 + 1e5j])
    assert near.verdict == far.verdict == CONSISTENT
    assert far.kappa == pytest.approx(near.kappa, abs=0.1)


def test_a_control_keeps_the_spectrum_and_the_holes_but_not_the_phases():
    field = np.sign(noise((256, 256), cells=3)) + np.linspace(0, 3, 256)  # its edges do not match
    control = with_random_phases(field, np.random.default_rng(0))

    def amplitudes(values):
        mirrored = np.pad(values - values.mean(), ((0, 256), (0, 256)), "symmetric")
        return np.abs(np.fft.fft2(mirrored))

    np.testing.assert_allclose(amplitudes(control), amplitudes(field), atol=1e-6)
    assert abs(np.corrcoef(np.diff(control).flat, np.diff(field).flat)[0, 1]) < 0.05
    field[5, 7] = np.nan
    assert np.argwhere(np.isnan(with_random_phases(field, np.random.default_rng(0)))).tolist() == [
        [5, 7]
    ]


def test_the_control_of_a_gaussian_field_agrees_with_it():
    answer = check(noise((450, 450)), controls=True)
    assert answer.control.kappa != answer.kappa and "They agree" in said(answer)
    assert answer.to_dict()["control"]["kappa"] == pytest.approx(6, abs=1)
    labels = np.kron(np.random.default_rng(0).permutation(36).reshape(6, 6), np.ones((30, 30)))
    assert "no control" in said(check(labels, controls=True))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "no curves or fields"),
        (3, {}, "a path, an array"),
        (noise((9, 9)), {"method": "both"}, "unknown method"),
        (noise((9, 9)), {"significance": 5}, "significance must be below 1"),
        (noise((9, 9)), {"variable": "u"}, "for files"),
        (noise((9, 9)), {"method": "boundary", "spacing": (1, 2)}, "square cells"),
        ([0, 1j, np.nan], {}, "curve 0.*NaN at index 2"),
        (np.array([0, 1j]), {"controls": True}, "controls is for fields"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ValueError, match=message):
        check(data, **options)


@pytest.mark.parametrize("count", [100, 200])
def test_short_smooth_curves_that_slide_along_their_edge_get_no_kappa(count):
    fields = ndimage.gaussian_filter(noise((count, 128, 128)), (0, 3, 3))
    curves = [loewner_check.level_line(field) for field in fields]
    answer = check(curves, method="boundary")
    assert answer.boundary.kappas["driving function"].kappa > 8  # where the truth is 6
    assert (answer.verdict, answer.kappa) == ("undecided", None)
    assert answer.boundary.cause == "smooth_between_walls"
    assert check(curves).kappa is None
