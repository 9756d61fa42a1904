"""Tables for manuscripts, with booktabs rules."""

from collections.abc import Mapping

import pandas as pd

_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"±": r"$\pm$", "λ": r"$\lambda$", "κ": r"$\kappa$", "\n": " "}
)


def tabular(table: pd.DataFrame, headers: Mapping[str, str]) -> str:
    """Every cell and column name is text. Only `headers`, which replace column names, are LaTeX."""

    def text(value: object) -> str:
        return "" if pd.isna(value) else str(value).translate(_ESCAPES)

    def row(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    is_words = [table[name].astype(str).str.match("[A-Za-z]").any() for name in table]
    lines = [
        r"\begin{tabular}{" + "".join("l" if words else "r" for words in is_words) + "}",
        r"\toprule",
        row([headers.get(name, text(name)) for name in table]),
        r"\midrule",
        *(row([text(value) for value in values]) for values in table.itertuples(index=False)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
