"""Cycles as a problem for the stepper.

The unknowns are the values, the stretches between fronts, the span's logarithm, and the parameters.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from contin._continuation import Bound, Linear, Problem, Step, correct, solve_or_fit, unit_row
from contin._orbits.collocation import Collocation, collocation
from contin._orbits.cycle import Cycle
from contin._orbits.fronts import Fronts
from contin._orbits.linear.bordered import Solver
from contin._orbits.resolution import SHARPER, Accuracy, resolved
from contin._orbits.shortcut import Jacobian, corrected
from contin._orbits.waves import corrected_wave, travelling
from contin._results import stop
from contin._typing import Array

_SPAN_WEIGHT = 0.25
_VALUE_WEIGHT = 0.6
_ADAPTATIONS = 9
_REMESHED = 0.2  # the reach of Newton's method on a new mesh, in the weighted norm
_STEP = 6e-6  # of a parameter, in a central difference
_ON_BOUND = 1e-12  # of the range


@dataclass(frozen=True)
class Frame:
    """What stays the same along a branch."""

    accuracy: Accuracy
    ranges: Mapping[str, tuple[float, float]]
    floors: Array  # for each field, the least size by which its changes are measured
    # The last Jacobian. A problem that kept its own would hold on to one for every step.
    latest: list[Jacobian] = field(default_factory=list)

    @cached_property
    def places(self) -> list[int]:
        """Of the free parameters among the model's."""
        return [list(self.accuracy.system.parameters).index(name) for name in self.ranges]

    @cached_property
    def widths(self) -> list[float]:
        """Of the ranges."""
        return [high - low for low, high in self.ranges.values()]


