"""The breaks that are known in advance: those of the past, as the delays bring them round again."""

import heapq

import numpy as np

from contin._results import Trajectory
from contin._results.trajectory import DEGREE
from contin._simulation.breaks.crossings import hair
from contin._typing import Array

# Of a break in the history, and of a switch. Each echo is smoother by one order, and the error
# control has no trouble with the later ones.
_ECHOES = (3, 2)
_MOST_LAGS = 32  # sums of delays, beyond which the smoother echoes are left to the error control
_INSTANT = 1e-10  # of the longest delay: a piece of a history this short stands for a break
_ABRUPT = 1e-6  # and so does one that is this short beside the next
_JUMP = 1e-9  # of a field


class Agenda:
    """Spans of time, each a few rounding errors long, that no step may touch."""

    def __init__(self, lags: Array, until: float) -> None:
        self._memory, self._until = float(lags.max()), until
        self._lags = [_sums(np.unique(lags[lags > 0]), count).tolist() for count in _ECHOES]
        self._spans: list[tuple[float, float]] = []

    @property
    def next(self) -> float:
        """The start of the first, or the end of the run."""
        return self._spans[0][0] if self._spans else self._until

    def add(self, start: float, end: float) -> None:
        """Note a span, widened by what rounding may have moved it."""
        slack = hair(end, self._memory) / 2
        if end > 0 and start + 2 * slack < self._until:
            heapq.heappush(self._spans, (start - slack, end + slack))

    def echo(self, start: float, end: float, of_switch: bool = False) -> None:
        """Note the echoes of a break."""
        for lag in self._lags[of_switch]:
            self.add(start + lag, end + lag)

    def echo_history(self, history: Trajectory, kinks: bool) -> None:
        """Note those of its end, and of its hairline pieces, which is how it holds its breaks."""
        self.echo(0.0, 0.0)
        edges, breaks = history.edges, hairlines(history, self._memory)
        if not kinks:
            ends = history.states[::DEGREE]
            rises = np.linalg.norm(np.diff(ends, axis=0), axis=1)
            breaks &= (rises > _JUMP * np.linalg.norm(ends, axis=1).max(axis=0)).any(axis=1)
        for piece in np.flatnonzero(breaks):
            self.echo(float(edges[piece]), float(edges[piece + 1]))

    def clear(self, time: float) -> float:
        """Strike out all that touches a time; return the first from which a step can be taken."""
        while self._spans and self.next < time + hair(time, self._memory):
            time = max(time, heapq.heappop(self._spans)[1])
        return time if time + hair(time, self._memory) < self._until else self._until


def hairlines(history: Trajectory, memory: float) -> Array:
    """Which pieces stand for a jump or a kink."""
    widths = np.diff(history.edges)
    padded = np.pad(widths, 1, mode="edge")
    beside = np.array([padded[:-2], padded[2:]])
    thin = widths < np.maximum(_INSTANT * memory, _ABRUPT * beside.max(axis=0))
    # A fit closes in on a jump by halving, and it lies in the shortest of those pieces.
    shortest: Array = thin & (widths < 1.5 * beside.min(axis=0))
    return shortest


def _sums(delays: Array, count: int) -> Array:
    """The delays, and as many of their sums as are worth stopping for."""
    lags = delays
    for _ in range(count - 1):
        if len(more := np.union1d(lags, lags[:, None] + delays)) > _MOST_LAGS:
            break
        lags = more
    return lags
