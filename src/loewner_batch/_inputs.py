"""What a computation reads while it runs: a notebook's settings, and other tables.

A fingerprint cannot see these inputs, so each is noted as it is read, and stored with the result.
"""

import contextlib
from collections.abc import Iterator, Sequence
from types import CodeType
from typing import Any

from ._fingerprint import InputReader
from ._source import names_in

Inputs = dict[str, str]  # a digest for each name

_READERS = {"read", "setting"}  # the methods of a InputReader that note an input
_recordings: dict[int, Inputs] = {}


def note_inputs(inputs: Inputs) -> None:
    """Add inputs to every recording in progress, on whichever thread it was begun."""
    for recorded in list(_recordings.values()):
        recorded.update(inputs)


@contextlib.contextmanager
def recording_inputs() -> Iterator[Inputs]:
    recorded: Inputs = {}
    _recordings[id(recorded)] = recorded
    try:
        yield recorded
    finally:
        del _recordings[id(recorded)]


def reader_among(reached: Sequence[Any]) -> InputReader | None:
    """The reader from which a computation that reaches these values may read inputs, if any."""
    codes = [getattr(value, "__code__", None) for value in reached]
    if not any(names_in(code) & _READERS for code in codes if isinstance(code, CodeType)):
        return None
    return next((value for value in reached if isinstance(value, InputReader)), None)


def memos_among(reached: Sequence[Any]) -> list[Any]:
    """The functions under `functools.cache`."""
    return [value for value in reached if hasattr(type(value), "cache_clear")]


def forget_earlier_reads(reached: Sequence[Any]) -> None:
    """Empty each `functools.cache` that could answer for an input without its being read again."""
    if reader_among(reached):
        for memo in memos_among(reached):
            memo.cache_clear()
