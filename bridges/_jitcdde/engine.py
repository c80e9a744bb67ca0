"""The engine that integrates with jitcdde (Ansmann 2018)."""

import heapq
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from jitcdde import UnsuccessfulIntegration

from contin._errors import InputError
from contin._results import Trajectory
from contin._simulation import Kick, Problem, drive, driven, explicit_steps
from contin._simulation.breaks.agenda import hairlines
from contin._simulation.breaks.switches import state_switches
from contin._typing import Array

from .._templates import check_domain
from .build import controls, integrator

_BURST = 32  # steps between updates of the tolerances
_PART_NUMBERS = 1 << 18  # in the steps that make one part of the solution
_MEMORY = 0.9  # of the motion, from one burst to the next
_CROWD = 8  # pieces of the history that one step may read; a pulse has more
_FEWEST_STEPS = 16  # in a run
_MOST_STEPS = 3e8  # which take about an hour
_FIRST = 1e-3  # of the step that a method of higher order would try first
_SHORTEST = 1e-13  # step, of the time: it then spans a few hundred rounding errors
_EARLIEST = 0.1  # of the first step: the time that this refers to at the start
_KINK = 1e-8  # of the history's last piece, in which its slope turns into the equations'
_STRETCH = 1.01  # by which a step is lengthened to reach a stop
_OF_MOTION = 30  # times rtol: the error allowed, relative to the motion in a burst
_MOST_OF_MOTION = 1e-5  # however large rtol is
_TIGHTEST = 1e-12  # of a field: no more is asked on the engine's own account
_ROUNDING = 1e-15  # of the largest field, each in its scale: the errors of a coefficient that is 0


@driven
def engine(problem: Problem) -> Iterator[Trajectory]:
    """Integrate step by step, since jitcdde's own loop keeps no record and may never return."""
    check_domain(problem.system, "jitcdde")
    if problem.dde.program.boundary and (steps := explicit_steps(problem)) > _MOST_STEPS:
        raise InputError(
            f"the engine jitcdde is explicit, and on {problem.dde.modes} polynomials it would need "
            f"about {steps:.0e} steps. Use the engine exponential, fewer modes or a shorter time"
        )
    stepper = _Stepper(problem)
    for part in drive(stepper, problem):
        yield stepper.condensed(part, part.edges) if stepper.watched else part


def anchors(history: Trajectory) -> list[tuple[float, Array, Array]]:
    """A history as jitcdde's (time, state, slope), finer than its samples: these are cubics.

    An anchor has one slope for both sides, so beside a break it gets that of the smooth one.
    """
    edges, thin = history.edges, hairlines(history, -history.start)
    times = np.linspace(edges[:-1], edges[1:], 9).T
    widths = np.diff(edges)
    wider = np.append(False, widths[:-1] > widths[1:])
    slopes = history.slope(np.append(times[:, :-1], edges[-1]))
    slopes[:-1:8][wider] = history.slope(np.nextafter(edges[:-1][wider], -np.inf))
    slopes[::8][np.append(thin, True) & np.append(True, thin)] = 0
    kept = np.append((np.arange(8) == 0) | ~thin[:, None], True)
    times = np.append(times[:, :-1], edges[-1])[kept]
    times, first = np.unique(times, return_index=True)
    states, slopes = (v.reshape(len(times), -1) for v in (history(times), slopes[kept][first]))
    return list(zip(times.tolist(), states, slopes, strict=True))


def started(problem: Problem, units: Array | None = None) -> Any:
    """The compiled integrator, with its past, parameters and tolerances set.

    By default its state is in the user's units.
    """
    units = np.ones(problem.dde.fields) if units is None else units
    longest = problem.until / _FEWEST_STEPS
    if np.isinf(longest):
        longest = max(problem.memory, 1 / problem.scales.rates.min())
    solver, span = integrator(problem.dde), problem.memory or longest
    values, longest_step = controls(problem.dde, span, units)
    solver.max_delay = 1.001 * span  # one slightly too small would change results silently
    # The order matters: setting the past zeroes the parameters.
    solver.past.extend(anchors(Trajectory(problem.history.times, problem.history.states / units)))
    solver.set_parameters(values)
    first = _FIRST * min(problem.first_step, _FIRST * longest)
    solver.set_integration_parameters(
        rtol=problem.rtol,
        atol=float((problem.atols / units).min()),
        first_step=first,
        min_step=_SHORTEST * _EARLIEST * first,
        max_step=min(longest_step, longest),
    )
    solver.adjust_diff(_KINK)
    return solver


