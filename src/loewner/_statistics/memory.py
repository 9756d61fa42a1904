"""A test for long memory in the increments of U, and a check that it is no lattice effect.

The paper's stretched curves have increments whose correlation at lag k is about c / k, on any
grid. For SLE the amplitude c is 0. Each curve gives an estimate of c, by least squares over its
pairs of increments; the test is Student's, across curves. Curves that fail to be SLE in another
way need not show this signature, so it is one test among several.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, above, chance, reals
from .brownian import as_samples, mean_and_error
from .dependence import correlation_time, is_dependent

SEPARATION = 1 / 80
# A lattice effect of first order in the spacing doubles when the scale of time is quartered.
# Less is assumed, so as to overcorrect. The notebook sharper_test measures it.
GROWTH = 5 / 3
_LEAST_SAMPLES = 40  # independent ones, for Student's law to hold for skewed scores
_MOST_STRAIGHT = 0.08  # of the times; loop-erased walks with a step for each time have a tenth


class MemoryTest(NamedTuple):
    amplitude: float  # c
    error: float  # two standard deviations
    z: float
    p_value: float  # two-sided


class ResolutionCheck(NamedTuple):
    """What `resolution_check` found.

    Attributes
    ----------
    finding : str
        "none", "real", "lattice" or "unclear".
    coarse, fine, extrapolated
        The result of `sharper_test`, the same at a quarter of the separation, and the same with the
        effect of the lattice taken out.
    """

    finding: str
    coarse: MemoryTest
    fine: MemoryTest
    extrapolated: MemoryTest


def _increments(u: ArrayLike, times: ArrayLike) -> Floats:
    values, grid = as_samples(u, times)
    uneven = np.flatnonzero(abs(grid * len(grid) - np.arange(1, len(grid) + 1)) > 1e-3)
    if uneven.size:
        raise ValueError(f"the times must be T/n, 2T/n, ..., T, which fails at index {uneven[0]}")
    kappa = np.mean(values**2 / grid)
    if kappa == 0:
        raise ValueError("U is 0 in every sample, so there is nothing to test")
    return np.diff(values, prepend=0) / np.sqrt(kappa / len(grid))


def _least_lag(n_times: int, separation: float) -> int:
    if separation != 0:
        above("separation", separation)
    lag = 1 + math.ceil(separation * n_times - 1e-9)
    if lag >= n_times:
        raise ValueError(f"no two of {n_times} increments are {separation:g} T apart")
    return lag


def _amplitudes(increments: Floats, least_lag: int) -> Floats:
    """Each curve's sum of X_i X_j / |i - j| over pairs, scaled so that its mean is c."""
    index = np.arange(increments.shape[1])
    lags = index[:, np.newaxis] - index
    weights = np.where(lags >= least_lag, 1 / np.maximum(lags, 1), 0.0)
    return np.einsum("ni,ni->n", increments @ weights, increments) / np.sum(weights**2)


def _student(amplitudes: Floats) -> MemoryTest:
    from scipy import stats

    is_chain = is_dependent(amplitudes)
    amplitude, error = mean_and_error(amplitudes, correlated=is_chain)
    if error == 0:
        raise ValueError("every sample gives the same score: the curves are copies of one another")
    z = 2 * amplitude / error
    effective = len(amplitudes) / (correlation_time(amplitudes) if is_chain else 1)
    p_value = 2 * stats.t.sf(abs(z), effective - 1) if effective >= _LEAST_SAMPLES else math.nan
    return MemoryTest(amplitude, error, z, float(p_value))


