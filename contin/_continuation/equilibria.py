"""Equilibria under further conditions, as a problem for the stepper."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contin._continuation.conditions import Condition, Crossing, Hopf, Place, RootCondition
from contin._continuation.corrector import converged
from contin._continuation.problem import Bound, DenseLinear, Problem, Step, solve_or_fit
from contin._continuation.setting import Setting
from contin._continuation.stepper import Pace, trace
from contin._continuation.supplied import supplied
from contin._results import Stop, stop
from contin._typing import Array

_STATE_WEIGHT = 0.25  # a field may change by four times the fraction that a parameter does
_FREQUENCY_WEIGHT = 0.15
_MEMORY = 0.1  # of its largest size so far: a smaller field is measured by that
_SUNK = 0.1  # of that again: unless a source supplies it
_DECADES = 100  # times its value: the most by which a parameter of one sign is measured
_LARGE, _ENDLESS = 1e4, 1e36  # times a field's size at the start, and times that
_STALLED, _MOVING = 1e-3, 1e-2  # the parameters' share in the unit tangent
_AHEAD = Pace(longest=0.25, turn=0.3, max_steps=400, closes=False)
_APART = 1e-9  # in the weighted norm: branches that do not meet
_QUOTIENT_NOISE = 1e-5  # where the equations contain a difference quotient
_SLOW = 1e-3  # of the frequency at the start
_ITERATIONS = 20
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
            self.noise = _QUOTIENT_NOISE
        self.bounds = previous.bounds if previous else self._bounds(z)
        sizes = setting.field_sizes(z)
        self._largest: Array = np.maximum(sizes, previous._largest if previous else setting.scales)
        self._fastest: Array = np.abs(z[setting.size :])
        if previous:
            self._fastest = np.maximum(self._fastest, previous._fastest)
        self._ceiling: Array = previous._ceiling if previous else _LARGE * setting.scales
        scales = np.maximum(sizes, _MEMORY * self._largest)
        if (small := (sizes > 0) & (sizes < _SUNK * scales)).any():
            scales = np.where(supplied(setting, z, small), sizes / _SUNK, scales)
        self.weights = self._weights(z, scales)

    def _weights(self, z: Array, scales: Array) -> Array:
        steady, weights = self.setting.steady, np.empty(self.shape[1])
        weights[: steady.size].reshape(-1, len(scales))[:] = _STATE_WEIGHT / scales
        weights[: steady.size] *= self.setting.zoom
        for place, (low, high) in enumerate(self.setting.ranges.tolist(), steady.size):
            local = _DECADES * abs(z[place]) if low * high > 0 and z[place] else np.inf
            weights[place] = 1 / min(high - low, local)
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
            Bound(extra, _SLOW * z[extra], np.inf, FREQUENCY_VANISHES)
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
        if (self._largest > self._ceiling).any():
            # At a pole the parameters stall; a field that merely began small speeds them up.
            grows = (self.setting.field_sizes(step.z) >= self._largest).any()
            if grows and _speed(step) < min(_speed(previous), _STALLED) and self._escapes(step):
                return stop("unbounded")
        return NOT_PERSISTENT if self.unfolding(step.z) > _APART else None

    def _escapes(self, step: Step) -> bool:
        """Look ahead in long steps, for a term that is still negligible may end the growth."""

        def watch(ahead: Step) -> Stop | None:
            if (problem_of(ahead)._largest > _ENDLESS * self._ceiling).any():
                return stop("unbounded")
            return _BOUNDARY if _speed(ahead) > _MOVING else None

        scout = EquilibriumCurve(self.setting, self.conditions, step.z, self)
        scout._ceiling = np.inf * self._ceiling
        steps, end = trace(replace(step, problem=scout), _AHEAD, watch)
        if end.reason == "interrupted":
            raise KeyboardInterrupt
        self._ceiling = np.maximum(self._ceiling, 2 * problem_of(steps[-1])._largest)
        return not end.complete

    def solve(self, z: Array, reach: float = np.inf) -> Array | None:
        """Newton's method, where the conditions leave no freedom."""
        previous = np.inf
        for _ in range(_ITERATIONS):
            linear = self.linearise(z)
            change = solve_or_fit(linear.jacobian, linear.residual, self.weights)
            size, z = self.length(change), z - change
            if converged(size, previous, self.noise):
                return z
            if not size < min(reach, 2 * previous):
                return None
            previous = size
        return None


def _speed(step: Step) -> float:
    """Of the fastest parameter."""
    return float(np.abs(problem_of(step).setting.values(step.tangent * step.problem.weights)).max())


def problem_of(step: Step) -> EquilibriumCurve:
    """The problem of a step on a curve of equilibria."""
    assert isinstance(step.problem, EquilibriumCurve)
    return step.problem
