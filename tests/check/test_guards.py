"""Unlike data are not pooled, lines that were not meant are not judged, and causes are true."""

import functools

import h5py
import numpy as np
import pytest
import xarray
from scipy import ndimage, sparse, stats
from scipy.sparse import csgraph
from test_bulk import noise, surface
from test_lines import basins, three_states, traced

import loewner
import loewner_check
from loewner_check._geometry import likeness
from loewner_check._lines.peaks import peaks_of

check = functools.partial(loewner_check.check, progress=False)


def test_the_roughness_of_a_straight_line_and_of_a_random_walk():
    walk = np.cumsum(noise((100_000, 2)) @ [1, 1j])
    points = np.r_[np.arange(300) + 0j, np.arange(200), walk]
    curves, values = likeness.roughness(points, np.array([0, 300, 500, len(points)]), 1)
    assert np.bincount(curves).tolist() == [2, 0, len(walk) // 128]
    assert values[:2] == pytest.approx(-1) and values[2:].mean() == pytest.approx(-1 / 2, abs=0.01)


@pytest.mark.parametrize("counts", [[3, 300], [40] * 4, [2, 5, 9] * 200])
def test_parts_of_one_kind_are_seldom_called_unlike_and_an_odd_one_is_named(counts):
    rng, parts = np.random.default_rng(0), np.repeat(range(len(counts)), counts)
    draws = 0.07 * rng.standard_normal((300, len(parts)))
    assert sum(bool(likeness.odd_parts(parts, values)) for values in draws) <= 1
    assert "number 0 (rougher)" in likeness.odd_parts(parts, draws[0] + 0.5 * (parts == 0))


def test_an_odd_frame_is_named_by_its_place_in_the_input():
    free = surface(1024, 0).reshape(4, 256, 4, 256).swapaxes(1, 2).reshape(16, 256, 256)[:5]
    answer = check([np.zeros((256, 256)), *free[:2], noise((256, 256)), *free[2:]])
    assert (answer.cause, answer.kappa, answer.rough_kappa) == ("unlike_parts", None, None)
    assert ": number 3 (rougher)." in answer.reason
    assert check(free).cause != "unlike_parts"


def test_an_odd_frame_is_seen_among_enough_for_the_boundary_method():
    stack = list(noise((200, 96, 96)))
    stack[150] = surface(512, 0)[:96]
    answer = check(stack)
    assert answer.boundary.cause == "passes" and answer.cause == "unlike_parts"
    assert answer.kappa is None and ": number 150 (smoother)." in answer.reason


@pytest.mark.parametrize("method", [None, "boundary", "bulk"])
def test_curves_of_two_models_get_no_kappa(method):
    walks = [loewner.lerw(600, seed)[:2000] for seed in range(50)]
    answer = check([*walks, loewner.percolation(20_000, 0)], method=method)
    assert (answer.cause, answer.kappa) == ("unlike_parts", None)
    assert "number 50 (rougher)" in answer.reason


def test_traces_at_even_times_are_compared_by_their_driving_functions():
    traces = [loewner.sle(2 + 2 * (seed % 2), 700, seed, adaptive=False) for seed in range(80)]
    assert (check(traces).cause, check(traces).kappa) == ("unlike_parts", None)
    assert check(traces[::2], method="boundary").cause == "weak_evidence"


STACK = noise((2, 3, 20, 24))


def labelled(name, coordinate=None):
    coordinates = {} if coordinate is None else {name: coordinate}
    return xarray.DataArray(STACK, coordinates, ("t", name, "y", "x"), name="w")


def forms_of(array, tmp_path):
    array.to_netcdf(tmp_path / "f.nc", engine="h5netcdf")
    return array, array.to_dataset(), tmp_path / "f.nc"


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("z", [0, 1, 2]),
        ("k", [1.0, 2.5, 4.0]),
        ("T", None),
        ("p", ("p", [1, 2, 3], {"units": "Pa"})),
    ],
)
def test_an_axis_of_heights_or_settings_needs_select(name, values, tmp_path):
    for data in forms_of(labelled(name, values), tmp_path):
        with pytest.raises(ValueError, match=f"--select {name}=0"):
            check(data)
        assert check(data, select={name: -1}).digest == check(STACK[:, 2]).digest
        assert check(data, select={name: "all", "t": 1}).digest == check(STACK[1]).digest


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("k", [1, 2, 3]),
        ("k", None),
        ("seed", [7, 99, 5]),
        ("T", ("T", [0, 5, 9], {"units": "ms"})),
        ("when", np.datetime64("2000-01-01", "ns") + np.arange(3) * np.timedelta64(2, "D")),
    ],
)
def test_times_and_samples_are_pooled(name, values, tmp_path):
    for data in forms_of(labelled(name, values), tmp_path):
        assert check(data).digest == check(STACK).digest


