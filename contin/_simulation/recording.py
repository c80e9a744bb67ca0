"""Running an engine, and keeping a bounded record of what it yields."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from contin._galerkin import field_sizes
from contin._progress import progress
from contin._results import Stop, Trajectory
from contin._simulation.breakdown import explain
from contin._simulation.engine import Breakdown, Engine, Problem
from contin._simulation.layers import Layers
from contin._space import Space
from contin._typing import Array

_WINDOW_NUMBERS, _MOST_NUMBERS = 1 << 22, 1 << 26
_WINDOW_SAMPLES = (1 << 12, 1 << 18)
_GROWTH = 1e30  # of a field's scale, beyond which it has blown up
_TINY = float(np.finfo(float).tiny)
_HOPELESS = 1e11  # samples still to go, at the present rate
_PATIENCE = 100  # parts for which that rate is put up with
_INSTANT = 1e-14  # of the time: a piece this short is a bridge over a break
_BLURRED = 100  # times rtol, of a field: a change in one that matters
_LAYER = 0.02  # the part of a run in which a rough history may smooth out
_FAINT = 0.01  # roughness below this, such as the default perturbation's, has half the run
_EARLIEST = 1e-10  # of the longest delay: a step this early is short for a layer, and no bridge


@dataclass(frozen=True, eq=False)
class Record:
    """What is kept of a run."""

    problem: Problem
    stop: Stop
    t: Array
    states: Array  # [t, mode, field]
    lagged: Array  # [t, field]: the means, one longest delay earlier
    window: Trajectory  # the last half in full, or as much as fits; always the longest delay
    tail: float
    unresolved_at: float | None  # when the tail first passed its limit
    peaks: Array  # [field]: the largest coefficient, history and all
    blurred_at: float | None  # a break at which the rounding of time changed a field noticeably
    paces: Array  # [t]: the length of the piece that each sample lies in, in a complete run
    opening: Trajectory  # the history and, if there are kernels, the run over the memory's span


def window_samples(size: int) -> int:
    """How many states of this size are kept in full."""
    return min(int(np.clip(_WINDOW_NUMBERS // size, *_WINDOW_SAMPLES)), _MOST_NUMBERS // size)


def tail_start(space: Space, count: int) -> int:
    """The first of the last functions, by which a truncation is judged."""
    modes = space.stated(count)
    return space.functions(max(1, modes - max(2, modes // 4))) if space.endless else count


def _tail_share(space: Space, states: Array, floor: Array) -> Array:
    """For [sample, mode, field]: the largest share of a field that lies in the last modes."""
    last = states[:, tail_start(space, states.shape[1]) :]
    squares = [np.einsum("smf,smf->sf", part, part) for part in (last, states)]
    shares: Array = np.sqrt(squares[0] / (squares[1] + floor**2 + _TINY)).max(axis=1)
    return shares


def record(engine: Engine, problem: Problem, samples: int, limit: float, give_up: bool) -> Record:
    """Run to the end or, if asked to ``give_up``, until the tail's share passes ``limit``."""
    recorder = _Recorder(problem, samples, limit)
    stop = Stop("boundary", "reached the end time")
    try:
        with progress("simulating", problem.until) as advance:
            for part in engine(problem):
                recorder.add(part)
                advance(part.end - part.start)
                if give_up and recorder.unresolved_at is not None:
                    stop = Stop("unresolved", "needs more modes")
                    break
    except Breakdown:
        stop = explain(problem, recorder.window())
    except KeyboardInterrupt:
        stop = Stop("interrupted", f"was interrupted at t = {recorder.time:g}")
    return recorder.finish(stop)


