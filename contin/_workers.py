"""Local worker processes, on every system, that need no ``__main__`` guard and die one at a time.

They are loky's. One death breaks a whole pool of those, so each worker has a pool to itself.
"""

import contextlib
import multiprocessing
import os
import pickle
import re
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from contin._errors import ComputationError
from contin._threads import THREAD_SETTINGS

_R = TypeVar("_R")
_FEEDER_WAIT = 1.0  # seconds
_DEFAULTS = dict.fromkeys((*THREAD_SETTINGS, "CONTIN_CORES"), "1") | {
    "PYTHONSAFEPATH": "1",  # a random.py in the working directory must not replace Python's
    "PYTHONFAULTHANDLER": "",  # a death is reported in words
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # a large result is no leak
}


def cores() -> int:
    """How many this process may use."""
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return own or 1


def may_start_workers() -> bool:
    """Not in a frozen program, nor in a worker of ``multiprocessing.Pool`` or Dask."""
    return not (hasattr(sys, "frozen") or multiprocessing.current_process().daemon)


class Worker:
    """A process for one thread's calls. It starts with the first, and again after a death."""

    def __init__(self, silent: bool = False) -> None:
        self._silent, self._closed = silent, False
        self._lock = threading.Lock()
        self._pool: Any = None
        self._lifeline: tuple[Any, ...] = ()

    def call(self, function: Callable[..., _R], /, *arguments: Any, **more: Any) -> _R:
        """Its result. An error or a death over there raises ``ComputationError``."""
        task = pickle.dumps((function, arguments, more))
        try:
            with self._lock:
                if self._closed:
                    raise ComputationError("the workers have been shut down")
                self._pool = self._pool or self._started()
                future = self._pool.submit(_perform, task)
            succeeded, outcome = pickle.loads(future.result())
        except BrokenExecutor as error:
            self._end()
            raise ComputationError(f"its worker process {_fate(error)}") from None
        if not succeeded:
            raise ComputationError(outcome)
        result: _R = outcome
        return result

    def close(self) -> None:
        """End it at once, with whatever it is computing. Any thread may do so."""
        self._closed = True
        self._end()

    def _end(self) -> None:
        with self._lock:
            if self._pool is not None:
                _shut_down(self._pool)
            for end in self._lifeline:
                end.close()
            self._pool, self._lifeline = None, ()

    def _started(self) -> Any:
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        self._lifeline = multiprocessing.Pipe(duplex=False)
        path = [os.path.abspath(entry) for entry in sys.path]
        diverted = sys.stdout is sys.stderr  # as under --json
        pool = ProcessPoolExecutor(
            1,
            context=get_context("loky"),
            initializer=_begin,
            initargs=(self._lifeline[0], path, diverted, self._silent),
            env={name: value for name, value in _DEFAULTS.items() if name not in os.environ},
        )
        _hold_interrupts()
        return pool


class LocalPool(Executor):
    """A task whose worker dies raises ``ComputationError``; the next task gets a new worker."""

    def __init__(self, workers: int) -> None:
        self._workers = [Worker() for _ in range(workers)]
        self._own, free = threading.local(), self._workers.copy()
        self._threads = ThreadPoolExecutor(
            workers, initializer=lambda: setattr(self._own, "worker", free.pop())
        )

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **more: Any) -> Future[Any]:
        """Queue ``function(*arguments, **more)``."""
        return self._threads.submit(lambda: self._own.worker.call(function, *arguments, **more))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, with whatever they are computing."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()


def _shut_down(pool: Any) -> None:
    """loky does not wait for the thread that feeds its queue, and which frees the semaphores.

    If Python exits in the middle of that, they are reported as leaked.
    """
    queue = getattr(pool, "_call_queue", None)
    pool.shutdown(kill_workers=True)
    if (feeder := getattr(queue, "_thread", None)) is not None:
        feeder.join(_FEEDER_WAIT)


def _hold_interrupts() -> None:
    """A worker inherits its thread's mask, so Ctrl-C cannot catch it while it starts."""
    if sys.platform != "win32" and threading.current_thread() is not threading.main_thread():
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # its start would clear the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _fate(error: BrokenExecutor) -> str:
    """loky gives the exit code only within its message, and on Windows not at all."""
    if not (found := re.search(r"\((-?\d+)\)\}", str(error))):
        return "died"
    code = int(found[1])
    return f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"


def _begin(lifeline: Any, path: list[str], diverted: bool, silent: bool) -> None:
    """In the worker. It ends as soon as its driver does, even in the middle of a task."""

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the driver alone
    threading.Thread(target=watch, daemon=True).start()
    sys.path[:] = path
    os.environ.pop("PYTHONSAFEPATH", None)  # it is not meant for a study's own programs
    with contextlib.suppress(OSError):
        if silent:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        if silent or diverted:
            os.dup2(2, 1)


def _perform(task: bytes) -> bytes:
    """In the worker. A task that cannot be unpacked must not pass for a death."""
    try:
        function, arguments, more = pickle.loads(task)
        return pickle.dumps((True, function(*arguments, **more)))
    except Exception as error:
        return pickle.dumps((False, f"{type(error).__name__}: {error}"))
    finally:
        with contextlib.suppress(OSError, AttributeError):  # it will be killed, not asked to end
            sys.stdout.flush()
            sys.stderr.flush()
