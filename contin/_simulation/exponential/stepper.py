"""The engine for stiff truncations. The method is described in c/stepper.c."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from contin._galerkin import XI, Compiled, Program, Truncation
from contin._results import Trajectory
from contin._simulation.breaks.driver import drive, driven
from contin._simulation.breaks.switches import Kick
from contin._simulation.engine import Breakdown, Problem
from contin._simulation.exponential.library import RADAU, Axis, Run, derivatives, load
from contin._simulation.splitting import split
from contin._space import transforms
from contin._typing import Array

_STAGES = len(RADAU)
_SPARE = 2 * _STAGES  # rows for a bridge
_PART_NUMBERS = 1 << 17  # in one part of the solution, so that Ctrl-C is seen soon
_MOST_NUMBERS = 1 << 27  # in the past that the delays reach


@driven
def engine(problem: Problem, step: float | None = None) -> Iterator[Trajectory]:
    """Integrate with error control or, to study the order, with a fixed ``step``."""
    stepper = Stepper(problem, problem.history.states[:, None], step)
    if step is None:
        yield from drive(stepper, problem)
    while stepper.time < problem.until:
        part, stuck = stepper.stretch(problem.until, _MOST_NUMBERS)
        yield from [part] if part else []
        if stuck:
            raise Breakdown


class Stepper:
    """Owns the memory that the C code works in.

    Rows of the past are [copy, mode, field]: the state, then any tangent vectors. ``rows`` gives
    them at the times of the problem's history. ``units`` are those in which a tangent's fields are
    compared.
    """

    def __init__(
        self, problem: Problem, rows: Array, step: float | None = None, units: Array | None = None
    ) -> None:
        dde = problem.dde
        self.pause = np.inf  # an advance ends once it is past this
        self._library = load(dde.program)
        self._memory = problem.memory
        self._part = _STAGES * int(np.clip(_PART_NUMBERS // rows[0].size // _STAGES, 8, 2048))
        tables = _tables(dde, problem.until) | {"floors": problem.floors}
        axes, tables["parts"], tables["places"] = transforms(
            dde.grid, derivatives(dde.program), fast=dde.finite_products
        )
        tables["units"] = problem.scales.fields if units is None else units
        self._arrays = _contiguous(tables)
        self._axes = [_contiguous(axis.tables) for axis in axes]
        self._wanted = self._part  # rows in the next advance
        self.run = Run(
            modes=dde.modes,
            nodes=len(dde.grid.nodes),
            inner=dde.grid.inner,
            copies=rows.shape[1],
            fixed=step is not None,
            fresh=True,
            stop=problem.until,
            rtol=problem.rtol,
            step=step or problem.first_step,
            first=problem.first_step,
            **_addresses(self._arrays),
        )
        for k, (axis, arrays) in enumerate(zip(axes, self._axes, strict=True)):
            self.run.axes[k] = Axis(axis.modes, axis.nodes, axis.rows, **_addresses(arrays))
        self._block = np.zeros(self._library.lay_out(self.run, None) + 64, dtype=np.uint8)
        self._work = (self._block.ctypes.data + 63) // 64 * 64
        self._library.lay_out(self.run, self._work)
        self._times, self._states = np.empty(0), np.empty((0, *rows.shape[1:]))
        self._keep(Trajectory(problem.history.times, rows))

    @property
    def time(self) -> float:
        """How far it has got."""
        return float(self._times[self.run.count - 1])

    @property
    def past(self) -> Trajectory:
        """A view of the stored rows, valid until the next advance."""
        return Trajectory(self._times[: self.run.count], self._states[: self.run.count])

    def needed(self) -> Trajectory:
        """The part of ``past`` that the next step may read."""
        return self.past.since(self.time - self._memory - self.run.step)

    def stretch(self, stop: float, steps: int) -> tuple[Trajectory | None, bool]:
        """See ``Integrator``."""
        self.run.stop, self._wanted = stop, min(self._part, _STAGES * steps)
        rows, stuck = self.advance()
        times, states = self.past.times[-rows - 1 :], self.past.states[-rows - 1 :, 0]
        return Trajectory(times.copy(), states.copy()) if rows else None, stuck

    def resume(self, bridge: Trajectory, step: float, kick: Kick | None) -> None:
        """See ``Integrator``. Tangent vectors rest along the bridge, but for the kick."""
        last = self.past.since(np.nextafter(bridge.start, -np.inf))
        first = self.run.count - len(last.times)
        last = last.until(bridge.start)
        rows = np.repeat(last.states[-1:], len(bridge.times), axis=0)
        rows[:, 0] = bridge.states
        if kick and self.run.copies > 1:
            before = self.past.until(bridge.start)
            jumps = kick(Trajectory(before.times, before.states[:, 1:]))
            rows[-_STAGES - 1 :, 1:] += np.multiply.outer(np.linspace(0, 1, _STAGES + 1), jumps)
        tail = Trajectory.joined([last, Trajectory(bridge.times, rows)])
        self.run.count = first + len(tail.times)
        self._times[first : self.run.count] = tail.times
        self._states[first : self.run.count] = tail.states
        self.run.step, self.run.fresh = step, True
        if self.run.count + self._part + _SPARE > len(self._times):
            self._keep(self.needed())

    def advance(self) -> tuple[int, bool]:
        """Take some steps: (rows added, whether it is stuck)."""
        if self.run.count + self._part + _SPARE > len(self._times):
            needed = self.needed()
            if needed.states.size > _MOST_NUMBERS:
                return 0, True
            self._keep(needed)
        before = self.run.count
        moving = self._library.advance(self.run, self._work, self.pause, before + self._wanted)
        return self.run.count - before, not moving

    def _keep(self, past: Trajectory) -> None:
        """Move the rows still needed to the front, with room for as many again."""
        count = len(past.times)
        if 2 * count + self._part + _SPARE > len(self._times):
            self._times = np.empty(3 * count + self._part + _SPARE)
            self._states = np.empty((len(self._times), *past.states.shape[1:]))
            self.run.times, self.run.states = self._times.ctypes.data, self._states.ctypes.data
            if self._arrays["integrated"].any():
                self._arrays["sums"] = np.empty_like(self._states[::_STAGES])
                self.run.sums = self._arrays["sums"].ctypes.data
        self._times[:count], self._states[:count] = past.times, past.states
        self.run.count = count


def _contiguous(tables: dict[str, Array]) -> dict[str, Array]:
    return {name: np.ascontiguousarray(table, float) for name, table in tables.items()}


def _addresses(arrays: dict[str, Array]) -> dict[str, int]:
    return {name: array.ctypes.data for name, array in arrays.items()}


@lru_cache(maxsize=64)
def _coefficients(program: Program) -> Compiled:
    diagonal, rest = split(program)
    return Compiled([*rest.parameters, XI], [term.coefficient for term in diagonal])


def _tables(dde: Truncation, until: float) -> dict[str, Array]:
    """The constant arrays of ``Run``."""
    grid, rest = dde.grid, split(dde.program)[1]
    lags, shares, owners = dde.memory.readings(integrated := dde.integrated(until))
    tables = {
        "parameters": np.append(dde.parameters, grid.penalties),
        "delays": dde.memory.spans,
        "firsts": np.searchsorted(owners, np.arange(len(rest.delays) + 1)),
        "lags": lags,
        "shares": shares,
        "integrated": integrated,
        "diagonal": _coefficients(dde.program)(np.append(dde.parameters, 0.0)),
        "laplace": dde.space.multipliers(np.arange(dde.modes), dde.program.terms).T,
        "xi": np.repeat([grid.nodes.real, grid.nodes.imag], _STAGES),
        "weights": np.concatenate([grid.weights[: grid.inner], *grid.sides]),
        "edges": np.cumsum([grid.inner, *map(len, grid.sides)]),
        "kernels": np.array([kernel[:, : grid.inner] for kernel in grid.kernels]),
    }
    if dde.program.boundary:
        tables["bases"] = np.array([grid.basis(*by) for by in derivatives(dde.program)])
    return tables
