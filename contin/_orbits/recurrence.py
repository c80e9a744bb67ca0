"""Guesses of cycles from a stretch of a run, or from a run that goes on until it repeats.

A guess needs few digits but may be very stiff, and ``orbits`` needs no compiler. So LSODA makes it.
"""

import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from contin._galerkin import Truncation, resolving
from contin._orbits.cycle import Cycle
from contin._orbits.fitting import fit, sampled
from contin._orbits.resolution import interval_errors, most_intervals
from contin._results.orbit_mesh import Mesh
from contin._typing import Array

Motion = Callable[
    [Array], Array
]  # from times to states [time, mode, field], in a truncation's units

_FIT = 1e-4  # of a field's size nearby: the error of a guess, and the asymmetry that is ignored
_SMALL = 1e-3  # of its amplitude: a field is fitted no better than where it has this size
_FALL = 30.0  # the factor by which a positive field may change within one interval
_HALVINGS = 40
_HARMONICS = 8  # of the motion so far, for a kernel's quadrature
_RTOL = 1e-8
_ATOL = 1e-12  # of a field's unit
_TROUGH = 1e-100  # the same for a field that has been positive so far
_REPEATS = 1e-3  # of the period: by how much two in a row may differ
_MOST_TURNS = 24
_MOST_STEPS = 40_000
_LONGEST = 1e5  # times the duration of the motion so far
_SHORT = 1e-2  # of that duration: a shorter delay does not limit the step


def last_period(dde: Truncation, motion: Motion, end: float, period: float) -> Cycle:
    """The motion before a time as a cycle, on a mesh that is halved until it fits."""

    def states(phases: Array) -> Array:
        return motion(end - period * (-phases % 1))

    cycle = fit(dde, states, period, Mesh.uniform(8), _FIT)
    for _ in range(_HALVINGS):
        parts = 1 + _misfit(cycle, motion, end - period)
        if not len(cycle.mesh) < parts.sum() <= most_intervals(cycle):
            break
        cycle = sampled(replace(cycle, mesh=cycle.mesh.split(parts)), states)
    if 2 * len(cycle.mesh) <= most_intervals(cycle):  # its invariants are taken as they are
        cycle = sampled(replace(cycle, mesh=cycle.mesh.split(np.full(len(cycle.mesh), 2))), states)
    return cycle


def _misfit(cycle: Cycle, motion: Motion, start: float) -> Array:
    """Which intervals are too long. The motion's two ends need not meet."""
    pieces = cycle.mesh.pieces(cycle.values, cycle.twist)
    pieces[0, 0] = motion(np.array([start]))[0, cycle.modes].ravel()
    scales = cycle.each(cycle.scales)
    high, low = np.abs(pieces).max(axis=1), np.abs(pieces).min(axis=1)
    errors = interval_errors(pieces, high.clip(_SMALL * scales, scales)[:, None])
    steep = (high > _FALL * low) & (pieces > 0).all(axis=(0, 1))
    rough: Array = (errors > _FIT) | steep.any(axis=1)
    return rough


def attracting(dde: Truncation, past: Motion, times: Array) -> Cycle | None:
    """The cycle that a motion, known at rising times up to 0, settles on. None if it does not."""
    if dde.program.time is not None:
        return None
    known = past(times).reshape(len(times), -1)
    dde = resolving(dde, _HARMONICS * 2 * np.pi / -times[0], _FIT**2)
    place = int(np.ptp(known, axis=0).argmax())
    level = (known[:, place].min() + known[:, place].max()) / 2
    run, crossings = _Run(dde, past), []
    for before, after in run.steps(known, -float(times[0])):
        if before[place] < level <= after[place]:
            crossings.append(run.crossing(place, level))
            if period := _period(np.array(crossings)):
                return last_period(dde, run, crossings[-1], period)
            if len(crossings) > _MOST_TURNS:
                break
    return None


def _period(crossings: Array) -> float | None:
    """If the last two stretches of some number of crossings are alike."""
    gaps = np.diff(crossings)
    for count in range(1, len(gaps) // 2 + 1):
        last, before = gaps[-count:], gaps[-2 * count : -count]
        if np.abs(last - before).max() < _REPEATS * last.sum():
            return float(last.sum())
    return None


class _Run:
    """The motion that goes on from a past one."""

    def __init__(self, dde: Truncation, past: Motion) -> None:
        self._dde, self._past = dde, past
        self._ends: list[float] = [0.0]
        self._pieces: list[Callable[[float], Array]] = [lambda t: past(np.array([t])).ravel()]

    def __call__(self, times: Array) -> Array:
        return np.array([self._at(t) for t in times.tolist()]).reshape(
            len(times), -1, self._dde.fields
        )

    def _at(self, time: float) -> Array:
        return self._pieces[min(bisect_left(self._ends, time), len(self._ends) - 1)](time)

    def _history(self, time: float, state: Array) -> Array:
        """A delay that reaches into the present step reads a straight line."""
        end, readings = self._ends[-1], [state]
        for lag in self._dde.memory.lags[1:].tolist():
            if time - lag <= end:
                readings.append(self._at(time - lag))
            else:
                readings.append(state + (self._at(end) - state) * lag / (time - end))
        return self._dde.memory.act(np.array(readings))

    def steps(self, known: Array, duration: float) -> Iterator[tuple[Array, Array]]:
        """The states before and after each step."""
        from scipy.integrate import LSODA

        dde, lags = self._dde, self._dde.memory.spans
        solver = LSODA(
            lambda t, y: dde.rhs(self._history(t, y)),
            0.0,
            known[-1],
            _LONGEST * duration,
            max_step=max(lags[lags > 0].min(initial=np.inf), _SHORT * duration),
            rtol=_RTOL,
            atol=np.where((known > 0).all(axis=0) & (dde.modes == 1), _TROUGH, _ATOL),
            jac=lambda t, y: dde.memory.by_lag(dde.jacobian(self._history(t, y)))[0],
        )
        while solver.status == "running" and len(self._ends) < _MOST_STEPS:
            before = solver.y.copy()
            with warnings.catch_warnings(action="ignore"):  # a failure shows in the status
                solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                return
            self._ends.append(solver.t)
            self._pieces.append(solver.dense_output())
            yield before, solver.y

    def crossing(self, place: int, level: float) -> float:
        """When a component passes a level in the last step, roughly."""
        times = np.array(self._ends[-2:])
        return float(np.interp(level, self(times).reshape(2, -1)[:, place], times))