@pytest.mark.parametrize(
    ("data", "select", "message"),
    [
        (labelled("z"), {"height": 0}, "no such axis, only t, z, y, x"),
        (labelled("z"), {"z": 3}, "index 3 of 'z', which has 3"),
        (labelled("z"), {"z": 0.5}, "whole number"),
        (labelled("z"), {"x": 0}, "two axes of each field"),
        (labelled("z"), "z=0", "must be a dict"),
        (STACK, {"z": 0}, "select is for"),
    ],
)
def test_a_selection_that_cannot_apply(data, select, message):
    with pytest.raises(ValueError, match=message):
        check(data, select=select)


def test_heights_in_a_table_in_a_scale_and_beside_an_axis_need_select(tmp_path):
    array = labelled("z", [0, 5, 9])[0]
    array.to_dataframe().reset_index().to_csv(tmp_path / "f.csv", index=False)
    with h5py.File(tmp_path / "f.h5", "w") as file:
        file["w"], file["z"] = STACK[0], [0, 5, 9]
        file["z"].make_scale()
        file["w"].dims[0].attach_scale(file["z"])
    beside = array.drop_vars("z").assign_coords(height=("z", [0, 5, 9]))
    for data in (tmp_path / "f.csv", tmp_path / "f.h5", beside):
        with pytest.raises(ValueError, match="--select z=0"):
            check(data)
        picture = check(data, select={"z": 1})._picture
        np.testing.assert_allclose(picture.values, STACK[0, 1])


@pytest.mark.parametrize("scale", [3, 20, 39, 41, 45, 90])
@pytest.mark.parametrize("step", [1, 2.6])
def test_rounded_heights_have_one_peak(scale, step):
    field = (step * (scale * noise((600, 600))).round()).round()
    assert not len(peaks_of(field, np.sort(field, None)).borders)


def test_the_peaks_of_a_known_mixture_part_where_its_density_is_least():
    rng, shares = np.random.default_rng(0), [0.2, 0.5, 0.3]
    field = rng.choice(3, (500, 500), p=shares) + 0.2 * rng.standard_normal((500, 500))
    grid = np.linspace(0, 2, 2001)
    density = sum(share * stats.norm.pdf(grid, k, 0.2) for k, share in enumerate(shares))
    least = [grid[density[:1000].argmin()], grid[1000 + density[1000:].argmin()]]
    assert peaks_of(field, np.sort(field, None)).borders == pytest.approx(least, abs=0.03)


@pytest.mark.parametrize("stored", [lambda f: f, lambda f: (60 * f + 30).round().astype("u1")])
def test_no_level_is_taken_inside_a_peak_and_the_advice_works(stored):
    states = np.argmax([noise((200, 200), k, 2) + 0.1 * (k == 1) for k in range(3)], axis=0)
    field = stored(states + 0.05 * noise((200, 200), 5))
    for options in ({}, {"lines": "level"}, {"field_level": float(stored(np.ones(1))[0])}):
        answer = check(field, **options)
        assert (answer.cause, answer.kappa, answer.rough_kappa) == ("lines_in_doubt", None, None)
    assert not traced(field, lines="level", **options)[0].line_doubt
    expected = np.concatenate(traced(states, lines="states")[1])
    np.testing.assert_array_equal(np.concatenate(traced(field, lines="states")[1]), expected)


@pytest.mark.parametrize("share", [0.005, 0.7])
@pytest.mark.parametrize(
    ("field", "fill"),
    [
        (noise((200, 200)), -9999),
        (np.sign(noise((200, 200))), -99),
        (three_states(200), 255),
        (np.where(noise((200, 200), 0, 2) > 0, 70 + 150 * noise((200, 200), 0, 2), 0), 255),
    ],
)
def test_a_far_value_is_named_at_any_share(field, fill, share):
    filled = np.where(np.arange(200)[:, np.newaxis] < 200 * share, fill, field)
    answer = check(filled)
    assert answer.cause == "fill_value" and "nodata=" in answer.reason
    marks = [fill, np.nan]
    assert check(filled, nodata=marks).cause != "fill_value"


def test_a_dead_column_is_seen_whatever_the_width_and_advice_keeps_earlier_marks():
    field = noise((900, 900))
    field[:, 1], field[:9] = -9999, 9999
    assert "nodata=[9999,-9999]" in check(field, nodata=9999).reason


@pytest.mark.parametrize(
    "numbering",
    [lambda k: (k + 1) / 14, lambda k: k % 4, lambda k: k % 12, lambda k: 1e6 * np.sin(k)],
)
def test_labels_are_labels_whatever_their_numbers(numbering):
    labels = basins(400, 30)
    tracer, lines = traced(numbering(labels))
    assert (tracer.choice.kind, tracer.choice.has_loops, tracer.fault) == ("outlines", False, "")
    assert lines and all(((2 * line).real % 1 == 0).all() for line in lines)


