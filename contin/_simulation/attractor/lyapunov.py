"""Lyapunov exponents, by tangent vectors that are kept orthonormal (Benettin and others 1980)."""

from contextlib import suppress

import numpy as np

from contin._progress import progress
from contin._results import Lyapunov, Trajectory
from contin._simulation.breaks.driver import drive
from contin._simulation.engine import Breakdown, Problem
from contin._simulation.exponential.stepper import Stepper
from contin._typing import Array

_ALIGNING = 0.2  # the part of the time in which the vectors only find their directions
_BLOCKS = 10
WHOLE_BLOCKS = _BLOCKS / (1 - _ALIGNING)  # in a run
_SPREAD = 3.0  # e-folds between the first and last vector, from one orthonormalisation to the next
_MOST_ROUNDS = 1e5
_LEAST_SPREAD = 1e-9  # e-folds, which stand for none


def exponents(problem: Problem, count: int, cycle: float, sizes: Array) -> Lyapunov | None:
    """Along a run whose oscillations take about ``cycle`` (0 if unknown); None if it breaks down.

    Fields are compared in these ``sizes``. Exponents so negative that their vectors collapse at
    once are left out.
    """
    shortest = min(problem.until / _MOST_ROUNDS, cycle / 20 or np.inf)
    count = count if problem.memory else min(count, problem.dde.size)
    for vectors in range(count, 0, -1):
        with suppress(Breakdown):
            if growth := _growth(problem, vectors, shortest, sizes):
                return _estimate(problem, *growth)
    return None


def _growth(
    problem: Problem, count: int, shortest: float, sizes: Array
) -> tuple[Array, Array] | None:
    """Times, and the logarithm of each vector's growth up to them."""
    history, memory = problem.history, problem.memory
    tangents = _first_tangents(history, memory, count) * sizes
    rows = np.concatenate([history.states[:, None], tangents], axis=1)
    stepper = Stepper(problem, rows, units=sizes)
    stepper.pause = shortest
    lags = np.linspace(0, memory, 8 * count + 1) if memory else np.zeros(1)
    times, logarithms = [0.0], [np.zeros(count)]
    interval, hurried = shortest, 0
    _orthonormalise(stepper, lags, sizes)
    with progress("Lyapunov exponents", problem.until) as advance:
        for part in drive(stepper, problem):
            if part.end < min(stepper.pause, problem.until):
                continue
            stretches = _orthonormalise(stepper, lags, sizes)
            elapsed = stepper.time - times[-1]
            if hurried > 100 or not np.isfinite(stretches).all():
                return None
            spread = max(np.ptp(stretches), np.abs(stretches).max() / 10, _LEAST_SPREAD)
            suited = elapsed * _SPREAD / spread
            hurried = hurried + 1 if suited < shortest else max(hurried - 1, 0)
            interval = min(suited, 2 * interval, problem.until / 400)
            stepper.pause = stepper.time + interval
            times.append(stepper.time)
            logarithms.append(logarithms[-1] + stretches)
            advance(elapsed)
    return np.array(times), np.array(logarithms)


def _first_tangents(history: Trajectory, memory: float, count: int) -> Array:
    """Smooth, generic and the same in every run: [sample, vector, mode, field]."""
    _, modes, fields = history.states.shape
    weights = np.random.default_rng(0).standard_normal((count, count, modes, fields))
    phases = np.pi * history.times / memory if memory else 0 * history.times
    waves = np.cos(np.outer(phases, np.arange(count)))
    tangents: Array = np.tensordot(waves, weights, 1) / np.arange(1, modes + 1)[:, None] ** 2
    return tangents


def _orthonormalise(stepper: Stepper, lags: Array, sizes: Array) -> Array:
    """Do so over the longest delay, in place; return the logarithms of the lengths taken out."""
    past = stepper.needed()
    vectors = np.moveaxis(past(past.end - lags)[:, 1:] / sizes, 1, -1)
    triangle = np.linalg.qr(vectors.reshape(-1, vectors.shape[-1]), mode="r")
    logarithms: Array = np.log(np.abs(np.diag(triangle)))
    if np.isfinite(logarithms).all():
        rows = past.states.reshape(*past.states.shape[:2], -1)
        rows[:, 1:] = np.linalg.inv(triangle).T @ rows[:, 1:]
    return logarithms


def _estimate(problem: Problem, times: Array, logarithms: Array) -> Lyapunov:
    """The mean rates, with errors from their scatter over blocks of time.

    On a torus, shear makes vectors grow like t, which looks like a rate of about 1/t in every
    block. So that much is added to the error.
    """
    t = np.linspace(_ALIGNING * times[-1], times[-1], 20 * _BLOCKS + 1)
    growth = np.column_stack([np.interp(t, times, column) for column in logarithms.T])
    t, growth = t - t[0], growth - growth[0]
    growth = growth[:, np.argsort(-growth[-1])]
    rates = np.diff(growth[::20], axis=0) / t[20]
    errors = np.hypot(rates.std(axis=0, ddof=1) / np.sqrt(_BLOCKS), 1 / t[-1])
    estimates = growth[1:] / t[1:, None]
    return Lyapunov(
        system=problem.system, exponents=estimates[-1], errors=errors, t=t[1:], estimates=estimates
    )
