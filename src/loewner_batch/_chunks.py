"""Long computations as numbered chunks, run in parallel and saved as they finish.

A task is a generator, `task(index, **parameters)`, that yields rows: dicts of numbers, strings
or arrays. It draws its random numbers from its index and parameters alone, so the results
cannot depend on which worker ran which chunk, nor on what was already in the cache.
"""

import contextlib
import functools
import itertools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ._chunk_files import Chunk, Columns, Shelf
from ._cluster import Result, on_cluster
from ._earlier_formats import fingerprint_in_format_2
from ._inputs import forget_earlier_reads, note_inputs, reader_among, recording_inputs
from ._numerics import Versions
from ._progress import brief_interrupt, progress_bar
from ._threads import count_cores, cpu_time

Task = Callable[..., Iterator[Mapping[str, Any]]]


class Use(NamedTuple):
    label: str
    cpu_seconds: float  # what the chunks cost, whenever they were run
    numerics: Versions | None  # None unless the present versions made them all


ledger: list[Use] = []  # every set of chunks that this process has used


def _joined(name: str, rows: Sequence[Mapping[str, Any]], join: Callable[..., Any]) -> Columns:
    """Join rows, or whole chunks, into one array for each column.

    A column that NumPy would quietly convert to another type is refused.
    """
    for row in rows:
        if odd := set(row) ^ set(rows[0]):
            raise ValueError(f"column {odd.pop()!r} is in some rows of {name} and not in others")
    columns = {}
    for column in rows[0]:
        try:
            values = [np.asarray(row[column]) for row in rows]
            kinds = {value.dtype.kind for value in values}
            if "O" in kinds or (len(kinds) > 1 and kinds - set("biufc")):
                raise ValueError
            columns[column] = join(values)
        except ValueError:
            raise ValueError(
                f"column {column!r} of {name} cannot be stored: it must hold only numbers, only "
                "text, or arrays of one shape (for a missing number use NaN)"
            ) from None
    return columns


def _compute(
    name: str, task: Task, parameters: Mapping[str, Any], numerics: Versions, index: int,
    most_rows: int | None, stop: threading.Event | None = None,
) -> Chunk:  # fmt: skip
    began, rows, source = cpu_time(), [], None
    try:
        with recording_inputs() as read:
            source = task(index, **parameters)
            for row in itertools.islice(source, most_rows):
                if stop is not None and stop.is_set():
                    raise InterruptedError
                rows.append(row)
    except SystemExit as error:
        raise RuntimeError(f"{name} called sys.exit({error.code!r}), in chunk {index}") from error
    finally:
        if isinstance(source, Generator):  # it may hold a lock
            source.close()
    if not rows:
        raise ValueError(f"chunk {index} of {name} yielded no rows")
    return Chunk(index, _joined(name, rows, np.array), cpu_time() - began, numerics, read)


def _on_threads(
    compute: Callable[..., Result], jobs: Mapping[int, Any], workers: int,
    may_share: Callable[[], bool],
) -> Generator[Result, None, None]:  # fmt: skip
    """Results as they finish. After an error or Ctrl-C each thread stops at its next row."""
    stop, pool = threading.Event(), ThreadPoolExecutor(workers)
    waiting, running = deque(jobs.items()), set[Future[Result]]()
    try:
        while waiting and not may_share():
            if not running:
                running.add(pool.submit(compute, *waiting.popleft(), stop))
            finished, running = wait(running, timeout=0.01)
            yield from (future.result() for future in finished)
        running |= {pool.submit(compute, *job, stop) for job in waiting}
        yield from (future.result() for future in as_completed(running))
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)


def run_jobs(
    compute: Callable[..., Result], jobs: Mapping[int, Any], workers: int | None, scheduler: Any,
    may_share: Callable[[], bool] = lambda: True,
) -> Generator[Result, None, None]:  # fmt: skip
    """Yield `compute(key, value)` as each job finishes, here or on a cluster.

    Here the jobs run one at a time and in order until `may_share` allows more, and `compute` is
    also given an Event that tells it to stop.
    """
    if scheduler is None:
        return _on_threads(compute, jobs, workers or count_cores(), may_share)
    return on_cluster(compute, jobs, scheduler)