class _Recorder:
    def __init__(self, problem: Problem, samples: int, limit: float) -> None:
        history = problem.history
        self.problem, self.limit = problem, limit
        self.t = np.linspace(0, problem.until, samples)
        self.states = np.empty((samples, *history.states.shape[1:]))
        self.lagged = np.empty((samples, history.states.shape[2]))
        self.parts: deque[Trajectory] = deque()
        self.kept = self.crawled = 0
        self.budget = window_samples(history.states[0].size)
        self.huge = _GROWTH * np.maximum(problem.scales.fields, field_sizes(history.states))
        self.floor = 100 * problem.atols / problem.rtol
        self.rough = float(_tail_share(problem.dde.space, history.states[-1:], self.floor)[0])
        self.layers = (
            Layers(problem, _LAYER * problem.until) if problem.dde.program.boundary else None
        )
        self.tail = 0.0
        self.unresolved_at: float | None = None
        self.paces = np.zeros(samples)
        self.peaks = field_sizes(history.states)
        self.leap = np.zeros(
            (2, len(self.peaks))
        )  # each field's largest change in an instant; when
        self.opening = [history]
        self.opens_until = float(problem.dde.stated_memory.span) * problem.dde.distributed
        self.keep(history)

    @property
    def time(self) -> float:
        return self.parts[-1].end

    def add(self, part: Trajectory) -> None:
        self.peaks = np.maximum(self.peaks, np.abs(part.states[::4]).max(axis=0).max(axis=0))
        if blown := (self.peaks > self.huge).any():
            first = int(np.argmax((np.abs(part.states) > self.huge).any(axis=(1, 2))))
            count = max(4, (first + 3) // 4 * 4) + 1
            part = Trajectory(part.times[:count], part.states[:count])
        self.keep(part)
        if part.start < self.opens_until and self.kept < self.budget:
            self.opening.append(
                part.until(self.opens_until) if part.end > self.opens_until else part
            )
        self.watch_tail(part, self.watch_breaks(part))
        # A solution that chatters along a discontinuity would never get to the end.
        slow = len(part.times) * (self.problem.until - part.end) > _HOPELESS * (
            part.end - part.start
        )
        self.crawled = self.crawled + 1 if slow else 0
        if blown or self.crawled > _PATIENCE:
            raise Breakdown

    def keep(self, part: Trajectory) -> None:
        due = _within(self.t, part)
        self.states[due] = part(self.t[due])
        self.paces[due] = np.diff(part.edges)[np.searchsorted(part.edges[1:-1], self.t[due])]
        due = _within(self.t, part, self.problem.memory)
        means = Trajectory(part.times, self.problem.dde.space.mean(part.states))
        self.lagged[due] = means(self.t[due] - self.problem.memory)
        self.parts.append(part)
        self.kept += len(part.times)
        while self.kept > self.budget and self.parts[0].end < self.time - self.problem.memory:
            self.kept -= len(self.parts.popleft().times)

    def watch_breaks(self, part: Trajectory) -> Array:
        """Return their times."""
        edges, states, memory = part.edges, part.states[::4], self.problem.memory
        bridges = np.diff(edges) < _INSTANT * (edges[1:] + memory)
        if self.layers:
            bridges &= edges[1:] > _EARLIEST * memory
        for piece in np.flatnonzero(bridges):
            near = slice(max(piece - 1, 0), piece + 2)
            slopes = np.diff(states[near], axis=0) / np.diff(edges[near])[:, None, None]
            change = np.abs(slopes).max(axis=(0, 1)) * (edges[piece + 1] - edges[piece])
            larger = change > self.leap[0]
            self.leap[0, larger], self.leap[1, larger] = change[larger], edges[piece]
        starts: Array = edges[:-1][bridges]
        return starts

    def watch_tail(self, part: Trajectory, breaks: Array) -> None:
        times = part.edges[1:]
        shares = _tail_share(self.problem.dde.space, part.states[4::4], self.floor)
        layer = np.where(shares < _FAINT, 0.5, _LAYER) * self.problem.until
        shares[(times < layer) & (shares <= 2 * self.rough)] = 0
        if self.layers:
            shares[self.layers.excuse(part.edges, breaks, shares, self.limit)] = 0
        self.tail = max(self.tail, float(shares.max()))
        if self.unresolved_at is None and self.tail > self.limit:
            self.unresolved_at = float(times[np.argmax(shares > self.limit)])

    def window(self, start: float | None = None) -> Trajectory:
        if start is None:
            start = min(self.time / 2, self.time - 2 * self.problem.memory)
        return Trajectory.joined([p for p in self.parts if p.end >= start]).since(start)

    def finish(self, stop: Stop) -> Record:
        t, states, lagged = self.t, self.states, self.lagged
        if not stop.complete:
            whole = self.window(-np.inf)
            # A run that ends early is sampled anew if all of it is still at hand.
            count = 0 if whole.start < 0 else int(np.searchsorted(t, self.time))
            more = np.unique(np.linspace(0, self.time, len(t))) if not count else [self.time]
            t = np.append(t[:count], more)
            states = np.concatenate([states[:count], whole(t[count:])])
            earlier = whole(t[count:] - self.problem.memory)
            lagged = np.concatenate([lagged[:count], self.problem.dde.space.mean(earlier)])
        blurred = self.leap[1, self.leap[0] > _BLURRED * self.problem.rtol * self.peaks]
        return Record(
            self.problem,
            stop,
            t,
            states,
            lagged,
            self.window(),
            self.tail,
            self.unresolved_at,
            self.peaks,
            float(blurred.min()) if len(blurred) else None,
            self.paces,
            Trajectory.joined(self.opening),
        )


def _within(times: Array, part: Trajectory, lag: float = 0.0) -> slice:
    start = 0 if part.start < 0 else np.searchsorted(times, part.start + lag)
    return slice(start, np.searchsorted(times, part.end + lag, side="right"))
