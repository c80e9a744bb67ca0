"""Curves of cycle bifurcations in two parameters.

With two free parameters the cycles form a surface, and the curve is the zero set on it of one
function of the multipliers. Its gradient is needed only along the surface, in two directions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contin._continuation import Linear, Step, solve_or_fit
from contin._orbits.collocation import collocation
from contin._orbits.cycle import Cycle
from contin._orbits.linear.bordered import Solver
from contin._orbits.multipliers.eigen import COMPLETE
from contin._orbits.multipliers.floquet import Block, floquet
from contin._orbits.multipliers.tracking import Tracker
from contin._orbits.problem import CycleProblem, Frame
from contin._orbits.shortcut import approached, precision, predicted
from contin._orbits.waves import travelling
from contin._spectrum import generic
from contin._typing import Array

_DIFFERENCE = 4e-6  # in the weighted norm
_ROUNDING = 1e-13  # in a multiplier; near a Bautin point the gradient is so small that this counts
_SAME_GRADIENT = 3e-5  # the distance over which a gradient is kept
_SECANTS = 8
_CURVATURE = 10.0  # of the condition, by its slope: what the secant method's error is judged by
_LOCATED = 0.1  # of the tolerance: a distance from the curve
_ALONE = 0.2  # a distance from all other multipliers, at which a real one can be tracked
_TIMES = (np.arange(32) + 0.5) / 32


@dataclass(frozen=True, eq=False)
class Condition:
    """A multiplier of one block is on the unit circle: at ±1, or else with an eigenfunction."""

    key: int
    value: complex
    shape: Array | None = (
        None  # [time, the block's mode, field], by which a complex one is recognised
    )

    @classmethod
    def of(cls, key: int, block: Block, place: int) -> "Condition":
        """For the multiplier at this place, which is complex."""
        return cls(key, complex(block.values[place]), _shapes(block)[..., place])

    def place(self, block: Block, scales: Array) -> int:
        """Of the critical multiplier."""
        if self.shape is None:
            return int(np.argmin(np.abs(block.values - self.value)))
        shapes = _shapes(block) / scales[:, None]
        count = min(len(block.modes), self.shape.shape[1])
        known = self.shape[:, :count] / scales
        overlaps = np.abs(np.tensordot(known.conj(), shapes[:, :count], 3))
        lengths = np.linalg.norm(shapes.reshape(-1, len(block.values)), axis=0)
        off = np.log(np.abs(block.values) + 1e-300)
        return int(np.nan_to_num(overlaps / lengths / (1 + off**2)).argmax())

    def test(self, block: Block, scales: Array) -> float:
        """Zero on the curve. NaN if a complex pair has become real."""
        if self.shape is not None:
            value = block.values[self.place(block, scales)]
            return float(np.log(abs(value))) if value.imag else np.nan
        # Like a determinant, this stays smooth where a second multiplier comes to the same place.
        values = block.values * self.value.real
        sign = (-1) ** np.count_nonzero((values.imag == 0) & (values.real > 1))
        return float(sign * np.minimum(np.abs(values - 1) / (1 - COMPLETE), 1).prod())


def _shapes(block: Block) -> Array:
    """The eigenfunctions at some times: [time, mode, field, value]."""
    # Node -1 is the last one, a turn earlier.
    earlier = block.functions[-1:] / block.signs[:, None] / np.where(block.values, block.values, 1)
    functions = np.concatenate([block.functions, earlier]).reshape(len(block.functions) + 1, -1)
    values = block.cycle.mesh.stencil(_TIMES)(functions.view(float)).view(complex)
    return values.reshape(len(_TIMES), len(block.modes), -1, len(block.values))


class CriticalProblem(CycleProblem):
    """The cycles that meet a condition."""

    keeps_jacobian = False

    def __init__(self, frame: Frame, reference: Cycle, condition: Condition) -> None:
        super().__init__(frame, reference)
        self.condition = condition
        self._gradient: tuple[Array, Array] | None = None

    def block(self, cycle: Cycle) -> Block:
        """The one that holds the critical multiplier."""
        key = self.condition.key
        return floquet(cycle, self.frame.accuracy.system, key).blocks[key]

    def about(self, reference: Cycle) -> "CriticalProblem":
        condition = self.condition
        if condition.shape is not None:
            block = self.block(reference)
            condition = Condition.of(condition.key, block, condition.place(block, self.scales))
        return CriticalProblem(self.frame, reference, condition)

    def within(self, frame: Frame) -> "CriticalProblem":
        return CriticalProblem(frame, self.reference, self.condition)

    def linearise(self, z: Array) -> Linear:
        residual = super().residual(z)
        solver = self.solver(collocation(self.cycle(z)), self._plane)
        right = np.zeros((self.count, 3))
        right[:-2, 0], right[-2:, 1:] = residual, np.eye(2)
        solved = solver(right)
        # The condition is taken at the foot of z on the surface, so it is constant across that.
        foot, along = z - solved[:, 0], solved[:, 1:]
        value = self._test(foot)
        if self._gradient is None or not self.length(foot - self._gradient[0]) < _SAME_GRADIENT:
            ahead = np.array([self._test(foot + _DIFFERENCE * way) for way in along.T])
            self._gradient = foot, (ahead - value) / _DIFFERENCE
        value *= not abs(value) < _ROUNDING
        return _CriticalLinear(np.append(residual, value), solver, along, self._gradient[1])

    def shortcut(self, guess: Array, row: Array, reach: float) -> Step | None:
        """The secant method along the surface. All multipliers are computed only at the end."""
        z, goal = predicted(self, guess, row, reach), _LOCATED * self.frame.accuracy.tolerance
        try:
            test = self._quick()
            if (found := _zero(_Surface(self, z, row), test, z, min(reach, 1), goal / 10)) is None:
                return None
            z, slope = found
            surface = _Surface(self, z, row)
            rise = test(z + _DIFFERENCE * surface.ahead) / _DIFFERENCE
        except np.linalg.LinAlgError:
            return None
        if not (np.isfinite(rise) and surface.holds(z) and abs(self._test(z)) <= goal * abs(slope)):
            return None
        tangent = surface.ahead - rise / slope * surface.across
        return Step(self, z, tangent / self.length(tangent))

    def _quick(self) -> Callable[[Array], float]:
        """Where that pays, a test that tracks only the critical multiplier."""
        reference, real = self.reference, self.condition.shape is None
        if reference.symmetry.subspace.constant or self.fronts.count or travelling(reference):
            return self._test
        block = self.block(reference)
        place = self.condition.place(block, self.scales)
        others = np.append(np.delete(block.values, place), [1] * (not self.condition.key))
        if real and np.abs(others - self.condition.value).min(initial=1) < _ALONE:
            return self._test
        tracker = Tracker(block, place)
        return lambda z: float(np.log(abs(tracker(self.cycle(z)))))

    def residual(self, z: Array) -> Array:
        return self.linearise(z).residual

    def _test(self, z: Array) -> float:
        if not self.length(z - self._origin) < 1:
            return np.nan
        try:
            return self.condition.test(self.block(self.cycle(z)), self.scales)
        except np.linalg.LinAlgError:
            return np.nan

    @cached_property
    def _plane(self) -> Array:
        """Two rows that measure lengths along the surface at the reference."""
        ends = np.eye(self.count, 2, 2 - self.count)
        rows = self.weights * (ends.T + np.array([generic(self.count, k) for k in (1, 2)]))
        along = self.solver(collocation(self.reference), rows)(ends)
        plane: Array = np.linalg.qr(np.nan_to_num(self.weights[:, None] * along)).Q.T * self.weights
        return plane

    def across(self) -> Array:
        """The row for a first correction: at right angles to the curve, along the surface."""
        linear = self.linearise(self.unknowns(self.reference))
        assert isinstance(linear, _CriticalLinear)
        across, up = linear.gradient / np.linalg.norm(linear.gradient)
        row: Array = np.array([-up, across]) @ self._plane
        return row


class _Surface:
    """The cycles near a point, with unit directions within a hyperplane and out of it."""

    def __init__(self, problem: CriticalProblem, z: Array, row: Array) -> None:
        self._problem, self._precision = problem, precision(problem, problem.cycle(z))
        rows = np.array([row, problem.weights * generic(problem.count)])
        self._solver = problem.solver(collocation(problem.cycle(z)), rows)
        ahead, across = self._solver(np.eye(problem.count, 2, 2 - problem.count)).T
        self.across = across / problem.length(across)
        self._dual = problem.dual(self.across)
        ahead = ahead - self._dual @ ahead * self.across
        self.ahead = ahead / problem.length(ahead)

    def correction(self, z: Array) -> Array:
        """Newton's, at right angles to ``across``."""
        right = np.append(CycleProblem.residual(self._problem, z), [0, 0])
        change = self._solver(right[:, None], True)[:, 0]
        return np.asarray(change - self._dual @ change * self.across)

    def holds(self, z: Array) -> bool:
        """Whether a point is a cycle."""
        return bool(np.linalg.norm(self._precision * self.correction(z)) <= 1)

    def foot(self, z: Array) -> Array | None:
        """The cycle below a point."""
        foot, converged = approached(z, self.correction, self._precision, 1 / 4)
        return foot if converged else None