def _with_present_inputs(
    chunks: list[Chunk], reached: Sequence[Any], recompute: bool
) -> list[Chunk]:
    """The saved chunks whose inputs have not changed since they were read."""
    reader = reader_among(reached)
    if reader is None:
        return chunks
    present = functools.cache(reader._input)
    kept = []
    for chunk in chunks:
        if chunk.inputs is None:
            is_fit = not recompute
        else:
            is_fit = all(present(name) == digest for name, digest in chunk.inputs.items())
        if is_fit:
            kept.append(chunk)
    if unknown := sum(chunk.inputs is None for chunk in kept):
        print(
            f"Reused {unknown:,} chunks that do not record which settings and tables they read. "
            "If any of those has changed, set recompute to make the chunks again.",
            file=sys.stderr,
        )
    return kept


def run_chunks(
    name: str,
    task: Task,
    n_chunks: int,
    parameters: Mapping[str, Any],
    *,
    rows: Sequence[int] | None = None,
    revision: str = "",
    earlier_revisions: Callable[[], Sequence[str]] = tuple,
    reached: Sequence[Any] = (),
    numerics: Versions | None = None,
    cache: str | os.PathLike[str] | None = None,
    recompute: bool = False,
    afresh: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool | Callable[[int], object] = True,
    may_share: Callable[[], bool] = lambda: True,
    later_columns: Mapping[str, Any] | None = None,
) -> Columns:
    """The rows of chunks 0 to n_chunks - 1, in order, as one array for each column.

    The name, the parameters and the `revision` of the task's code together name the cache folder.
    `earlier_revisions` gives those under which earlier formats filed the same task, and `reached`
    holds what the task and its parameters reach, from their `Fingerprint`. Chunks that other
    versions of the `numerics` made are reused with a notice, unless `recompute` is set. Chunks of
    the present versions are always reused, so that a recomputation can be resumed. With `afresh`
    no chunk is reused, apart from those of an interrupted run that was itself made afresh.

    `rows` is how many are wanted of each chunk. One that was saved with fewer is made again.
    `later_columns` has a value for each column that the chunks of earlier releases lack. If
    `progress` is a function, it is told of the rows that are done, and no bar is shown.
    """
    numerics = numerics or {}
    root = Path(cache or "").expanduser()
    shelf, chunks = Shelf(root, name, parameters, revision, numerics), {}
    if cache is not None:
        for earlier in earlier_revisions() if shelf.has_namesakes() else ():
            old = Shelf(root, name, parameters, earlier, numerics, fingerprint_in_format_2)
            shelf.take_over(old)
        if afresh:
            shelf.begin_again()
        saved = list(filter(None, map(shelf.load, range(n_chunks))))
        saved = _with_present_inputs(saved, reached, recompute)
        chunks = {c.number: c for c in saved if c.numerics == numerics or not recompute}
    if rows:
        chunks = {k: chunk for k, chunk in chunks.items() if chunk.count_rows() >= rows[k]}
    if foreign := sum(chunk.numerics != numerics for chunk in chunks.values()):
        print(
            f"Reused {foreign:,} of {n_chunks:,} chunks of {name} that other library code made; "
            "set recompute to make them again",
            file=sys.stderr,
        )

    missing = {k: rows[k] if rows else None for k in range(n_chunks) if k not in chunks}
    advance = progress if callable(progress) else lambda count: None
    advance(sum(rows[k] if rows else chunk.count_rows() for k, chunk in chunks.items()))
    is_shown = bool(progress) and not callable(progress)
    with progress_bar(name, n_chunks, "chunk", done=len(chunks), show=is_shown) as bar:
        if missing:
            compute = functools.partial(_compute, name, task, parameters, numerics)
            results = run_jobs(compute, missing, workers, scheduler, may_share)
            if cache is not None:
                forget_earlier_reads(reached)
            with contextlib.closing(results), recording_inputs() as read, brief_interrupt(cache):
                for chunk in results:
                    note_inputs(chunk.inputs or {})  # it may have been made on another machine
                    if cache is not None:  # one chunk can use what another has read
                        shelf.save(chunk._replace(inputs=dict(read)))
                    chunks[chunk.number] = chunk
                    bar.update()
                    advance(chunk.count_rows())
    if cache is not None:
        shelf.mark_finished()
    for chunk in chunks.values():
        note_inputs(chunk.inputs or {})

    seconds = sum(chunk.cpu_seconds for chunk in chunks.values())
    ledger.append(Use(shelf.folder.name, seconds, None if foreign else numerics))
    for chunk in chunks.values():
        for column, value in (later_columns or {}).items():
            chunk.columns.setdefault(column, np.array([value] * chunk.count_rows()))
    return _joined(name, [chunks[index].columns for index in range(n_chunks)], np.concatenate)
