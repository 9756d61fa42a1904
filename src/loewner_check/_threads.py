"""Work on threads, which the kernels allow since they release the GIL."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from loewner_batch import charge, cpu_time


def on_threads(job: Callable[[Any], Any], items: Iterable[Any], workers: int) -> Iterator[Any]:
    """Do as `map` does, on several threads. After an error or Ctrl-C no more jobs are begun."""
    if workers == 1:
        yield from map(job, items)
        return

    def timed(item: Any) -> tuple[Any, float]:
        began = cpu_time()
        return job(item), cpu_time() - began

    with ThreadPoolExecutor(workers) as pool:
        for result, seconds in pool.map(timed, items):
            charge(seconds)
            yield result
