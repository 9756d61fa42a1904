"""Whether the four methods give one kappa. Each has its rows of values, in order of size."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from loewner import KappaFit

AGREE, DISAGREE, UNKNOWN = "agree", "disagree", "cannot be told"
_LEAST_METHODS = _LEAST_SIZES = 3
_MOST_ERROR = 0.25  # of kappa, for a value to count towards agreement


def _best(rows: pd.DataFrame, limit: Mapping[str, Any]) -> KappaFit | None:
    """The limit or, failing that, the last value with its last change added to its error."""
    if not math.isnan(limit["kappa"]):
        return KappaFit(limit["kappa"], limit["error"])
    given = rows.dropna(subset="effective_kappa")
    if len(given) < 2 or rows.cause.iloc[-1]:
        return None
    before, last = given.effective_kappa.iloc[-2:]
    return KappaFit(last, given.effective_error.iloc[-1] + abs(last - before))


def agreement_of(
    by_method: Mapping[str, pd.DataFrame], limits: Mapping[str, Mapping[str, Any]]
) -> str:
    """Two values disagree if their bars do not meet.

    The values come from the same curves, with correlations that are not known. Whatever those are,
    the error of a difference is at most the sum of the two errors.
    """
    if any(rows.is_contradicted.iloc[-1] for rows in by_method.values()):
        return DISAGREE
    found = {name: fit for name, rows in by_method.items() if (fit := _best(rows, limits[name]))}
    for one, other in itertools.combinations(found.values(), 2):
        if abs(one.kappa - other.kappa) > one.error + other.error:
            return DISAGREE
    sharp = [name for name, fit in found.items() if fit.error < _MOST_ERROR * fit.kappa]
    if "driving" not in sharp or len(sharp) < _LEAST_METHODS:
        return UNKNOWN
    return AGREE if by_method["driving"].effective_kappa.count() >= _LEAST_SIZES else UNKNOWN
