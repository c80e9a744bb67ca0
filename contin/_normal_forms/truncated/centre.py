"""The critical eigenspace of the truncated system, and linear solves beside it."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from contin._galerkin import Expansion, Linearisation, Steady, resolving
from contin._normal_forms.reduction import phase
from contin._spectrum import characteristic, deflated, singular_vectors
from contin._typing import Array

_SINGULAR = 1e-9  # a root this close, relative to the rate, is taken to be at the place itself
_LOCATED = 1e-6  # of the fastest equation's rate: how near to zero a located zero root is
# A root this close, likewise, spoils the form: beside a Hopf pair, and beside a zero root alone.
_NEAR_PAIR, _NEAR_ZERO = 1e-4, 1e-7
_QUADRATURE = 1e-10  # the error of a kernel's transform in the nonlinear terms
_MIXED = 1e-5  # of the speed at which two roots part: what errors leave of their coupling
_CLUSTER = 1e3  # times the smallest eigenvalue: what rounding makes of one multiple zero


class Critical(NamedTuple):
    """A root on the imaginary axis, of one block of a steady problem."""

    block: int
    omega: float  # 0 for a zero root


class Eigen(NamedTuple):
    """A simple root's null vectors: |right| = 1 in the user's units, and left·Δ'·right = 1."""

    block: int
    root: complex
    left: Array
    right: Array

    def conjugate(self) -> "Eigen":
        """The other root of a pair."""
        return Eigen(self.block, self.root.conjugate(), self.left.conj(), self.right.conj())