class CycleProblem(Problem):
    """Cycles with the symmetry, mesh and modes of a reference, which also fixes their phase.

    A forcing fixes the phase itself, and the span has a condition in its place.
    """

    keeps_jacobian = True
    stretches = True  # whether the times between its fronts are unknowns
    marches = True  # whether its linear equations may be solved forwards in time

    def __init__(self, frame: Frame, reference: Cycle) -> None:
        self.frame, self.reference = frame, reference
        self.fronts = Fronts(reference, self.stretches)
        self.size = reference.values.size + self.fronts.count  # of those that make its shape
        self.count = self.size + 1 + len(frame.places)  # of the unknowns that make a cycle
        self.scales = np.maximum(reference.magnitudes, frame.floors)
        by_node = _VALUE_WEIGHT * np.sqrt(reference.mesh.weights)[:, None]
        by_value = (by_node / reference.each(self.scales)).ravel()
        by_time = np.full(self.fronts.count + 1, _SPAN_WEIGHT)
        self.weights = np.concatenate([by_value, by_time, 1 / np.array(frame.widths)])
        self.bounds = tuple(
            Bound(self.size + 1 + place, low, high, stop("boundary"))
            for place, (low, high) in enumerate(frame.ranges.values())
        )
        self.phases = np.zeros((self.fronts.count + 1, self.count))
        if not reference.beats:
            self.phases[:, : len(by_value)] = self.fronts.phases(by_value)
        self.trail: list[tuple[Array, Array]] = []  # the last two points with their tangents
        self._origin = self.unknowns(reference)
        self._first = self._last = self._origin.tobytes(), reference

    def unknowns(self, cycle: Cycle) -> Array:
        """Of a cycle with the reference's symmetry, on any mesh."""
        return self._placed(cycle)[0]

    def _placed(self, cycle: Cycle) -> tuple[Array, Cycle, float]:
        """Also the cycle in this problem's form, and by how much earlier it is there."""
        stretches, shift = self.fronts.aligned(cycle)
        form = cycle
        if not self.fits(cycle):
            form = replace(self.reference, mesh=self.fronts.mesh(stretches))
            form = replace(form, values=form.carry(cycle, cycle.values, shift))
        free = cycle.dde.parameters[self.frame.places]
        return (
            np.concatenate([form.values.ravel(), stretches, [np.log(cycle.span)], free]),
            form,
            shift,
        )

    def fits(self, cycle: Cycle) -> bool:
        """Whether its values are these unknowns as they stand."""
        own = self.reference
        same = cycle.mesh is own.mesh and cycle.values.shape == own.values.shape
        return same and not self.fronts.count

    def parts(self, vector: Array) -> tuple[Array, Array]:
        """A vector's values [node, component], and its stretches."""
        known = self.reference.values
        return vector[: known.size].reshape(known.shape), vector[known.size : self.size]

    def vector(self, values: Array) -> Array:
        """The change of the unknowns that changes only the values."""
        return np.concatenate([values.ravel(), np.zeros(self.count - values.size)])

    def cycle(self, z: Array) -> Cycle:
        """The cycle with these unknowns; the same object when asked twice in a row."""
        if (key := z[: self.count].tobytes()) == self._first[0]:
            return self.reference
        if key != self._last[0]:
            own, parameters = z[: self.count].copy(), self.reference.dde.parameters.copy()
            parameters[self.frame.places] = own[self.size + 1 :]
            (values, stretches), span = self.parts(own), float(np.exp(own[self.size]))
            mesh = self.fronts.mesh(stretches)
            self._last = key, self.reference.at(parameters, mesh=mesh, values=values, span=span)
        return self._last[1]

    def residual(self, z: Array) -> Array:
        cycle, shifts = self.cycle(z), self.phases @ (z[: self.count] - self._origin)
        if cycle.beats:
            shifts[0] = z[self.size] - _forced_span(cycle, cycle.dde.parameters)
        return np.concatenate([collocation(cycle).residual.ravel(), shifts])

    def _conditions(self, cycle: Cycle) -> Array:
        """The derivatives of those last equations."""
        if not cycle.beats:
            return self.phases
        row, values = unit_row(self.count, self.size), cycle.dde.parameters
        for column, place in enumerate(self.frame.places, self.size + 1):
            shift = _STEP * (abs(values[place]) or 1 / self.weights[column])
            moved = (values + side * unit_row(len(values), place) for side in (shift, -shift))
            row[column] = np.diff([_forced_span(cycle, each) for each in moved])[0] / (2 * shift)
        return row[None]

    def shortcut(self, guess: Array, row: Array, reach: float) -> Step | None:
        if self.fronts.count:
            return None
        if wave := travelling(self.reference):
            return corrected_wave(self, wave, guess, row, reach)
        return corrected(self, guess, row, reach)

    def jacobian(self, z: Array, row: Array) -> Jacobian:
        """With one row below it. It is kept as the latest."""
        cycle = self.cycle(z)
        solver = self.solver(collocation(cycle), row[None])
        self.frame.latest[:] = [
            Jacobian(solver, solver(unit_row(len(row), -1)[:, None])[:, 0], cycle)
        ]
        return self.frame.latest[0]

    def linearise(self, z: Array) -> Linear:
        return _CycleLinear(self, collocation(self.cycle(z)), self.residual(z))

    def solver(self, equations: Collocation, rows: Array) -> Solver:
        """For the linearised cycle, its phase conditions and these rows [:, count]."""
        return equations.solver(*self.borders(equations, rows), marches=self.marches)

    def borders(self, equations: Collocation, rows: Array) -> tuple[Array, Array]:
        """The columns of the unknowns beside the values, and the conditions above these rows."""
        moves = self.fronts.moves(equations.cycle.mesh) if self.fronts.count else ()
        columns = [
            *map(equations.by_mesh, moves),
            equations.by_span(),
            *equations.by_parameters(self.frame.places, self.frame.widths),
        ]
        rows = np.vstack([self._conditions(equations.cycle), rows])
        return np.column_stack([column.ravel() for column in columns]), rows

    def adopt(self, step: Step) -> tuple[Array, Array]:
        other, cycle = problem_of(step), cycle_at(step)
        z, form, shift = self._placed(cycle)
        if form is cycle and not other.fronts.count:
            way = self.vector(cycle.slopes)
            if speed := self.phases[0] @ way:
                return z, step.tangent - self.phases[0] @ step.tangent / speed * way
        values, stretches = other.parts(step.tangent)
        # The change at fixed times is shifted and stretched so as to keep the phase conditions.
        times = form.mesh.times
        moved = stretches @ other.fronts.moves_at(cycle.mesh, times + shift)
        change = (form.carry(cycle, values, shift) - moved[:, None] * form.slopes).ravel()
        moves = np.vstack([np.ones(len(times)), self.fronts.moves_at(form.mesh, times)])
        ways, phases = (
            (moves[..., None] * form.slopes).reshape(len(moves), -1),
            self.phases[:, : len(change)],
        )
        amounts = -np.nan_to_num(solve_or_fit(phases @ ways.T, phases @ change))
        rest = step.tangent[other.size : other.count]
        return z, np.concatenate([change + amounts @ ways, amounts[1:], rest])

    def rebased(self, step: Step) -> Step:
        failed = False
        for attempt in range(_ADAPTATIONS):
            cycle, stubborn = cycle_at(step), failed or attempt >= 2
            better = resolved(cycle, self.frame.accuracy, stubborn)
            moved = None if better is cycle else self._corrected(step, better)
            if better is cycle or (moved is None and stubborn):
                break
            # Moving the mesh may lose a sharp cycle; cutting its intervals keeps it as it is.
            step, failed = moved or step, failed or moved is None
        problem = self.about(cycle_at(step))
        z, tangent = problem.adopt(step)
        z = step.z if np.array_equal(z, step.z) else z  # which tells the stepper that nothing moved
        trail = self.trail[-1:] if problem.fits(self.reference) else []
        problem.trail = [*trail, (z, tangent)]
        return Step(problem, z, tangent / problem.length(tangent))

    def about(self, reference: Cycle) -> "CycleProblem":
        """The same problem about another reference."""
        return type(self)(self.frame, reference)

    def within(self, frame: Frame) -> "CycleProblem":
        """The same problem in another frame."""
        return type(self)(frame, self.reference)

    def _corrected(self, step: Step, reference: Cycle) -> Step | None:
        problem = self.about(reference)
        z, tangent = problem.adopt(step)
        for place, low, high, _ in problem.bounds:
            if min(abs(z[place] - low), abs(z[place] - high)) * problem.weights[place] < _ON_BOUND:
                return held(problem, z, place, np.copysign(1, tangent[place]), _REMESHED)
        return correct(problem, z, problem.dual(tangent), _REMESHED)


def _forced_span(cycle: Cycle, parameters: Array) -> float:
    """The logarithm of the span that the forcing gives a cycle."""
    return float(np.log(cycle.beats * (cycle.dde.at(parameters).forcing_period or np.nan)))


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
    return problem.within(frame).rebased(step)


def cycle_at(step: Step) -> Cycle:
    """The cycle of a step."""
    return problem_of(step).cycle(step.z)
