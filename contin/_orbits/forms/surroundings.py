"""Small changes of a cycle, in all the modes that they reach, and the equations for them.

A change is held over one span as [node, state], and is ``factor`` times its twisted self a span
later. Time is in spans.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from contin._orbits.collocation import collocation
from contin._orbits.cycle import Cycle
from contin._orbits.linear.bordered import Solver, bordered
from contin._orbits.linear.variational import Variational
from contin._orbits.resolution import interval_errors
from contin._orbits.symmetry import components
from contin._results.orbit_mesh import Stencil
from contin._typing import Array

_UNFORCED = 1e-11  # of the largest forcing: what rounding leaves in modes that no product reaches


class Wave(NamedTuple):
    """One change."""

    values: Array
    factor: complex = 1.0  # a float if the values are real


class Solved(NamedTuple):
    """The solution for one forcing, and how much of each border it took."""

    wave: Wave
    lag: float  # of the cycle's velocity: how much faster its phase runs
    excess: complex  # of the critical wave's, which no solution can take up


class Surroundings:
    """Of one cycle, on a truncation that may hold more modes than the cycle does."""

    def __init__(self, cycle: Cycle, modes: int) -> None:
        self.cycle, self.equations = cycle, collocation(cycle)
        self._wide, self.expansion = cycle, self.equations.expansion
        if modes > cycle.dde.modes:
            self._wide = cycle.on(cycle.mesh, modes)
            self.expansion = self._wide.dde.expand(self._wide.history, cycle.model_times())
        self.dde = self._wide.dde
        self.twist = np.ones(self.dde.size)
        self.twist[cycle.components] = cycle.twist
        self.scales = np.resize(cycle.scales, self.dde.size)
        self._readers: dict[int, tuple[Any, int]] = {}

    def spread(self, values: Array, modes: Array, factor: complex = 1.0) -> Wave:
        """The wave with values [node, component] in these modes."""
        whole = np.zeros((len(self.cycle.values), self.dde.size), values.dtype)
        whole[:, components(modes, self.dde.fields)] = values.reshape(len(whole), -1)
        return Wave(whole, factor)

    @cached_property
    def velocity(self) -> Wave:
        """The cycle's own."""
        return self.spread(self.cycle.slopes, self.cycle.modes)

    def slope(self, wave: Wave) -> Wave:
        """The derivative in time."""
        return wave._replace(values=self.cycle.mesh.slopes(self._pieces(wave)))

    def size(self, wave: Wave) -> float:
        """The largest entry, in its field's amplitude."""
        return float(np.abs(wave.values / self.scales).max())

    def errors(self, wave: Wave) -> Array:
        """On each interval, relative to the wave's size."""
        return interval_errors(self._pieces(wave), self.scales * (self.size(wave) or 1))

    def _pieces(self, wave: Wave) -> Array:
        return self.cycle.mesh.pieces(wave.values, self.twist * wave.factor)

    def history(self, wave: Wave, power: int = 0) -> Array:
        """What the terms read [node, term, state], each reading times this power of its lag."""
        if power not in self._readers:
            self._readers[power] = self._reader(power)
        matrix, turns = self._readers[power]
        factors = (self.twist * wave.factor) ** np.arange(-turns, 1)[:, None, None]
        delayed = matrix @ (factors * wave.values).reshape(-1, self.dde.size)
        present = wave.values[:, None] * (not power)
        return np.concatenate([present, delayed.reshape(len(present), -1, self.dde.size)], axis=1)

    def _reader(self, power: int) -> tuple[Any, int]:
        """The matrix on the values over some earlier spans and this one, and how many those are."""
        from scipy import sparse

        cycle = self._wide
        stencil, owners = cycle.reading
        if power:
            shares = (cycle.shares * cycle.lags**power)[:, None]
            stencil = Stencil(cycle.stencil.nodes, cycle.stencil.weights * shares, stencil.widths)
            owners = cycle.owners
        count, terms = len(cycle.values), len(self.dde.program.delays) - 1
        turns = -(int(stencil.nodes.min(initial=0)) // count)
        rows = (np.arange(count)[:, None] * terms + owners)[..., None] + 0 * stencil.nodes
        places = rows.ravel(), stencil.nodes.ravel() + turns * count
        shape = count * terms, count * (turns + 1)
        return sparse.coo_array((stencil.weights.ravel(), places), shape=shape), turns

    def form(self, *histories: Array) -> Array:
        """A derivative of the right-hand side."""
        return self.cycle.span * self.expansion.form(*histories)

    def inertia(self, wave: Wave) -> Array:
        """What a unit rate of growth adds to the wave's equations, whose past then lags behind."""
        inertia: Array = wave.values + self.form(self.history(wave, 1))
        return inertia

    @cached_property
    def blocks(self) -> list[Array]:
        """The groups of modes that the linear equations do not couple, the cycle's own first."""
        subspace, count = self.cycle.symmetry.subspace, self.dde.modes
        others = (
            np.arange(1, count)[:, None] if subspace.constant else subspace.classes(count).values()
        )
        return [self.cycle.modes, *others]

    def response(self, forcing: Array, factor: complex, known: Sequence["Block"] = ()) -> Solved:
        """The solution in all modes. Of the ``known`` equations, those are used that fit."""
        sizes = np.abs(forcing / self.scales).max(axis=0).reshape(self.dde.modes, -1).max(axis=1)
        total = Solved(Wave(np.zeros_like(forcing), factor), 0.0, 0.0)
        for modes in self.blocks:
            if not sizes[modes].max() <= _UNFORCED * sizes.max():
                fits = (b for b in known if (b.modes[0], b.factor) == (modes[0], factor))
                part = (next(fits, None) or Block(self, modes, factor)).solve(forcing)
                wave = Wave(total.wave.values + part.wave.values, factor)
                total = Solved(wave, total.lag + part.lag, total.excess + part.excess)
        return total


class Block:
    """The linear equations in one group of modes, for waves with one factor.

    They are bordered where they are singular: for the cycle's velocity, and for a critical wave,
    of which a rough guess will do.
    """

    def __init__(
        self, around: Surroundings, modes: Array, factor: complex, critical: Wave | None = None
    ) -> None:
        self.modes, self.factor, self._around = modes, factor, around
        cycle, self._places = around.cycle, components(modes, around.dde.fields)
        self._own = modes[0] == cycle.modes[0]
        self.shifts = bool(self._own and factor == 1 and not cycle.beats)
        size = len(cycle.values) * len(self._places)
        columns = np.zeros((size, 2), np.result_type(factor))
        rows = np.eye(2, size + 2, size, columns.dtype)  # a border that is not needed stays zero
        if self.shifts:
            columns[:, 0], rows[0] = -around.equations.by_span().ravel(), self._row(around.velocity)
        if critical is not None:
            columns[:, 1], rows[1] = self._part(around.inertia(critical)), self._row(critical)
        self._solver = self._factorised(columns, rows)

    def _part(self, values: Array) -> Array:
        return values[:, self._places].ravel()

    def _row(self, wave: Wave) -> Array:
        around = self._around
        row = around.cycle.mesh.weights[:, None] * wave.values.conj() / around.scales**2
        return np.append(self._part(row) / around.size(wave), [0, 0])

    def _factorised(self, columns: Array, rows: Array) -> Solver:
        equations = self._around.equations
        if self._own and self.factor == 1:  # this one also holds the conserved quantities
            return equations.solver(columns, rows)
        if self._own:
            operator = equations.operator
        elif equations.cycle.symmetry.subspace.constant:
            operator = Variational(equations.cycle, equations.mode_matrices(self.modes))
        else:
            operator = Variational(equations.cycle, equations.matrices(self.modes)[None])
        return bordered(operator, self.factor * self._around.twist[self._places], columns, rows)

    def solve(self, forcing: Array, amount: float = 0.0, rough: bool = False) -> Solved:
        """For its own part of a forcing [node, state], with this amount of the critical wave."""
        right = np.append(self._part(forcing), [0, amount]).astype(np.result_type(self.factor))
        found = self._solver(right[:, None], rough)[:, 0]
        wave = self._around.spread(found[:-2], self.modes, self.factor)
        return Solved(wave, float(found[-2].real), found[-1].item())