class Centre:
    """A steady state, seen through the modes that a normal form of this order needs."""

    def __init__(
        self,
        problem: Steady,
        z: Array,
        criticals: Sequence[Critical],
        order: int,
        crossing: bool = False,  # equal criticals are those of two curves, and not twins
    ) -> None:
        self._crossing = crossing
        self.reach, self.order = (order + 1) // 2, order  # the degree of the products to be held
        self.kept = problem.dde.modes  # the functions of the result
        problem = _settled(problem, max(block for block, _ in criticals), self.reach)
        self.problem, self.criticals = problem, tuple(criticals)
        self.z = z[: problem.size + len(problem.free)]
        self.local, self.pull = problem.at(self.z), problem.pull_at(self.z)
        self.dde = problem.dde.at(problem.parameters(self.z))
        self.space = self.dde.space
        self.pure = self.dde.splits and problem.size == self.dde.fields
        self.finite_products = self.pure and self.dde.finite_products
        if self.finite_products:
            needed = self.space.modes_for(max(block for block, _ in criticals), self.reach)
            self.dde = self.dde.with_modes(min(self.dde.modes, needed))
        if self.dde.curved:
            fastest = order * max(abs(omega) for _, omega in criticals)
            self.dde = resolving(self.dde, fastest, _QUADRATURE)
        self.blocks = self.dde.modes if self.pure else 1
        self.state = self.space.resize(problem.coefficients(self.z), self.dde.modes)  # scaled
        self.neighbours: list[tuple[int, complex]] = []  # where solves met an undeclared root
        self._blocks: dict[int, Linearisation] = {}

    @cached_property
    def expansion(self) -> Expansion:
        """The multilinear forms at the steady state."""
        return self.dde.expand(self.dde.constant(self.state.ravel()))

    @cached_property
    def eigens(self) -> tuple[Eigen, ...]:
        """One for each critical root."""
        if len(set(self.criticals)) < len(self.criticals):
            block, omega = self.criticals[0]
            return self._separated(block) if self._crossing else self._twins(block, omega)
        result = []
        for block, omega in self.criticals:
            root = 1j * omega if omega else 0.0
            left, right = singular_vectors(matrix := self.delta(block, root))
            left = left / (left @ self.delta(block, root, 1) @ right)
            terms = np.abs(left) @ self.problem.row_sizes(matrix)
            if self.in_transit(block, root) and abs(left @ matrix @ right) > _LOCATED * terms:
                raise np.linalg.LinAlgError  # a turn of the family, at which no root crosses
            turn = self.norm(right)
            result.append(Eigen(block, 1j * omega, left * turn, right / turn))
        return tuple(result)

    def _plane(self, block: int, omega: float) -> tuple[Array, Array, Array]:
        """Two left and two right null vectors of a double root, as rows, and Δ'."""
        matrix, slope = (self.delta(block, 1j * omega if omega else 0.0, k) for k in (0, 1))
        sizes = self.problem.row_sizes(matrix)
        columns, _, rows = np.linalg.svd(matrix / sizes[:, None])
        return columns[:, -2:].conj().T / sizes, rows[-2:].conj(), slope

    def _separated(self, block: int) -> tuple[Eigen, ...]:
        """Of two zero roots in one block: those that no free parameter mixes, in order of mode."""
        lefts, rights, slope = self._plane(block, 0.0)
        lefts, size = np.linalg.solve(lefts @ slope @ rights.T, lefts), self.problem.size
        moves = np.vstack(
            [np.zeros((size, len(self.problem.free))), np.eye(len(self.problem.free))]
        )
        if not block:
            edges, pushes = (slope @ rights.T, lefts @ slope), self.local.jacobian[:, size:]
            moves[:size] = self.bordered(self.delta(0, 0.0), *edges, pushes).real
        gradients = [[self.local.gradient(block, 0.0, p, q).real for q in rights] for p in lefts]
        changes = (gradients @ moves * self.problem.parameter_sizes(self.z)).transpose(2, 0, 1)
        values, vectors = np.linalg.eig(changes)
        basis = vectors[np.abs(np.diff(values)).argmax()]
        mixing = np.linalg.solve(basis, changes @ basis)[:, [0, 1], [1, 0]]
        if basis.imag.any() or not np.abs(mixing).max() < _MIXED * np.abs(np.diff(values)).max():
            raise np.linalg.LinAlgError
        rights = np.array([right / self.norm(right) for right in basis.T @ rights])
        amounts = np.abs(self.dde.by_mode(rights.reshape(2, -1, self.dde.fields))) ** 2
        places = [(own.sum(axis=1).argmax(), own.sum(axis=0).argmax()) for own in amounts]
        rights = rights[::-1] if places[0] > places[1] else rights
        lefts = np.linalg.solve(lefts @ slope @ rights.T, lefts)
        return tuple(Eigen(block, 0j, *pair) for pair in zip(lefts, rights, strict=True))

    def _twins(self, block: int, omega: float) -> tuple[Eigen, ...]:
        """Of a double root in one block: each has nothing of the other's leading mode."""
        lefts, rights, slope = self._plane(block, omega)
        amounts = self.dde.by_mode(rights.reshape(2, self.dde.modes, -1))
        mode, field = np.unravel_index(
            (np.abs(amounts) ** 2).sum(axis=0).argmax(), amounts.shape[1:]
        )
        if (twin := self.space.twin(int(mode))) is None:
            raise np.linalg.LinAlgError
        rights = np.linalg.solve(amounts[:, sorted([int(mode), twin]), field], rights)
        rights = np.array([right / self.norm(right) for right in rights])
        lefts = np.linalg.solve(lefts @ slope @ rights.T, lefts)
        return tuple(Eigen(block, 1j * omega, *pair) for pair in zip(lefts, rights, strict=True))

    @cached_property
    def rate(self) -> float:
        """The lowest frequency or, with none, the size of the terms that cancel in a zero root."""
        frequencies = [abs(omega) for _, omega in self.criticals if omega]
        if frequencies:
            return min(frequencies)
        block, _, left, right = self.eigens[0]
        return float(np.abs(left) @ np.abs(self.block(block).matrices).sum(axis=0) @ np.abs(right))

    def block(self, block: int) -> Linearisation:
        """One block of the linearisation, without the zero roots of masses that are all present."""
        if block not in self._blocks:
            self._blocks[block] = self.local.block(block) if block else self._deflated[0]
        return self._blocks[block]

    @cached_property
    def _deflated(self) -> tuple[Linearisation, bool]:
        """The state's own block, and whether all of each mass is present."""
        own = self.local.block(0)
        if not len(self.problem.laws):
            return own, True
        matrices, present = deflated(self.problem, own.matrices)
        return own._replace(matrices=matrices), bool(present)

    def in_transit(self, block: int, root: complex) -> bool:
        """Whether a mass has its zero root here, because part of it is inside a delay."""
        return not (block or root or self._deflated[1])

    def delta(self, block: int, root: complex, order: int = 0) -> Array:
        """A block's characteristic matrix, or one of its derivatives.

        For a mass in transit it is that of (1 + pull/λ) Δ(λ), which has lost that zero root alone.
        """
        matrix = characteristic(self.block(block), root, order)
        if not self.in_transit(block, root):
            return matrix
        higher = characteristic(self.block(block), root, order + 1)
        return np.asarray(matrix + self.pull @ higher / (order + 1))

    def norm(self, vector: Array) -> complex:
        """What the convention divides out of an eigenvector: its phase, and the user's norm."""
        function = vector.reshape(-1, self.dde.fields)
        return phase(self.dde.by_mode(function)) * float(
            np.linalg.norm(self.dde.unscaled(function))
        )

    def embed(self, block: int, vector: Array) -> Array:
        """A block's vector as a whole state."""
        whole = np.zeros((self.blocks, len(vector)), dtype=complex)
        whole[block] = vector
        return whole.ravel()

    def coefficients(self, state: Array) -> Array:
        """A state as the user's [mode, field], with all of the system's modes."""
        function = self.dde.unscaled(state.reshape(-1, self.dde.fields))
        return self.space.resize(function, self.kept)

    def reached(self, factors: Sequence[int]) -> Sequence[int]:
        """The blocks in which a product of functions from these blocks has a part."""
        ruled = self.pure and self.dde.program.even
        return self.space.reached(list(factors), self.blocks) if ruled else range(self.blocks)

    def resolve(self, block: int, root: complex, forcing: Array) -> Array:
        """Solve Δ(root) h = forcing, where no critical root was declared.

        If Δ is singular all the same, h has no part along its null vectors, and the place goes
        into ``neighbours``.
        """
        matrix, slope = self.delta(block, root), self.delta(block, root, 1)
        try:
            rows = self.problem.row_sizes(matrix)
            inverse = np.linalg.inv(matrix / rows[:, None]) / rows
            nearness = self.rate * abs((inverse * slope.T).sum())  # about rate / distance to a root
            # A root of a slow equation is near zero without any terms cancelling, and is no doubt.
            nearness = min(nearness, np.abs(inverse.diagonal() * rows).sum())
        except np.linalg.LinAlgError:
            nearness = np.inf
        if not nearness * _SINGULAR > 1:
            if nearness > 1 / (
                _NEAR_PAIR if any(omega for _, omega in self.criticals) else _NEAR_ZERO
            ):
                self.neighbours.append((block, root))
            solution: Array = inverse @ forcing
            return solution
        left, right = self._null_space(matrix.T).T, self._null_space(matrix)
        self.neighbours.append((block, root))
        return self.bordered(matrix, slope @ right, left @ slope, forcing)

    def resolve_beside(self, eigen: Eigen, forcing: Array) -> Array:
        """Solve Δ h = forcing at a critical root, dropping the part that has no solution.

        The free multiple of each eigenvector there is fixed by left·Δ'·h = 0.
        """
        matrix, slope = self.delta(eigen.block, eigen.root), self.delta(eigen.block, eigen.root, 1)
        own = [
            e
            for e in (*self.eigens, *(e.conjugate() for e in self.eigens if e.root))
            if e[:2] == eigen[:2]
        ]
        lefts, rights = (np.array([e[k] for e in own]) for k in (2, 3))
        return self.bordered(matrix, slope @ rights.T, lefts @ slope, forcing)

    def bordered(self, matrix: Array, columns: Array, rows: Array, forcing: Array) -> Array:
        """The h with matrix·h + columns·s = forcing and rows·h = 0; forcing may be a matrix."""
        sizes = self.problem.row_sizes(matrix)[:, None]
        columns = columns / sizes
        whole = np.block(
            [
                [matrix / sizes, columns / np.abs(columns).max(axis=0)],
                [rows / np.abs(rows).max(axis=1)[:, None], np.zeros((len(rows),) * 2)],
            ]
        )
        padded = np.concatenate([(forcing.T / sizes[:, 0]).T, 0 * forcing[: len(rows)]])
        return np.linalg.solve(whole, padded)[: len(matrix)]

    def _null_space(self, matrix: Array) -> Array:
        """By eigenvalues, which unlike singular values do not depend on the fields' units."""
        values, vectors = np.linalg.eig(matrix)
        small = max(_CLUSTER * np.abs(values).min(), _SINGULAR * self.rate)
        return np.asarray(vectors[:, np.abs(values) <= small])


def _settled(problem: Steady, mode: int, degree: int) -> Steady:
    """Where each mode is a block, those that an endless series of products needs cost little."""
    if problem.dense or not problem.system.automatic or problem.dde.finite_products:
        return problem
    if (count := problem.space.settled(mode, degree)) <= max(
        problem.blocks, problem.space.modes_for(mode, degree)
    ):
        return problem
    return _widened(problem, count)


@lru_cache(maxsize=4)
def _widened(problem: Steady, count: int) -> Steady:
    return problem.like(problem.system._with_functions(count), problem.scales)
