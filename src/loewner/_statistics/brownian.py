"""The estimate of kappa, and the six tests of Brownian motion in section 2 of Kennedy's paper."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Floats, above, increasing_times, reals
from .dependence import correlation_time, far_apart, ten_of
from .start import common_start, has_scattered_starts

TENTHS = np.arange(1, 11) / 10
CELLS = {"chi2_a": 1024, "chi2_b": 32, "chi2_c": 16}
# The samples that each test needs for a valid p-value. A chi-squared test needs four for each cell.
LEAST_SAMPLES = {"ks_half": 2, "ks_end": 2, "z": 64} | {name: 4 * n for name, n in CELLS.items()}
TESTS = list(LEAST_SAMPLES)  # to add one, give it a line here and in `six_tests`


class FewSamplesWarning(UserWarning):
    """A test has too few independent samples for a valid p-value, and gives NaN in its place."""


class SampleWarning(UserWarning):
    """Something about a model's samples may make kappa, its error or the tests wrong."""


class KappaFit(NamedTuple):
    """An estimate of kappa.

    Attributes
    ----------
    kappa, error : float
        The estimate, and its error of two standard deviations.
    """

    kappa: float
    error: float


def as_samples(u: ArrayLike, times: ArrayLike) -> tuple[Floats, Floats]:
    """Check samples of U, and measure them from their start."""
    values, grid = reals("u", u), reals("times", times)
    if values.ndim != 2 or values.shape[1:] != grid.shape:
        raise ValueError(
            f"u must have shape (samples, times), but it has shape {values.shape} "
            f"and times has shape {grid.shape}"
        )
    if len(values) < 2:
        raise ValueError(f"at least 2 samples are needed, not {len(values)}")
    if len(grid) > 1 and grid[0] == 0:
        values, grid = values[:, 1:] - values[:, :1], increasing_times(grid[1:])
    else:
        values = values - common_start(values, increasing_times(grid))
    return values / np.sqrt(grid[-1]), grid / grid[-1]  # Brownian scaling, to end at time 1


def mean_and_error(values: Floats, *, correlated: bool = False) -> tuple[float, float]:
    """The mean of one value per curve, and two standard deviations of that mean."""
    factor = correlation_time(values) if correlated else 1
    return float(values.mean()), float(2 * values.std(ddof=1) * np.sqrt(factor / len(values)))


def _lacks_its_starts(values: Floats, grid: Floats, times: ArrayLike) -> bool:
    """Whether the curves start at many places, and the given times did not include 0."""
    return np.size(times) == len(grid) and has_scattered_starts(values, grid)


def fit_kappa(u: ArrayLike, times: ArrayLike, *, correlated: bool = True) -> KappaFit:
    """Estimate kappa as the slope of E[U^2] against t.

    The fit is the weighted least-squares line through the origin, which is the mean of U^2 / t.
    It describes these samples, and knows nothing of the lattice or of any walls. The notebooks and
    `loewner_check.check` allow for those.

    Parameters
    ----------
    u : array_like
        Samples of the driving function, of shape (samples, times).
    times : array_like
        The increasing times of the columns. If the first is 0, each sample is measured from its
        start. Otherwise a start away from 0 is taken out as far as the samples show it.
    correlated : bool
        Whether successive samples may depend on each other, as those of a Markov chain do. The
        error is then widened by the square root of their correlation time, which is measured by
        averaging over ever longer blocks. The chain must be some fifty times as long as that time.

    Returns
    -------
    KappaFit
        `kappa`, and an `error` of two standard deviations. The error comes from the scatter between
        curves, so it allows for the correlation between times.

    Examples
    --------
    >>> u = np.random.default_rng(0).normal(size=(6000, 10)).cumsum(axis=1)
    >>> round(loewner.fit_kappa(2 * u, np.arange(1, 11)).kappa)
    4
    """
    values, grid = as_samples(u, times)
    if _lacks_its_starts(values, grid, times):  # U is a Brownian motion from any later time too
        first = ten_of(grid)[0]
        values, grid = values[:, first + 1 :] - values[:, [first]], grid[first + 1 :] - grid[first]
    return KappaFit(*mean_and_error(np.mean(values**2 / grid, axis=1), correlated=correlated))


