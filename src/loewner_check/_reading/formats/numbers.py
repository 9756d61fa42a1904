"""Numbers as NumPy, pandas, MATLAB, Fortran and spreadsheets write them."""

import contextlib
import math
import re
from typing import Any

import numpy as np

FIRST_LABEL = -(2.0**52)  # in a table, words are numbered downwards from here
_MISSING = {"", "nan", "+nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_UNSIGNED = r"(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?|(?i:nan|inf(?:inity)?))"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}")
_COMPLEX = re.compile(rf"\(?(?:([+-]?{_UNSIGNED})(?=[+-]))?\+?([+-]?)({_UNSIGNED})?\*?[ijIJ]\)?")
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")  # Fortran drops the E to fit 3 digits
_PAIR = re.compile(rf"\([ \t]*([+-]?{_UNSIGNED})[ \t]*,[ \t]*([+-]?{_UNSIGNED})[ \t]*\)")
_SPACED = re.compile(rf"(?<=[\d.nN]) *([+-]) *(-?{_UNSIGNED}(?:,\d+)?) *\*? *([ijIJ])\b")
_GROUPED = {  # by decimal mark: a number with its thousands marked off
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d+)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d+)?"),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009", "--   ", "\ufeff\u200b\x1a")


def tidy(text: str) -> str:
    """Text in plain characters, with each complex number closed up into one word."""
    text = _PAIR.sub(r"\1+\2j", text.translate(_TYPOGRAPHY))
    text = re.sub(r"im\b(?<=[\d.]im)", "i", text)  # as Julia writes it
    may_be_complex = any(unit in text and re.search(rf"{unit}\b", text) for unit in "ijIJ")
    return _SPACED.sub(r"\1\2\3", text) if may_be_complex else text


def is_missing(word: str) -> bool:
    return word.lower() in _MISSING


def _real(word: str) -> float:
    return float(word.lower().replace("d", "e"))


def _with_point(word: str) -> float | complex | None:
    if _REAL.fullmatch(word):
        return _real(word)
    if match := _BARE_EXPONENT.fullmatch(word):
        return float(f"{match[1]}e{match[2]}")
    if (match := _COMPLEX.fullmatch(word)) and (match[1] or match[3]):
        return complex(_real(match[1] or "0"), _real(match[2] + (match[3] or "1")))
    return None


class NumberReader:
    """Reads the words of one file, and keeps the evidence on which mark is its decimal one."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal = decimal
        self._certain: dict[str, tuple[int, str]] = {}  # mark -> the line and word that used it
        self._doubtful: dict[str, tuple[int, str]] = {}
        self._labels: dict[str, int] = {}
        self.text: dict[int, tuple[int, str]] = {}  # each column's first non-number, and its line

    def plain_rows(self, block: list[str], delimiter: str, width: int) -> Any:
        """The values of some lines, if NumPy can read them all as they are, and otherwise None."""
        is_mark_open = "." not in self._certain and any("." in line for line in block)
        if width == 1 or is_mark_open or any(map(str.isspace, block)):
            return None
        try:
            values = np.loadtxt(
                block, delimiter=delimiter.strip(" ") or None, comments=None, ndmin=2
            )
        except ValueError:
            return None
        return values if values.shape == (len(block), width) else None

    def rows(self, cells: Any, lines: Any, column: int = 0) -> Any:
        """The values of a 2-D array of words. Text gets a code: it is a label, or else a fault."""
        import pandas as pd

        text = "\n".join(words := np.where(cells == "", "nan", cells).ravel().tolist())
        mark = self._decimal or ("," if "," in text else ".")
        if not any(odd in text for odd in "_" + ".,".replace(mark, "")):
            with contextlib.suppress(ValueError):
                plain = words if mark == "." else text.replace(",", ".").split("\n")
                values = np.array(plain, dtype=np.float64).reshape(cells.shape)
                for k, word in enumerate(words if mark in text else []):
                    if mark in self._certain:
                        break
                    self.read(word.strip(), lines[k // cells.shape[1]])
                return values
        if cells.shape[1] > 1:
            return np.hstack([self.rows(cells[:, [k]], lines, k) for k in range(cells.shape[1])])
        codes, distinct = pd.factorize(cells[:, 0])
        found = []
        for word, line in zip(distinct, lines[np.unique(codes, return_index=True)[1]], strict=True):
            found.append(self.read(word := word.strip().strip("'"), line))
            if found[-1] is None:
                self.text.setdefault(column, (line, word))
                found[-1] = FIRST_LABEL - self._labels.setdefault(word, len(self._labels))
        return np.array(found)[codes, np.newaxis]

    def read(self, word: str, line: int = 0) -> float | complex | None:
        """A word's value: NaN if it stands for a missing one, None if it is no number."""
        if is_missing(word):
            return math.nan
        mark = self._decimal or ("," if word.rfind(",") > word.rfind(".") else ".")
        plain = word
        if _GROUPED[mark].fullmatch(word):
            plain = re.sub(rf"[^-\d{mark}]", "", word)
        if mark == ",":
            if "." in plain or plain.endswith(","):
                return None
            plain = plain.replace(",", ".")
        value = _with_point(plain)
        if value is not None and mark in word:
            evidence = self._doubtful if _EITHER_WAY.fullmatch(word) else self._certain
            evidence.setdefault(mark, (line, word))
        return value

    def confirm(self, delimiter: str | None) -> None:
        """Refuse a file in which 1,234 or 1.234 could be a thousand or so."""
        if self._decimal:
            return
        marks = self._doubtful | self._certain
        unsure = [
            m for m in self._doubtful if m not in self._certain and (m == "," or delimiter == ";")
        ]
        if len(marks) == 2 or unsure:
            places = " and ".join(f"line {line} has {word!r}" for line, word in marks.values())
            raise ValueError(
                f"{places}, so the decimal mark is unclear: pass decimal='.' or decimal=','"
            )
