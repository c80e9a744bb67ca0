"""Who computes the cells: this process, local processes, the user's executor or a Dask cluster."""

import contextlib
import queue
import signal
import threading
from collections import Counter, deque
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from numbers import Integral
from types import FrameType
from typing import Any

from contin._errors import InputError
from contin._results.sweep import Cell
from contin._studies.sweep.cluster import POLL, Cluster, ExecutorLost, connect, gave_up
from contin._studies.sweep.job import Job, describe
from contin._workers import LocalPool, cores, may_start_workers

MAX_WORKERS = 1024
_IN_FLIGHT = 4096  # enough for a large cluster, and no burden on memory
_ATTEMPTS = 3  # for a cell whose worker dies

Places = Mapping[int, Mapping[str, float]]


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
    workers = cores() if workers is None else workers
    if workers == 1 or not places or (isinstance(workers, Integral) and not may_start_workers()):
        yield from ((number, _here(job, place)) for number, place in places.items())
        return
    if not isinstance(workers, ThreadPoolExecutor):
        job.packed  # noqa: B018  (refuse once, here, what cannot be sent)
    with _executor(workers) as (executor, cluster):
        yield from _Dealer(job, places, executor, cluster).cells()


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
def _executor(workers: Any) -> Iterator[tuple[Executor, Cluster | None]]:
    with contextlib.ExitStack() as stack:
        if isinstance(workers, Integral):
            workers = stack.enter_context(LocalPool(int(workers)))
        elif isinstance(workers, str):
            workers = stack.enter_context(connect(workers))
        dask = hasattr(workers, "get_executor")
        yield (workers.get_executor(pure=False), Cluster(workers)) if dask else (workers, None)


class _Dealer:
    """Hands the cells out, and again if their worker dies."""

    def __init__(
        self, job: Job, places: Places, executor: Executor, cluster: Cluster | None
    ) -> None:
        self._job, self._places, self._executor, self._cluster = job, places, executor, cluster
        self._waiting, self._attempts = deque(places), Counter[int]()
        self._running: dict[Future[Cell], int] = {}
        self._ended = queue.SimpleQueue[Future[Cell]]()
        self._lost: ExecutorLost | None = None

    def cells(self) -> Iterator[tuple[int, Cell]]:
        """Once the executor is lost, the cells that still come back are kept."""
        try:
            while self._running or (self._waiting and not self._lost):
                # Store what has ended before handing out more.
                room = self._room() if self._ended.empty() else 0
                try:
                    if self._waiting and not self._lost and len(self._running) < room:
                        self._hand_out()
                    else:
                        yield from self._collect()
                except ExecutorLost as loss:
                    self._lost = self._lost or loss
        finally:
            for future in self._running:
                future.cancel()
        if self._lost:
            raise self._lost

    def _room(self) -> float:
        return min(self._cluster.room(), _IN_FLIGHT) if self._cluster else _IN_FLIGHT

    def _hand_out(self) -> None:
        future = _submit(self._executor, self._job, self._places[self._waiting[0]])
        self._running[future] = self._waiting.popleft()
        future.add_done_callback(self._ended.put)

    def _collect(self) -> Iterator[tuple[int, Cell]]:
        try:
            future = self._ended.get(timeout=POLL)  # on Windows, an endless wait ignores Ctrl-C
        except queue.Empty:
            return
        number = self._running.pop(future)
        self._attempts[number] += 1
        if (error := _error(future)) is None:
            yield number, future.result()
        elif self._attempts[number] < _ATTEMPTS and not gave_up(error):
            self._waiting.append(number)
        else:
            reason = "every worker that Dask gave it to died" if gave_up(error) else describe(error)
            yield number, self._job.unfinished(self._places[number], "failed", reason)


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