def _zero(
    surface: _Surface, test: Callable[[Array], float], start: Array, reach: float, goal: float
) -> tuple[Array, float] | None:
    """Of a test, across the surface from a point; and the test's slope in that direction."""
    z, value = surface.foot(start), np.nan
    moves, slopes = list[float](), list[float]()
    while z is not None and len(moves) < _SECANTS:
        before, value = value, test(z)
        if not moves:  # the slope is of the order of 1
            moves.append(float(np.clip(abs(value) / 3, _DIFFERENCE, _DIFFERENCE + reach / 50)))
        elif value != before:
            slopes.append((value - before) / moves[-1])
            moves.append(-value / slopes[-1])
        if value == before or not abs(sum(moves)) < reach:
            break
        z = surface.foot(z + moves[-1] * surface.across)
        if (
            z is not None
            and slopes
            and _CURVATURE * abs(moves[-1]) * max(map(abs, moves[-2:])) < goal
        ):
            return z, slopes[0]
    return None


class _CriticalLinear(Linear):
    def __init__(self, residual: Array, solver: Solver, along: Array, gradient: Array) -> None:
        self.residual, self.gradient = residual, gradient
        self._solver, self._along = solver, along

    def solve(self, row: Array, right: Array) -> Array:
        off = self._solver(np.vstack([right[:-2], np.zeros((2, right.shape[1]))]))
        small = np.array([self.gradient, row @ self._along])
        rest = np.array([right[-2], right[-1] - row @ off])
        result: Array = off + self._along @ solve_or_fit(small, rest)
        return result
