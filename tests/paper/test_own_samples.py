"""`sample_driving` on models with bad habits, and statistics on samples that are dependent."""

import random
import time
import warnings

import families
import numba
import numpy as np
import pytest
from scipy.signal import lfilter

import loewner
from loewner._statistics.dependence import correlation_time, dependence_in, without_repeats

TIMES = 200.0 * np.arange(1, 11)
TENTHS = np.arange(1, 11) / 10


def sample(model, n_samples=40, times=TIMES, **options):
    """The samples of U, and the text of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", loewner.SampleWarning)
        options = {"chunk_size": 10, "progress": False} | options
        u = loewner.sample_driving(model, n_samples, times, **options).u
    return u, " ".join(str(warning.message) for warning in caught)


def walk(rng):
    return loewner.lerw(100, rng)


def autoregressive(rho, shape, seed):
    """Normal numbers with the correlation rho ** k between rows that are k apart."""
    noise = np.random.default_rng(seed).normal(size=shape)
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], noise, axis=0)


@pytest.mark.parametrize("rho", [0, 0.3, 0.8, 0.95])
def test_the_correlation_time_is_that_of_the_closed_form(rho):
    found = [correlation_time(autoregressive(rho, 20_000, seed)) for seed in range(20)]
    assert np.mean(found) == pytest.approx((1 + rho) / (1 - rho), rel=0.1)


def test_chains_that_take_turns_are_seen_though_neighbours_are_independent():
    series = [autoregressive(0.8, (5000, 4), seed).ravel() for seed in range(10)]
    assert np.mean(list(map(correlation_time, series))) == pytest.approx(9, rel=0.2)


def test_the_correlated_error_covers_kappa_where_the_plain_one_does_not():
    covered = {True: 0, False: 0}
    for seed in range(200):
        u = autoregressive(0.9, (3000, 10), seed).cumsum(axis=1)
        for correlated in covered:
            fit = loewner.fit_kappa(u, np.arange(1, 11), correlated=correlated)
            covered[correlated] += abs(fit.kappa - 1) < fit.error
    assert covered[True] >= 180 and covered[False] < 120


def test_slow_signs_set_the_stride_and_independent_samples_keep_it_at_one():
    sizes = abs(np.random.default_rng(0).normal(size=(5000, 10)))
    u = (sizes * np.sign(autoregressive(0.95, sizes.shape, 1))).cumsum(axis=1)
    assert dependence_in(u, TENTHS).stride > 25
    clean = (autoregressive(0, (1000, 10), seed).cumsum(axis=1) for seed in range(100))
    assert sum(dependence_in(u, TENTHS).is_found for u in clean) <= 2


@pytest.mark.parametrize(
    ("firsts", "kept"),
    [
        ([0, 1, 2, 0, 1, 2], [0, 1, 2]),
        ([0, 0, 0, 3, 3, 3], [0, 3]),
        ([0, 0, 2, 3, 4], [0, 2, 3, 4]),
        ([0, 0, 0, 3, 4, 4, 0], [0, 1, 2, 3, 4, 5]),  # a chain that stays put
    ],
)
def test_repeats_are_left_out_unless_they_are_a_chains_weights(firsts, kept):
    assert without_repeats(np.array(firsts)).tolist() == kept


def test_a_clean_model_gets_no_warning_and_leaves_the_global_generators_alone():
    before = random.getstate(), repr(np.random.get_state())  # noqa: NPY002
    assert sample(walk, 500, chunk_size=100)[1] == ""
    assert before == (random.getstate(), repr(np.random.get_state()))  # noqa: NPY002


def test_each_chunk_runs_a_chain_of_its_own(tmp_path):
    def chain(rng):
        curve = walk(rng)
        while True:
            yield curve
            curve = walk(rng) if rng.random() < 0.2 else curve

    u, said = sample(chain, 600, chunk_size=100, workers=1)
    assert "Successive curves are alike" in said
    assert np.array_equal(u[::100], sample(walk, 600, chunk_size=100)[0][::100])
    sample(chain, 250, chunk_size=100, cache=tmp_path)
    assert np.array_equal(u, sample(chain, 600, chunk_size=100, cache=tmp_path, workers=3)[0])
    with pytest.raises(ValueError, match="curve 2 of the model: the chain has ended"):
        sample(lambda rng: iter([walk(rng), walk(rng)]), workers=1)


def test_a_chains_returns_are_no_repeats_and_plain_copies_are():
    def chain(rng):
        while True:
            yield from [walk(rng), walk(rng)] * 4

    def pivots(rng):
        state = loewner.PivotChain(3000, rng)
        state.advance(30_000)
        while True:
            state.advance(30)
            yield state.curve()

    assert "must be left out" in sample(chain, 400, chunk_size=400)[1]
    said = sample(pivots, 2000, chunk_size=500)[1]
    assert "Successive curves are alike" in said and "must be left out" not in said


@numba.njit
def from_numba():
    return np.random.randint(2**31)  # noqa: NPY002


HELD = np.random.default_rng(7)
SOURCES = {
    "numpy": lambda rng: walk(np.random.randint(2**31)),  # noqa: NPY002
    "random": lambda rng: walk(random.getrandbits(31)),
    "numba": lambda rng: walk(from_numba()),
    "a Generator of its own": lambda rng: walk(HELD),
}


@pytest.mark.parametrize("source", SOURCES)
def test_other_generators_are_seeded_for_each_chunk(source):
    u, said = sample(SOURCES[source], workers=1)
    assert "no random numbers from its Generator" in said and len(np.unique(u[:, -1])) == 40
    assert np.array_equal(u, sample(SOURCES[source], workers=3)[0])
    assert not np.isin(u[:, -1], sample(SOURCES[source], seed=1)[0]).any()


@pytest.mark.parametrize("is_copied", [False, True])
@pytest.mark.parametrize("chunk_size", [2, 10])
def test_a_shared_array_spoils_no_curve(is_copied, chunk_size):
    points = np.empty(10_000, complex)

    def model(rng):
        curve = walk(rng)
        points[: len(curve)] = curve
        time.sleep(0.001)  # so that another thread would write meanwhile
        return points[: len(curve)].copy() if is_copied else points[: len(curve)]

    expected = sample(walk, chunk_size=chunk_size)[0]
    assert np.array_equal(sample(model, workers=3, chunk_size=chunk_size)[0], expected)


def test_a_function_that_keeps_its_last_curve_does_not_depend_on_workers():
    def sticky():
        state = {}

        def model(rng):
            if not state or rng.random() < 0.05:
                state["curve"] = walk(rng)
            time.sleep(0.001)
            return state["curve"].copy()

        return model

    assert np.array_equal(sample(sticky(), 80, workers=3)[0], sample(sticky(), 80, workers=1)[0])


def wrapped(rng):
    curve = walk(rng)
    return (curve.real + 32) % 64 + 1j * curve.imag


def narrowing(rng):
    curve = walk(rng)
    return curve.real / (1 + curve.imag / 40) + 1j * curve.imag


@pytest.mark.parametrize(
    ("model", "times", "message"),
    [
        (wrapped, TIMES, "leap from one side to the other"),
        (narrowing, TIMES, "variance of U over t is not level"),
        (lambda rng: walk(3), TIMES, "all the curves are the same"),
        (walk, TIMES / 100, "The median curve takes only"),
        ([walk(seed) for seed in range(100)] * 3, TIMES, "200 of 300 curves repeat"),
    ],
)
def test_a_doubt_is_warned_of_whether_or_not_the_samples_were_cached(
    model, times, message, tmp_path
):
    for _ in range(2):
        assert message in sample(model, 300, times, chunk_size=100, cache=tmp_path)[1]


def test_a_start_just_above_the_axis_is_put_on_it():
    lifted = sample(lambda rng: np.r_[1e-3j, walk(rng)[1:]])[0]
    assert np.array_equal(lifted, sample(walk)[0])


def test_an_environment_variable_names_the_cache(tmp_path, monkeypatch):
    def ray(rng):
        import os

        return float(os.environ.get("RAY_X", 1)) * np.array([0, 1, 1]) + [0, 1e-9j, 999j]

    assert sample(ray, 2, cache=tmp_path)[0] == pytest.approx(1)
    monkeypatch.setenv("RAY_X", "3")
    assert sample(ray, 2, cache=tmp_path)[0] == pytest.approx(3)


def test_few_steps_are_never_called_a_real_departure():
    times = 60 * np.arange(1, 321) / 320
    coarse = loewner.sample_driving("percolation", 3000, times, progress=False)
    for steps in (None, coarse.steps):
        found = loewner.resolution_check(coarse.u, times, steps=steps)
        assert found.finding == "unclear" and found.coarse.p_value < 1e-6
    assert loewner.resolution_check(coarse.u, times, steps=1000).finding == "real"


@pytest.mark.parametrize("model", [families.in_a_square, families.in_a_triangle])
def test_curves_between_walls_are_refused_unless_the_walls_are_far(model, tmp_path):
    for _ in range(2):  # the second time from the cache
        with pytest.raises(ValueError, match="wall or a common end.*notebook 02"):
            sample(model, times=TIMES / 10, cache=tmp_path)
    assert sample(model, times=TIMES / 400)[0].shape == (40, 10)


def test_side_walls_are_seen_without_a_common_end():
    def clamped(rng):
        curve = loewner.percolation(3000, rng)
        return np.clip(curve.real, -15, 15) + 1j * curve.imag

    with pytest.raises(ValueError, match="distance of 15,"):
        sample(clamped, times=TIMES / 20)
