"""Other cores that help with a long search. Its result does not depend on them.

This process does every task that no helper has taken, or that one has failed at. Helpers are fresh
interpreters behind pipes, so they need no ``__main__`` guard and nothing of one operating system.
"""

import contextlib
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from contin._errors import InputError
from contin._threads import one_blas_thread

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
Advance: TypeAlias = Callable[[float], object]
Task: TypeAlias = Callable[[Advance], _Result]

PATIENCE = 4.0  # seconds of searching, before which no helper would repay its start
_POLL = 0.1  # seconds
_MOST = 8  # helpers; a search has about as many tasks at a time
_START = (
    f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); import {__name__} as c; c.serve()"
)


class Crew:
    """Use it in a ``with``, at whose end the helpers are ended."""

    def __init__(self, advance: Advance) -> None:
        self.advance, self._closed = advance, threading.Event()
        self._jobs = queue.SimpleQueue[tuple[Callable[[], Task[Any]], Future[Any]]]()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lock = threading.Lock()
        self._threads = [
            threading.Thread(target=self._help, daemon=True) for _ in range(_helpers())
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._closed.set()
        for process in self._processes:
            process.kill()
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

    def _help(self) -> None:
        process = None
        self._closed.wait(PATIENCE)
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            while not self._closed.is_set():
                try:
                    task, future = self._jobs.get_nowait()
                except queue.Empty:
                    self._closed.wait(_POLL)
                    continue
                try:
                    process = process or stack.enter_context(self._started())
                    assert process.stdin and process.stdout
                    process.stdin.write(pickle.dumps(task()))
                    process.stdin.flush()
                    future.set_result(pickle.load(process.stdout))
                except Exception:  # if the task is at fault, this process meets the error again
                    self._jobs.put((task, future))
                    return

    def _started(self) -> "subprocess.Popen[bytes]":
        path = json.dumps([os.path.abspath(entry) for entry in sys.path])
        with self._lock:
            if self._closed.is_set():
                raise OSError("the search is over")
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
            )
            self._processes.append(process)
            return process


def _helpers() -> int:
    """None beside the main thread, where the caller has spread its work already."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if chosen := os.environ.get("CONTIN_CORES"):
        if not chosen.isdecimal() or not int(chosen):
            raise InputError(f"CONTIN_CORES must be a whole number from 1, not {chosen!r}")
        cores = int(chosen)
    if threading.current_thread() is not threading.main_thread() or hasattr(sys, "frozen"):
        return 0
    return min((cores or 1) - 1, _MOST)


def _unseen(amount: float) -> None:
    """A helper has no progress bar."""


def serve() -> None:
    """A helper's life. It ends with its pipe, even in the middle of a task."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the search
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    tasks = queue.SimpleQueue[Task[Any]]()

    def listen() -> None:
        with contextlib.suppress(Exception):
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(Exception):
        while True:
            task = tasks.get()
            with np.errstate(all="ignore"), one_blas_thread():
                answers.write(pickle.dumps(task(_unseen)))
            answers.flush()
    os._exit(1)
