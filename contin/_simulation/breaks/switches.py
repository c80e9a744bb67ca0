"""The switches of the equations, watched along a run."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from contin._galerkin import XI, Compiled, Program
from contin._galerkin.program import is_jump, piecewise_parts, switch_of, switches
from contin._results import Trajectory
from contin._simulation.breaks.crossings import (
    TIME,
    crests,
    first_crossing,
    landmarks,
    signs_of,
    updated,
    with_sizes,
)
from contin._simulation.engine import Problem
from contin._typing import Array, Expr

# From tangent vectors, as functions of time [time, vector, mode, field], to their jumps.
Kick = Callable[[Trajectory], Array]

_SHALLOW = 100  # times rtol, of a switch's terms: so near to zero, errors may decide its side
_PATIENCE = 16  # shallow crossings in a row, after which they are left to the error control
_NUDGE = 1e-7  # of a field or of the fastest time scale, for a difference quotient
_LEAST_NUDGE = 1e-11  # of the time, which keeps that quotient clear of rounding errors


@lru_cache(maxsize=64)
def state_switches(program: Program) -> tuple[Expr, ...]:
    """Those that can change in time."""
    found = dict.fromkeys(s for output in program.expressions for s in switches(output))
    return tuple(s for s in found if not s.free_symbols.isdisjoint(_moving(program)))


def _moving(program: Program) -> list[Expr]:
    return [*program.slots, *([] if program.time is None else [program.time])]


@lru_cache(maxsize=64)
def has_jumps(program: Program, with_state: bool = False) -> bool:
    """Whether one of them may make the equations jump, and not only bend."""
    moving = program.slots if with_state else _moving(program)
    parts = (part for output in program.expressions for part in piecewise_parts(output))
    return any(is_jump(p) for p in parts if not switch_of(p).free_symbols.isdisjoint(moving))


def clock_landmarks(problem: Problem) -> list[float]:
    """Those of the terms that read t, or a clock: a field with a constant rate."""
    dde, program = problem.dde, problem.dde.program
    fixed = dict(zip(program.parameters, dde.parameters.tolist(), strict=True))
    clocks = {} if program.time is None else {program.time: fixed.pop(program.time) + TIME}
    for image in (image for image in program.images if not image.order):
        if (rate := program.rhs[image.field]).free_symbols <= fixed.keys():
            start = float(dde.space.mean(problem.history.states[-1])[image.field])
            lag = float(dde.memory.spans[image.delay])
            clocks[image.symbol] = start + rate.subs(fixed) * (TIME - lag)
    if not clocks:
        return []
    known = fixed | clocks
    return landmarks(program.expressions, known) + crests(program.expressions, known, problem.until)


@lru_cache(maxsize=64)
def _by_place(program: Program) -> list[list[int]]:
    """The numbers of the switches that act inside the domain, and then at each side."""
    sides = range(len(program.sides))
    groups = [
        program.outputs,
        *([c.expression for c in program.conditions if c.side == k] for k in sides),
    ]
    found = [{s for expression in group for s in switches(expression)} for group in groups]
    return [[k for k, s in enumerate(state_switches(program)) if s in own] for own in found]


@lru_cache(maxsize=64)
def _compiled(program: Program) -> Compiled:
    watched = with_sizes(state_switches(program), _moving(program))
    return Compiled([*program.slots, XI, *program.parameters], watched)


class Switches:
    """Knows the side that each is on."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._dde = problem, problem.dde
        values, zero = self._evaluate(self._read(problem.history, np.zeros(1)))
        self._sides = updated(np.zeros(values.shape[1]), values[0], zero[0])
        typical = self._dde.space.constant(problem.sizes, self._dde.modes)
        _, usual = self._evaluate(self._dde.constant(typical.reshape(1, -1)))
        terms = np.nan_to_num(usual[0], posinf=0) / np.finfo(float).eps
        self._shallow = _SHALLOW * min(problem.rtol, _SHALLOW**-2) * terms
        self._depth = np.zeros(len(terms))  # the farthest from zero seen since the last crossing
        self._chatter = np.zeros(len(terms), dtype=int)
        self._kicked = -np.inf

    def first_crossing(self, past: Trajectory, edges: Array) -> float | None:
        """In the pieces between these edges."""
        return first_crossing(partial(self._signs, past), self._sides, edges, self._problem.grain)

    def follow(self, past: Trajectory) -> Array:
        """Move on to the end of a past; return the switches that have changed sides."""
        values, zero = self._signs(past, past.times[-1:])
        # By half the level, so that rounding cannot undo a crossing that was found.
        sides = updated(self._sides, values[0], zero[0] / 2)
        crossed = np.flatnonzero(sides != self._sides)
        touched = np.abs(values[0]) <= self._shallow
        self._chatter = np.where(self._depth > self._shallow, 0, self._chatter + touched)
        self._sides, self._depth[touched] = sides, 0
        return crossed

    def saltation(self, past: Trajectory, switch: int, tangents: Trajectory) -> Array:
        """A nearby run crosses a little earlier, and gains the jump in the rates for that long."""
        dde, problem, time = self._dde, self._problem, past.end
        vectors = np.moveaxis(tangents(time - dde.memory.lags), 1, 0)
        span = max(_NUDGE / problem.scales.rates.max(), _LEAST_NUDGE * time)
        # In space only a part of the domain crosses; and one jump may have two switches.
        if dde.modes > 1 or time - span < self._kicked:
            return np.zeros(vectors[:, 0].shape)
        self._kicked = time
        nudges = _NUDGE / np.abs(vectors / problem.scales.fields).max(axis=(1, 2, 3))
        moved = dde.memory.act(vectors.reshape(*vectors.shape[:2], -1)) * nudges[:, None, None]
        times = time - span * (np.arange(2 + len(moved)) == 0)
        around = self._read(past, times[:2])
        values, _ = self._evaluate(np.vstack([around, around[1] + moved]), times)
        before, after, *nearby = values[:, switch]
        earlier = (np.array(nearby) - after) / nudges * span / (after - before)
        jumps: Array = np.outer(np.nan_to_num(earlier), np.diff(dde.rhs(around, times[:2]), axis=0))
        return jumps.reshape(vectors[:, 0].shape)

    def _signs(self, past: Trajectory, times: Array) -> tuple[Array, Array]:
        values, zero = self._evaluate(self._read(past, times), times)
        self._depth = np.fmax(self._depth, np.abs(values).max(axis=0))
        return values, zero + self._shallow * (self._chatter > _PATIENCE)

    def _read(self, past: Trajectory, times: Array) -> Array:
        readings = past(times[:, None] - self._dde.memory.lags)
        return self._dde.memory.act(readings.reshape(*readings.shape[:2], -1))

    def _evaluate(self, readings: Array, times: Array | float = 0.0) -> tuple[Array, Array]:
        program, inner = self._dde.program, self._dde.grid.inner
        table = self._dde.expand(readings, times).pointwise(_compiled(program))
        if not program.conditions:
            return signs_of(table[:, :inner])
        starts = [self._dde.grid.side(k).start for k in range(len(program.sides))]
        count, places = table.shape[-1] // 2, np.split(table, starts, axis=1)
        parts = [
            signs_of(part[..., [*own, *(count + k for k in own)]])
            for part, own in zip(places, _by_place(program), strict=True)
            if own
        ]
        return np.hstack([values for values, _ in parts]), np.hstack([zero for _, zero in parts])
