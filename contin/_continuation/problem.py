"""What the stepper needs of a curve: n - 1 equations in n unknowns."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contin._results import Stop
from contin._typing import Array

_TINY = 1e-150  # stands for the size of a row of zeros
_MET = 1e-6  # of the right-hand side: what a fit may leave over


class Linear(ABC):
    """The equations linearised at a point."""

    residual: Array

    @abstractmethod
    def solve(self, row: Array, right: Array) -> Array:
        """Solve with the Jacobian and ``row`` below it, for right-hand sides [n, :]."""

    def orientation(self, row: Array) -> float:
        """The sign of that matrix's determinant, which flips at a branch point; 0 if unknown."""
        return 0.0


class DenseLinear(Linear):
    """A Jacobian that is one matrix."""

    def __init__(self, residual: Array, jacobian: Array, weights: Array | float = 1.0) -> None:
        self.residual, self.jacobian, self._weights = residual, jacobian, weights

    def solve(self, row: Array, right: Array) -> Array:
        return solve_or_fit(np.concatenate([self.jacobian, row[None]]), right, self._weights)

    def orientation(self, row: Array) -> float:
        return float(np.linalg.slogdet(np.concatenate([self.jacobian, row[None]])).sign)


def solve_or_fit(matrix: Array, right: Array, weights: Array | float = 1.0) -> Array:
    """Solve a square system; at an exact singularity, take the smallest best fit.

    The unknowns are of size 1/weights, and each equation may have units of its own.
    """
    matrix = matrix / weights
    sizes = np.abs(matrix).max(axis=1, initial=_TINY)
    solution: Array = (_solve_or_fit(matrix / sizes[:, None], (right.T / sizes).T).T / weights).T
    return solution


def _solve_or_fit(matrix: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        if not (np.isfinite(matrix).all() and np.isfinite(right).all()):
            return np.full(right.shape, np.nan)
        fit = np.linalg.lstsq(matrix, right)[0]
        # A zero step towards equations that cannot be met would look like convergence.
        met = np.abs(matrix @ fit - right).max(axis=0) <= _MET * np.abs(right).max(axis=0)
        return np.where(met, fit, np.nan)


class Bound(NamedTuple):
    """Limits on one unknown, and the stop on reaching them."""

    place: int
    low: float
    high: float
    stop: Stop


@dataclass(frozen=True, eq=False)
class Step:
    """A point on the curve, with its unit tangent."""

    problem: "Problem"
    z: Array
    tangent: Array
    orientation: float = 0.0

    def reversed(self) -> "Step":
        """The same point, facing the other way."""
        return Step(self.problem, self.z, -self.tangent, -self.orientation)


class Problem(ABC):
    """A defining system. Instances do not change: ``rebased`` makes a new one."""

    weights: Array  # lengths are Euclidean in weights * z; a parameter's range has length 1
    bounds: tuple[Bound, ...] = ()
    noise = 1e-8  # in that norm: Newton steps below this that stop shrinking are rounding errors
    keeps_jacobian = False  # True if linearising costs many residuals

    @abstractmethod
    def linearise(self, z: Array) -> Linear:
        """Residual and Jacobian."""

    def residual(self, z: Array) -> Array:
        """The residual alone."""
        return self.linearise(z).residual

    def shortcut(self, guess: Array, row: Array, reach: float) -> Step | None:
        """What ``correct`` asks for, if the problem has a quicker way to it than Newton's."""
        return None

    def rebased(self, step: Step) -> Step:
        """An accepted step, in a problem whose borders, scales or mesh are fitted to it."""
        return step

    def adopt(self, step: Step) -> tuple[Array, Array]:
        """The point and tangent of a neighbouring step, in this problem's unknowns."""
        return step.z, step.tangent

    def ends(self, previous: Step, step: Step) -> Stop | None:
        """A reason of the problem's own to stop at ``step``."""
        return None

    def length(self, vector: Array) -> float:
        """The weighted norm."""
        scaled = self.weights * vector
        return math.sqrt(scaled.dot(scaled))

    def dual(self, vector: Array) -> Array:
        """The row that takes the weighted inner product with a vector."""
        row: Array = self.weights**2 * vector
        return row
