"""Tables for manuscripts, with booktabs rules."""

import functools
import re
import unicodedata
from collections.abc import Mapping

import pandas as pd
from pylatexenc.latexencode import unicode_to_latex

_ESCAPES = (  # a bracket or a star at the start of a row would belong to the \\ before it
    {"[": "{[}", "*": "{*}", "\n": " ", "|": r"\textbar{}", "\\": r"\textbackslash{}"}
    | {"~": r"\textasciitilde{}", "±": r"$\pm$", "−": "$-$", "×": r"$\times$", "√": r"$\surd$"}
)
# The characters that pdflatex's default fonts have, with no further package.
_SETTABLE = re.compile("(?![«»ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[\0-žΑ-ω–—‘’“”…→∞≈≤≥]")
_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_WRAP_PAST = 32  # characters


@functools.cache
def _character(mark: str) -> str:
    """One character in LaTeX. If pdflatex cannot set it, its Unicode number stands in for it."""
    if mark not in _ESCAPES and not _SETTABLE.match(mark):
        return f"(U+{ord(mark):04X})"
    text = _ESCAPES.get(mark) or unicode_to_latex(mark, unknown_char_warning=False)
    return re.sub(r"^\\ensuremath\{(.*)\}$", r"$\1$", text)


def _superscript(marks: str) -> str:
    plain = unicodedata.normalize("NFKC", marks).replace("−", "-")
    return f"$^{plain}$" if len(plain) == 1 else f"$^{{{plain}}}$"


def as_latex(value: object, symbols: Mapping[str, str]) -> str:
    """Text as LaTeX. Only whole words that `symbols` lists are set as anything but text."""
    if pd.isna(value):
        return ""
    words = [
        rf"(?<!\w){re.escape(word)}(?!\w)"
        for word in sorted(symbols, key=len, reverse=True)
        if word
    ]
    pattern = f"({'|'.join(words) or '(?!)'})|([{_SUPERSCRIPTS}]+)|(.)"
    parts = []
    for word, raised, mark in re.findall(pattern, str(value), re.DOTALL):
        if word:
            parts.append(symbols[word])
        else:
            parts.append(_superscript(raised) if raised else _character(mark))
    return "".join(parts)


def _column_types(table: pd.DataFrame) -> list[str]:
    """Numbers go right and words left. Long text shares the width that the others leave."""
    cells = [[str(value) for value in [name, *table[name]]] for name in table]
    lengths = [max(map(len, column)) for column in cells]
    is_words = [any(cell[:1].isalpha() for cell in column[1:]) for column in cells]
    long = [n for n, words in zip(lengths, is_words, strict=True) if words and n > _WRAP_PAST]
    left = rf"\linewidth-{0.5 * (sum(lengths) - sum(long)):g}em-{2 * len(cells)}\tabcolsep"
    types = []
    for length, words in zip(lengths, is_words, strict=True):
        if words and length > _WRAP_PAST:
            types.append(rf"p{{\dimexpr({left})*{length}/{sum(long)}\relax}}")
        else:
            types.append("l" if words else "r")
    return types


def tabular(table: pd.DataFrame, headers: Mapping[str, str], symbols: Mapping[str, str]) -> str:
    """A table in which everything is text, apart from the LaTeX of `headers` and `symbols`."""
    types = _column_types(table)

    def row(cells: list[str]) -> str:
        pairs = zip(cells, types, strict=True)
        cells = [rf"\raggedright {cell}" if kind[0] == "p" else cell for cell, kind in pairs]
        return " & ".join(cells) + (r" \tabularnewline" if types[-1][0] == "p" else r" \\")

    lines = [
        r"\begin{tabular}{" + "".join(types) + "}",
        r"\toprule",
        row([headers.get(name, as_latex(name, symbols)) for name in table]),
        r"\midrule",
        *(
            row([as_latex(value, symbols) for value in values])
            for values in table.itertuples(index=False)
        ),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
