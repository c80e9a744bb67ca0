"""The equations for steady states, in the smallest form that the structure allows.

Later layers see a vector z of unknowns (the state, then the free parameters) and a linearisation
made of independent blocks. At constant states of a model that splits, the state is the fields'
means and each mode is a block. Otherwise the state is every coefficient and there is one block,
unless the state's symmetries keep classes of modes apart.

The state in z, and all that acts on it, is in the units of the scales. ``unknowns`` and ``state``
convert from and to the user's.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from contin._galerkin.conservation import conservation_laws, restoring
from contin._galerkin.scales import Scales
from contin._galerkin.system import System
from contin._galerkin.truncation import Expansion, Truncation
from contin._memory import Memory
from contin._typing import Array

_ABSENT = 1e-15  # of a field's size: no more than a rounding error
_TIE = 1e-6  # of a mode's share: one that a symmetry makes equal
_MOVE, _STEP = 1e-2, 6e-6  # of a parameter: to see whether the laws change, and how fast
_SAME_LAW = 1e-9, 1e-13  # of each weight, and of the largest in its law
_FROZEN = 13  # places


def frozen_nodes(count: int) -> Array:
    """Some of a grid's nodes, which stand for the rest."""
    return np.linspace(0, count - 1, _FROZEN).astype(int)


class Linearisation(NamedTuple):
    """Δ(λ) = λI - Σ matrices[k] transform[k](λ), for one block or a stack of them."""

    matrices: Array  # [..., delay, row, column]
    memory: Memory