def _chi_squared(digits: NDArray[Any], base: int) -> float:
    """The p-value that each row of digits is equally likely."""
    from scipy import stats

    cells = digits @ base ** np.arange(digits.shape[1])
    return float(stats.chisquare(np.bincount(cells, minlength=base ** digits.shape[1])).pvalue)


def six_tests(u: ArrayLike, times: ArrayLike, kappa: float | None = None) -> dict[str, float]:
    """The p-values of `brownian_tests` for independent samples, with NaN where they are too few."""
    from scipy import stats  # slow to import, and the zipper does not need it

    values, grid = as_samples(u, times)
    distances = abs(grid - TENTHS[:, np.newaxis])
    if (absent := np.flatnonzero(distances.min(axis=1) > 1e-6)).size:
        raise ValueError(
            f"the times must include T/10, 2T/10, ..., T, but lack {absent[0] + 1}T/10"
        )
    tenths = distances.argmin(axis=1)
    if kappa is None:
        kappa = float(np.mean(values[:, tenths] ** 2 / grid[tenths]))
        if kappa == 0:
            raise ValueError("U is 0 in every sample, so there is nothing to test")
    w = values[:, tenths] / np.sqrt(above("kappa", kappa))  # standard Brownian motion, if SLE

    halves = np.diff(w[:, 4::5], prepend=0) * np.sqrt(2)
    z = np.mean(halves[:, 0] * halves[:, 1]) * np.sqrt(len(w))
    p_values = {
        "ks_half": float(stats.kstest(halves[:, 0], "norm").pvalue),
        "ks_end": float(stats.kstest(w[:, -1], "norm").pvalue),
        "z": float(2 * stats.norm.sf(abs(z))),
        "chi2_a": _chi_squared(np.diff(w, prepend=0) > 0, 2),
        "chi2_b": _chi_squared(np.diff(w[:, 1::2], prepend=0) > 0, 2),
        "chi2_c": _chi_squared(np.digitize(halves, stats.norm.ppf([0.25, 0.5, 0.75])), 4),
    }
    return p_values | dict.fromkeys(sparse_tests(len(w)), np.nan)


def sparse_tests(n_samples: int) -> list[str]:
    return [name for name, least in LEAST_SAMPLES.items() if n_samples < least]


def brownian_tests(
    u: ArrayLike, times: ArrayLike, *, kappa: float | None = None
) -> dict[str, float]:
    """Run the paper's six tests of whether U is a Brownian motion.

    If successive samples are alike, as those of a Markov chain are, the tests use a subset that is
    far enough apart.

    Parameters
    ----------
    u : array_like
        Samples of the driving function, of shape (samples, times).
    times : array_like
        The times of the columns. With T the last, they must include T/10, 2T/10, ..., T.
    kappa : float, optional
        By default kappa is fitted to those ten times, as in the paper. That makes the tests that
        use it a little conservative.

    Returns
    -------
    dict
        The p-value of each test. "ks_half" and "ks_end" are Kolmogorov-Smirnov tests that U is
        normal at T/2 and at T. "z" tests that the increments over the two halves are uncorrelated.
        "chi2_a" and "chi2_b" test that the signs of ten, and of five, equal increments are fair
        coins. "chi2_c" tests that the quartiles of the two halves are uniform and independent.

    Warns
    -----
    FewSamplesWarning
        If a test has too few samples for a valid p-value. It then gives NaN.
    SampleWarning
        If the curves start at many places and the times do not include 0. Every test gives NaN.

    Examples
    --------
    >>> u = np.random.default_rng(0).normal(size=(6000, 10)).cumsum(axis=1)
    >>> min(loewner.brownian_tests(u, np.arange(1, 11)).values()) > 0.01
    True
    """
    values, grid = as_samples(u, times)
    if _lacks_its_starts(values, grid, times):
        message = "U does not start at 0, so it is not tested. Put 0 first among the times."
        warnings.warn(message, SampleWarning, stacklevel=2)
        return dict.fromkeys(LEAST_SAMPLES, np.nan)
    tested = far_apart(values, grid)
    if sparse := sparse_tests(len(tested)):
        needs = ", ".join(f"{name} needs {LEAST_SAMPLES[name]:,}" for name in sparse)
        message = f"{len(tested):,} independent samples are too few for some p-values: {needs}"
        warnings.warn(message, FewSamplesWarning, stacklevel=2)
    if len(tested) < 2:
        return dict.fromkeys(LEAST_SAMPLES, np.nan)
    return six_tests(tested, grid, kappa)
