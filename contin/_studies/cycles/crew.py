"""Other cores that help with a long search. Its result does not depend on them.

This process does every task that no helper has taken, or that one has failed at.
"""

import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, Self, TypeAlias, TypeVar

from contin._errors import InputError
from contin._threads import calculating
from contin._workers import Worker, cores, may_start_workers

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
Advance: TypeAlias = Callable[[float], object]
Task: TypeAlias = Callable[[Advance], _Result]

PATIENCE = 4.0  # seconds of searching, before which no helper would repay its start
_POLL = 0.1  # seconds
_MOST = 8  # helpers; a search has about as many tasks at a time


class Crew:
    """Use it in a ``with``, at whose end the helpers are ended."""

    def __init__(self, advance: Advance) -> None:
        self.advance, self._closed = advance, threading.Event()
        self._jobs = queue.SimpleQueue[tuple[Callable[[], Task[Any]], Future[Any]]]()
        self._workers = [Worker(silent=True) for _ in range(_helpers())]
        self._threads = [
            threading.Thread(target=self._help, args=[worker], daemon=True)
            for worker in self._workers
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._closed.set()
        for worker in self._workers:
            worker.close()
        for thread in self._threads:
            thread.join()

    def each(
        self, task_for: Callable[[_Item], Task[_Result]], items: Iterable[_Item]
    ) -> Iterator[_Result]:
        """The results in order. Each task is made just before it starts, and can be pickled."""
        jobs = [(partial(task_for, item), Future[_Result]()) for item in items]
        for job in jobs:
            self._jobs.put(job)
        for _, future in jobs:
            while not future.done():
                try:
                    task, own = self._jobs.get_nowait()
                except queue.Empty:
                    wait([future], _POLL)
                else:
                    own.set_result(task()(self.advance))
            yield future.result()

    def _help(self, worker: Worker) -> None:
        self._closed.wait(PATIENCE)
        while not self._closed.is_set():
            try:
                task, future = self._jobs.get_nowait()
            except queue.Empty:
                self._closed.wait(_POLL)
                continue
            try:
                future.set_result(worker.call(_perform, task()))
            except Exception:  # if the task is at fault, this process meets the error again
                self._jobs.put((task, future))
                return


def _helpers() -> int:
    """None beside the main thread, where the caller has spread its work already."""
    chosen = os.environ.get("CONTIN_CORES") or str(cores())
    if not chosen.isdecimal() or not int(chosen):
        raise InputError(f"CONTIN_CORES must be a whole number from 1, not {chosen!r}")
    if threading.current_thread() is not threading.main_thread() or not may_start_workers():
        return 0
    return min(int(chosen) - 1, _MOST)


def _perform(task: Task[_Result]) -> _Result:
    """In a helper, which has no progress bar."""
    with calculating():
        return task(_unseen)


def _unseen(amount: float) -> None:
    """A result may hold this, and a lambda could not be sent back."""
