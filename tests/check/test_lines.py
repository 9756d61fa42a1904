"""Which lines of a field are chosen, and that a fill value is never analysed."""

import functools

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage, sparse
from scipy.sparse import csgraph

import loewner
import loewner_check
from loewner_check._fields.values import otsu
from loewner_check._lines.tracing import LineOptions, Tracer
from loewner_check._reading.memory import each_field

check = functools.partial(loewner_check.check, progress=False)


def noise(side, seed=0, cells=0):
    field = np.random.default_rng(seed).standard_normal((side, side))
    field = ndimage.gaussian_filter(field, cells)
    return field / field.std()


def sites(side):
    return np.random.default_rng(0).random((side, side)) < 0.592746


def traced(fields, **options):
    """The tracer after its pass, and the lines of the first field."""
    tracer = Tracer(each_field(fields, options.get("nodata")), LineOptions(**options))
    lines = [frame.lines for frame in tracer.all_lines()]
    return tracer, np.split(lines[0].points, lines[0].starts[1:-1]) if lines else []


def basins(side, count):
    rng, cell = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    ends = np.r_[cell[:-1].ravel(), cell[:, :-1].ravel(), rng.choice(cell.size, count, False)]
    others = np.r_[cell[1:].ravel(), cell[:, 1:].ravel(), [cell.size] * count]
    costs = np.where(others == cell.size, 1, 2 + rng.random(len(ends)))
    tree = csgraph.minimum_spanning_tree(
        sparse.coo_array((costs, (ends, others)), (cell.size + 1,) * 2)
    )
    return csgraph.connected_components(tree[:-1, :-1], directed=False)[1].reshape(side, side)


def three_states(side):
    return np.argmax([noise(side, seed, 2) for seed in range(3)], axis=0)


def assert_finds(answer, kappa):
    assert answer.verdict != "not SLE" and answer.kappa, answer
    assert abs(answer.kappa.kappa - kappa) < 1.5 * answer.kappa.error < 0.25 * kappa


def test_otsu_against_closed_forms_and_a_search():
    normal = np.sort(noise(400).ravel())
    assert otsu(normal) == pytest.approx((0, 2 / np.pi), abs=0.02)
    assert otsu(np.linspace(0, 1, 10_001)) == pytest.approx((0.5, 0.75), abs=0.002)
    values = np.sort(np.r_[normal[::400], 5 + normal[::900]])
    within = [
        values[:k].var() * k + values[k:].var() * (len(values) - k) for k in range(1, len(values))
    ]
    assert otsu(values)[1] == pytest.approx(1 - min(within) / len(values) / values.var())


@pytest.mark.parametrize(("flip", "diagonal"), [(False, "low"), (True, "high")])
def test_site_percolation_gets_the_connectivity_that_gives_long_lines(flip, diagonal):
    tracer, _ = traced(sites(400) ^ flip)
    assert tracer.choice.diagonal == diagonal and f"{diagonal} cells" in tracer.choice.phrase
    assert traced(sites(400), diagonal="alternate")[0].choice.diagonal == "alternate"
    assert traced(noise(400) > 0)[0].choice.diagonal == "alternate"


def test_sites_and_their_cluster_labels_have_kappa_six():
    assert_finds(check(sites(600)), 6)
    answer = check(ndimage.label(sites(600))[0])
    assert_finds(answer, 6)
    assert "outlines" in answer.lines and "pull of all contours" not in answer.bulk.tests


def test_watersheds_and_the_mask_of_one_basin():
    labels = basins(1024, 12)
    answer = check(labels)
    assert answer.verdict != "not SLE" and answer.kappa.kappa == pytest.approx(1.734, abs=0.3)
    answer = check(labels == np.bincount(labels.ravel()).argmax())
    assert answer.verdict != "not SLE" and "outline of a mask" in answer.lines


@pytest.mark.parametrize("is_photographed", [False, True])
def test_a_drawn_walk_is_outlined(is_photographed):
    walk = loewner.saw(4000, 0)
    walk = 3 * (walk - walk.real.min()) + 20 + 20j
    picture = Image.new("L", (int(walk.real.max()) + 20, int(walk.imag.max()) + 20), 255)
    ImageDraw.Draw(picture).line([(z.real, z.imag) for z in walk], fill=0)
    cells = np.array(picture)
    if is_photographed:
        cells = cells + 5 * np.random.default_rng(0).standard_normal(cells.shape)
    tracer, (outline,) = traced(cells)
    assert tracer.choice.kind == "outlines" and not tracer.choice.has_loops
    assert np.abs(outline[::50, np.newaxis] - walk).min(axis=1).max() < 2


def test_each_state_is_set_against_the_rest_whatever_its_number():
    states = three_states(200)
    tracer, lines = traced(np.array([5, -1, 2])[states])
    separate = [traced(states == k, lines="phases", diagonal="alternate")[1] for k in range(3)]
    assert "each of 3 states" in tracer.choice.phrase
    assert sum(map(len, lines)) == pytest.approx(sum(len(c) for s in separate for c in s), rel=0.02)
    assert traced(states, lines="level")[0].choice.kind == "level"


@pytest.mark.parametrize("field", [noise(200, 0, 3).round(), (30 * noise(200)).round()])
def test_rounded_heights_are_neither_states_nor_labels(field):
    tracer, lines = traced(field)
    assert tracer.choice.kind == "level" and lines and not tracer.fault