@pytest.mark.parametrize(("lines", "count"), [("states", 4), ("phases", 2), ("level", 4)])
def test_the_pull_of_all_contours_needs_small_loops(lines, count):
    assert not traced(basins(400, 14) % count, lines=lines)[0].choice.has_loops
    assert traced(three_states(200) % count, lines=lines)[0].choice.has_loops


def shortest_crossing(side, rng):
    """The shortest path from the first row to the last, through critical site percolation."""
    cell = np.arange(side * side).reshape(side, side)
    a, b = np.r_[cell[:-1].flat, cell[:, :-1].flat], np.r_[cell[1:].flat, cell[:, 1:].flat]
    while True:
        is_open = rng.random(cell.size) < 0.592746
        kept = is_open[a] & is_open[b]
        graph = sparse.csr_matrix((np.ones(kept.sum()), (a[kept], b[kept])), (cell.size,) * 2)
        lengths, before, _ = csgraph.dijkstra(graph, False, cell[0], True, min_only=True)
        path = [cell[-1, lengths[-side:].argmin()]]
        while before[path[-1]] >= 0:
            path.append(before[path[-1]])
        if len(path) > 1:
            return np.dot([1j, 1], np.divmod(path[::-1], side))


def test_curves_that_all_run_one_way_are_not_thereby_stretched():
    rng = np.random.default_rng(0)
    paths = [shortest_crossing(256, rng) for _ in range(100)]
    stretch = check(paths, method="boundary").boundary.anisotropy
    assert 1.04 < stretch.factor < 1 + stretch.error and not stretch.is_significant
    assert check([path + 0.4 * path.real for path in paths]).cause == "stretched"


@functools.cache
def walls(side=64, count=40):
    """Fields that are -1 left of a loop-erased walk, and 1 right of it."""
    fields = []
    for seed in range(count):
        walk = loewner.lerw(side, seed) + side
        crossed, rises = np.zeros((side, 2 * side)), np.diff(walk.imag) != 0
        rows = np.minimum(walk.imag[1:], walk.imag[:-1])[rises].astype(int)
        np.add.at(crossed, (rows, np.clip(walk.real[1:][rises], 1, 2 * side - 1).astype(int)), 1)
        fields.append(crossed.cumsum(axis=1) % 2 * 2 - 1)
    return np.array(fields)


@pytest.mark.parametrize("sign", [1, -1])
def test_fields_that_share_a_boundary_condition_are_not_repeats(sign, tmp_path):
    np.save(tmp_path / "f.npy", sign * walls())
    answer = check(tmp_path / "f.npy", method="boundary")
    assert not any("repeat" in note or "alike" in note for note in answer.notes)
    assert len(answer.boundary.curves) == len(walls())
    np.testing.assert_array_equal(answer._forced[0], loewner_check.level_line(walls()[0]))


def test_the_boundary_method_says_when_its_numbering_skips_fields():
    stack = list(noise((40, 64, 64)))
    for fields, skips in ((stack, False), ([stack[0], *stack], True)):
        notes = check(fields, method="boundary").notes
        assert any("numbering" in note for note in notes) == skips


def test_a_smooth_field_that_has_hardly_moved_is_still_a_repeat():
    field = noise((300, 300), cells=8)
    tracer, _ = traced([np.roll(field, (k, k), (0, 1)) for k in (0, 2, 3)])
    assert "2 of 3 fields" in tracer.notes()[0]


def test_forced_lines_of_smooth_fields_give_no_verdict(monkeypatch):
    stack = noise((200, 80, 80))
    assert check(stack, method="boundary").cause == "passes"
    monkeypatch.setattr("loewner_check._answer._survives_forcing", lambda found: False)
    answer = check(stack, method="boundary")
    assert (answer.cause, answer.verdict, answer.kappa) == ("forced_lines", "undecided", None)


def test_the_advice_for_one_trace_at_even_times_works():
    curve = loewner.sle(1.75, 5000, 0, adaptive=False) + 1e-8j
    answer, driving = check(curve), loewner.unzip(curve)
    assert answer.cause == "uneven_points" and "loewner.unzip" in answer.reason
    assert np.sum(np.diff(driving.u) ** 2) / driving.t[-1] == pytest.approx(1.75, rel=0.08)
    with pytest.raises(ValueError, match="must start on the real axis"):
        loewner.unzip(curve + 1e-4j)


def test_the_outlines_of_clusters_come_with_the_kappa_of_their_hulls():
    is_open = np.random.default_rng(0).random((900, 900)) < 0.592746
    labels = ndimage.label(is_open)[0]
    filled = ndimage.distance_transform_edt(~is_open, return_indices=True)[1]
    answer = check(labels[*filled])
    assert 2 < answer.kappa.kappa < 4
    assert f"16 / kappa = {16 / answer.kappa.kappa:.2f}" in answer.notes[-1]
