"""From the sums over windows to kappa at each radius, and to its limit at large radii.

The lattice lowers kappa(R) in a way that 1 / kappa(R) = 1 / kappa + a / R describes. The pull and
the memory, which are 0 for SLE, are extrapolated by a line in 1 / R as well.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from loewner._shared import Floats

from .._geometry.plane import resampled
from .sums import DURATION, MEMORY, ON_ALL, ON_LONG, PULL, SQUARE

LEAST_BLOCKS = 5  # of a kind, for resampling them to mean anything
_SLACK = 0.01  # how far exact values may stray from the line, which is only an approximation


class Trend(NamedTuple):
    """A quantity at each radius, and its line in 1 / R. Deviations are single standard ones."""

    values: Floats
    deviations: Floats
    fitted: Floats
    limit: float
    deviation: float
    misfit: float  # chi-squared
    weights: Floats  # of the values, in the limit


def quantities(sums: Floats) -> dict[str, Floats]:
    """Each quantity by radius, from sums whose last axes are (set, radius, term).

    Sums are divided by the windows' total time, not their number. By Wald's identity that keeps
    kappa right when some run out of points before T, where dropping those would lower it.
    """
    with np.errstate(invalid="ignore", divide="ignore"):  # a resampling may empty a radius
        means = sums / sums[..., [DURATION]]
    on_long, on_all = means[..., ON_LONG, :, :], means[..., ON_ALL, :, :]

    def mean(terms: slice, kappa: Floats) -> Floats:
        coefficients = np.moveaxis(on_long[..., terms], -1, 0)
        return np.asarray(polyval(kappa - 8, coefficients, tensor=False))

    kappa = np.full(on_long.shape[:-1], 4.0)
    for _ in range(20):  # kappa = E[M^2], where M depends a little on kappa
        kappa = np.clip(mean(SQUARE, kappa), 1e-3, 50)
    return {
        "1 / kappa": 1 / kappa,
        "pull": mean(PULL, kappa),
        "memory": mean(MEMORY, kappa) / (kappa / 2),
        "pull of all contours": on_all[..., PULL.start],
    }


def _trend(radii: Floats, values: Floats, replicas: list[Floats], slack: Floats | float) -> Trend:
    """Fit the line. Of the ways of resampling, the one that gives the larger error counts."""
    deviations = np.stack([np.nanstd(replica, axis=0) for replica in replicas]).max(axis=0)
    # The deviations are themselves noisy, so the weights come from a power law fitted to them.
    power_law = np.polyfit(np.log(radii), np.log(deviations + 1e-12), 1)
    weights = 1 / np.hypot(np.exp(np.polyval(power_law, np.log(radii))), slack)
    design = np.c_[np.ones(len(radii)), radii[0] / radii]
    solver = np.linalg.pinv(design * weights[:, np.newaxis]) * weights
    fitted = design @ solver @ values
    deviation = max(np.nanstd(replica @ solver[0]) for replica in replicas)
    misfit = np.sum((weights * (values - fitted)) ** 2)
    limit = float(solver[0] @ values)
    return Trend(values, deviations, fitted, limit, float(deviation), misfit, solver[0])


def trends(radii: Floats, blocks: list[Floats], rng: np.random.Generator) -> dict[str, Trend]:
    """Every quantity that was measured at all the radii, given the sums for each kind of block."""
    whole = quantities(blocks[0].sum(axis=0))
    replicas = [quantities(resampled(b, rng)[1:]) for b in blocks if len(b) >= LEAST_BLOCKS]
    found = {}
    for name, values in whole.items():
        if not np.isnan(values).any():
            slack = _SLACK * values if name == "1 / kappa" else _SLACK
            found[name] = _trend(radii, values, [replica[name] for replica in replicas], slack)
    return found
