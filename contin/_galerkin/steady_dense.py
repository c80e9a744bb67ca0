"""The steady problem with every coefficient unknown and the modes coupled."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np

from contin._galerkin.scales import Scales
from contin._galerkin.steady import Linearisation, Local, Steady, frozen_nodes
from contin._galerkin.system import System
from contin._galerkin.truncation import Expansion, Truncation
from contin._memory import Memory
from contin._typing import Array

_STEP = 6e-6  # balances rounding and truncation in a central difference
_ONE_SIDED_STEP = 1e-7  # likewise; both are relative to each unknown's size
_VALUES_AT_ONCE = 2**16  # of each slot, so that they stay in the processor's cache
_SAME_STATE = 1e-13  # of each field: a tenth of what the corrector leaves undecided


class DenseSteady(Steady):
    """Any state. Derivatives by the state are exact, those by parameters central differences.

    Parameters may move the quadrature's nodes, which rules out a symbolic derivative.
    """

    dense = True

    def __init__(self, system: System, names: Sequence[str], scales: Scales) -> None:
        super().__init__(system, names, scales)
        self.size, self.blocks = self.dde.size, 1
        self._expansions = lru_cache(maxsize=8)(self._expand)
        self._blocks: dict[bytes, list[Linearisation]] = {}  # of the last call of ``linearise``
        self._symbols = lru_cache(maxsize=1)(_frozen_symbol)

    @cached_property
    def _recent(self) -> Array:
        return np.full(self.size, np.nan)

    def matrices(self, expansion: Expansion, block: int) -> Array:
        """Those of one block."""
        return expansion.jacobian()

    def nearby(self, state: Array) -> Array:
        """The last state expanded, if Newton's method cannot tell the two apart; else this one."""
        if state.tobytes() == self._recent.tobytes():
            return self._recent
        gaps = np.abs(state - self._recent).reshape(-1, self.dde.fields)
        if not (gaps <= _SAME_STATE * np.abs(state).reshape(gaps.shape).max(axis=0)).all():
            self._recent = state.copy()
        return self._recent

    def expansion(self, state: Array, parameters: Array) -> Expansion:
        """The Taylor expansion at rest. It is kept, since varying a delay does not change it."""
        values = np.where(self.dde.program.used, parameters, self.dde.parameters)
        return self._expansions(state.tobytes(), values.tobytes())

    def _expand(self, state: bytes, parameters: bytes) -> Expansion:
        dde = self.dde.at(np.frombuffer(parameters))
        return dde.expand(dde.constant(self.spread(np.frombuffer(state))))

    def at(self, z: Array) -> Local:
        return _DenseLocal(self, z)

    def linearise(self, z: Array) -> Linearisation:
        keys = [row[: self.size + len(self.free)].tobytes() for row in z]
        pairs, every = zip(keys, z, strict=True), self.originals.tolist()
        rows = [self._blocks.get(key) or list(map(self.at(row).block, every)) for key, row in pairs]
        self._blocks = dict(zip(keys, rows, strict=True))
        numbers = np.array([[block.memory.numbers for block in row] for row in rows])
        matrices = np.array([[block.matrices for block in row] for row in rows])
        return Linearisation(matrices, self.dde.memory.like(numbers))

    def rate(self, z: Array, direction: Array, blocks: Array) -> tuple[Array, Array]:
        count = self.size + len(self.free)
        z, direction = z[:, :count], direction[:, :count]
        sizes = np.maximum(np.abs(z), 1)
        sizes[:, self.size :] = [self.parameter_sizes(row) for row in z]
        reach = np.abs(direction / sizes).max(axis=1, keepdims=True)
        # A power of two, so that points that differ only in a delay still do so after the step.
        step = 2 ** np.rint(np.log2(_ONE_SIDED_STEP / np.where(reach > 0, reach, 1)))
        here, ahead = (self._one_block(own, blocks) for own in (z, z + step * direction))
        return (ahead[0] - here[0]) / step[..., None, None], (ahead[1] - here[1]) / step

    def _one_block(self, z: Array, blocks: Array) -> tuple[Array, Array]:
        """At each z its matrices, and its memory's numbers."""
        found = [
            known[block]
            if (known := self._blocks.get(row.tobytes()))
            else self.at(row).block(block)
            for row, block in zip(z, blocks.tolist(), strict=True)
        ]
        return np.array([b.matrices for b in found]), np.array([b.memory.numbers for b in found])

    def local_symbol(self, z: Array) -> tuple[Array, Memory]:
        symbols, numbers = [], []
        for row in z:
            dde = self.dde.at(self.parameters(row))
            symbols.append(
                self._symbols(self.expansion(self.nearby(row[: self.size]), dde.parameters))
            )
            numbers.append(dde.memory.numbers)
        return np.array(symbols), self.dde.memory.like(np.array(numbers))


