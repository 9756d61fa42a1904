"""From a text file to a table of numbers: encoding, delimiter, headings and rows."""

import codecs
import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import NumberReader, is_missing, tidy
from .tables import Options, Table, named_pairs

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_DELIMITERS = ("\t", ";", ",", "|", " ")  # " " is any run of white space
_COMMENT = re.compile(r"(?<!\S)(?:#(?![A-Z/0]+[!?]|N/A)|%|!|//)")  # but not a spreadsheet's #REF!
_HEADING_GAP = 1000  # a repeated heading parts curves as surely as any number of blank lines
_BLOCK = 5000

Line = tuple[int, str]


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(65536)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if b"\0" not in start:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
        except UnicodeDecodeError:
            return "cp1252"  # any code page will do: numbers are ASCII in all of them
        return "utf-8"
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = start.decode(name, errors="replace")
        if "\0" not in text and sum(map(str.isascii, text)) > 0.6 * len(text):
            return name
    raise ValueError("it is neither text nor a .npy, .npz or .mat file; for text, pass encoding=")


def _lines(path: Path, encoding: str) -> Iterator[Line]:
    with path.open(encoding=encoding, errors="backslashreplace") as file:
        yield from enumerate(file, 1)


def _split(line: str, delimiter: str) -> list[str]:
    """A line's words, short of any comment. A line of nothing but delimiters has none."""
    line = tidy(_COMMENT.split(line)[0].rstrip("\n"))
    if delimiter == " ":
        line = re.sub(r"(?<=\.\d)(\d*)-(?=\d*\.\d+(?![\dijIJeE]))", r"\1 -", line)  # 0.50-1.50
        line = line.replace("\t", " ").strip()
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        fields = [line[:40]]
    words = [word.strip().strip("'") for word in fields]
    return words if any(words) else []


def _is_data(values: list[Any], words: list[str]) -> bool:
    """Whether a row holds enough numbers to make a point."""
    numbers = [v for v, word in zip(values, words, strict=True) if v is not None and word]
    return len(numbers) >= 2 or any(isinstance(value, complex) for value in numbers)


def _delimiter(head: list[Line]) -> str:
    """The delimiter under which the first lines are most nearly all numbers."""

    def score(delimiter: str) -> float:
        total, reader = 0.0, NumberReader(None)
        for _, line in head:
            words = [word for word in _split(line, delimiter) if word]
            values = [reader.read(word) for word in words]
            if _is_data(values, words):
                total += 1 - values.count(None) / len(values)
        return total

    return max(_DELIMITERS, key=score)


def _is_pandas_header(words: list[str]) -> bool:
    """Whether the words are the ",0,1" that pandas writes over an index and unnamed columns."""
    return words == ["", *map(str, range(len(words) - 1))]


def _is_half_a_point(words: list[str], first_row: list[Any]) -> bool:
    """Whether a line above a table of x and y is a point with one coordinate spoilt or lost."""
    if not len(words) == len(first_row) == 2:
        return False
    others = [word for word in words if NumberReader(None).read(word) is None]
    if not words[0] and not others:  # unless it is the ",0" of pandas, over a complex column
        return not isinstance(first_row[1], complex)
    return all(words) and len(others) == 1 and not re.fullmatch(r"\D{2,}", others[0])


def _pattern(line: str) -> str:
    return re.sub(r"[\d\s\ufeff]+", "", line)


