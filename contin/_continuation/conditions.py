"""Small defining systems: what is asked of an equilibrium besides being one.

A root is imposed through one scalar, the corner of the inverse of the bordered characteristic
matrix, which vanishes where that matrix is singular (Govaerts, 2000).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from contin._continuation.problem import solve_or_fit
from contin._continuation.setting import Setting
from contin._continuation.spacing import local_widths
from contin._galerkin import Linearisation, Local
from contin._spectrum import EPSILON, characteristic, deflated
from contin._typing import Array

_TINY = 1e-300  # keeps a frequency or a norm that is zero from dividing
_SPREAD = 100  # an equation this many times slower than the fastest counts as slow
_NULL = 1e-7  # of the equations: a singular value that counts as zero
_DIFFERENCE = 1e-5  # of the fields and the parameters: the step of a central difference


@dataclass(frozen=True, eq=False)
class Place:
    """Where a condition is evaluated, and the rows that it fills."""

    setting: Setting
    local: Local
    z: Array
    extra: int  # the index in z of the condition's own unknown, if it has one
    row: int  # its first equation
    residual: Array
    jacobian: Array


class Condition(ABC):
    """Further equations, with at most one further unknown."""

    equations: ClassVar[int]
    unknowns: ClassVar[int]

    @abstractmethod
    def fill(self, at: Place) -> None:
        """Write the residual and its derivatives."""


@dataclass(frozen=True, eq=False)
class Fixed(Condition):
    """One unknown keeps its value."""

    equations, unknowns = 1, 0
    place: int
    value: float

    def fill(self, at: Place) -> None:
        at.residual[at.row] = at.z[self.place] - self.value
        at.jacobian[at.row, self.place] = 1


@dataclass(frozen=True, eq=False)
class Straight(Condition):
    """The free parameters stay on a line: normal·parameters = value."""

    equations, unknowns = 1, 0
    normal: Array
    value: float

    def fill(self, at: Place) -> None:
        at.residual[at.row] = self.normal @ at.setting.values(at.z) - self.value
        at.jacobian[at.row, at.setting.steady.size : at.setting.size] = self.normal


@dataclass(frozen=True, eq=False)
class RootCondition(Condition):
    """A block has a root on the imaginary axis. The borders are real and near its null vectors."""

    block: int
    left: Array
    right: Array
    # A root that a symmetry makes multiple needs a further column and row for each further copy.
    # So does a zero root where another one of its block crosses it.
    multiplicity: int = field(default=1, kw_only=True)
    twins: tuple[Array, Array] | None = field(default=None, kw_only=True)

    @classmethod
    def near(cls, block: int, left: Array, right: Array) -> Self:
        """The condition for the root that has about these null vectors."""
        return cls(block, _real_direction(left), _real_direction(right))

    def vectors(self, setting: Setting, local: Local, omega: float) -> tuple[complex, Array, Array]:
        """The scalar that vanishes, and the left and right vectors that then are null.

        The scalar is exactly zero within its rounding error, which Newton's method cannot beat.
        """
        matrix = self._matrix(setting, local, omega)
        size, terms = len(matrix), np.abs(matrix)
        rows = setting.steady.row_sizes(terms)
        whole = size + 1 + (len(self.twins[1]) if self.twins else 0)
        bordered = np.zeros((whole, whole), dtype=matrix.dtype)
        bordered[:size, :size], bordered[:size, size] = matrix, self.left
        bordered[size, :size] = self.right
        if self.twins:
            bordered[:size, size + 1 :], bordered[size + 1 :, :size] = self.twins
        bordered[:size] /= rows[:, None]
        try:
            inverse = np.linalg.inv(bordered)
        except np.linalg.LinAlgError:
            inverse = np.full_like(bordered, np.nan)
        value, left, right = inverse[size, size], inverse[size, :size] / rows, inverse[:size, size]
        return 0j if abs(value) < EPSILON * (abs(left) @ terms @ abs(right)) else value, left, right

    def refitted(self, setting: Setting, local: Local, omega: float, heading: Array) -> Self:
        """With borders that suit this point, on a curve whose parameters move along ``heading``."""
        if self.multiplicity > 1:
            return self._with_twins(setting, local, omega)
        _, left, right = self.vectors(setting, local, omega)
        return replace(self, left=_real_direction(left), right=_real_direction(right))

    def _matrix(self, setting: Setting, local: Local, omega: float) -> Array:
        """The characteristic matrix, with conserved masses held."""
        steady, block = setting.steady, local.block(self.block)
        if self.block or steady.pull is None:
            return characteristic(block, 1j * omega if omega else 0.0)
        if omega:
            held = Linearisation(deflated(steady, block.matrices)[0], block.memory)
            return characteristic(held, 1j * omega)
        matrix: Array = characteristic(block, 0.0) + steady.pull_at(local.z)
        return matrix

    def _gradient_at_zero(self, at: Place, left: Array, right: Array) -> Array:
        """Of the scalar that vanishes with a zero root."""
        steady, gradient = at.setting.steady, -at.local.gradient(self.block, 0, left, right).real
        if steady.laws_move and not self.block:
            gradient[steady.size :] -= (left @ steady.pull_slopes(at.z) @ right).real
        return gradient

    def _with_twins(self, setting: Setting, local: Local, omega: float) -> Self:
        """Borders that span both null spaces; NaN if those are too small, which ends a curve."""
        matrix, count = self._matrix(setting, local, omega), self.multiplicity
        sizes = setting.steady.row_sizes(matrix)
        columns, values, rows = np.linalg.svd(matrix / sizes[:, None])
        if len(values) < count or values[-count] > _NULL:
            return replace(self, left=self.left * np.nan, multiplicity=1, twins=None)
        lefts, rights = columns[:, -count:].conj().T / sizes, rows[-count:].conj().T
        # In these bases the pairing is the identity, and the first copy is like a simple root.
        slope = characteristic(local.block(self.block), 1j * omega if omega else 0.0, 1)
        lefts = solve_or_fit(lefts @ slope @ rights, lefts)
        twins = slope @ rights[:, 1:], lefts[1:] @ slope
        left, right = _real_direction(lefts[0]), _real_direction(rights[:, 0])
        return replace(self, left=left, right=right, twins=twins)


class Zero(RootCondition):
    """A zero root: a fold, or a branch point in a block other than the state's."""

    equations, unknowns = 1, 0

    def fill(self, at: Place) -> None:
        value, left, right = self.vectors(at.setting, at.local, 0.0)
        at.residual[at.row] = value.real
        at.jacobian[at.row, : at.setting.size] = self._gradient_at_zero(at, left, right)
        if self.twins and self.multiplicity > 1 and not self.block:
            self._hold_symmetric(at, *self.twins)

    def _hold_symmetric(self, at: Place, columns: Array, rows: Array) -> None:
        """The state's own equations lose several ranks, in directions that break its symmetry."""
        size = at.setting.steady.size
        columns, rows = np.vstack([self.left, columns.T]).real, np.vstack([self.right, rows]).real
        columns, rows = (own / np.linalg.norm(own, axis=1)[:, None] for own in (columns, rows))
        pull = at.setting.rate * columns.T @ rows
        at.residual[:size] += pull @ (at.z - np.resize(at.setting.start, len(at.z)))[:size]
        at.jacobian[:size, :size] += pull


