"""The steady problem at constant states of a model that splits."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from contin._galerkin.compiled import stack_arguments
from contin._galerkin.scales import Scales
from contin._galerkin.steady import Linearisation, Local, Steady
from contin._galerkin.system import System
from contin._galerkin.uniform import uniform
from contin._memory import Memory
from contin._typing import Array

_FEW_FIELDS = 8  # for which unused derivatives cost less than compiling a table without them
_STEP = 1e-5  # of a parameter's size
_EQUAL = 1e-12  # of their terms: blocks that differ less are copies


class UniformSteady(Steady):
    """Constant states. All derivatives are exact, but that of a typed kernel's mass."""

    dense = False

    def __init__(self, system: System, names: Sequence[str], scales: Scales) -> None:
        super().__init__(system, names, scales)
        self.size, self.blocks = self.dde.fields, self.dde.modes
        self.symbol = uniform(self.dde.program)
        self.weights = self.symbol.weights(self.space, np.arange(self.blocks))
        program, numbers = self.dde.program, len(self.dde.program.numbers)
        self._units, self._start = scales.units, self.size + numbers
        self._derived = tuple(range(program.origin.given, len(program.parameters)) if names else ())
        self._factors = self.symbol.factors(units := scales.units)
        self.entry_factors = self._factors.reshape(self.symbol.shape)[*self.symbol.entries]
        columns = np.append(1 / units, np.ones(numbers + self.symbol.core_count))
        self._scaling = np.outer(np.concatenate([[1], units, np.ones(len(names))]), columns)

    @cached_property
    def originals(self) -> Array:
        """Blocks are compared at unrelated states, by one sum of what the derivatives add."""
        if not self.space.repeats or self.blocks == 1:
            return np.arange(self.blocks)
        random, own = np.random.default_rng(0), self.dde.parameters[self._free]
        states = self.dde.scaled(self.scales.fields) * 10 ** random.uniform(-1, 0.3, (4, self.size))
        sizes = self.parameter_sizes(np.append(states[0], own))
        moved = own + 1e-3 * sizes * random.uniform(0.5, 1, (len(states), len(own)))
        terms = self.matrices(self.table(np.hstack([states, moved]), slopes=False)[2][:, 0])[:, 2:]
        terms = np.where(np.isfinite(terms), terms, 0)
        largest = (np.abs(terms) * np.abs(self.weights[:, 2:]).max(axis=0)[:, None]).max(
            axis=1, initial=0
        )
        shares = random.uniform(1, 2, largest.shape) / np.where(largest, largest, np.inf)
        factors = np.einsum("pte,pe->t", terms, shares)
        weights = (
            self.weights[:, 2:]
            if factors.any()
            else self.space.eigenvalues(np.arange(self.blocks))[:, None]
        )
        factors = factors if factors.any() else np.ones(1)
        keys, sizes = weights[1:] @ factors, np.abs(weights[1:]) @ np.abs(factors)
        order = np.argsort(keys)
        apart = np.diff(keys[order], prepend=-np.inf) > _EQUAL * sizes[order]
        originals = np.zeros(self.blocks, dtype=int)
        originals[1 + order] = (
            1 + np.minimum.reduceat(order, np.flatnonzero(apart))[apart.cumsum() - 1]
        )
        return originals

    def table(self, z: Array, slopes: bool = True) -> tuple[Array, Array, Array]:
        """Kinetics, delays and the symbol's cores, each [..., value or derivative by z, :]."""
        if z.ndim == 1:
            arguments = np.concatenate([z[: self.size] * self._units, self.parameters(z)])
        else:
            arguments = stack_arguments(z[..., : self.size] * self._units, self.parameters(z))
        slopes = slopes or self.size <= _FEW_FIELDS
        scaling = self._scaling if slopes else self._scaling[:1]
        rows = self.symbol.steady(self.free + self._derived if slopes else None)(arguments)
        rows = rows.reshape(*z.shape[:-1], -1, scaling.shape[1])
        if slopes and self._derived:
            rows, through = np.split(rows, [len(scaling)], axis=-2)
            rows[..., -len(self.free) :, :] += self._derived_slopes(z) @ through
        rows *= scaling
        return rows[..., : self.size], rows[..., self.size : self._start], rows[..., self._start :]

    def _derived_slopes(self, z: Array) -> Array:
        """[..., free parameter, derived one]. Those have no formula, so these are differences."""
        z = z[..., : self.size + len(self.free)]
        steps = _STEP * np.apply_along_axis(self.parameter_sizes, -1, z)[..., None]
        shifts = steps * np.eye(len(self.free), z.shape[-1], self.size)
        ahead, behind = (self.parameters(z[..., None, :] + side) for side in (shifts, -shifts))
        slopes: Array = (ahead - behind)[..., self._derived] / (2 * steps)
        return slopes

    def matrices(self, cores: Array) -> Array:
        """The symbol's coefficients [..., term, its matrices flattened]."""
        return self.symbol.coefficients(cores, self._factors)

    def at(self, z: Array) -> Local:
        return _UniformLocal(self, z)

    def linearise(self, z: Array) -> Linearisation:
        _, delays, cores = self.table(z, slopes=False)
        matrices = self.weights @ self.matrices(cores[:, 0])
        return Linearisation(
            matrices.reshape(len(z), self.blocks, *self.symbol.shape[1:]),
            self.dde.memory.like(np.repeat(delays[:, :1], self.blocks, axis=1)),
        )

    def rate(self, z: Array, direction: Array, blocks: Array) -> tuple[Array, Array]:
        _, delays, cores = self.table(z)
        direction = direction[:, : len(self._scaling) - 1]
        # A derivative may be infinite, as that of √v at v = 0, in a direction that is not taken.
        slopes = direction[:, None] @ np.where(direction[..., None] == 0, 0.0, cores[:, 1:])
        matrices = self.weights[blocks][:, None] @ self.matrices(slopes[:, 0])
        return (
            matrices.reshape(len(z), *self.symbol.shape[1:]),
            (direction[:, None] @ delays[:, 1:])[:, 0],
        )

    def local_symbol(self, z: Array) -> tuple[Array, Memory]:
        _, delays, cores = self.table(z, slopes=False)
        symbol = self.matrices(cores[:, :1])[:, :, 1:].reshape(
            len(z), 1, -1, *self.symbol.shape[1:]
        )
        return symbol, self.dde.memory.like(delays[:, 0])