def sharper_test(u: ArrayLike, times: ArrayLike, *, separation: float = SEPARATION) -> MemoryTest:
    """Test whether distant increments of U are uncorrelated. The test needs no value of kappa.

    A lattice correlates nearby increments even for SLE. Leaving those pairs out shrinks the effect
    but does not remove it, so follow up any rejection with `resolution_check`. If successive
    samples are alike, as those of a Markov chain are, the error is widened.

    Parameters
    ----------
    u : array_like
        Samples of the driving function, of shape (samples, times).
    times : array_like
        Equally spaced times up to T. A good number of them is 320.
    separation : float
        Only pairs of increments at least `separation` * T apart count.

    Returns
    -------
    MemoryTest
        The `amplitude` c of the correlation c / lag, its `error` of two standard deviations, its
        score `z`, and the two-sided `p_value`, which is NaN for under 40 independent samples.

    Examples
    --------
    >>> u = np.random.default_rng(0).normal(size=(500, 320)).cumsum(axis=1)
    >>> loewner.sharper_test(u, np.arange(1, 321)).p_value > 0.01
    True
    """
    increments = _increments(u, times)
    return _student(_amplitudes(increments, _least_lag(increments.shape[1], separation)))


def resolution_check(
    u: ArrayLike, times: ArrayLike, *, separation: float = SEPARATION, level: float = 0.05,
    steps: ArrayLike | None = None,
) -> ResolutionCheck:  # fmt: skip
    """Tell whether what `sharper_test` finds is a property of the curves or of their lattice.

    A real amplitude is the same at every scale. An amplitude that is due to the lattice about
    doubles when the separation is quartered. Extrapolating with a factor of 5/3 removes it, or
    overcorrects.

    Parameters
    ----------
    u, times, separation
        As for `sharper_test`.
    level : float
        The significance level of each test.
    steps : float or array_like, optional
        The steps that the curves take to reach T, as in `Samples.steps`. Without it, curves are
        known to have few steps by the straight stretches that interpolation leaves in U.

    Returns
    -------
    ResolutionCheck
        The tests `coarse`, `fine` and `extrapolated`, and a `finding`. The finding is "none" if
        the sharper test does not reject. It is "real" if the extrapolated amplitude is significant
        too, and has the same sign. Otherwise it is "lattice" if the amplitude grows significantly
        towards the fine scale, and "unclear" if more curves are needed. If the curves have fewer
        steps than there are times, the extrapolation fails, and "unclear" stands for "real".

    Examples
    --------
    >>> u = np.random.default_rng(0).normal(size=(500, 320)).cumsum(axis=1)
    >>> loewner.resolution_check(u, np.arange(1, 321)).finding
    'none'
    """
    found = extrapolation(u, times, separation, chance("level", level))
    if found.finding == "real" and _has_few_steps(as_samples(u, times)[0], steps):
        return found._replace(finding="unclear")
    return found


def _has_few_steps(u: Floats, steps: ArrayLike | None) -> bool:
    """Whether the curves have fewer steps than U has times."""
    if steps is not None:
        return bool(np.median(reals("steps", steps)) < u.shape[1])
    rounding = 4e-7 * np.abs(u).max(axis=1, keepdims=True)  # samples are in single precision
    return bool(np.mean(np.abs(np.diff(u, 2)) < rounding) > _MOST_STRAIGHT)


def extrapolation(
    u: ArrayLike, times: ArrayLike, separation: float, level: float
) -> ResolutionCheck:
    """`resolution_check`, for a caller that has fitted the separation to the number of steps."""
    increments = _increments(u, times)
    n_times = increments.shape[1]
    if above("separation", separation) * n_times < 4 - 1e-9:
        raise ValueError(
            f"a separation of {separation:g} needs {math.ceil(4 / separation)} times, not {n_times}"
        )
    coarse, fine = (_amplitudes(increments, _least_lag(n_times, separation / k)) for k in (1, 4))
    plain, extrapolated = _student(coarse), _student(coarse - (fine - coarse) / (GROWTH - 1))

    def confirms(test: MemoryTest) -> bool:
        return test.p_value < level and test.z * plain.z > 0

    if math.isnan(plain.p_value):
        finding = "unclear"
    elif not confirms(plain):
        finding = "none"
    elif confirms(extrapolated):
        finding = "real"
    else:
        finding = "lattice" if confirms(_student(fine - coarse)) else "unclear"
    return ResolutionCheck(finding, plain, _student(fine), extrapolated)
