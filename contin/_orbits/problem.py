"""Cycles as a problem for the stepper. Unknowns: values, the span's logarithm, free parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from contin._continuation import Bound, Linear, Problem, Step, correct, unit_row
from contin._orbits.collocation import Collocation, collocation
from contin._orbits.cycle import Cycle
from contin._orbits.linear.bordered import bordered
from contin._orbits.linear.variational import Solver
from contin._orbits.resolution import SHARPER, Accuracy, resolved
from contin._results import stop
from contin._typing import Array

_SPAN_WEIGHT = 0.25
_VALUE_WEIGHT = 0.6
_ADAPTATIONS = 9


@dataclass(frozen=True)
class Frame:
    """What stays the same along a branch."""

    accuracy: Accuracy
    ranges: Mapping[str, tuple[float, float]]
    floors: Array  # for each field, the least size by which its changes are measured

    @cached_property
    def places(self) -> list[int]:
        """Of the free parameters among the model's."""
        return [list(self.accuracy.system.parameters).index(name) for name in self.ranges]

    @cached_property
    def widths(self) -> list[float]:
        """Of the ranges."""
        return [high - low for low, high in self.ranges.values()]


class CycleProblem(Problem):
    """Cycles with the symmetry, mesh and modes of a reference, which also fixes their phase."""

    keeps_jacobian = True

    def __init__(self, frame: Frame, reference: Cycle) -> None:
        self.frame, self.reference = frame, reference
        self.size = reference.values.size
        self.count = self.size + 1 + len(frame.places)  # of the unknowns that make a cycle
        self.scales = np.maximum(reference.sizes(reference.values), frame.floors)
        by_node = _VALUE_WEIGHT * np.sqrt(reference.mesh.weights)[:, None]
        by_value = (by_node / np.tile(self.scales, len(reference.modes))).ravel()
        self.weights = np.concatenate([by_value, [_SPAN_WEIGHT], 1 / np.array(frame.widths)])
        self.bounds = tuple(
            Bound(self.size + 1 + place, low, high, stop("boundary"))
            for place, (low, high) in enumerate(frame.ranges.values())
        )
        phase = by_value**2 * reference.slopes.ravel()
        self.phase = np.zeros(self.count)
        self.phase[: self.size] = phase / np.linalg.norm(phase / by_value)
        self._origin = self.unknowns(reference)
        self._last: tuple[Array, Cycle] = self._origin, reference

    def unknowns(self, cycle: Cycle) -> Array:
        """Of a cycle in the reference's form."""
        free = cycle.dde.parameters[self.frame.places]
        return np.concatenate([cycle.values.ravel(), [np.log(cycle.span)], free])

    def cycle(self, z: Array) -> Cycle:
        """The cycle with these unknowns; the same object when asked twice in a row."""
        if not np.array_equal(z[: self.count], self._last[0]):
            reference, own = self.reference, z[: self.count].copy()
            parameters = reference.dde.parameters.copy()
            parameters[self.frame.places] = own[self.size + 1 :]
            values = own[: self.size].reshape(reference.values.shape)
            span = float(np.exp(own[self.size]))
            self._last = (
                own,
                replace(reference, dde=reference.dde.at(parameters), values=values, span=span),
            )
        return self._last[1]

    def residual(self, z: Array) -> Array:
        shift = self.phase @ (z[: self.count] - self._origin)
        return np.append(collocation(self.cycle(z)).residual, shift)

    def linearise(self, z: Array) -> Linear:
        return _CycleLinear(self, collocation(self.cycle(z)), self.residual(z))

    def solver(self, equations: Collocation, rows: Array) -> Solver:
        """For the linearised cycle, its phase condition and these rows [:, count]."""
        by_parameters = equations.by_parameters(self.frame.places, self.frame.widths)
        columns = np.column_stack([c.ravel() for c in (equations.by_span(), *by_parameters)])
        twist = self.reference.twist
        return bordered(equations.operator, twist, columns, np.vstack([self.phase, rows]))

    def adopt(self, step: Step) -> tuple[Array, Array]:
        other = step.problem
        assert isinstance(other, CycleProblem)
        z, tangent = (self._carry(other, vector) for vector in (step.z, step.tangent))
        # The tangent keeps this problem's phase condition after a shift in time.
        values = z[: self.size].reshape(self.reference.values.shape)
        shift = self.reference.mesh.slopes(values, self.reference.twist).ravel()
        if along := self.phase[: self.size] @ shift:
            tangent[: self.size] -= self.phase @ tangent[: self.count] / along * shift
        return z, tangent

    def _carry(self, other: "CycleProblem", vector: Array) -> Array:
        values = vector[: other.size].reshape(other.reference.values.shape)
        carried = self.reference.carry(other.reference, values)
        return np.concatenate([carried.ravel(), vector[other.size : other.count]])

    def rebased(self, step: Step) -> Step:
        for attempt in range(_ADAPTATIONS):
            cycle = cycle_at(step)
            better = resolved(cycle, self.frame.accuracy, stubborn=attempt >= 2)
            if better is cycle or (moved := self._corrected(step, better)) is None:
                break
            step = moved
        problem = self.about(cycle_at(step))
        z, tangent = problem.adopt(step)
        z = step.z if np.array_equal(z, step.z) else z  # which tells the stepper that nothing moved
        return Step(problem, z, tangent / problem.length(tangent))

    def about(self, reference: Cycle) -> "CycleProblem":
        """The same problem about another reference."""
        return CycleProblem(self.frame, reference)

    def _corrected(self, step: Step, reference: Cycle) -> Step | None:
        problem = self.about(reference)
        z, tangent = problem.adopt(step)
        for place, low, high, _ in problem.bounds:
            if min(abs(z[place] - low), abs(z[place] - high)) * problem.weights[place] < 1e-12:
                return held(problem, z, place, np.copysign(1, tangent[place]), 0.2)
        return correct(problem, z, problem.dual(tangent), 0.2)


class _CycleLinear(Linear):
    def __init__(self, problem: CycleProblem, equations: Collocation, residual: Array) -> None:
        self._problem, self._equations, self.residual = problem, equations, residual
        self._solver: tuple[Array, Solver] | None = None

    def solve(self, row: Array, right: Array) -> Array:
        if self._solver is None or self._solver[0] is not row:
            self._solver = row, self._problem.solver(self._equations, row[None])
        return self._solver[1](right)


def held(problem: Problem, guess: Array, place: int, heading: float, reach: float) -> Step | None:
    """The step with one unknown exactly at the guess's value."""
    step = correct(problem, guess, heading * unit_row(len(guess), place), reach)
    if step is not None:
        step.z[place] = guess[place]
    return step


def problem_of(step: Step) -> CycleProblem:
    """The problem of a step along cycles."""
    assert isinstance(step.problem, CycleProblem)
    return step.problem


def finer(step: Step, factor: float = SHARPER) -> Step:
    """The step on a finer mesh, for a result that will be quoted."""
    problem = problem_of(step)
    accuracy = problem.frame.accuracy
    frame = replace(problem.frame, accuracy=accuracy.sharpened(factor))
    return CycleProblem(frame, problem.reference).rebased(step)


def cycle_at(step: Step) -> Cycle:
    """The cycle of a step."""
    return problem_of(step).cycle(step.z)
