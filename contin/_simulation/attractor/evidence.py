"""The views of a run's last stretch on which its type is judged."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contin._results import Trajectory
from contin._simulation.engine import Problem
from contin._simulation.exponential import stepper
from contin._simulation.recording import Record, record
from contin._typing import Array

EXACT = 1e-16  # the least relative distance that is reported
_MOST_RETURNS = 20_000
_ROUNDING = 1e-13  # of a field: a mode this small holds nothing else
_SCATTERED = np.arange(509) * 0.618033988749895 % 1  # shares of a stretch of time
_FEWEST_PIECES = 16  # of a history that is to carry independent tangent vectors


@dataclass(frozen=True, eq=False)
class Verdict:
    """A type with the reason for it, and what was found on the way."""

    type: str
    reason: str
    period: float | None = None
    frequencies: int | None = None
    limit: Array | None = None  # the steady state, or one period at even times: [t, mode, field]
    distance: Array | None = None  # from it, at the record's times


def scaled_norm(states: Array, scales: Array) -> Array:
    """The size of [..., mode, field], each field in its own scale."""
    sizes: Array = np.sqrt(np.einsum("...mf,...mf,f->...", states, states, scales**-2.0))
    return sizes


def _peaks(parts: Iterable[Array]) -> Array:
    return np.array([np.maximum(part.max(axis=0), -part.min(axis=0)) for part in parts])


class Evidence:
    """The second half of a run, or as much of it as was kept.

    Its section is comparable with that of another run that it is ``like``.
    """

    def __init__(self, record: Record, like: "Evidence | None" = None) -> None:
        self.record, self.space = record, record.problem.dde.space
        self._like = like
        self.notes: list[str] = []  # of checks that could not be finished
        self.window = record.window
        self.end = self.window.end
        self.start = max(self.window.start, self.end / 2)

    @cached_property
    def thirds(self) -> list[Array]:
        """States [sample, mode, field] from each third: the engine's own, unless those are few."""
        edges = np.linspace(self.start, self.end, 4)
        first = np.searchsorted(self.window.times, edges, side="right")
        return [
            self.window.states[first[k] : first[k + 1]]
            if first[k + 1] - first[k] > 64
            else self.window(np.linspace(edges[k], edges[k + 1], 65))
            for k in range(3)
        ]

    @cached_property
    def peaks(self) -> Array:
        """The largest size of each coefficient in each third, [third, mode, field]."""
        return _peaks(self.thirds)

    @cached_property
    def mode_peaks(self) -> Array:
        """The same of the amount of each mode."""
        dde = self.record.problem.dde
        return self.peaks if dde.eigenbasis is None else _peaks(map(dde.by_mode, self.thirds))

    @cached_property
    def scales(self) -> Array:
        """Each field's size. One that dies out is measured by what it once was."""
        if self._like:
            return self._like.scales
        problem = self.record.problem
        once = np.linalg.norm(np.abs(self.record.states).max(axis=0), axis=0)
        now = np.linalg.norm(self.peaks[2], axis=0)
        scales: Array = np.maximum(now, np.maximum(0.05 * once, problem.atols / problem.rtol))
        return scales

    @cached_property
    def trace(self) -> Trajectory:
        """The fields at the probe."""
        states, probe = self.window.states, self.space.probe
        weights = np.kron(self.space.values(states.shape[1], probe).T, np.eye(states.shape[2]))
        return Trajectory(self.window.times, states.reshape(len(states), -1) @ weights)

    @cached_property
    def _late_range(self) -> tuple[Array, Array]:
        if self._like:
            return self._like._late_range
        late = self.trace.since((self.start + 2 * self.end) / 3).states
        return late.min(axis=0), late.max(axis=0)

    @cached_property
    def swing(self) -> float:
        """Half the range, in the last third, of the field that moves most, relative to its size."""
        low, high = self._late_range
        return float(((high - low) / self.scales).max() / 2)

    @cached_property
    def _surface(self) -> tuple[int, float]:
        """That field and the middle of its range; its median, if it seldom gets to the middle."""
        if self._like:
            return self._like._surface
        low, high = self._late_range
        field = int(np.argmax((high - low) / self.scales))
        late = self.trace.since((self.start + 2 * self.end) / 3).states[:, field]
        levels = ((low[field] + high[field]) / 2, np.median(late))
        counts = [np.count_nonzero(np.diff(late >= level)) for level in levels]
        return field, float(levels[int(counts[0] < 20 and counts[1] > 3 * counts[0])])

    @cached_property
    def driven(self) -> bool:
        """Whether the equations still change with t, as they do not once a pulse has passed."""
        problem, dde = self.record.problem, self.record.problem.dde
        if dde.program.time is None:
            return False
        probe = self.window.states[-1] + dde.space.constant(0.37 * self.scales, dde.modes)
        times = self.start + (dde.forcing_period or self.end - self.start) * _SCATTERED
        expansion = dde.expand(dde.constant(np.tile(probe.ravel(), (len(times), 1))), times)
        changes = np.ptp(expansion.value(), axis=0).reshape(probe.shape)
        return not (changes <= problem.rtol * expansion.term_sizes().max(axis=0)).all()

    @cached_property
    def beat(self) -> float | None:
        """The period of the forcing that drives it, if that is known."""
        return self.record.problem.dde.forcing_period if self.driven else None

    @cached_property
    def _season(self) -> float:
        """A t at which that field is far from zero. In a deep trough all returns look alike."""
        if self._like:
            return self._like._season
        late = self.trace.since(self.end - (self.beat or 0))
        peak = np.abs(late.states[:, self._surface[0]]).argmax()
        return self.record.problem.clock + float(late.times[peak])

    @cached_property
    def returns(self) -> Array:
        """The times at which that field rises through that level, or that season comes again."""
        problem = self.record.problem
        if self.beat:
            last = self.end - (problem.clock + self.end - self._season) % self.beat
            times = last - self.beat * np.arange(_MOST_RETURNS)[::-1]
        else:
            field, level = self._surface
            signal = Trajectory(self.trace.times, self.trace.states[:, field]).since(self.start)
            times = signal.crossings(level)
        earliest = max(self.start, self.window.start + problem.memory)
        late: Array = times[times >= earliest][-_MOST_RETURNS:]
        return late

    @cached_property
    def cycle(self) -> float:
        """The mean time between returns; 0 if there are too few."""
        return float(np.diff(self.returns).mean()) if len(self.returns) > 1 else 0.0

    @cached_property
    def section(self) -> Array:
        """A point for each return: the state then, and the trace at some earlier times.

        The unit is the swing. Without the earlier times, a scalar equation would show nothing.
        """
        lags = self.record.problem.memory * np.array([0.17, 0.41, 0.73, 1.0])
        parts = (self.window(self.returns), self.trace(self.returns[:, None] - lags) / 2)
        points = np.concatenate(parts, axis=1) / (self.scales * self.swing)
        return points.reshape(len(points), -1)

    def continuation(self, until: float) -> Problem:
        """The problem of carrying the run on."""
        problem = self.record.problem
        recent = self.window.since(self.end - problem.memory)
        history = Trajectory(recent.times - self.end, recent.states.copy())
        if problem.memory and len(edges := history.edges) <= _FEWEST_PIECES:
            even = np.linspace(-problem.memory, 0, 4 * _FEWEST_PIECES + 1)
            apart = np.abs(even[:, None] - edges).min(axis=1) > (even[1] - even[0]) / 4
            history = Trajectory.through(history, np.union1d(edges, even[apart]))
        return problem.with_history(history, until, self.end)

    def sequel(self, problem: Problem) -> "Evidence":
        """The evidence of a continuation, comparable with this."""
        later = record(stepper.engine, problem, 257, np.inf, give_up=False)
        if later.stop.reason == "interrupted":
            raise KeyboardInterrupt
        return Evidence(later, like=self)

    def growing_mode(self, ignored: Array | None = None) -> int | None:
        """A mode that keeps growing, however small it still is."""
        early, middle, late = self.mode_peaks
        # An explicit method leaves noise, up to its tolerance, in the last modes.
        sizes, rtol = late.max(axis=0), self.record.problem.rtol
        noise = np.clip(10 * late[-2:].max(axis=0), _ROUNDING * sizes, 10 * rtol * sizes)
        steadily = (late > 1.1 * middle) & (middle > 1.1 * early) & (late > noise)
        # Below that, only fast and regular growth can be told from it.
        swiftly = (late > 5 * middle) & (middle > 5 * early) & (late > _ROUNDING * sizes)
        growing = np.where(steadily | swiftly, late / self.scales, 0).max(axis=1)
        growing[self.record.problem.dde.held :] = 0  # those are no modes of the domain
        if ignored is not None:
            growing[ignored] = 0
        return int(np.argmax(growing)) if growing.any() else None