def _frozen_symbol(expansion: Expansion) -> Array:
    coefficients = expansion.local_coefficients()
    return coefficients[frozen_nodes(len(coefficients)), ::2]


class _DenseLocal(Local):
    def __init__(self, problem: DenseSteady, z: Array) -> None:
        self.z = z
        self._problem, self._state = problem, problem.nearby(z[: problem.size])
        self._offset = z[: problem.size] - self._state
        self._dde = problem.dde.at(problem.parameters(z))
        self._expansion = self._at(self._dde)

    @cached_property
    def residual(self) -> Array:  # type: ignore[override]
        value = self._problem.value(self._expansion)
        if self._offset.any():
            moved = (self._matrices(0) @ self._offset).sum(axis=0)
            return value + np.where(np.isfinite(moved), moved, 0)
        return value

    def _matrices(self, block: int) -> Array:
        return self._problem.matrices(self._expansion, block)

    def _at(self, dde: Truncation) -> Expansion:
        return self._problem.expansion(self._state, dde.parameters)

    def _by_parameter(self, place: int, function: Callable[[Truncation], Array]) -> Array:
        """A central difference."""
        values = self._dde.parameters
        shift = np.zeros(len(values))
        shift[place] = _STEP * self._problem.scales.parameter(place, values[place])
        ahead, behind = (function(self._dde.at(values + side)) for side in (shift, -shift))
        slope: Array = (ahead - behind) / (2 * shift[place])
        return slope

    @cached_property
    def jacobian(self) -> Array:
        problem, jacobian = (
            self._problem,
            np.zeros((len(self._state), len(self._state) + len(self._problem.free))),
        )
        jacobian[:, : problem.size] = self._matrices(0).sum(axis=0)
        for column, place in enumerate(problem.free, problem.size):
            if problem.dde.program.used[place]:
                jacobian[:, column] = self._by_parameter(
                    place, lambda dde: problem.value(self._at(dde))
                )
        return jacobian

    def block(self, block: int) -> Linearisation:
        return Linearisation(self._matrices(block), self._dde.memory)

    def gradient(self, block: int, root: complex, left: Array, right: Array) -> Array:
        problem, pairs = self._problem, left @ self._matrices(block) @ right
        left, right = (problem.eigenfunction(block, vector).ravel() for vector in (left, right))

        def wave(dde: Truncation) -> Array:
            return np.outer(dde.memory.transform(root), right)

        def paired(dde: Truncation) -> Array:
            if (expansion := self._at(dde)) is self._expansion:  # only a delay has moved
                return np.asarray(dde.memory.transform(root) @ pairs)
            return np.asarray(expansion.form(wave(dde)) @ left)

        states, own = problem.spread(np.eye(problem.size)), wave(self._dde)
        parts = np.array_split(
            states, 1 + len(states) * len(self._dde.grid.nodes) // _VALUES_AT_ONCE
        )
        by_state = [
            self._expansion.paired(left, own, self._dde.constant(part))
            for part in parts
            if len(part)
        ]
        by_parameters = [self._by_parameter(place, paired) for place in self._problem.free]
        gradient: Array = -np.concatenate([*by_state, by_parameters])
        return gradient
