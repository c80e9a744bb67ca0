"""The engine that integrates with jitcdde (Ansmann 2018)."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from contin.bridges._jitcdde_build import controls, integrator
from jitcdde import UnsuccessfulIntegration

from contin._results import Trajectory
from contin._simulation import Breakdown, Problem
from contin._typing import Array

_FIRST_PIECES, _PIECES = 4, 128  # in one part of the solution
_SPARSEST = 16  # steps for each sample, where stability keeps the steps short


def engine(problem: Problem) -> Iterator[Trajectory]:
    """Integrate, sampling about as often as interpolation needs."""
    solver = integrator(problem.dde)
    history, until = problem.history, problem.until
    span = problem.memory or until / 16
    values, longest_step = controls(problem.dde, span)
    solver.max_delay = 1.001 * span  # one slightly too small would change results silently
    # The order matters: setting the past zeroes the parameters.
    solver.past.extend(anchors(history))
    solver.set_parameters(values)
    limits = {"min_step": 1e-14 * until, "max_step": min(longest_step, until / 16)}
    first = max(1e-6 * min(span, until), limits["min_step"])
    solver.set_integration_parameters(first_step=first, **limits)
    solver.adjust_diff(1e-6)
    part, sparsity, pieces = history, 1.0, _FIRST_PIECES
    while part.end < until:
        rtol, atol = _tolerances(problem, part)
        limits["min_step"] = min(limits["min_step"], solver.dt)
        solver.set_integration_parameters(
            atol=atol, rtol=rtol, pws_atol=atol, pws_rtol=rtol, first_step=solver.dt, **limits
        )
        times, states = _sample(solver, part, until, sparsity, pieces)
        if len(times) > 1:
            part = Trajectory(times, states.reshape(-1, *history.states.shape[1:]))
            yield part
        if len(times) <= 4 * pieces and part.end < until:
            raise Breakdown
        sparsity = float(np.clip(sparsity * _room(part, rtol, atol), 1, _SPARSEST))
        pieces = min(2 * pieces, _PIECES)


def anchors(history: Trajectory) -> list[tuple[float, Array, Array]]:
    """A history as jitcdde's (time, state, slope), finer than its samples: these are cubics."""
    count = len(history.times)
    times = np.unique(np.interp(np.arange(2 * count - 1) / 2, np.arange(count), history.times))
    states, slopes = (f(times).reshape(len(times), -1) for f in (history, history.slope))
    return list(zip(times.tolist(), states, slopes, strict=True))


def _sample(
    solver: Any, before: Trajectory, until: float, sparsity: float, pieces: int
) -> tuple[Array, Array]:
    """Whole pieces that follow on the part before; fewer than asked if the solver fails."""
    times, states = [before.end], [before.states[-1].ravel()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a sample that lies inside the last step
        try:
            while len(times) <= 4 * pieces and times[-1] < until:
                start, length = times[-1], 4 * sparsity * solver.dt
                end = until if start + 1.1 * length > until else start + length
                nodes = [start + (end - start) * part for part in (0.25, 0.5, 0.75)] + [end]
                states += [solver.integrate(time) for time in nodes]
                times += nodes
        except UnsuccessfulIntegration:
            pass
    finite = np.append(np.isfinite(states).all(axis=1), False)
    count = (int(np.argmin(finite)) - 1) // 4 * 4 + 1
    return np.array(times[:count]), np.array(states[:count])


def _tolerances(problem: Problem, recent: Trajectory) -> tuple[float, float]:
    """jitcdde's tolerances hold for each coefficient by itself; ours, for a whole field.

    They are also held far below the motion itself. The method's damping would otherwise decide
    whether a small oscillation grows.
    """
    sizes = np.linalg.norm(recent.states, axis=1).max(axis=0)
    ranges = np.linalg.norm(np.ptp(recent.states, axis=0), axis=0)
    motion = (ranges / (sizes + problem.atol / problem.rtol)).max()
    rtol = min(problem.rtol, max(min(10 * problem.rtol, 1e-5) * motion, 1e-12))
    return rtol, problem.atol + 0.01 * rtol * min(sizes[sizes > 0], default=0.0)


def _room(part: Trajectory, rtol: float, atol: float) -> float:
    """The factor by which the samples could be further apart."""
    if len(part.times) < 9:
        return 1.0
    halved = Trajectory(part.times[::2], part.states[::2])
    errors = np.linalg.norm(halved(part.times[1::2]) - part.states[1::2], axis=1).max(axis=0) / 32
    allowed = 100 * atol + rtol * np.linalg.norm(part.states, axis=1).max(axis=0)
    return float(np.clip(0.8 * max((errors / allowed).max(), 1e-9) ** -0.2, 0.25, 2))