class _UniformLocal(Local):
    def __init__(self, problem: UniformSteady, z: Array) -> None:
        self._problem, self.z = problem, z.copy()
        self._kinetics, self._delays, self._cores = problem.table(z, slopes=bool(problem.free))
        self.residual, self._memory = self._kinetics[0], problem.dde.memory.like(self._delays[0])

    @property
    def jacobian(self) -> Array:
        if len(self._kinetics) > 1:
            return self._kinetics[1:].T
        return np.asarray(self.block(0).matrices.sum(axis=0))

    def block(self, block: int) -> Linearisation:
        matrices = self._problem.weights[block] @ self._problem.matrices(self._cores[0])
        return Linearisation(matrices.reshape(self._problem.symbol.shape[1:]), self._memory)

    def gradient(self, block: int, root: complex, left: Array, right: Array) -> Array:
        problem, memory = self._problem, self._memory
        if len(self._kinetics) == 1:  # with many fields, slopes are compiled only if needed
            self._kinetics, self._delays, self._cores = problem.table(self.z)
        terms, delays, rows, columns = problem.symbol.entries
        shares = (
            problem.weights[block].take(terms) * problem.entry_factors * left[rows] * right[columns]
        )
        cores = self._cores.take(problem.symbol.cores, axis=1)
        slopes = memory.transform_slope(root, self._delays[1:]).take(delays, axis=-1)
        by_delays = slopes @ (shares * cores[0])
        gradient: Array = -(by_delays + cores[1:] @ (shares * memory.transform(root)[delays]))
        return gradient
