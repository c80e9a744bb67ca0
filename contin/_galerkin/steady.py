"""The equations for steady states, in the smallest form that the structure allows.

Later layers see a vector z of unknowns (the state, then the free parameters) and a linearisation
made of independent blocks. At constant states of a model that splits, the state is the fields'
means and each mode is a block. Otherwise the state is every coefficient and there is one block.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contin._galerkin.basis import is_homogeneous, resize
from contin._galerkin.compiled import stack_arguments
from contin._galerkin.conservation import conservation_laws
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._galerkin.uniform import uniform
from contin._typing import Array

_STEP = 6e-6  # balances rounding and truncation in a central difference


class Linearisation(NamedTuple):
    """Δ(λ) = λI - Σ matrices[k] exp(-λ delays[k]), for one block or a stack of them."""

    matrices: Array  # [..., delay, row, column]
    delays: Array  # [..., delay]


class Local(ABC):
    """The steady problem at one z."""

    residual: Array

    @property
    @abstractmethod
    def jacobian(self) -> Array:
        """The residual's derivative by z."""

    @abstractmethod
    def block(self, block: int) -> Linearisation:
        """One block of the linearisation."""

    @abstractmethod
    def gradient(self, block: int, root: complex, left: Array, right: Array) -> Array:
        """The derivative by z of left·Δ(root)·right, with root and vectors held fixed."""


