"""The columns in which a table gives kappa, or the cause for which it is withheld."""

import math
from typing import Any

import pandas as pd

from loewner import KappaFit
from loewner_check._shared import WITHHOLDING, Judgement, in_short

from .._figures.numbers import typeset

_NOTHING = KappaFit(math.nan, math.nan)


def columns_of(effective: KappaFit, judgement: Judgement) -> dict[str, Any]:
    """`allowance` is what the error of kappa has beyond that of the fit, even if it is withheld."""
    kappa, rough = judgement.kappa(effective) or _NOTHING, judgement.rough or _NOTHING
    return {
        "kappa": kappa.kappa,
        "error": kappa.error,
        "effective_kappa": effective.kappa,
        "effective_error": effective.error,
        "allowance": judgement.allowances.quoted_error(effective) - effective.error,
        "rough_kappa": rough.kappa,
        "rough_error": rough.error,
        "cause": judgement.obstacle.cause if judgement.obstacle else "",
        "caveats": " ".join(dict.fromkeys(doubt.cause for doubt in judgement.doubts)),
    }


def withheld(table: pd.DataFrame, rows: pd.Series, cause: str) -> pd.DataFrame:
    """A table in which some rows have no kappa, for a cause that their own curves did not show."""
    return table.assign(
        kappa=table.kappa.mask(rows),
        error=table.error.mask(rows),
        cause=table.cause.mask(rows, cause),
        caveats=table.caveats.mask(rows, (table.caveats + f" {cause}").str.strip()),
    )


def upgraded(table: pd.DataFrame) -> pd.DataFrame:
    """A table of an earlier release, in which each kappa that has a grave caveat is withheld."""
    if "effective_kappa" in table:
        return table
    caveats = table.caveats if "caveats" in table else pd.Series("", table.index)
    causes = caveats.map(lambda text: next((c for c in WITHHOLDING if c in text.split()), ""))
    return table.assign(
        kappa=table.kappa.where(causes == ""),
        error=table.error.where(causes == ""),
        effective_kappa=table.kappa,
        effective_error=table.get("random_error", table.error),
        cause=causes,
        caveats=caveats,
    )


def in_words(kappa: float, error: float, cause: str) -> str:
    """Kappa with its error, or else the cause, which stands where the number would."""
    return f"withheld: {in_short(cause)}" if cause else typeset(kappa, error)
