"""Equilibria under further conditions, as a problem for the stepper."""

from collections.abc import Sequence

import numpy as np

from contin._continuation.conditions import Condition, Crossing, Hopf, Place, RootCondition
from contin._continuation.corrector import converged
from contin._continuation.problem import Bound, DenseLinear, Problem, Step, solve_or_fit
from contin._continuation.setting import Setting
from contin._results import Stop, stop
from contin._typing import Array

_STATE_WEIGHT = 0.25  # a field may change by four times the fraction that a parameter does
_FREQUENCY_WEIGHT = 0.15
_LARGE = 1e4  # times a field's size at the start
_BOUNDARY = stop("boundary")
FREQUENCY_VANISHES = Stop("zero_frequency", "ends where its frequency tends to zero")
NOT_PERSISTENT = Stop("special_point", "ends where the two branches no longer cross")


class EquilibriumCurve(Problem):
    """z is the state, the free parameters, and then the conditions' own unknowns in order."""

    def __init__(
        self,
        setting: Setting,
        conditions: Sequence[Condition],
        z: Array,
        previous: "EquilibriumCurve | None" = None,
    ) -> None:
        self.setting, self.conditions = setting, tuple(conditions)
        self.extras, self.rows = [], []
        extra, row = setting.size, setting.steady.size
        for condition in conditions:
            self.extras.append(extra)
            self.rows.append(row)
            extra, row = extra + condition.unknowns, row + condition.equations
        self.shape = row, extra
        if setting.steady.dense and any(isinstance(c, Crossing) for c in conditions):
            self.noise = 1e-5  # its equations contain a difference quotient
        self.bounds = previous.bounds if previous else self._bounds(z)
        sizes = setting.field_sizes(z)
        self._largest: Array = np.maximum(sizes, previous._largest if previous else setting.scales)
        self._fastest: Array = np.abs(z[setting.size :])
        if previous:
            self._fastest = np.maximum(self._fastest, previous._fastest)
        self.weights = self._weights(np.maximum(sizes, 0.1 * self._largest))

    def _weights(self, scales: Array) -> Array:
        steady, weights = self.setting.steady, np.empty(self.shape[1])
        weights[: steady.size].reshape(-1, len(scales))[:] = _STATE_WEIGHT / scales
        weights[steady.size : self.setting.size] = 1 / self.setting.widths
        for condition, extra in zip(self.conditions, self.extras, strict=True):
            if isinstance(condition, Hopf):
                weights[extra] = _FREQUENCY_WEIGHT / self._fastest[extra - self.setting.size]
            elif isinstance(condition, Crossing):
                weights[extra] = 1 / (self.setting.rate * np.abs(scales).max())
        return weights

    def _bounds(self, z: Array) -> tuple[Bound, ...]:
        ranges = enumerate(self.setting.ranges.tolist(), self.setting.steady.size)
        box = [Bound(place, low, high, _BOUNDARY) for place, (low, high) in ranges]
        pairs = zip(self.conditions, self.extras, strict=True)
        slow = [
            Bound(extra, 1e-3 * z[extra], np.inf, FREQUENCY_VANISHES)
            for condition, extra in pairs
            if isinstance(condition, Hopf)
        ]
        return (*box, *slow)

    def criticals(self, z: Array) -> list[tuple[RootCondition, float]]:
        """The root conditions, each with its frequency at z."""
        return [
            (condition, float(z[extra]) if isinstance(condition, Hopf) else 0.0)
            for condition, extra in zip(self.conditions, self.extras, strict=True)
            if isinstance(condition, RootCondition)
        ]

    def unfolding(self, z: Array) -> float:
        """How far z is from being a true branch point, in the weighted norm."""
        pairs = zip(self.conditions, self.extras, strict=True)
        sizes = [abs(z[e]) * self.weights[e] for c, e in pairs if isinstance(c, Crossing)]
        return float(max(sizes, default=0))

    def linearise(self, z: Array) -> DenseLinear:
        setting, size = self.setting, self.setting.steady.size
        local = setting.steady.at(z)
        if not self.conditions:
            return DenseLinear(*setting.equations(local, z), self.weights)
        residual, jacobian = np.empty(self.shape[0]), np.zeros(self.shape)
        residual[:size], jacobian[:size, : setting.size] = setting.equations(local, z)
        for condition, extra, row in zip(self.conditions, self.extras, self.rows, strict=True):
            condition.fill(Place(setting, local, z, extra, row, residual, jacobian))
        return DenseLinear(residual, jacobian, self.weights)

    def rebased(self, step: Step) -> Step:
        conditions = self.conditions
        if roots := dict(self.criticals(step.z)):
            local, heading = self.setting.steady.at(step.z), self.setting.values(step.tangent)
            conditions = tuple(
                c.refitted(self.setting, local, roots[c], heading)
                if isinstance(c, RootCondition)
                else c
                for c in conditions
            )
        problem = EquilibriumCurve(self.setting, conditions, step.z, self)
        return Step(problem, step.z, step.tangent / problem.length(step.tangent), step.orientation)

    def ends(self, previous: Step, step: Step) -> Stop | None:
        if (self._largest > _LARGE * self.setting.scales).any():
            # At a pole the parameters stall; a field that merely began small speeds them up.
            before, now = (
                np.abs(self.setting.values(s.tangent) / self.setting.widths).max()
                for s in (previous, step)
            )
            grows = (self.setting.field_sizes(step.z) >= self._largest).any()
            if grows and now < min(before, 1e-3):
                return stop("unbounded")
        return NOT_PERSISTENT if self.unfolding(step.z) > 1e-9 else None

    def solve(self, z: Array, reach: float = np.inf) -> Array | None:
        """Newton's method, where the conditions leave no freedom."""
        previous = np.inf
        for _ in range(20):
            linear = self.linearise(z)
            change = solve_or_fit(linear.jacobian, linear.residual, self.weights)
            size, z = self.length(change), z - change
            if converged(size, previous, self.noise):
                return z
            if not size < min(reach, 2 * previous):
                return None
            previous = size
        return None


def problem_of(step: Step) -> EquilibriumCurve:
    """The problem of a step on a curve of equilibria."""
    assert isinstance(step.problem, EquilibriumCurve)
    return step.problem
