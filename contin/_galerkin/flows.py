"""The heat flow of diffuse(), and a network's couplings, as matrices on the grid."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from contin._galerkin.compiled import Compiled
from contin._galerkin.ends.kinds import leaks_of
from contin._galerkin.past import ALL_MODES
from contin._galerkin.program import XI, Program
from contin._model import Coupling
from contin._space import Grid, Space
from contin._typing import Array

_Key = tuple[float, tuple[float, ...], int, int]  # time, leaks, order and mode


def completed(program: Program, space: Space, modes: int, values: Array) -> Array:
    """All of a program's parameters from those that are given."""

    def rates(field: int, parameters: Array) -> Array:
        return space.decay_rates(modes, leaks_of(program, parameters)[field])

    return program.origin.completed(values, rates)


def with_flows(grid: Grid, program: Program, parameters: Array) -> Grid:
    """The grid with the program's flows after its other kernels."""
    times, leaks = _times(program)(np.append(0.0, parameters)), leaks_of(program, parameters)
    pairs = zip(times.tolist(), program.flows, strict=True)
    return _with_flows(grid, tuple((time, leaks[f.field], f.order, f.mode) for time, f in pairs))


@lru_cache(maxsize=16)
def with_couplings(grid: Grid, couplings: tuple[Coupling, ...]) -> Grid:
    """The grid with these as its kernels."""
    return replace(grid, kernels=tuple(coupling.matrix for coupling in couplings))


@lru_cache(maxsize=64)
def _times(program: Program) -> Compiled:
    return Compiled([XI, *program.parameters], [flow.time for flow in program.flows])


@lru_cache(maxsize=6)
def _with_flows(grid: Grid, keys: tuple[_Key, ...]) -> Grid:
    return replace(grid, kernels=(*grid.kernels, *(_matrix(grid, *key) for key in keys)))


def _matrix(grid: Grid, time: float, leaks: tuple[float, ...], order: int, mode: int) -> Array:
    space, chosen = grid.space, slice(None) if mode == ALL_MODES else slice(mode, mode + 1)
    vectors = space.eigenbasis(grid.modes, leaks)
    vectors = (np.eye(grid.modes) if vectors is None else vectors)[:, chosen]
    factors = np.exp(-max(time, 0) * space.decay_rates(grid.modes, leaks)[chosen])
    matrix: Array = (grid.basis(order) @ (vectors * factors)) @ (vectors.T @ grid.projection)
    return matrix
