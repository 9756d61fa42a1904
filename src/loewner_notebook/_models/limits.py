"""What kappa, and a rejection by the tests, do as the size of a system grows."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from loewner._shared import CELLS, TESTS, Floats
from loewner_check._shared import OF_THE_LATTICE, in_short

from .agreement import DISAGREE, agreement_of

_LEAST_SIZES = 3
_SPAN = 4  # the fit takes the sizes from a quarter of the largest up, and three at the least
_LEVEL_DRIFT = 1.5  # standard deviations of the slope against log L, up to which kappa is level
_SURE_DRIFT = 3.0  # the same, from which a drift is stated as a fact
_BETTER_FIT = 6.0  # in chi-squared, by which a law in 1/L must beat a steady drift in log L
_LEAST_FIT = 0.01  # the p-value under which a law in 1/L does not fit
_BEYOND_DOUBT = 1e-20  # a p-value under this at the largest size rules out a limit
_NOTHING = {"kappa": math.nan, "error": math.nan}


def _withheld(cause: str) -> dict[str, Any]:
    return _NOTHING | {"finding": f"in doubt, since {cause}"}


def _line(x: Floats, y: Floats, sigma: Floats) -> tuple[Floats, Floats, float]:
    """The slope and the intercept of a weighted fit, their standard deviations, and chi-squared."""
    values, covariance = np.polyfit(x, y, 1, w=1 / sigma, cov="unscaled")
    residuals = (y - np.polyval(values, x)) / sigma
    return values, np.sqrt(np.diag(covariance)), float(residuals @ residuals)


def limit_of(sizes: Floats, kappa: Floats, error: Floats, causes: list[str]) -> dict[str, Any]:
    """Kappa at an infinite size, if the largest sizes support a value. The sizes must increase.

    They do if kappa is level, or if its changes are seen to shrink as 1/L. A steady drift in log L
    is what a crossover looks like, and a fit in 1/L would stop it short. The values are the
    effective ones, and `causes` says why each is not kappa. Only the lattice is a cause that the
    fit removes, so the sizes up to the last with any other cause are left out.
    """
    if len(sizes) < _LEAST_SIZES:
        return _NOTHING | {"finding": "too few sizes"}
    count = max(int(np.sum(sizes >= sizes[-1] / _SPAN)), _LEAST_SIZES)
    grave = [k for k, cause in enumerate(causes) if cause and cause not in OF_THE_LATTICE]
    usable = len(sizes) - 1 - grave[-1] if grave else len(sizes)
    count = min(count, usable)
    if usable < _LEAST_SIZES:
        return _withheld(in_short(causes[grave[-1]]))
    sizes, kappa, sigma = sizes[-count:], kappa[-count:], error[-count:] / 2
    (slope, _), (slope_sigma, _), steady_misfit = _line(np.log(sizes), kappa, sigma)
    (_, limit), (_, limit_sigma), misfit = _line(1 / sizes, kappa, sigma)
    is_level = abs(slope) < _LEVEL_DRIFT * slope_sigma
    fits = stats.chi2.sf(misfit, count - 2) > _LEAST_FIT
    if not (is_level or (fits and steady_misfit - misfit > _BETTER_FIT)):
        verb = "still drifts" if abs(slope) > _SURE_DRIFT * slope_sigma else "may still drift"
        return _NOTHING | {"finding": f"{verb} {'upward' if slope > 0 else 'downward'}"}
    if not fits:
        return _NOTHING | {"finding": "changes irregularly"}
    extrapolated = abs(limit - kappa[-1])  # the law in 1/L is only assumed, so this counts too
    error_of_limit = math.hypot(2 * limit_sigma, extrapolated)
    return {"kappa": limit, "error": error_of_limit, "finding": "levels off"}


def _effects(rows: pd.DataFrame, test: str) -> tuple[Floats, Floats]:
    """The excess of a test's chi-squared over chance, for each curve, and its standard deviation.

    That does not depend on the number of curves, as a p-value does.
    """
    freedom, counts = CELLS.get(test, 2) - 1, rows.n_tested.to_numpy(float)
    excess = stats.chi2.isf(np.maximum(rows[test].to_numpy(float), 1e-300), freedom) - freedom
    return excess / counts, np.sqrt(2 * freedom + 4 * np.maximum(excess, 0)) / counts


def fate_of_rejection(sizes: Floats, rows: pd.DataFrame, level: float) -> str:
    """Whether a rejection fades with the size or persists. The rows have a p-value for each test.

    An effect of the lattice falls at least as fast as 1/L, by the measure of `_effects`. A
    rejection fades only if it is gone at the largest size.
    """
    p_values = rows[TESTS].fillna(1.0).to_numpy(float)
    rejects = p_values.min(axis=1) < level / len(TESTS)
    if not rejects.any():
        return "none"
    last = np.flatnonzero(rejects)[-1]
    effect, sigma = _effects(rows, TESTS[p_values[last].argmin()])
    if len(sizes) < 2:
        return "cannot be told"
    if not rejects[-1]:
        has_fallen = effect[last] - effect[-1] > 2 * math.hypot(sigma[last], sigma[-1])
        return "fades" if has_fallen else "cannot be told"
    left = sizes[:-1] / sizes[-1]  # of an effect of the lattice, at the largest size
    surplus = (effect[-1] - left * effect[:-1]) / np.hypot(sigma[-1], left * sigma[:-1])
    was_seen = np.any(effect[:-1] > sigma[:-1])
    return "persists" if was_seen and np.nanmax(surplus) > 2 else "cannot be told"


def _limit_by(method: str, rows: pd.DataFrame) -> dict[str, Any]:
    """The limit of one method's values, which are in order of size."""
    given = rows.dropna(subset="effective_kappa")
    cause = rows.cause.iloc[-1]
    if cause == "not_chordal":
        return _NOTHING | {"finding": f"does not apply, since {in_short(cause)}"}
    if cause and cause != "failed" and (method != "driving" or not len(given)):
        return _withheld(in_short(cause))
    if method != "driving" and len(given) < _LEAST_SIZES <= len(rows):
        return _withheld("it can be measured at too few of the sizes")
    sizes, kappa, error = given[["size", "effective_kappa", "random_error"]].to_numpy(float).T
    found = limit_of(sizes, kappa, error, given.cause.tolist())
    if len(given):  # the fit may not remove the bias that is left at the largest size
        found["error"] += given.effective_error.iloc[-1] - error[-1]
    return found