class Local(ABC):
    """The steady problem at one z."""

    z: Array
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
    dense: bool  # whether the state may vary in space, and the modes are coupled
    turning: tuple[int, ...] = ()  # the blocks in which a rotation of the state has a root at zero

    def __init__(self, system: System, names: Sequence[str], scales: Scales) -> None:
        self.system, self.scales = system, scales
        self.names = tuple(names)
        self.dde = Truncation.of(system).in_units(scales.units)
        self.space = self.dde.space
        self.free = tuple(list(system.parameters).index(name) for name in names)
        self._free = np.array(self.free, dtype=int)
        self._pulls = lru_cache(maxsize=16)(self._pull_with)

    def like(self, system: System, scales: Scales) -> "Steady":
        """The problem of the same form, for another truncation or other scales."""
        other = type(self)(system, self.names, scales)
        other.turning = self.turning
        return other

    def unfolded(self, z: Array, blocks: Sequence[int]) -> tuple["Steady", Array, list[int]]:
        """Problem, z [..., unknown] and blocks in a form that holds products of any modes."""
        return self, z, list(blocks)

    def holds_at(self, z: Array) -> bool:
        """Whether the symmetries that it rests on are there at z [point, unknown]."""
        return True

    def least_finer(self, count: int) -> int:
        """No smaller truncation can show whether so many functions hold the state."""
        return count + 1

    def members(self, block: int) -> Array:
        """The functions that a block acts on."""
        return np.arange(self.dde.modes) if self.dense else np.array([block])

    def places(self, block: int) -> Array:
        """Where their coefficients stand in its vectors."""
        return np.arange(len(self.members(block)) * self.dde.fields)

    def packed(self, coefficients: Array, block: int = 0) -> Array:
        """The inverse of ``eigenfunction``."""
        own = coefficients if self.dense else coefficients[..., block : block + 1, :]
        return own.reshape(*coefficients.shape[:-2], -1)

    @cached_property
    def originals(self) -> Array:
        """For each block the first that equals it, whatever the state and the free parameters."""
        return np.arange(self.blocks)

    @cached_property
    def copies(self) -> Array:
        """For each block, how many it is the original of."""
        return np.bincount(self.originals, minlength=self.blocks)

    @property
    def neutral(self) -> list[tuple[int, float]]:
        """The zero roots, as (block, ω), that conserved masses and rotations put there."""
        return [(block, 0.0) for block in (*[0] * len(self.laws), *self.turning)]

    @cached_property
    def laws(self) -> Array:
        """Unit rows [law, size] that annihilate the residual at every state: conserved masses."""
        return self._rows(conservation_laws(self.scales, self.dense, self.free))

    def _rows(self, laws: Array) -> Array:
        masses = self.space.masses(self.size // self.dde.fields)
        rows = np.kron(masses, laws * self.scales.units).reshape(len(laws), self.size)
        unit: Array = rows / np.linalg.norm(rows, axis=1, keepdims=True)
        return unit

    @cached_property
    def pull(self) -> Array | None:
        """The matrix that draws the conserved masses back to given values; None if there is none.

        The residual has no component along a law, so taking this term from it changes no solution
        with those masses, and makes them isolated.
        """
        rates = np.resize(self.scales.rates, self.size)
        return restoring(self.laws, rates) if len(self.laws) else None

    @cached_property
    def laws_move(self) -> bool:
        """Whether a free parameter weighs the fields in a mass. ``laws`` are then of one place."""
        if self.pull is None or not any(self.dde.program.used[place] for place in self.free):
            return False
        z = np.append(np.zeros(self.size), self.scales.dde.parameters[self._free])
        z[self.size :] += _MOVE * self.parameter_sizes(z) / (1.3 + np.arange(len(self.free)))
        sizes = np.abs(self.pull)
        noise = _SAME_LAW[0] * sizes + _SAME_LAW[1] * sizes.max(axis=1, keepdims=True)
        return not (np.abs(self._pull_for(z) - self.pull) <= noise).all()

    def pull_at(self, z: Array) -> Array | None:
        """``pull``, for the masses that are conserved at the parameters of z."""
        return self._pull_for(z) if self.laws_move else self.pull

    def pull_slopes(self, z: Array) -> Array:
        """Its derivatives [free parameter, row, column]."""
        steps = _STEP * self.parameter_sizes(z)
        shifts = steps[:, None] * np.eye(len(steps), len(z), self.size)
        changes = np.array([self._pull_for(z + s) - self._pull_for(z - s) for s in shifts])
        return np.asarray(changes / (2 * steps[:, None, None]))

    def _pull_for(self, z: Array) -> Array:
        return self._pulls(self.parameters(z).tobytes())

    def _pull_with(self, parameters: bytes) -> Array:
        """On the same equations. At a special value, where the laws differ in number, it is NaN."""
        assert self.pull is not None
        scales = replace(self.scales, dde=self.scales.dde.at(np.frombuffer(parameters)))
        laws, pull = self._rows(conservation_laws(scales, self.dense)), self.pull.copy()
        held = np.flatnonzero(pull.any(axis=1))
        try:
            pull[held] = pull[held, held, None] * np.linalg.solve(laws[:, held], laws)
        except np.linalg.LinAlgError:
            pull[held] = np.nan
        return pull

    def row_sizes(self, matrix: Array) -> Array:
        """Of the equations in a Jacobian or a characteristic matrix, also where they cancel."""
        sizes: Array = np.resize(self.scales.rates, len(matrix)) + np.abs(matrix).max(axis=1)
        return sizes

    def parameter_sizes(self, z: Array) -> Array:
        """A typical size of each free parameter at z, also where it is zero."""
        values = z[self.size : self.size + len(self.free)].tolist()
        return np.array(list(map(self.scales.parameter, self.free, values)))

    def parameters(self, z: Array) -> Array:
        """All parameters' values at z [..., unknown]."""
        values = np.empty((*z.shape[:-1], len(self.dde.parameters)))
        values[...] = self.dde.parameters
        values[..., self._free] = z[..., self.size : self.size + len(self.free)]
        return self.dde.at(values).parameters if self.dde.program.origin.derivations else values

    def system_at(self, z: Array) -> System:
        """The system with the free parameters taken from z."""
        return self.system.with_parameters(
            dict(zip(self.names, z[self.size :].tolist(), strict=False))
        )

    def state(self, z: Array) -> Array:
        """The user's coefficients [..., mode, field] at z. An absent field is exactly zero."""
        own = self.coefficients(z)
        present = ~(np.abs(own).max(axis=-2, keepdims=True) < _ABSENT)
        return self.dde.unscaled(np.where(present, own, 0.0))

    def coefficients(self, z: Array) -> Array:
        """The state part of any vector, as [..., mode, field] and still scaled."""
        kept = z[..., : self.size].reshape(*z.shape[:-1], -1, self.dde.fields)
        return self.space.resize(kept, self.dde.modes)

    def unknowns(self, state: Array) -> Array:
        """The z of the user's coefficients [mode, field], at the system's own parameters."""
        kept = self.packed(self.space.resize(self.dde.scaled(state), self.dde.modes))
        return np.concatenate([kept, self.dde.parameters[self._free]])

    def least_gain(self, matrix: Array) -> float:
        """How near a characteristic matrix is to singular, with each equation in its own size."""
        return float(np.linalg.svd(matrix / self.row_sizes(matrix)[:, None], compute_uv=False)[-1])

    def eigenfunction(self, block: int, vector: Array) -> Array:
        """A block's vector as coefficients [mode, field]."""
        if self.dense:
            return vector.reshape(*vector.shape[:-1], self.dde.modes, self.dde.fields)
        whole = np.zeros((self.blocks, len(vector)), dtype=vector.dtype)
        whole[block] = vector
        return whole.reshape(self.dde.modes, self.dde.fields)

    def spread(self, states: Array) -> Array:
        """The state part of z [..., size] as a state of the smallest truncation that holds it."""
        return states

    def value(self, expansion: Expansion) -> Array:
        """The state's equations, from an expansion of that truncation."""
        return expansion.value()

    def slopes(self, expansion: Expansion) -> Array:
        """Their derivative by the state, as a new array."""
        return expansion.steady_jacobian()

    def eigenshapes(self, block: int) -> tuple[Array, Array | None]:
        """A block's modes, and those as [field, member, mode] unless they are its members."""
        members, basis = self.members(block), self.dde.eigenbasis
        if basis is None or len(members) == self.dde.modes:
            return members, basis
        own = basis[:, members]
        modes = np.flatnonzero((own**2).sum(axis=1).min(axis=0) > 0.5)
        return modes, own[..., modes]

    def block_of(self, mode: int) -> int:
        """The block that holds a mode."""
        return next((b for b in range(self.blocks) if mode in self.eigenshapes(b)[0]), 0)

    def mode(self, block: int, vector: Array) -> int:
        """The mode that carries most of a block's vector."""
        if not self.dense:
            return block
        amounts = self.dde.by_mode(self.eigenfunction(block, vector))
        shares = (np.abs(amounts) ** 2).sum(axis=1)
        return int(np.argmax(shares >= (1 - _TIE * self.space.repeats) * shares.max()))

    def frozen_places(self, z: Array) -> Array:
        """The positions [point, place] at which a dense ``local_symbol`` is frozen."""
        grids = (self.dde.at(self.parameters(row)).grid for row in z)
        return np.array([grid.nodes[frozen_nodes(grid.inner)] for grid in grids])

    @abstractmethod
    def at(self, z: Array) -> Local:
        """Residual and derivatives at z; entries after the free parameters are ignored."""

    @abstractmethod
    def linearise(self, z: Array) -> Linearisation:
        """At each of z [point, unknown]: the stack [point, block]."""

    @abstractmethod
    def rate(self, z: Array, direction: Array, blocks: Array) -> tuple[Array, Array]:
        """The slopes of one block's matrices and memory at each z, along its direction."""

    @abstractmethod
    def local_symbol(self, z: Array) -> tuple[Array, Memory]:
        """The matrices of the even derivatives, frozen at some places, and the memory.

        For z [point, unknown] they are [point, place, term, delay, field, field] and [point].
        """
