"""From a text file to a table of numbers. The rows are split a block at a time."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from loewner_batch import progress_bar

from ..curves.tables import Options, Table
from . import layout
from .encoding import SNIFFED, find_encoding
from .layout import COMMENT, numbers_in, words_in
from .numbers import NumberReader, is_missing
from .symbols import respelling

_HEADING_GAP = 1000  # a repeated heading parts curves as surely as any number of blank lines


def _cells(block: list[str], delimiter: str, width: int) -> Any:
    """The words of each line, in two more columns than the table should have."""
    lines = (layout.cleaned("".join(block), delimiter) + "\n").split("\n")
    words: list[str] = []
    size, padding = width + 2, [""] * (width + 2)
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            row += padding
            words += row[:size]
    except csv.Error:  # a cell has no end
        words = []
    if len(words) <= len(block) * size:
        raise ValueError('a quotation mark (") is left open at the end of a line')
    return np.fromiter(words, object, len(words)).reshape(-1, size)[: len(block)]


def _pattern(line: str) -> str:
    return re.sub(r"[\d\s\ufeff]+", "", line)


class _Sorter:
    """Tells rows from the lines between them: blanks, comments, headings and counts of rows."""

    def __init__(
        self, above: list[str], row: list[str], delimiter: str, header: bool | None
    ) -> None:
        self.delimiter, self.width, self.probes = delimiter, len(row), numbers_in(row)[-2:]
        self.headings = {_pattern(line) for line in above if line.strip()}
        self.first, self.gaps, self.counts = len(above) + 1, {0: 0}, dict[int, Any]()  # by line
        self.empty_rows: list[int] = []  # the lines that have a place for each cell, and no value
        for number, line in enumerate([] if header else above, 1):
            if (words := words_in(line, delimiter)) not in (["", "0"], ["0"] * (len(row) == 1)):
                self._note_count(number, words)  # those two are the headers of pandas

    def _note_count(self, number: int, words: list[str]) -> None:
        if sum(map(bool, words)) == 1 and numbers_in(words):
            self.counts[number] = NumberReader(None).read(max(words))
        elif (rows := layout.stated_rows(words, self.width)) is not None:
            self.counts[number] = rows

    def _is_row(self, number: int, line: str) -> bool:
        words = [] if line.isspace() else words_in(line, self.delimiter)
        if len(numbers_in(words)) > 1 or number == self.first:
            return True
        if (words or COMMENT.search(line)) and _pattern(line) in self.headings:
            self.gaps[number] = _HEADING_GAP
            self._note_count(number, words)
            return False
        if words and len(words) != self.width and not (len(words) == 1 and is_missing(words[0])):
            raise ValueError(f"line {number} is not a row of numbers: {line.strip()[:60]!r}")
        if not (words or COMMENT.search(line)):
            self.gaps[number] = 1
            if line.count(self.delimiter) >= self.width - 1:
                self.empty_rows.append(number)
        return bool(words)

    def rows(self, block: list[str], first: int) -> tuple[Any, Any]:
        """The words of a block's rows, and their line numbers. Only odd lines are looked at."""
        cells, width = _cells(block, self.delimiter, self.width), self.width
        leads = cells[:, self.probes].astype("U1").view(np.uint32)
        is_row = ((leads >= ord("+")) & (leads <= ord("9"))).all(axis=1) & (width > 1)
        is_row[~is_row] = [self._is_row(first + int(k), block[k]) for k in np.flatnonzero(~is_row)]
        is_short = (cells[:, width - 1] == "") & (width > 3) & (self.delimiter == " ")
        for k in np.flatnonzero(is_row & (is_short | (cells[:, width:] != "").any(axis=1))):
            if len(words := words_in(block[k], self.delimiter)) < width or any(words[width:]):
                raise ValueError(
                    f"line {first + k} has {len(words)} fields where the first row has {width}; "
                    "mend it, or pass delimiter= and decimal= if the file is being split wrongly"
                )
        return cells[is_row, :width], first + np.flatnonzero(is_row)

    def after_gap(self, lines: Any) -> Any:
        """Which rows, given their lines, follow a gap. Any counts of rows are checked."""
        lengths = np.diff(np.searchsorted(lines, [*self.counts, np.inf]))
        for (line, stated), rows in zip(self.counts.items(), lengths, strict=True):
            if rows and stated not in (rows, rows - 1):  # points or steps
                raise ValueError(
                    f"line {line} holds the lone number {stated:g}, which is neither a point nor "
                    f"a count of the {rows} rows that follow"
                )
        places = np.searchsorted(lines, [*self.gaps])
        gaps = np.bincount(places, [*self.gaps.values()], len(lines) + 1)[:-1]
        return gaps > (gaps[1:].min() if len(gaps) > 1 else 0)  # a file may be double-spaced


def _blocks(lines: Iterator[str], size: int, delimiter: str) -> Iterator[list[str]]:
    """The lines, so many at a time, without any footer."""
    block = list(itertools.islice(lines, size))
    while following := list(itertools.islice(lines, size)):
        if len(following) < size:
            block += following
        else:
            yield block
            block = following
    while layout.is_footer(block[-1], block[0], delimiter):
        block.pop()
    yield block


def read_table(file: IO[bytes], options: Options) -> Table:
    """Read a table, and close the file."""
    start, size = file.read(SNIFFED), file.seek(0, 2)
    encoding = options.encoding or find_encoding(start, size)
    file.seek(0)
    bar = progress_bar("reading", size, "B", show=options.progress, delay=2)
    with io.TextIOWrapper(file, encoding, "backslashreplace") as stream, bar:
        head = list(itertools.islice(stream, 300))
        rest: Iterator[str] = itertools.chain(head, stream)
        if respell := respelling(head):
            head, rest = list(map(respell, head)), map(respell, rest)
        delimiter = options.delimiter or layout.find_delimiter(head)
        above, top = layout.find_top(head, rest, delimiter, options.header)
        row, reader = words_in(top[-1], delimiter), NumberReader(options.decimal)
        sorter, first, parts = _Sorter(above, row, delimiter, options.header), len(above) + 1, []
        for block in _blocks(itertools.chain(top, rest), 200_000 // len(row) + 2, delimiter):
            if (plain := reader.plain_rows(block, delimiter, len(row))) is not None:
                parts.append((plain, first + np.arange(len(block))))
            else:
                cells, lines = sorter.rows(block, first)
                parts.append((reader.rows(cells, lines), lines))
            first += len(block)
            bar.update(file.tell() - bar.n)
            if (first - len(above)) * len(row) > options.most_numbers:
                sorter.counts.clear()  # the last of them would not be met
                break
        else:
            reader.confirm(delimiter)
    values, lines = map(np.concatenate, zip(*parts, strict=True))
    names = None if options.header is False else layout.column_names(above, row, delimiter)
    gaps, may_have_axes = sorter.after_gap(lines), options.header is not False
    return Table(values, names, lines, gaps, reader.text, sorter.empty_rows, may_have_axes)
