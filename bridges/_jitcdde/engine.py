"""The engine that integrates with jitcdde (Ansmann 2018)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from jitcdde import UnsuccessfulIntegration

from contin._results import Trajectory
from contin._simulation import Breakdown, Problem
from contin._typing import Array

from .build import controls, integrator

_BURST = 32  # steps between updates of the tolerances
_PART_NUMBERS = 1 << 18  # in the steps that make one part of the solution
_MEMORY = 0.9  # of the motion, from one burst to the next


def engine(problem: Problem) -> Iterator[Trajectory]:
    """Integrate step by step, since jitcdde's own loop keeps no record and may never return."""
    solver = started(problem)
    control = _Control(problem, solver)
    times, states = [0.0], [problem.history.states[-1].ravel()]
    most, stride = min(4096, _PART_NUMBERS // problem.dde.size), 8
    while times[-1] < problem.until:
        times, states, stuck = times[-1:], states[-1:], False
        while len(times) < most and times[-1] < problem.until and not stuck:
            stuck = _burst(solver, problem.until, times, states)
            control.update(states[-3 * _BURST :: 8])
        if len(times) > 1:
            steps = _Steps(
                np.array(times), np.reshape(states, (len(states), -1, problem.dde.fields))
            )
            edges = np.append(steps.times[:-1:stride], times[-1])
            part = Trajectory.fitted(steps, edges, control.rtol, 30 * solver.atol, len(times))
            stride = int(np.clip(6 * len(times) / len(part.times), 2, 256))
            yield part
        if stuck:
            raise Breakdown


def anchors(history: Trajectory) -> list[tuple[float, Array, Array]]:
    """A history as jitcdde's (time, state, slope), finer than its samples: these are cubics."""
    count = len(history.times)
    times = np.unique(np.interp(np.arange(2 * count - 1) / 2, np.arange(count), history.times))
    states, slopes = (f(times).reshape(len(times), -1) for f in (history, history.slope))
    return list(zip(times.tolist(), states, slopes, strict=True))


def started(problem: Problem) -> Any:
    """The compiled integrator, with its past, parameters and tolerances set."""
    solver, until = integrator(problem.dde), problem.until
    span = problem.memory or until / 16
    values, longest_step = controls(problem.dde, span)
    solver.max_delay = 1.001 * span  # one slightly too small would change results silently
    # The order matters: setting the past zeroes the parameters.
    solver.past.extend(anchors(problem.history))
    solver.set_parameters(values)
    first = 1e-6 * min(span, until)
    solver.set_integration_parameters(
        rtol=problem.rtol,
        atol=problem.atol,
        first_step=first,
        min_step=1e-14 * first,
        max_step=min(longest_step, until / 16),
    )
    solver.adjust_diff(1e-8)
    return solver


def _burst(solver: Any, until: float, times: list[float], states: list[Array]) -> bool:
    """Take some steps, and note three states of each, which fix its cubic. True if stuck."""
    core, start = solver.DDE, times[-1]
    state = core.get_recent_state
    try:
        for _ in range(_BURST):
            while not solver.try_single_step(solver.dt):
                pass
            core.accept_step()
            end = min(core.get_t(), until)
            third = (end - start) / 3
            states += (state(start + third), state(end - third), state(end))
            times.append(start := end)
            if end == until:
                break
    except UnsuccessfulIntegration:
        return True
    core.forget(solver.max_delay)
    solver.min_step = max(solver.min_step, 1e-13 * start)
    return False


class _Control:
    """jitcdde's tolerances hold for each coefficient by itself; ours, for a whole field.

    They are also held far below the motion itself. The method's damping would otherwise decide
    whether a small oscillation grows.
    """

    def __init__(self, problem: Problem, solver: Any) -> None:
        self.problem, self.solver = problem, solver
        self.motion = 0.0
        self.update(list(problem.history.states))

    def update(self, recent: list[Array]) -> None:
        problem, solver = self.problem, self.solver
        states = np.reshape(recent, (len(recent), -1, problem.dde.fields))
        sizes = np.sqrt((states[-1] ** 2).sum(axis=0))
        moved = np.abs(states - states[-1]).max(axis=(0, 1))
        motion = (moved / (sizes + problem.floors / problem.rtol)).max()
        self.motion = max(min(motion, 1.0), _MEMORY * self.motion)
        self.rtol = min(problem.rtol, max(min(30 * problem.rtol, 1e-5) * self.motion, 1e-12))
        atol = (problem.floors + 0.1 * self.rtol * sizes).min()
        if len(states[0]) > 1 or problem.floors.max() == problem.atol:
            atol = max(atol, 1e-15 * sizes.max())  # the rounding errors of a coefficient that is 0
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
