import naive
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from loewner import (
    FewSamplesWarning,
    SampleWarning,
    brownian_tests,
    fit_kappa,
    resolution_check,
    sharper_test,
)

TEN = np.arange(1, 11) * 0.3
FINE = np.arange(1, 321) / 320


def test_kappa_by_hand():
    kappa, error = fit_kappa([[1, 2], [-3, 2]], [1, 4])  # the two means of U^2 / t are 1 and 5
    assert (kappa, error) == pytest.approx((3, 4))
    assert fit_kappa([[7, 8, 9], [0, -3, 2]], [0, 1, 4]) == pytest.approx((3, 4))


def test_the_error_of_kappa_is_its_true_scatter():
    rng = np.random.default_rng(1)
    fits = np.array([fit_kappa(naive.brownian(6, 500, TEN, rng), TEN) for _ in range(1000)])
    s, t = np.meshgrid(TEN, TEN)
    exact = 2 * 6 * np.sqrt(2 * np.mean(np.minimum(s, t) / np.maximum(s, t)) / 500)
    assert fits[:, 0].mean() == pytest.approx(6, abs=exact / 15)
    assert fits[:, 1].mean() == pytest.approx(exact, rel=0.02)
    assert 2 * fits[:, 0].std() == pytest.approx(exact, rel=0.08)


def test_false_alarms_on_brownian_motion():
    rng = np.random.default_rng(2)
    batches = [naive.brownian(3, 5120, TEN, rng) for _ in range(300)]
    known = pd.DataFrame(brownian_tests(u, TEN, kappa=3) for u in batches)
    assert list(known) == ["ks_half", "ks_end", "z", "chi2_a", "chi2_b", "chi2_c"]
    assert all(stats.kstest(known[name], "uniform").pvalue > 1e-3 for name in known)
    alarms = (pd.DataFrame(brownian_tests(u, TEN) for u in batches) < 0.05).mean()
    assert alarms.between(0.01, 0.09).all()


def test_correlated_increments_are_caught_but_not_by_normality():
    u = naive.fractional_brownian(0.58, 20_000, TEN / 3, np.random.default_rng(3))
    p = brownian_tests(u, TEN / 3, kappa=1)
    assert (
        p["ks_end"] > 0.01 and max(p[name] for name in ("z", "chi2_a", "chi2_b", "chi2_c")) < 1e-6
    )


def test_increments_that_are_not_normal_are_caught_but_not_by_their_signs():
    u = np.cumsum(np.random.default_rng(4).standard_t(2.5, (20_000, 10)), axis=1)
    p = brownian_tests(u, TEN)
    assert max(p["ks_half"], p["ks_end"]) < 1e-6 and min(p["chi2_a"], p["chi2_b"]) > 0.01


def test_few_samples_are_said():
    u = naive.brownian(1, 100, TEN, np.random.default_rng(5))
    with pytest.warns(FewSamplesWarning, match="chi2_a needs 4,096, chi2_b needs 128$"):
        found = pd.Series(brownian_tests(u, TEN))
    assert found.index[found.isna()].tolist() == ["chi2_a", "chi2_b"] and len(found) == 6
    assert np.isnan(sharper_test(naive.brownian(1, 20, FINE, np.random.default_rng(5)), FINE)[3])


@pytest.mark.filterwarnings("ignore::loewner.FewSamplesWarning")
@pytest.mark.parametrize("count", [10, 64, 128])
def test_a_p_value_that_is_given_is_valid_for_few_samples(count):
    rng = np.random.default_rng(count)
    found = pd.DataFrame(
        brownian_tests(naive.brownian(2, count, TEN, rng), TEN) for _ in range(500)
    )
    assert (found < 0.02).sum().max() <= 20  # 10 are expected, and 20 is three deviations more


def test_the_papers_least_size_keeps_every_p_value():
    found = brownian_tests(naive.brownian(2, 5000, TEN, np.random.default_rng(12)), TEN)
    assert not np.isnan(list(found.values())).any()


@pytest.mark.parametrize("start", [1, -3, 100, 1e6])
@pytest.mark.parametrize("times", [TEN, TEN[[1, 3, 6, 9]]])
def test_a_common_start_is_taken_out(start, times):
    u = naive.brownian(2, 5000, times, np.random.default_rng(13))
    assert fit_kappa(start + u, times) == pytest.approx(fit_kappa(u, times), abs=0.003)


