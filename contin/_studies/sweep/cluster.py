"""A Dask cluster, whose workers come and go."""

import math
import sys
import time
from typing import Any

from contin._errors import ComputationError, InputError
from contin._studies.sweep.job import describe

POLL = 0.5  # seconds
PATIENCE = 30.0  # seconds without a worker, in which one that is restarted would be back
_CONNECT_SECONDS = 10


class ExecutorLost(ComputationError):
    """No further cell can be computed."""


def connect(address: str) -> Any:
    """A client of the scheduler there."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a sweep on a cluster needs Dask: pip install distributed") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}). Start one with: dask scheduler"
        ) from None


def gave_up(error: BaseException) -> bool:
    """Whether Dask has tried the cell on several workers already."""
    return type(error).__name__ == "KilledWorker"


class Cluster:
    """Watches a client's workers. It waits for the first, but only a while for a successor."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads: int | None = None
        self._asked, self._deadline = -math.inf, math.inf
        # One that grows with its queue must see that queue, and may be without workers for long.
        self._adaptive = getattr(client.cluster, "_adaptive", None) is not None

    def room(self) -> float:
        """How many cells to hand out. Dask would blame a death on those queued behind it, too."""
        if time.monotonic() > self._asked + POLL:
            self._look()
        return math.inf if self._adaptive else self._threads or 1

    def _look(self) -> None:
        try:
            threads = sum(self._client.nthreads().values())
        except Exception as error:
            raise ExecutorLost(f"the scheduler was lost ({describe(error)})") from None
        self._asked = time.monotonic()
        if threads:
            self._deadline = math.inf
        elif self._threads != 0:
            self._announce()
            if self._threads and not self._adaptive:
                self._deadline = self._asked + PATIENCE
        self._threads = threads
        if self._asked >= self._deadline:
            raise ExecutorLost(f"the cluster has had no worker for {PATIENCE:g} seconds")

    def _announce(self) -> None:
        # Not a warning: the command line shows those only at the end.
        command = f"dask worker {self._client.scheduler.address}"
        print(f"contin: waiting for a worker: {command}", file=sys.stderr, flush=True)
