"""Who computes the cells: this process, local processes, the user's executor or a Dask cluster."""

import contextlib
import os
import queue
import signal
import sys
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from numbers import Integral
from types import FrameType
from typing import Any

from contin._errors import ComputationError, InputError
from contin._results.sweep import Cell
from contin._studies.sweep.job import Job, describe

MAX_WORKERS = 1024
_IN_FLIGHT = 4096  # enough for a large cluster, and no burden on memory
_ATTEMPTS = 3  # for a cell whose worker dies
_CONNECT_SECONDS = 10

Places = Mapping[int, Mapping[str, float]]


class ExecutorLost(ComputationError):
    """No further cell can be computed."""


def check_workers(workers: Any) -> None:
    """Refuse what is no way to run cells."""
    whole = isinstance(workers, Integral) and not isinstance(workers, bool)
    if whole and 1 <= workers <= MAX_WORKERS:
        return
    if workers is None or hasattr(workers, "submit"):
        return
    if not (isinstance(workers, str) and ":" in workers):
        raise InputError(
            f"workers must be a number of processes from 1 to {MAX_WORKERS}, an executor, or the "
            f"address of a Dask scheduler such as tcp://127.0.0.1:8786, not {workers!r}"
        )


def compute(job: Job, places: Places, workers: Any) -> Generator[tuple[int, Cell], None, None]:
    """Each cell as it ends. Closing the generator stops the work."""
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = cores or 1
    if workers == 1 or not places:
        yield from ((number, _here(job, place)) for number, place in places.items())
        return
    if not isinstance(workers, ThreadPoolExecutor):
        job.packed  # noqa: B018  (refuse once, here, what cannot be sent)
    with _executor(workers) as executor:
        yield from _distribute(job, places, executor)


def _here(job: Job, place: Mapping[str, float]) -> Cell:
    """A verb answers Ctrl-C by returning what it has, which must not pass for a finished cell."""
    before, signals = signal.getsignal(signal.SIGINT), []
    if not callable(before) or threading.current_thread() is not threading.main_thread():
        return job(place)

    def note(number: int, frame: FrameType | None) -> None:
        signals.append(number)
        before(number, frame)

    signal.signal(signal.SIGINT, note)
    try:
        cell = job(place)
    finally:
        signal.signal(signal.SIGINT, before)
    if signals:
        raise KeyboardInterrupt
    return cell


@contextlib.contextmanager
def _executor(workers: Any) -> Iterator[Executor]:
    if isinstance(workers, Integral):
        from contin._studies.sweep.pool import LocalPool

        with LocalPool(int(workers)) as pool:
            yield pool
    elif isinstance(workers, str):
        with _connect(workers) as client:
            yield client.get_executor(pure=False)
    else:
        yield workers.get_executor(pure=False) if hasattr(workers, "get_executor") else workers


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a sweep on a cluster needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one with: dask scheduler"
        ) from None
    if not client.nthreads():
        # Not a warning: the command line shows those only at the end.
        print(f"contin: waiting for a worker: dask worker {address}", file=sys.stderr, flush=True)
    return client


def _distribute(job: Job, places: Places, executor: Executor) -> Iterator[tuple[int, Cell]]:
    waiting, attempts = deque(places), Counter[int]()
    running: dict[Future[Cell], int] = {}
    ended = queue.SimpleQueue[Future[Cell]]()
    lost: ExecutorLost | None = None
    try:
        while running or (waiting and not lost):
            try:
                # Store what has ended before handing out more.
                if waiting and not lost and len(running) < _IN_FLIGHT and ended.empty():
                    future = _submit(executor, job, places[waiting[0]])
                    running[future] = waiting.popleft()
                    future.add_done_callback(ended.put)
                    continue
                future = ended.get()
                number = running.pop(future)
                if (error := _error(future)) is None:
                    yield number, future.result()
                    continue
                attempts[number] += 1
                if attempts[number] < _ATTEMPTS:
                    waiting.append(number)
                else:
                    yield number, job.unfinished(places[number], "failed", describe(error))
            except ExecutorLost as loss:
                lost = lost or loss
    finally:
        for future in running:
            future.cancel()
    if lost:
        raise lost


def _submit(executor: Executor, job: Job, place: Mapping[str, float]) -> Future[Cell]:
    try:
        return executor.submit(job, place)
    except Exception as error:
        raise ExecutorLost(f"the executor takes no more work ({describe(error)})") from None


def _error(future: Future[Cell]) -> BaseException | None:
    """What happened to the worker; a study's own errors come back inside the cell."""
    if future.cancelled():
        raise ExecutorLost("the executor was shut down, or its scheduler was lost")
    error = future.exception()
    if isinstance(error, BrokenExecutor):
        raise ExecutorLost(f"the executor broke ({describe(error)})")
    if isinstance(error, KeyboardInterrupt):
        raise error
    return error
