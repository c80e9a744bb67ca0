"""Taking an integrator from one break to the next.

It runs for a stretch, never past a break that is known. If a switch has changed sides on the way,
all that follows is dropped. A straight piece, a few rounding errors long, then bridges the break,
and the integrator starts afresh beyond it.
"""

from collections.abc import Iterator
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from contin._galerkin import Truncation
from contin._results import Trajectory
from contin._simulation.breaks.agenda import Agenda
from contin._simulation.breaks.crossings import hair
from contin._simulation.breaks.switches import (
    Kick,
    Switches,
    clock_landmarks,
    has_jumps,
    state_switches,
)
from contin._simulation.engine import Breakdown, Engine, Problem
from contin._typing import Array

_CREEPING = 1e-11  # of the time: steps this short may be held up by a jump just ahead
_AHEAD = 1e-9  # of the time: how far a straight line is then trusted to find it
_BRIEF = 0.01  # of the longest step: one that is shorter may be replaced by such a line
_BENT = 0.01  # of its rate or of the tolerance: by how much the solution may leave the line
_FEWEST_STEPS = 64  # in a stretch. It doubles while nothing crosses, so little is dropped
_MOST_STEPS = 1 << 20
_NARROW = 1e-3  # of the longest delay: a piece of a history that a step could hide
_RESTART = 0.25  # of the longest recent step

_Engine = TypeVar("_Engine", bound=Engine)


class Integrator(Protocol):
    """What an engine offers, to be stopped at breaks."""

    def stretch(self, stop: float, steps: int) -> tuple[Trajectory | None, bool]:
        """Take up to about that many steps, none past ``stop``: (those, whether it is stuck)."""

    def resume(self, bridge: Trajectory, step: float, kick: Kick | None) -> None:
        """Go back to the start of some straight pieces, and on from their end with that step."""


def drive(integrator: Integrator, problem: Problem) -> Iterator[Trajectory]:
    """The solution in parts, as an engine yields it."""
    driver = _Driver(integrator, problem)
    while driver.time < problem.until:
        if parts := driver.proceed():
            yield Trajectory.joined(parts) if parts[1:] else parts[0]
        if driver.stuck:
            raise Breakdown


def driven(engine: _Engine) -> _Engine:
    """Declare that an engine stops at breaks, as one that uses ``drive`` does."""
    vars(engine)["stops_at_breaks"] = True
    return engine


def is_driven(engine: Engine) -> bool:
    """Whether it has declared that."""
    return bool(getattr(engine, "stops_at_breaks", False))


def may_hold_pulses(problem: Problem) -> bool:
    """Whether an integrator that is not driven so could step over something."""
    narrow = np.diff(problem.history.edges).min() < _NARROW * problem.memory
    return bool(narrow or has_jumps(problem.dde.program) or clock_landmarks(problem))


def _rate(dde: Truncation, past: Trajectory, time: float) -> Array:
    return dde.rhs(dde.recall(past, time), time)


