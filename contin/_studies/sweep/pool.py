"""Local worker processes that need no ``__main__`` guard and may die one at a time.

The standard library's pool runs the user's script again in each worker, and one killed worker
breaks all of it. These workers are fresh interpreters, each served by its own thread.
"""

import contextlib
import json
import os
import pickle
import queue
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any

from contin._errors import ComputationError

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    f"from {__name__} import serve; serve(int(sys.argv[2]))"
)
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class LocalPool(Executor):
    """A task whose worker dies raises ``ComputationError``; the next task gets a new worker."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._workers: dict[int, _Worker] = {}  # by thread
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **more: Any) -> Future[Any]:
        """Queue ``function(*arguments, **more)``."""
        return self._threads.submit(self._call, pickle.dumps((function, arguments, more)))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once, with whatever they are computing."""
        with self._lock:
            self._closed = True
        for worker in list(self._workers.values()):
            worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.close()

    def _call(self, task: bytes) -> Any:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise ComputationError("the workers have been shut down")
            if thread not in self._workers:
                self._workers[thread] = _Worker()
            worker = self._workers[thread]
        try:
            worker.connection.send_bytes(task)
            succeeded, outcome = worker.connection.recv()
        except (EOFError, OSError):
            status = self._workers.pop(thread).close()
            how = (
                f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
            )
            raise ComputationError(f"its worker process {how}") from None
        if not succeeded:
            raise ComputationError(outcome)
        return outcome


class _Worker:
    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        path = json.dumps([os.path.abspath(entry) for entry in sys.path])
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, path, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=2 if sys.stdout is sys.stderr else None,  # as under --json
                pass_fds=[theirs.fileno()],
                env=dict.fromkeys((*_THREADS, "CONTIN_CORES"), "1") | dict(os.environ),
                start_new_session=True,  # Ctrl-C is for the driver alone
            )
        self.connection = Connection(ours.detach())

    def close(self) -> int:
        self.connection.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            return self.process.wait(5)
        self.process.kill()
        return self.process.wait()


def serve(descriptor: int) -> None:
    """A worker's life: it ends as soon as the driver does, even in the middle of a task."""
    os.set_inheritable(descriptor, False)
    connection, tasks = Connection(descriptor), queue.SimpleQueue[bytes]()

    def listen() -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                tasks.put(connection.recv_bytes())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, arguments, more = pickle.loads(tasks.get())
            answer = pickle.dumps((True, function(*arguments, **more)))
        except Exception as error:
            answer = pickle.dumps((False, f"{type(error).__name__}: {error}"))
        with contextlib.suppress(OSError, AttributeError):
            sys.stdout.flush()
            sys.stderr.flush()
        with contextlib.suppress(OSError):
            connection.send_bytes(answer)