class _Parser:
    """Takes a file's lines in order and collects its rows."""

    def __init__(self, delimiter: str, options: Options) -> None:
        self.delimiter, self.header = delimiter, options.header
        self.numbers = NumberReader(options.decimal)
        self.plain = delimiter != ";" and options.decimal != ","
        self.preamble: list[Line] = []
        self.names: list[str] | None = None
        self.width = 0  # of the table, once it has begun
        self.gap = 0  # blank lines since the last row
        self.blocks: list[tuple[NDArray[Any], NDArray[Any], NDArray[Any]]] = []
        self.rows: list[tuple[list[Any], int, int]] = []  # values, line, gap
        self.n_rows = 0
        self.counts: list[tuple[int, Any, int]] = []  # line, stated count, rows before it
        self.labels: dict[str, int] = {}
        self.text: dict[int, Line] = {}

    def flush(self) -> None:
        if self.rows:
            values, lines, gaps = zip(*self.rows, strict=True)
            self.blocks.append((np.array(values), np.array(lines), np.array(gaps)))
            self.rows = []

    def take_block(self, block: list[Line]) -> None:
        """Plain numbers go through NumPy's fast reader; anything else goes line by line."""
        numbers, lines = zip(*block, strict=True)
        if self.width and self.plain and len(block) > 20 and lines[0].strip():
            delimiter = None if self.delimiter == " " else self.delimiter
            try:
                values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
            except ValueError:
                values = np.empty((0, 0))
            if values.shape == (len(block), self.width):
                if dotted := next((entry for entry in block if "." in entry[1]), None):
                    self.numbers.saw(".", dotted[0], dotted[1].strip())
                self.flush()
                gaps = np.zeros(len(block), dtype=int)
                gaps[0], self.gap = self.gap, 0
                self.blocks.append((values, np.array(numbers), gaps))
                self.n_rows += len(block)
                return
        for number, line in block:
            self.take_line(number, line)
        self.flush()

    def take_line(self, number: int, line: str) -> None:
        words = _split(line, self.delimiter)
        if not words and not _COMMENT.search(line):
            self.gap += 1
            return
        values = [self.numbers.read(word, number) for word in words]
        filled = [value for value, word in zip(values, words, strict=True) if word]
        is_data = _is_data(values, words)
        if not self.width:
            is_data = is_data and self._starts_table(words, values)
            if is_data:
                self._begin(words, values)
            else:
                self.preamble.append((number, line))
                if self.header:
                    return
        elif not is_data and self._repeats_heading(line):
            self.gap = _HEADING_GAP
        elif words and not is_data:
            is_data = len(words) == self.width or len(words) == 1 and is_missing(words[0])
            if not is_data:
                raise ValueError(f"line {number} is not a row of numbers: {line.strip()[:60]!r}")
        if is_data:
            self._add_row(number, words, values)
        elif len(filled) == 1 and filled[0] is not None and not _is_pandas_header(words):
            self.counts.append((number, filled[0], self.n_rows))

    def _repeats_heading(self, line: str) -> bool:
        """Whether a line is one from above the table again, but for its digits."""
        return any(_pattern(line) == _pattern(earlier) for _, earlier in self.preamble)

    def _starts_table(self, words: list[str], values: list[Any]) -> bool:
        if self.header and not any(_split(line, self.delimiter) for _, line in self.preamble):
            return False
        is_sentence = self.delimiter == " " and values.count(None) > 1
        return not (_is_pandas_header(words) or is_sentence)

    def _begin(self, words: list[str], values: list[Any]) -> None:
        """At the first row, make sense of what came above it."""
        self.width, self.gap = len(words), 0
        if self.width == 1 and self.counts and (self.counts[-1][1] % 1 or self.counts[-1][1] <= 0):
            number, start, _ = self.counts.pop()  # a complex column that opens with a real number
            if start or values[0].imag:  # a 0 above a start on the axis is a pandas header
                self.preamble.pop()
                self._add_row(number, ["start"], [start])
        for number, line in self.preamble:
            if not self.header and _is_half_a_point(_split(line, self.delimiter), values):
                raise ValueError(
                    f"line {number} is neither a heading nor a point: {line.strip()[:60]!r}; "
                    "mend it, or pass header=True"
                )
            found = None if self.header is False else self._names_in(line, words)
            if found and (named_pairs(found) or not named_pairs(self.names or [])):  # not units
                self.names = found

    def _names_in(self, line: str, first_row: list[str]) -> list[str] | None:
        """The column names, if a line holds one for each column."""
        if not _split(line, self.delimiter):
            line = _COMMENT.sub("", line, count=1)  # NumPy writes "# x y"
        line = re.sub(r" +([(\[])", r"\1", line)  # a unit stays with its name
        for delimiter in (self.delimiter, ",", " "):
            names = _split(line, delimiter)
            if delimiter == " " and len(names) == self.width - 1 > 1:
                names = ["", *names]  # R and pandas leave the index unnamed
            while len(names) < self.width and first_row[len(names)] == "":
                names.append("")
            if len(names) == self.width:
                return names
        return None

    def _add_row(self, number: int, words: list[str], values: list[Any]) -> None:
        while len(words) > self.width and words[-1] == "":
            words, values = words[:-1], values[:-1]
        if len(words) > self.width or len(words) < self.width > 3 and self.delimiter == " ":
            raise ValueError(
                f"line {number} has {len(words)} fields where the first row has {self.width}; "
                "mend it, or pass delimiter= and decimal= if the file is being split wrongly"
            )
        for column, word in enumerate(words):
            if values[column] is None:  # a label, or a fault if the column turns out to matter
                self.text.setdefault(column, (number, word))
                values[column] = -(2.0**52) - self.labels.setdefault(word, len(self.labels))
        self.rows.append((values + [np.nan] * (self.width - len(values)), number, self.gap))
        self.n_rows, self.gap = self.n_rows + 1, 0

    def table(self) -> Table:
        if not self.blocks:
            raise ValueError(
                "no line holds a point (two numbers, or one complex number); "
                "if the file is being split wrongly, pass delimiter= and decimal="
            )
        self.numbers.confirm(self.delimiter)
        ends = [before for _, _, before in self.counts[1:]] + [self.n_rows]
        for (line, stated, before), end in zip(self.counts, ends, strict=False):
            if end > before and stated not in (end - before, end - before - 1):  # points or steps
                raise ValueError(
                    f"line {line} holds the lone number {stated:g}, which is neither a point nor "
                    f"a count of the {end - before} rows that follow"
                )
        values, lines, gaps = (np.concatenate(part) for part in zip(*self.blocks, strict=True))
        spacing = gaps[1:].min() if len(gaps) > 1 else 0  # a file may be double-spaced throughout
        return Table(values, self.names, lines, gaps > spacing, self.text)


def _has_numbered_header(head: list[Line], delimiter: str) -> bool:
    """Whether the first line is the "0,1" that pandas writes over unnamed columns."""
    rows = [words for _, line in head if (words := _split(line, delimiter))]
    if (
        len(rows) < 2
        or rows[0] != [str(k) for k in range(len(rows[0]))]
        or len(rows[1]) > len(rows[0])
    ):
        return False
    if len(rows[0]) == 1 or all("." in word or "j" in word for word in rows[1][-2:]):
        return len(rows[0]) > 1 or "j" in rows[1][0]
    if rows[1][-1] == "0":
        raise ValueError(
            f"line 1, {head[0][1].strip()!r}, could be a point or column numbers: "
            "pass header=False or header=True"
        )
    return False


def read_table(path: Path, options: Options) -> Table:
    encoding = options.encoding or _encoding(path)
    head = list(itertools.islice(_lines(path, encoding), 300))
    delimiter = options.delimiter or _delimiter(head)
    if options.header is None and _has_numbered_header(head, delimiter):
        options = options._replace(header=True)
    parser = _Parser(delimiter, options)
    for _, run in itertools.groupby(_lines(path, encoding), lambda entry: entry[1].isspace()):
        while block := list(itertools.islice(run, _BLOCK if parser.width else 1)):
            parser.take_block(block)
    return parser.table()