class _Stepper:
    """jitcdde as an ``Integrator``."""

    def __init__(self, problem: Problem) -> None:
        self.watched = bool(state_switches(problem.dde.program))
        self._problem, self._units = problem, problem.scales.fields
        self._solver = started(problem, self._units)
        self._control = _Control(problem, self._solver)
        self._shortest, self._stride = self._solver.min_step, 8
        self._time, self._state = 0.0, (problem.history.states[-1] / self._units).ravel()
        self._forgone = 0.0  # by how much stops have shortened the steps of this burst
        self._lags = [lag for lag in set(problem.dde.memory.lags.tolist()) if lag]
        self._crowds = [(np.inf, 0.0)]  # when many steps of the past come round, and their span
        edges = problem.history.edges[::_CROWD].tolist()
        for start, end in pairwise(edges):
            self._note_crowd(start, end)

    def stretch(self, stop: float, steps: int) -> tuple[Trajectory | None, bool]:
        """Where a switch is to be located, each step is a piece."""
        times, states, stuck = [self._time], [self._state], False
        most = min(4096, 4 * steps, _PART_NUMBERS // self._problem.dde.size)
        self._solver.DDE.forget(self._solver.max_delay)
        while len(times) <= max(most, 1) and times[-1] < stop and not stuck:
            start, self._forgone = times[-1], 0.0
            self._solver.min_step = max(self._shortest, _SHORTEST * start)
            stuck = self._burst(stop, times, states)
            self._control.update(states[-3 * _BURST :: 8])
            self._note_crowd(start, times[-1])
        self._time, self._state = times[-1], states[-1]
        if len(times) == 1:
            return None, stuck
        edges = np.array(times)
        cubics = _Steps(
            edges, np.reshape(states, (len(states), -1, len(self._units))) * self._units
        )
        part = Trajectory.through(cubics, edges) if self.watched else self.condensed(cubics, edges)
        return part, stuck

    def resume(self, bridge: Trajectory, step: float, kick: Kick | None) -> None:
        """There are no tangent vectors to kick."""
        core, edges = self._solver.DDE, bridge.edges.tolist()
        core.truncate(bridge.start)
        for start, end, state in zip(edges, edges[1:], bridge.states[4::4], strict=False):
            self._time, self._state = end, (state / self._units).ravel()
            core.apply_jump(self._state - core.get_recent_state(end), start, end - start)
        self._solver.dt = min(step, self._solver.max_step)

    def condensed(self, steps: Callable[[Array], Array], times: Array) -> Trajectory:
        """In longer pieces. Each break, and each step that follows one, keeps its own."""
        widths = np.diff(times)
        thin = np.flatnonzero(widths < _SHORTEST * 10 * np.abs(times[1:] + self._problem.memory))
        edges = np.union1d(times[:: self._stride], times[[-1, *thin, *(thin + 1)]])
        atol = 30 * self._solver.atol * self._units
        part = Trajectory.fitted(steps, edges, self._control.rtol, atol, len(times))
        if 2 * len(part.edges) > len(times):  # the fit may have been cut short
            part = Trajectory.through(steps, times)
        self._stride = int(np.clip(6 * len(times) / len(part.times), 2, 256))
        return part

    def _note_crowd(self, start: float, end: float) -> None:
        """Steps that were only cut short make none, or with many delays the stops would breed."""
        span = end - start + self._forgone
        for lag in self._lags:
            if span < lag:
                heapq.heappush(self._crowds, (end + lag, span))

    def _burst(self, stop: float, times: list[float], states: list[Array]) -> bool:
        """Take some steps, and note three states of each, which fix its cubic. True if stuck."""
        solver, crowds, start = self._solver, self._crowds, times[-1]
        core = solver.DDE
        state, near = core.get_recent_state, min(stop, crowds[0][0])
        try:
            for _ in range(_BURST):
                if start + 2 * solver.dt < near:
                    while not solver.try_single_step(solver.dt):
                        pass
                    core.accept_step()
                    end = core.get_t()
                else:
                    end = self._careful_step(start, stop)
                    near = min(stop, crowds[0][0])
                third = (end - start) / 3
                states += (state(start + third), state(end - third), state(end))
                times.append(start := end)
                if end == stop:
                    break
        except UnsuccessfulIntegration:
            return True
        return False

    def _careful_step(self, start: float, stop: float) -> float:
        """One that passes neither the stop, nor all at once what took many steps a delay ago."""
        solver, crowds, wanted = self._solver, self._crowds, self._solver.dt
        while crowds[0][0] < start + 2 * wanted:
            time, span = crowds[0]
            if span < wanted and time - start > 100 * _SHORTEST * time:
                stop = time if stop - time > 100 * _SHORTEST * time else stop
                break
            heapq.heappop(crowds)
        left = stop - start
        if reaches := left < min(_STRETCH * wanted + _SHORTEST / 10 * stop, 2 * wanted):
            solver.dt = left
        while not solver.try_single_step(solver.dt):
            reaches = False
        solver.DDE.accept_step()
        if reaches:
            solver.dt = max(solver.dt, wanted)
            self._forgone += wanted - left
        return stop if reaches else float(solver.DDE.get_t())


class _Control:
    """jitcdde's tolerances hold for each coefficient by itself; ours, for a whole field.

    They are also held far below the motion itself. The method's damping would otherwise decide
    whether a small oscillation grows.
    """

    def __init__(self, problem: Problem, solver: Any) -> None:
        self.problem, self.solver = problem, solver
        self.motion = 0.0
        self.floors = problem.floors / problem.scales.fields
        self.rounded = problem.dde.modes > 1 or (problem.floors == problem.atols).any()
        self.update(list(problem.history.states / problem.scales.fields))

    def update(self, recent: list[Array]) -> None:
        problem, solver = self.problem, self.solver
        states = np.reshape(recent, (len(recent), -1, problem.dde.fields))
        sizes = np.sqrt((states[-1] ** 2).sum(axis=0))
        moved = np.abs(states - states[-1]).max(axis=(0, 1))
        motion = (moved / (sizes + self.floors / problem.rtol)).max()
        self.motion = max(min(motion, 1.0), _MEMORY * self.motion)
        allowed = min(_OF_MOTION * problem.rtol, _MOST_OF_MOTION) * self.motion
        self.rtol = min(problem.rtol, max(allowed, _TIGHTEST))
        atol = (self.floors + 0.1 * self.rtol * sizes).min()
        most = (problem.atols / problem.scales.fields + problem.rtol * sizes).min()
        atol = max(atol, min(_ROUNDING * sizes.max() * self.rounded, most))
        solver.rtol = solver.pws_rtol = float(self.rtol)
        solver.atol = solver.pws_atol = float(atol)


class _Steps:
    """Cubics, each given by its values at the ends and thirds of a step."""

    def __init__(self, times: Array, states: Array) -> None:
        self.times, self.states = times, states

    def __call__(self, times: Array) -> Array:
        step = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.times) - 2)
        s = 3 * (times - self.times[step]) / (self.times[step + 1] - self.times[step])
        weights = [s * (s - 2) * (s - 3) / 2, s * (s - 1) * (3 - s) / 2, s * (s - 1) * (s - 2) / 6]
        first = self.states[3 * step]
        changes = (self.states[3 * step + k] - first for k in (1, 2, 3))
        values: Array = first + sum(
            w[:, None, None] * c for w, c in zip(weights, changes, strict=True)
        )
        return values
