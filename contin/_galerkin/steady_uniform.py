"""The steady problem at constant states of a model that splits."""

from collections.abc import Sequence

import numpy as np

from contin._galerkin.compiled import stack_arguments
from contin._galerkin.scales import Scales
from contin._galerkin.steady import Linearisation, Local, Steady
from contin._galerkin.system import System
from contin._galerkin.uniform import uniform
from contin._memory import Memory
from contin._typing import Array


class UniformSteady(Steady):
    """Constant states. All derivatives are exact."""

    dense = False

    def __init__(self, system: System, names: Sequence[str], scales: Scales) -> None:
        super().__init__(system, names, scales)
        self.size, self.blocks = self.dde.fields, system.modes
        self.symbol = uniform(self.dde.program)
        self.weights = self.symbol.weights(self.space, np.arange(self.blocks))
        self._function = self.symbol.steady(self.free)
        self._rows = 1 + self.size + len(self.free)
        self._start = self.size + self.symbol.shape[1]
        self._units = units = scales.units
        ratios = np.broadcast_to(units / units[:, None], self.symbol.shape).ravel()
        columns = np.concatenate([1 / units, np.ones(self.symbol.shape[1]), ratios])
        self._factors = np.outer(np.concatenate([[1], units, np.ones(len(names))]), columns)

    def table(self, z: Array) -> tuple[Array, Array, Array]:
        """Kinetics, delays and coefficients, each [..., value or derivative by z, :]."""
        if z.ndim == 1:
            arguments = np.concatenate([z[: self.size] * self._units, self.parameters(z)])
        else:
            arguments = stack_arguments(z[..., : self.size] * self._units, self.parameters(z))
        rows = self._function(arguments).reshape(*z.shape[:-1], self._rows, -1)
        rows *= self._factors
        coefficients = rows[..., self._start :].reshape(*rows.shape[:-1], self.symbol.shape[0], -1)
        return rows[..., : self.size], rows[..., self.size : self._start], coefficients

    def at(self, z: Array) -> Local:
        return _UniformLocal(self, z)

    def linearise(self, z: Array) -> Linearisation:
        _, delays, coefficients = self.table(z)
        matrices = self.weights @ coefficients[:, 0]
        return Linearisation(
            matrices.reshape(len(z), self.blocks, *self.symbol.shape[1:]),
            self.dde.memory.like(np.repeat(delays[:, :1], self.blocks, axis=1)),
        )

    def rate(self, z: Array, direction: Array, blocks: Array) -> tuple[Array, Array]:
        _, delays, coefficients = self.table(z)
        direction = direction[:, : self._rows - 1]
        # A derivative may be infinite, as that of √v at v = 0, in a direction that is not taken.
        slopes = np.where(direction[..., None, None] == 0, 0.0, coefficients[:, 1:])
        by_unknown = (self.weights[blocks][:, None, None] @ slopes)[:, :, 0]
        return (
            (direction[:, None] @ by_unknown).reshape(len(z), *self.symbol.shape[1:]),
            (direction[:, None] @ delays[:, 1:])[:, 0],
        )

    def local_symbol(self, z: Array) -> tuple[Array, Memory]:
        _, delays, coefficients = self.table(z)
        symbol = coefficients[:, :1, 1:].reshape(len(z), 1, -1, *self.symbol.shape[1:])
        return symbol, self.dde.memory.like(delays[:, 0])


class _UniformLocal(Local):
    def __init__(self, problem: UniformSteady, z: Array) -> None:
        self._problem = problem
        self._kinetics, self._delays, self._coefficients = problem.table(z)
        self.residual, self._memory = self._kinetics[0], problem.dde.memory.like(self._delays[0])

    @property
    def jacobian(self) -> Array:
        return self._kinetics[1:].T

    def block(self, block: int) -> Linearisation:
        matrices = self._problem.weights[block] @ self._coefficients[0]
        return Linearisation(matrices.reshape(self._problem.symbol.shape[1:]), self._memory)

    def gradient(self, block: int, root: complex, left: Array, right: Array) -> Array:
        rows = self._problem.weights[block] @ self._coefficients
        pairs = rows.reshape(*self._delays.shape, -1) @ (left[:, None] * right).ravel()
        slopes = self._memory.transform_slope(root, self._delays[1:])
        gradient: Array = -(slopes @ pairs[0] + pairs[1:] @ self._memory.transform(root))
        return gradient