class Hopf(RootCondition):
    """Roots ±iω. The imaginary part is divided by ω, or every zero root would be a solution."""

    equations, unknowns = 2, 1

    def fill(self, at: Place) -> None:
        omega = float(at.z[at.extra]) or _TINY
        value, left, right = self.vectors(at.setting, at.local, omega)
        by_z = -at.local.gradient(self.block, 1j * omega, left, right)
        by_omega = -1j * (left @ characteristic(at.local.block(self.block), 1j * omega, 1) @ right)
        real, imaginary = at.jacobian[at.row], at.jacobian[at.row + 1]
        real[: len(by_z)], imaginary[: len(by_z)] = by_z.real, by_z.imag / omega
        real[at.extra] = by_omega.real
        imaginary[at.extra] = (by_omega.imag - value.imag / omega) / omega
        at.residual[at.row], at.residual[at.row + 1] = value.real, value.imag / omega


@dataclass(frozen=True, eq=False)
class Crossing(RootCondition):
    """Two branches of the state's own equations cross.

    There the equations are singular, so they are unfolded by an unknown that is zero at a true
    branch point (Moore, 1980).
    """

    equations, unknowns = 2, 1
    across: Array | None = None  # a direction of the parameters that leads off the branch points

    def fill(self, at: Place) -> None:
        setting, size = at.setting, at.setting.steady.size
        value, left, right = self.vectors(setting, at.local, 0.0)
        # The unknown is measured against the fastest rate, and must show in slow equations too.
        own = self.left**2 @ np.resize(setting.steady.scales.rates, size)
        push = self.left * min(1, _SPREAD * own / setting.rate)
        at.residual[:size] += at.z[at.extra] * push
        at.jacobian[:size, at.extra] = push
        at.residual[at.row] = value.real
        at.jacobian[at.row, : setting.size] = self._gradient_at_zero(at, left, right)
        across = setting.widths if self.across is None else self.across
        jacobian = setting.equations(at.local, at.z)[1]
        forcing = jacobian[:, size:] @ across
        columns, rows = self.left[:, None], self.right[None]
        if self.twins and self.multiplicity == 1:
            columns, rows = np.hstack([columns, self.twins[0]]), np.vstack([rows, self.twins[1]])
        corner = np.zeros((len(rows),) * 2)
        bordered = np.block([[jacobian[:, :size], columns], [rows, corner]])
        response = solve_or_fit(bordered, -np.append(forcing, corner[0]))[:size]
        at.residual[at.row + 1] = left @ forcing
        slope = jacobian_slope(setting, at.z, np.concatenate([response, across]))
        at.jacobian[at.row + 1, : setting.size] = left @ slope

    def refitted(self, setting: Setting, local: Local, omega: float, heading: Array) -> Self:
        fitted = super().refitted(setting, local, omega, heading)
        first, second = heading / setting.widths
        normal = np.array([second, -first]) / np.hypot(first, second)
        if self.across is not None and normal @ (self.across / setting.widths) < 0:
            normal = -normal
        return replace(fitted, across=normal * setting.widths)


def jacobian_slope(setting: Setting, z: Array, direction: Array) -> Array:
    """The Jacobian's derivative along a direction. It only steers, so a difference will do."""
    z, size = z[: setting.size], setting.steady.size
    sizes = setting.field_sizes(direction) / np.maximum(setting.scales, setting.field_sizes(z))
    moves = np.abs(direction[size:] / local_widths(setting, z))
    step = _DIFFERENCE / max(sizes.max(), moves.max(), _TINY)
    places = (z + side * direction for side in (step, -step))
    ahead, behind = (setting.equations(setting.steady.at(there), there)[1] for there in places)
    slope: Array = (ahead - behind) / (2 * step)
    return slope


def _real_direction(vector: Array) -> Array:
    """The real unit vector nearest to a multiple of this one; a real one keeps its sign."""
    if vector.dtype.kind == "c":
        vector = (vector / np.sqrt(vector @ vector + _TINY)).real
    unit: Array = vector / np.sqrt(vector @ vector)
    return unit
