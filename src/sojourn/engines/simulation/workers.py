"""Where work runs: on this process's threads, or on a Dask cluster. Results keep their order."""

import logging
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

import numpy as np

from sojourn.engines.simulation.jobs import Job, Tally, run_batch
from sojourn.errors import InputError, quoted
from sojourn.numerics.budget import poll
from sojourn.numerics.threads import thread_count
from sojourn.version import __version__

CONNECT_SECONDS = 4.0
NO_WORKER_SECONDS = 20.0

_BETWEEN_POLLS = 0.05

Batches = Iterable[tuple[int, int, int]]


def on_threads(job: Job, batches: Batches) -> Generator[Tally, None, None]:
    """Closing the generator stops the kernels, which Ctrl-C alone cannot reach."""
    threads, halt = thread_count(), np.zeros(1, np.int64)
    with ThreadPoolExecutor(threads, thread_name_prefix="sojourn-simulation") as pool:
        try:
            futures = (pool.submit(run_batch, job, *batch, halt) for batch in batches)
            for future in _ahead(futures, 2 * threads):
                while not wait([future], _BETWEEN_POLLS).done:
                    poll()
                poll()
                yield future.result()
        finally:
            halt[0] = 1


def on_cluster(
    client: Any, function: Callable[..., Any], shared: Any, calls: Iterable[tuple[Any, ...]]
) -> Generator[Any, None, None]:
    """`function(shared, *call)` for each call. Dask repeats the work of a worker that dies."""
    from distributed import KilledWorker

    try:
        _check_releases(client)
        # As a task, and not scattered data, it can be made again if its worker is lost.
        held = client.submit(_unwrap, _Parcel(shared), pure=False)
        futures = (
            client.submit(_on_worker, __version__, function, held, *call, pure=False)
            for call in calls
        )
        for future in _ahead(futures, 4 * max(sum(client.nthreads().values()), 2)):
            yield _awaited(client, future)
    except KilledWorker:
        raise InputError("the Dask workers keep dying on this work; see their logs") from None
    except ImportError as error:
        raise InputError(f"the Dask workers need this release of Sojourn: {error}") from None
    except Exception as error:
        lost = isinstance(error, OSError) or type(error).__module__.startswith("distributed")
        if not lost and client.status == "running":
            raise
        raise InputError(f"the Dask scheduler was lost: {error}") from None


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client for an address, closed afterwards. A client, or None, is passed through."""
    if not isinstance(scheduler, str):
        if scheduler is not None and not hasattr(scheduler, "nthreads"):
            raise InputError(f"scheduler is an address or a Dask client, not {quoted(scheduler)}")
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        hint = "in Sojourn's folder, run pip install '.[cluster]'"
        raise InputError(f"a scheduler needs Dask: {hint}") from None
    try:
        if not scheduler.strip():
            raise ValueError("the address is empty")
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {quoted(scheduler)} ({str(error).splitlines()[0]}); "
            "start one with `dask scheduler`, and give the address that it prints"
        ) from None
    try:
        yield client
    finally:
        try:
            client.close(timeout=CONNECT_SECONDS)
        except (OSError, TimeoutError):
            logging.getLogger(__name__).debug("the Dask client did not close in time")


def _check_releases(client: Any) -> None:
    """Before any work is sent, since another release may not even be able to unpack it."""

    def release() -> str:  # Being local, it travels as code, and not by name.
        from sojourn import version

        return version.__version__

    for found in client.run(release, on_error="return").values():
        if isinstance(found, ImportError):
            raise found
        if isinstance(found, str):  # Otherwise the worker has just died.
            _check_release(__version__, found)


def _on_worker(release: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker may have joined since the work began."""
    _check_release(release, __version__)
    return function(*arguments)


def _check_release(ours: str, theirs: str) -> None:
    if ours != theirs:
        raise InputError(
            f"a Dask worker has Sojourn {theirs}, and this is {ours}; install one release on all"
        )


class _Parcel:
    """Dask would search a tuple or a dataclass for futures, and rebuild it."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unwrap(parcel: _Parcel) -> Any:
    return parcel.content


def _ahead(futures: Iterator[Any], count: int) -> Iterator[Any]:
    """The same futures, with `count` more already submitted."""
    window: deque[Any] = deque()
    for future in futures:
        window.append(future)
        if len(window) > count:
            yield window.popleft()
    yield from window


def _awaited(client: Any, future: Any) -> Any:
    staffed = time.monotonic()
    while True:
        poll()
        try:
            return future.result(timeout=1)
        except TimeoutError:
            if client.nthreads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > NO_WORKER_SECONDS:
                raise InputError(
                    "the Dask scheduler has no workers; start some with `dask worker ADDRESS`"
                ) from None