def _fate(points: pd.DataFrame, level: float) -> str:
    """What becomes of any rejection, from the rows of `sweep` in order of size."""
    if not len(points):
        return "cannot be told"
    fate = fate_of_rejection(points["size"].to_numpy(float), points, level)
    is_domain_in_doubt = points.cause.iloc[-1] == "domain_in_doubt"  # which makes tests reject
    return "cannot be told" if fate != "none" and is_domain_in_doubt else fate


def _of_one_series(
    points: pd.DataFrame, values: pd.DataFrame, level: float
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """A row of `limits`, and the limit by each method."""
    done = points.dropna(subset="effective_kappa")
    by_method = dict(list(values.groupby("method", sort=False)))
    found = {method: _limit_by(method, rows) for method, rows in by_method.items()}
    fate = _fate(done, level)
    stays = fate == "persists" or done[TESTS].tail(1).min(axis=None) < _BEYOND_DOUBT
    if stays and not math.isnan(found["driving"]["kappa"]):
        found["driving"] = _withheld("a rejection stays")
        del by_method["driving"]
    agreement = agreement_of(by_method, found)
    if agreement == DISAGREE:
        for method in [method for method in found if not math.isnan(found[method]["kappa"])]:
            found[method] = _withheld(in_short("methods_disagree"))
    row = found["driving"] | {"agreement": agreement, "rejection": fate, "n_sizes": len(done)}
    return row | {"caveats": " ".join(dict.fromkeys(" ".join(points.caveats).split()))}, found


def limits_of(
    sweep: pd.DataFrame, values: pd.DataFrame, others: list[str], size: str | None, level: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `limits` and `estimates`, from `sweep` and the values of each method.

    A series has the rows that differ only in the size. It gets one row, and one for each method.
    """
    limits, estimates = [], []
    for key, points in sweep.groupby(others, sort=False) if others else [((), sweep)]:
        series = dict(zip(others, key, strict=True))
        own = values[values.model.isin(points.model)]
        in_order = [
            rows.assign(size=rows[size] if size else 1).sort_values("size", kind="stable")
            for rows in (points, own)
        ]
        row, found = _of_one_series(in_order[0], in_order[1], level)
        limits.append(series | row)
        estimates += [series | {"method": method} | limit for method, limit in found.items()]
    return pd.DataFrame(limits), pd.DataFrame(estimates)
