"""Dependence between successive samples, as along a Markov chain.

A series is averaged over blocks of 1, 2, 4, ... samples (Flyvbjerg and Petersen's method). Once the
blocks are longer than the chain's memory, each block's mean is unrelated to that of the next.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats

_LEAST_BLOCKS = 16
_CERTAIN = 4.5  # standard deviations of a correlation, at which samples are called dependent
_LIKELY = 2.0  # the same, at which the blocks are made longer
_STRIDE_FACTOR = 1.5  # samples this many correlation times apart keep a correlation of about 0.05


class Dependence(NamedTuple):
    """`factor` is how many samples are worth one independent sample, for the estimate of kappa."""

    is_found: bool
    factor: float
    stride: int  # between samples that are independent enough for the tests


INDEPENDENT = Dependence(False, 1.0, 1)


def _with_next(values: Floats) -> float:
    """The correlation of each value with the next."""
    centred = values - values.mean()
    spread = centred @ centred
    return float(centred[1:] @ centred[:-1] / spread) if spread > 0 else 0.0


def _block_means(series: Floats) -> list[Floats]:
    """The means over blocks of 1, 2, 4, ... values, for as long as there are enough blocks."""
    levels = [series]
    while (pairs := len(levels[-1]) // 2) >= _LEAST_BLOCKS:
        levels.append(levels[-1][: 2 * pairs].reshape(pairs, 2).mean(axis=1))
    return levels


def _scores(levels: list[Floats]) -> Floats:
    """The correlation between neighbouring blocks of each length, in standard deviations."""
    return np.array([_with_next(means) * math.sqrt(len(means)) for means in levels])


def correlation_time(series: Floats) -> float:
    """The factor by which dependence raises the variance of a series' mean. It is 1 or more."""
    if not np.ptp(series):
        return 1.0
    levels = _block_means(series)
    scores = _scores(levels)
    level = int(np.argmax(scores)) if scores.max() > _CERTAIN else 0
    while level + 1 < len(levels) and scores[level] > _LIKELY:
        level += 1
    means = levels[level]
    left = min(max(_with_next(means), 0.0), 0.9)  # the correlation that these blocks still have
    factor = 2**level * means.var(ddof=1) / series.var(ddof=1) * (1 + left) / (1 - left)
    return float(np.clip(factor, 1.0, len(series)))


def mean_score(series: Floats) -> float:
    """How far a series' mean is from 0, in standard deviations of a normal law.

    The score allows for dependence, and by Student's law for a small number of values.
    """
    from scipy.special import ndtri, stdtr

    effective = len(series) / correlation_time(series)
    ratio = series.mean() / max(series.std(ddof=1) / effective**0.5, 1e-150)
    return float(np.copysign(ndtri(stdtr(max(effective - 1, 1), -abs(ratio))), ratio))


def is_dependent(series: Floats) -> bool:
    """Whether neighbours are alike beyond doubt. Ranks keep a few large values from deciding."""
    _, places, counts = np.unique(series, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[places]
    return bool(_scores(_block_means(ranks)).max() > _CERTAIN)


def ten_of(times: Floats) -> NDArray[np.intp]:
    """The places of ten of the times at most, evenly spread and ending with the last."""
    return np.unique(np.ceil(np.arange(1, 11) * len(times) / 10).astype(np.intp) - 1)


def dependence_in(u: Floats, times: Floats) -> Dependence:
    """Look for dependence in U, in its square, and in the signs of its increments."""
    u, times = u[:, ten_of(times)], times[ten_of(times)]
    increments = np.diff(u, prepend=0)
    signs = np.sign(increments)
    slopes = np.mean(u**2 / times, axis=1)
    agreements = np.mean(signs[:, 1:] * signs[:, :-1], axis=1) if len(times) > 1 else slopes
    watched = [slopes, u[:, -1], agreements, *increments.T, *signs.T]
    if not (dependent := [series for series in watched if is_dependent(series)]):
        return INDEPENDENT
    slowest = max(map(correlation_time, [slopes, *dependent]))
    stride = min(math.ceil(_STRIDE_FACTOR * slowest), len(u) // 2)
    return Dependence(True, correlation_time(slopes), stride)


def first_copies(rows: NDArray[Any]) -> NDArray[np.intp]:
    """For each row, the index of the first row that equals it."""
    _, firsts, labels = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return firsts[labels.ravel()]


def far_apart(u: Floats, times: Floats) -> Floats:
    """All the samples if they are independent, and else a subset that is nearly so."""
    found = dependence_in(u, times)
    if not found.is_found:
        return u
    thinned = u[:: found.stride]
    return thinned[np.unique(first_copies(thinned))]


def without_repeats(firsts: NDArray[np.intp]) -> NDArray[np.intp]:
    """The indices of the samples that count, given the index of each one's first copy.

    A Markov chain that rejects a move yields its curve again, and would be biased if those repeats
    were left out. They are known by coming in runs of many lengths, and they stay.
    """
    index = np.arange(len(firsts))
    begins_run = np.diff(firsts, prepend=-1) != 0
    lengths = np.diff(index[begins_run], append=len(firsts))
    is_chain = len(set(lengths)) > 2
    run_start = np.repeat(index[begins_run], lengths)
    return index[firsts == (run_start if is_chain else index)]