class _Driver:
    def __init__(self, integrator: Integrator, problem: Problem) -> None:
        self.time, self.stuck = 0.0, False
        self._integrator, self._problem = integrator, problem
        self._switches = Switches(problem) if state_switches(problem.dde.program) else None
        self._agenda = Agenda(problem.dde.memory.lags, problem.until)
        self._agenda.echo_history(problem.history, kinks=not problem.dde.distributed)
        for time in clock_landmarks(problem):
            self._agenda.add(time, time)
        self._past = problem.history
        self._steps = _FEWEST_STEPS if self._switches else _MOST_STEPS
        self._pace = 0.0  # the longest step since the last break
        self._restart = problem.first_step

    def proceed(self) -> list[Trajectory]:
        """One stretch, and the bridge over the break that ends it."""
        start, stop = self.time, self._agenda.next
        part, self.stuck = None, False
        if stop - start > self._hair(start):
            part, self.stuck = self._integrator.stretch(stop, self._steps)
        if not self._switches and stop == self._problem.until and part:
            self.time = part.end
            return [part]
        self._past = self._past.since(start - self._problem.memory - self._hair(start))
        crossing = self._take(part) if part else None
        parts = [self._past.since(start)] if self.time > start else []
        if crossing is None and self.time < self._problem.until:
            crossing = self._just_ahead(stop)
        if crossing is not None and self.time < self._problem.until:
            bridge = self._bridge(crossing)
            parts, self.stuck = [*parts, bridge] if bridge else parts, not bridge
        return parts

    def _take(self, part: Trajectory) -> float | None:
        """Add a part to the past, as far as its first crossing; return that."""
        edges, crossing = part.edges, None
        self._past = Trajectory.joined([self._past, part])
        if self._switches:
            crossing = self._switches.first_crossing(self._past, edges)
            self._steps = min(2 * self._steps, _MOST_STEPS) if crossing is None else _FEWEST_STEPS
        taken = len(edges) - 1 if crossing is None else max(int(edges.searchsorted(crossing)), 1)
        self._pace = max(self._pace, float(np.diff(edges[: taken + 1]).max()))
        if crossing is not None:
            self._cut(float(edges[taken - 1]), crossing)
        self.time, self.stuck = self._past.end, self.stuck and crossing is None
        return crossing

    def _cut(self, start: float, crossing: float) -> None:
        """End the past at a crossing, or at the start of its piece if a line from there is better.

        A step that has felt a jump is very short, and still has an error as large as is allowed.
        """
        whole, self._past = self._past, self._past.until(start)
        if (span := crossing - start) <= self._hair(start):
            return
        if span < _BRIEF * self._pace:
            before, now, after = whole(start - span), *self._line(crossing).states[[0, -1]]
            allowed = self._problem.floors + self._problem.rtol * np.linalg.norm(now, axis=0)
            if (np.abs(after - 2 * now + before) <= _BENT * allowed).all():
                return
        self._past = whole.until(crossing)

    def _just_ahead(self, stop: float) -> float | None:
        """The break that the integrator has reached, or that keeps it from going on."""
        time, problem = self.time, self._problem
        if stop - time <= self._hair(time):
            return max(stop, time)
        if not (self.stuck or time - self._past.edges[-2] < _CREEPING * time):
            return None
        line = self._line(min(stop, time + _AHEAD * max(time, problem.first_step)))
        if not np.isfinite(line.states).all():
            return None
        ahead = Trajectory.joined([self._past, line])
        crossing = self._switches.first_crossing(ahead, line.edges) if self._switches else None
        if crossing is None and line.end == stop:
            crossing = stop
        return crossing if crossing is not None and self._straight(ahead, crossing) else None

    def _straight(self, ahead: Trajectory, end: float) -> bool:
        """Whether the rates hold, as they do on one side of a jump, and on neither of a pole."""
        dde, span = self._problem.dde, end - self.time
        if dde.modes > 1:  # a jump comes to each node at its own time
            return True
        now, *near = (_rate(dde, ahead, self.time + k * span) for k in (0, -1, 0.5))
        floors = np.tile(self._problem.atols, dde.modes)
        allowed = _BENT * np.abs(now) * span + floors
        return any((np.abs(rate - now) * span <= allowed).all() for rate in near)

    def _bridge(self, time: float) -> Trajectory | None:
        """Go straight on to a break and across it, unless the equations are undefined there."""
        start, until, kick = self.time, self._problem.until, None
        if time > start + self._hair(time) and time + self._hair(time) < until:
            self._past = Trajectory.joined([self._past, self._line(time)])
        near = self._past.end
        far = self._agenda.clear(time + self._hair(time))
        self._past = Trajectory.joined([self._past, self._line(far)])
        if not np.isfinite(self._past.states[-1]).all():
            return None
        self.time = far
        if self._switches:
            crossed = self._switches.follow(self._past)
            if len(crossed):
                if not self._problem.dde.distributed:  # a kernel smooths a kink away
                    self._agenda.echo(near, self.time, of_switch=True)
                kick = partial(self._switches.saltation, self._past, int(crossed[0]))
        if self._pace > _AHEAD * self.time:
            self._restart, self._pace = _RESTART * self._pace, 0.0
        bridge = self._past.since(start)
        self._integrator.resume(bridge, self._restart, kick)
        return bridge

    def _line(self, end: float) -> Trajectory:
        """From the present state, at the rate that it has with the delayed ones half way."""
        dde, start, state = self._problem.dde, self._past.end, self._past.states[-1]
        rate = _rate(dde, self._past, (start + end) / 2).reshape(state.shape)

        def line(times: Array) -> Array:
            states: Array = state + (times - start)[:, None, None] * rate
            return states

        return Trajectory.through(line, np.array([start, end]))

    def _hair(self, time: float) -> float:
        return hair(time, self._problem.grain)
