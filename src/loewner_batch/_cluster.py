"""Running chunks on a dask.distributed cluster. Results come back over the network."""

import contextlib
import sys
import time
from collections.abc import Callable, Generator, Mapping
from typing import Any, TypeVar

Result = TypeVar("Result")
_PATIENCE = 3.0  # seconds without a result, after which the workers are counted
_GRACE = 20.0  # seconds, in which the last workers to have died may be replaced


def on_cluster(
    compute: Callable[..., Result], jobs: Mapping[int, Any], scheduler: Any
) -> Generator[Result, None, None]:
    """Yield `compute(key, value)` as each job finishes. `scheduler` is an address or a Client."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise ImportError(
            "a scheduler needs dask.distributed: pip install 'dask[distributed]'"
        ) from error

    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, Client):
            client = stack.enter_context(Client(scheduler, set_as_default=False, timeout=15))
        futures = [client.submit(compute, *job, pure=False) for job in jobs.items()]
        stack.callback(client.cancel, futures)
        finished = as_completed(futures, loop=client.loop)
        had_workers = bool(client.nthreads())
        for _ in futures:
            _wait(finished, client, had_workers)
            had_workers = True
            future = next(finished)
            result = future.result()
            future.release()  # or a lost worker's finished chunks would be computed again
            yield result


def _wait(finished: Any, client: Any, had_workers: bool) -> None:
    """Wait for a result. The first workers may be hours in a queue, but dead ones are fatal."""
    checked = last_seen = time.monotonic()
    is_told = False
    while not finished.has_ready():
        time.sleep(0.01)
        if time.monotonic() - checked < _PATIENCE:
            continue
        checked, address = time.monotonic(), client.scheduler.address
        if client.nthreads():
            had_workers, last_seen = True, checked
        elif had_workers and checked - last_seen > _GRACE:
            raise ValueError(f"every worker of the Dask scheduler at {address} has died")
        elif not (had_workers or is_told):
            is_told = True
            print(
                f"\nThe Dask scheduler at {address} has no workers: waiting for one to join. Start "
                "some, or interrupt and run without a scheduler.",
                file=sys.stderr,
                flush=True,
            )
