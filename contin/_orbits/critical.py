"""Curves of cycle bifurcations in two parameters.

With two free parameters the cycles form a surface, and the curve is the zero set on it of one
function of the multipliers. Its gradient is needed only along the surface, in two directions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contin._continuation import Linear, solve_or_fit
from contin._orbits.collocation import collocation
from contin._orbits.cycle import Cycle
from contin._orbits.linear.bordered import Solver
from contin._orbits.multipliers.eigen import COMPLETE
from contin._orbits.multipliers.floquet import Block, floquet
from contin._orbits.problem import CycleProblem, Frame
from contin._spectrum import generic
from contin._typing import Array

_DIFFERENCE = 4e-6  # in the weighted norm
_ROUNDING = 1e-13  # in a multiplier; near a Bautin point the gradient is so small that this counts
_SAME_GRADIENT = 3e-5  # the distance over which a gradient is kept
_TIMES = (np.arange(64) + 0.5) / 64


@dataclass(frozen=True, eq=False)
class Condition:
    """A multiplier of one block is on the unit circle: at ±1, or else with an eigenfunction."""

    key: int
    value: complex
    shape: Array | None = None  # [time, mode, field], by which a complex one is recognised

    @classmethod
    def of(cls, key: int, block: Block, place: int) -> "Condition":
        """For the multiplier at this place, which is complex."""
        return cls(key, complex(block.values[place]), _shape(block, place))

    def place(self, block: Block, scales: Array) -> int:
        """Of the critical multiplier."""
        if self.shape is None:
            return int(np.argmin(np.abs(block.values - self.value)))

        def likeness(place: int) -> float:
            assert self.shape is not None
            own = _shape(block, place) / scales
            known = block.cycle.dde.space.resize(self.shape, own.shape[1]) / scales
            off = abs(np.log(abs(block.values[place]) + 1e-300))
            return float(abs(np.vdot(known, own)) / np.linalg.norm(own) / (1 + off**2))

        return max(range(len(block.values)), key=likeness)

    def test(self, block: Block, scales: Array) -> float:
        """Zero on the curve. NaN if a complex pair has become real."""
        if self.shape is not None:
            value = block.values[self.place(block, scales)]
            return float(np.log(abs(value))) if value.imag else np.nan
        # Like a determinant, this stays smooth where a second multiplier comes to the same place.
        values = block.values * self.value.real
        sign = (-1) ** np.count_nonzero((values.imag == 0) & (values.real > 1))
        return float(sign * np.minimum(np.abs(values - 1) / (1 - COMPLETE), 1).prod())


def _shape(block: Block, place: int) -> Array:
    twist = block.signs * (block.values[place] or 1)
    function = block.functions[..., place]  # node -1 is the last one, a turn earlier
    values = block.cycle.mesh.stencil(_TIMES)(np.vstack([function, function[-1] / twist]))
    return block.cycle.embed(values, block.modes)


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

    def shortcut(self, guess: Array, row: Array, reach: float) -> None:
        return None

    def residual(self, z: Array) -> Array:
        return self.linearise(z).residual

    def _test(self, z: Array) -> float:
        if not self.length(z - self.unknowns(self.reference)) < 1:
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