def test_two_phases_are_cut_between_them():
    spins = noise(300, 0, 2) > 0.5
    tracer, lines = traced(100 + 80 * spins + 8 * noise(300, 1))
    assert tracer.choice.level == pytest.approx(140, abs=1) and "two phases" in tracer.choice.phrase
    assert max(map(len, lines)) == pytest.approx(max(map(len, traced(spins)[1])), rel=0.05)


def test_a_doubt_between_the_median_and_two_phases_is_put_to_the_user():
    field = np.random.default_rng(0).random((400, 400)) ** 2
    answer = check(field)
    assert (answer.cause, answer.kappa) == ("lines_in_doubt", None)
    assert "lines='level'" in answer.reason
    assert_finds(check(field, lines="level"), 6)
    assert "too little data" in check(field[:60, :60]).reason and answer.cause == "lines_in_doubt"


@pytest.mark.parametrize(
    "function", [np.exp, lambda x: x**3, lambda x: 1e-9 * np.exp(3 * x) + 1e-6]
)
def test_an_increasing_function_leaves_the_lines_as_they_are(function):
    plain, changed = (
        sorted(map(len, traced(f)[1]))[-20:] for f in (noise(200), function(noise(200)))
    )
    assert changed == pytest.approx(plain, rel=0.02)  # a rare saddle may go the other way


@pytest.mark.parametrize("outliers", [-9999, 1e3 + noise(200, 1)])
def test_a_few_outliers_are_no_phase(outliers):
    tracer, _ = traced(np.where(noise(200, 2) > 2.6, outliers, noise(200)))
    assert tracer.choice.kind == "level" and not tracer.choice.doubt


def test_a_stray_cell_does_not_make_a_third_value():
    spins = np.sign(noise(100))
    stray = spins.copy()
    stray[0, 0], spins[0, 0] = 0, -1
    np.testing.assert_array_equal(*(np.concatenate(traced(f)[1]) for f in (spins, stray)))


def test_the_percolating_level_is_named_and_used_only_on_request():
    speckle = noise(900, 0, 1.2) ** 2 + noise(900, 1, 1.2) ** 2
    answer = check(speckle)
    assert answer.kappa is answer.rough_kappa is None and "median" in answer.lines
    assert answer.cause == "short_lines" and "field_level='percolating'" in answer.reason
    assert_finds(check(speckle, field_level="percolating"), 6)


OUTSIDE = np.hypot(*(np.indices((200, 200)) - 100)) > 75
CORNER = np.indices((200, 200)).sum(axis=0) < 70


@pytest.mark.parametrize(
    ("field", "where", "fill", "options"),
    [
        (noise(200), OUTSIDE, -9_999_000, {}),
        (noise(200), OUTSIDE, -9_999_000, {"field_level": 0}),
        (noise(200).astype("f4"), noise(200, 1) > 1.5, np.float32(9.9e36), {}),
        (np.clip(120 + 30 * noise(200), 0, 254).astype("u1"), OUTSIDE, 255, {}),
        (np.exp(noise(200, 0, 2)), CORNER, 0, {}),
        (noise(200, 0, 2), CORNER, 0, {"field_level": 0}),
        (noise(200, 0, 2) + 1, CORNER, 0, {}),
        (np.sign(noise(200, 0, 1)), CORNER, 0, {}),
        (np.sign(noise(200)), CORNER, -99, {}),
        (three_states(200), CORNER, 255, {}),
        (noise(200, 0, 2), noise(200, 0, 2) < 0.3, 0, {}),
    ],
)
def test_a_fill_value_is_named_and_nodata_settles_it(field, where, fill, options):
    filled = np.where(where, fill, field)
    for found in (check(filled, **options), loewner_check.assess_fields(filled, **options)):
        assert (found.verdict, found.kappa, found.rough_kappa) == ("undecided", None, None)
        assert f"nodata={fill:.10g}" in found.reason
    settled = traced(filled, nodata=float(f"{fill:.10g}"), **options)[1]
    expected = traced(np.where(where, np.nan, field), **options)[1]
    assert list(map(len, settled)) == list(map(len, expected))
    assert not traced(filled, nodata=np.nan, **options)[0].fault


@pytest.mark.parametrize("cells", [0, 3])
def test_saturation_away_from_the_level_is_named_and_does_no_harm(cells):
    field = noise(200, 0, cells)
    tracer, lines = traced(np.minimum(field, 1.2))
    assert "nodata=1.2" in tracer.notes()[0] and not tracer.fault
    assert sum(map(len, lines)) == pytest.approx(sum(map(len, traced(field)[1])), rel=0.02)


def test_a_height_given_as_level_is_pointed_out():
    with pytest.warns(UserWarning, match="field_level"):
        assert "median" in loewner_check.assess_fields(noise(40), level=0.3).lines
    with pytest.raises(ValueError, match="field_level"):
        loewner_check.assess_fields(noise(40), level=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lines": "all"}, "unknown lines"),
        ({"lines": "states"}, "a few distinct values"),
        ({"lines": "states", "field_level": 0}, "no field_level"),
        ({"field_level": "high"}, "'percolating'"),
        ({"field_level": np.nan}, "finite number"),
        ({"nodata": "none"}, "nodata must be a number"),
    ],
)
def test_bad_choices(options, message):
    with pytest.raises(ValueError, match=message):
        check(noise(40), **options)