class Steady(ABC):
    """Steady states of a system with some of its parameters free."""

    size: int  # of the state part of z
    blocks: int
    dense: bool  # whether the state holds every coefficient, and the modes are coupled

    def __init__(self, system: System, names: Sequence[str]) -> None:
        self.system = system
        self.names = tuple(names)
        self.dde = Truncation.of(system)
        self.free = tuple(list(system.parameters).index(name) for name in names)
        self._free = np.array(self.free, dtype=int)

    @cached_property
    def laws(self) -> Array:
        """Rows [law, size] that annihilate the residual at every state: conserved masses."""
        probe = self.dde.with_modes(min(self.size // self.dde.fields, 6))
        laws = conservation_laws(probe)
        if len(laws) and self.free:
            moved = probe.parameters.copy()
            moved[self._free] = 1.01 * moved[self._free] + 1e-3
            laws = laws if len(conservation_laws(probe.at(moved))) == len(laws) else laws[:0]
        return np.hstack([laws, np.zeros((len(laws), self.size - self.dde.fields))])

    def parameters(self, z: Array) -> Array:
        """All parameters' values at z [..., unknown]."""
        values = np.empty((*z.shape[:-1], len(self.dde.parameters)))
        values[...] = self.dde.parameters
        values[..., self._free] = z[..., self.size : self.size + len(self.free)]
        return values

    def system_at(self, z: Array) -> System:
        """The system with the free parameters taken from z."""
        return self.system.with_parameters(
            dict(zip(self.names, z[self.size :].tolist(), strict=False))
        )

    def state(self, z: Array) -> Array:
        """The coefficients [..., mode, field] at z."""
        kept = z[..., : self.size].reshape(*z.shape[:-1], -1, self.dde.fields)
        return resize(kept, self.dde.modes)

    def unknowns(self, state: Array) -> Array:
        """The z of coefficients [mode, field], at the system's own parameters."""
        kept = resize(state, self.dde.modes).ravel()[: self.size]
        return np.concatenate([kept, self.dde.parameters[self._free]])

    def eigenfunction(self, block: int, vector: Array) -> Array:
        """A block's vector as coefficients [mode, field]."""
        whole = np.zeros((self.blocks, len(vector)), dtype=vector.dtype)
        whole[block] = vector
        return whole.reshape(self.dde.modes, self.dde.fields)

    def mode(self, block: int, vector: Array) -> int:
        """The mode that carries most of a block's vector."""
        return int(np.argmax((np.abs(self.eigenfunction(block, vector)) ** 2).sum(axis=1)))

    @abstractmethod
    def at(self, z: Array) -> Local:
        """Residual and derivatives at z; entries after the free parameters are ignored."""

    @abstractmethod
    def linearise(self, z: Array) -> Linearisation:
        """At each of z [point, unknown]: the stack [point, block]."""

    @abstractmethod
    def rate(self, z: Array, direction: Array, blocks: Array) -> Linearisation:
        """The derivative of one block at each of z [point, unknown] along its direction."""

    @abstractmethod
    def local_symbol(self, z: Array) -> tuple[Array, Array]:
        """The matrices that multiply laplace^j, frozen at some places, and the delays.

        For z [point, unknown] they are [point, place, j, delay, field, field] and [point, delay].
        """


def steady_problem(system: System, state: Array | None, names: Sequence[str] = ()) -> Steady:
    """The problem that suits this state [mode, field]; None stands for any constant state."""
    constant = state is None or is_homogeneous(state, 1e-13)
    splits = Truncation.of(system).program.splits
    return (UniformSteady if splits and constant else DenseSteady)(system, names)


class UniformSteady(Steady):
    """Constant states. All derivatives are exact."""

    dense = False

    def __init__(self, system: System, names: Sequence[str]) -> None:
        super().__init__(system, names)
        self.size, self.blocks = self.dde.fields, system.modes
        self.symbol = uniform(self.dde.program)
        self.weights = self.symbol.weights(np.arange(self.blocks))
        self._function = self.symbol.steady(self.free)
        self._rows = 1 + self.size + len(self.free)
        self._start = self.size + self.symbol.shape[1]

    def table(self, z: Array) -> tuple[Array, Array, Array]:
        """Kinetics, delays and coefficients, each [..., value or derivative by z, :]."""
        if z.ndim == 1:
            arguments = np.concatenate([z[: self.size], self.parameters(z)])
        else:
            arguments = stack_arguments(z[..., : self.size], self.parameters(z))
        rows = self._function(arguments).reshape(*z.shape[:-1], self._rows, -1)
        coefficients = rows[..., self._start :].reshape(*rows.shape[:-1], self.symbol.shape[0], -1)
        return rows[..., : self.size], rows[..., self.size : self._start], coefficients

    def at(self, z: Array) -> Local:
        return _UniformLocal(self, z)

    def linearise(self, z: Array) -> Linearisation:
        _, delays, coefficients = self.table(z)
        matrices = self.weights @ coefficients[:, 0]
        return Linearisation(
            matrices.reshape(len(z), self.blocks, *self.symbol.shape[1:]),
            np.repeat(delays[:, :1], self.blocks, axis=1),
        )

    def rate(self, z: Array, direction: Array, blocks: Array) -> Linearisation:
        _, delays, coefficients = self.table(z)
        direction = direction[:, : self._rows - 1]
        # A derivative may be infinite, as that of √v at v = 0, in a direction that is not taken.
        slopes = np.where(direction[..., None, None] == 0, 0.0, coefficients[:, 1:])
        by_unknown = (self.weights[blocks][:, None, None] @ slopes)[:, :, 0]
        return Linearisation(
            (direction[:, None] @ by_unknown).reshape(len(z), *self.symbol.shape[1:]),
            (direction[:, None] @ delays[:, 1:])[:, 0],
        )

    def local_symbol(self, z: Array) -> tuple[Array, Array]:
        _, delays, coefficients = self.table(z)
        return coefficients[:, :1, 1:].reshape(len(z), 1, -1, *self.symbol.shape[1:]), delays[:, 0]


class _UniformLocal(Local):
    def __init__(self, problem: UniformSteady, z: Array) -> None:
        self._problem = problem
        self._kinetics, self._delays, self._coefficients = problem.table(z)
        self.residual = self._kinetics[0]

    @property
    def jacobian(self) -> Array:
        return self._kinetics[1:].T

    def block(self, block: int) -> Linearisation:
        matrices = self._problem.weights[block] @ self._coefficients[0]
        return Linearisation(matrices.reshape(self._problem.symbol.shape[1:]), self._delays[0])

    def gradient(self, block: int, root: complex, left: Array, right: Array) -> Array:
        rows = self._problem.weights[block] @ self._coefficients
        pairs = rows.reshape(*self._delays.shape, -1) @ (left[:, None] * right).ravel()
        factors = np.exp(-root * self._delays[0])
        gradient: Array = (root * self._delays[1:] * pairs[0] - pairs[1:]) @ factors
        return gradient


class DenseSteady(Steady):
    """Any state. Derivatives by the state are exact, those by parameters central differences.

    Parameters may move the quadrature's nodes, which rules out a symbolic derivative.
    """

    dense = True

    def __init__(self, system: System, names: Sequence[str]) -> None:
        super().__init__(system, names)
        self.size, self.blocks = self.dde.size, 1

    def at(self, z: Array) -> Local:
        return _DenseLocal(self, z)

    def linearise(self, z: Array) -> Linearisation:
        blocks = [self.at(row).block(0) for row in z]
        return Linearisation(*(np.array(part)[:, None] for part in zip(*blocks, strict=True)))

    def rate(self, z: Array, direction: Array, blocks: Array) -> Linearisation:
        count = self.size + len(self.free)
        z, direction = z[:, :count], direction[:, :count]
        sizes = np.abs(z)
        sizes[:, : self.size] = sizes[:, : self.size].max(axis=1, keepdims=True)
        reach = np.abs(direction / np.where(sizes > 1e-6, sizes, 1)).max(axis=1, keepdims=True)
        step = 1e-7 / np.where(reach > 0, reach, 1)
        here, ahead = self.linearise(z), self.linearise(z + step * direction)
        return Linearisation(
            (ahead.matrices - here.matrices)[:, 0] / step[..., None, None],
            (ahead.delays - here.delays)[:, 0] / step,
        )

    def local_symbol(self, z: Array) -> tuple[Array, Array]:
        symbols, delays = [], []
        for row in z:
            dde = self.dde.at(self.parameters(row))
            coefficients = dde.expand(dde.constant(row[: self.size])).local_coefficients()
            symbols.append(coefficients[np.linspace(0, len(coefficients) - 1, 13).astype(int), ::2])
            delays.append(dde.delays)
        return np.array(symbols), np.array(delays)


class _DenseLocal(Local):
    def __init__(self, problem: DenseSteady, z: Array) -> None:
        self._problem = problem
        self._dde = problem.dde.at(problem.parameters(z))
        self._history = self._dde.constant(z[: problem.size])
        self._expansion = self._dde.expand(self._history)
        self.residual = self._expansion.value()

    @cached_property
    def _matrices(self) -> Array:
        return self._expansion.jacobian()

    @cached_property
    def _neighbours(self) -> list[tuple[Truncation, Truncation, float]]:
        """For each free parameter, the systems on either side and the distance between them."""
        values, usual = self._dde.parameters, np.abs(self._problem.dde.parameters)
        result = []
        for place in self._problem.free:
            shift = np.zeros(len(values))
            shift[place] = _STEP * max(abs(values[place]), 1e-2 * (usual[place] or 1))
            result.append(
                (self._dde.at(values + shift), self._dde.at(values - shift), 2 * shift[place])
            )
        return result

    @cached_property
    def _full_jacobian(self) -> Array:
        columns = [
            (ahead.rhs(self._history) - behind.rhs(self._history)) / distance
            if self._dde.program.uses(place)
            else np.zeros(self._dde.size)
            for place, (ahead, behind, distance) in zip(
                self._problem.free, self._neighbours, strict=True
            )
        ]
        return np.column_stack([self._matrices.sum(axis=0), *columns])

    @property
    def jacobian(self) -> Array:
        return self._full_jacobian

    def block(self, block: int) -> Linearisation:
        return Linearisation(self._matrices, self._dde.delays)

    def gradient(self, block: int, root: complex, left: Array, right: Array) -> Array:
        def wave(dde: Truncation) -> Array:
            return np.outer(np.exp(-root * dde.delays), right)

        def pairing(dde: Truncation) -> complex:
            return complex(dde.expand(self._history).form(wave(dde)) @ left)

        every_state = self._dde.constant(np.eye(self._dde.size))
        by_state = self._expansion.form(wave(self._dde), every_state) @ left
        by_parameter = [(pairing(a) - pairing(b)) / distance for a, b, distance in self._neighbours]
        gradient: Array = -np.concatenate([by_state, by_parameter])
        return gradient