def test_a_common_start_is_no_rejection_and_a_shear_is_no_start():
    u = naive.brownian(2, 5000, TEN, np.random.default_rng(14))
    assert min(brownian_tests(7 + u, TEN).values()) > 0.01
    sheared = u + 0.3 * np.sqrt(TEN)
    assert fit_kappa(sheared, TEN).kappa == pytest.approx(np.mean(sheared**2 / TEN))


def test_scattered_starts_give_the_true_kappa_and_no_p_value():
    rng = np.random.default_rng(15)
    u = naive.brownian(2, 5000, TEN, rng) + rng.uniform(0, 9, (5000, 1))
    kappa, error = fit_kappa(u, TEN)
    assert abs(kappa - 2) < 1.5 * error < 0.1
    with pytest.warns(SampleWarning, match="Put 0 first"):
        assert np.isnan(list(brownian_tests(u, TEN).values())).all()


@pytest.mark.filterwarnings("ignore::loewner.FewSamplesWarning")
def test_a_markov_chain_is_allowed_for_unasked():
    rng, times, covered, rejected = np.random.default_rng(16), FINE[3::4], 0, np.zeros(2)
    for _ in range(100):
        renewals = np.cumsum(rng.random(2000) < 0.2)
        u = naive.brownian(2, renewals[-1] + 1, times, rng)[renewals]
        kappa, error = fit_kappa(u, times)
        covered += abs(kappa - 2) < error
        least = np.nanmin(list(brownian_tests(u, times).values()))
        rejected += least < 0.01 / 6, sharper_test(u, times).p_value < 0.01
    assert covered >= 88 and rejected.max() <= 5


def test_a_finer_grid_and_another_scale_change_nothing():
    u = naive.brownian(2, 5200, FINE, np.random.default_rng(6))
    assert brownian_tests(1e100 * u, 1e200 * FINE) == pytest.approx(
        brownian_tests(u[:, 31::32], FINE[31::32])
    )


def test_the_sharper_test_against_a_plain_double_sum():
    u = naive.brownian(2, 40, FINE[3::4], np.random.default_rng(7))
    x = np.diff(u, prepend=0)
    scores = sum(x[:, i] * x[:, j] / (i - j) for i in range(80) for j in range(i - 1))
    found, plain = sharper_test(u, FINE[3::4]), stats.ttest_1samp(scores, 0)
    assert (found.z, found.p_value) == pytest.approx((plain.statistic, plain.pvalue))


def test_the_sharper_test_has_its_level_and_finds_the_amplitude_of_fractional_motion():
    rng = np.random.default_rng(8)
    p = [
        sharper_test(naive.brownian(2, 300, FINE[3::4], rng), FINE[3::4]).p_value
        for _ in range(400)
    ]
    assert stats.kstest(p, "uniform").pvalue > 1e-3
    for hurst in (0.48, 0.52):  # the correlation at lag k is about H (2H - 1) / k
        found = sharper_test(naive.fractional_brownian(hurst, 5000, FINE, rng), FINE)
        assert (
            found.p_value < 1e-6
            and abs(found.amplitude - hurst * (2 * hurst - 1)) < 2 * found.error
        )


def test_the_resolution_check_tells_smoothing_from_memory():
    rng = np.random.default_rng(9)
    steps = rng.standard_normal((4000, 326))
    smoothed = np.cumsum(sum(steps[:, k : k + 320] for k in range(7)), axis=1)
    assert resolution_check(smoothed, FINE).finding == "lattice"
    assert (
        resolution_check(naive.fractional_brownian(0.53, 4000, FINE, rng), FINE).finding == "real"
    )
    assert resolution_check(naive.brownian(1, 4000, FINE, rng), FINE).finding == "none"


@pytest.mark.parametrize("function", [fit_kappa, brownian_tests, sharper_test, resolution_check])
def test_bad_samples(function):
    u = naive.brownian(1, 5, FINE, np.random.default_rng(10))
    spoiled = np.where(np.arange(320) == 7, np.nan, u)
    for arguments, message in [
        ((spoiled, FINE), "NaN at index 0, 7"),
        ((u.T, FINE), "shape"),
        ((u[:1], FINE), "at least 2"),
        ((u, FINE[::-1]), "increasing.*index 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            function(*arguments)


@pytest.mark.parametrize(
    ("function", "times", "message"),
    [
        (brownian_tests, TEN**2, "lack 1T/10"),
        (sharper_test, TEN**2, "index 0"),
        (resolution_check, TEN, "needs 320 times"),
    ],
)
def test_unsuitable_times(function, times, message):
    with pytest.raises(ValueError, match=message):
        function(naive.brownian(1, 5, times, np.random.default_rng(11)), times)
