"""Correcting a step with one new Jacobian, where Newton's method takes two.

The last step's Jacobian brings a predicted cycle onto the branch. The new one, taken there, checks
the cycle and gives its tangent, and then its multipliers.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from contin._continuation import Step
from contin._orbits.cycle import Cycle
from contin._orbits.linear.bordered import Solver
from contin._orbits.linear.variational import FEW
from contin._orbits.resolution import resolved
from contin._typing import Array

if TYPE_CHECKING:
    from contin._orbits.problem import CycleProblem

Correction = Callable[[Array], Array]  # Newton's step at a point, by an old Jacobian

_SOLVED = 3e-3  # of the tolerance: a Newton step that is not worth another Jacobian
_LOOSEST = 1e-8  # the same in amplitudes, however loose the tolerance is
_CLOSE, _CLOSER = 0.5, 1e-2  # of such a step: the aim with an old Jacobian, and with a new one
_ITERATIONS = 12
_SLOWEST = 0.4  # the mean ratio of two corrections in a row, beyond which a Jacobian is too old
_JACOBIANS = 3  # new ones, after which Newton's method takes over
_LARGE = 20  # components, from which a Jacobian costs more than ten corrections
_BESIDE, _TANGENT = 1e-6, 1e-4  # in the weighted norm: a neighbour; and the error of its direction


class Jacobian(NamedTuple):
    """Its solver, the tangent that it gives, and the cycle at which it was taken."""

    solver: Solver
    tangent: Array
    cycle: Cycle


def corrected(problem: "CycleProblem", guess: Array, row: Array, reach: float) -> Step | None:
    """What ``correct`` asks for. None if it is not found in this way."""
    z, latest = predicted(problem, guess, row, reach), next(iter(problem.frame.latest), None)
    cheap = len(problem.reference.components) <= FEW
    if (
        cheap
        or not latest
        or len(latest.tangent) != problem.count
        or not problem.fits(latest.cycle)
    ):
        latest = problem.jacobian(z, row)
    for attempt in range(_JACOBIANS):
        correction, weights = _correction(problem, latest, row, z), precision(problem, latest.cycle)
        z, converged = approached(z, correction, weights, _CLOSER if attempt or cheap else _CLOSE)
        if not problem.length(z - guess) < reach or (not converged and (attempt or cheap)):
            break
        if converged and _provisional(problem, z):
            ahead = np.sign(row @ latest.tangent) / problem.length(latest.tangent) * latest.tangent
            if step := _by_neighbour(problem, z, ahead, correction):
                return step
        latest = problem.jacobian(z, row)
        if np.linalg.norm(weights * _correction(problem, latest, row, z)(z)) <= 1:
            return Step(problem, z, latest.tangent / problem.length(latest.tangent))
    return None


def precision(problem: "CycleProblem", near: Cycle) -> Array:
    """Weights under which a change of length 1 is far below the error of the discretisation.

    A field's change is relative to its amplitude, or to its own size in a trough.
    """
    by_value = np.sqrt(near.mesh.weights)[:, None] / near.local_scales(near.values.shape[1])
    weights = np.concatenate([by_value.ravel(), problem.weights[by_value.size :]])
    return np.asarray(weights / min(_SOLVED * problem.frame.accuracy.tolerance, _LOOSEST))


def _correction(problem: "CycleProblem", old: Jacobian, row: Array, near: Array) -> Correction:
    """Within a row's hyperplane. The derivatives by span and parameters grow with the amplitude."""
    factors, right = np.ones(problem.count), np.zeros((problem.count, 1))
    if not old.cycle.beats:
        factors[problem.size :] = old.cycle.amplitudes.max() / problem.cycle(near).amplitudes.max()
    along = factors * old.tangent
    along /= row @ along

    def correction(z: Array) -> Array:
        right[:-1, 0] = problem.residual(z)
        change: Array = factors * old.solver(right, True)[:, 0]
        change -= row.dot(change) * along
        return change

    return correction


def _provisional(problem: "CycleProblem", z: Array) -> bool:
    """Whether a large cycle must move to other modes or another mesh, so needs no Jacobian."""
    cycle = problem.cycle(z)
    large = len(cycle.components) >= _LARGE and not cycle.symmetry.subspace.constant
    return large and resolved(cycle, problem.frame.accuracy) is not cycle


def _by_neighbour(
    problem: "CycleProblem", z: Array, ahead: Array, correction: Correction
) -> Step | None:
    """The step whose tangent points to a cycle just ahead."""
    here, guess = correction(z), z + _BESIDE * ahead
    there, found = approached(
        guess, lambda y: correction(y) - here, problem.weights, _BESIDE * _TANGENT
    )
    return Step(problem, z, (there - z) / problem.length(there - z)) if found else None


def predicted(problem: "CycleProblem", guess: Array, row: Array, reach: float) -> Array:
    """A better guess on the same hyperplane, from the last steps."""
    z = extrapolated(problem.trail, guess, row) if len(problem.trail) > 1 else None
    return z if z is not None and problem.length(z - guess) < reach / 4 else guess


def extrapolated(trail: Sequence[tuple[Array, Array]], guess: Array, row: Array) -> Array | None:
    """Where the cubic through two points with their tangents meets the guess's hyperplane.

    None unless that lies a little beyond the second.
    """
    (first, leaving), (second, arriving) = trail
    chord = second - first
    length, speeds = row @ chord, (row @ leaving, row @ arriving)
    if not min(speeds[0] * length, speeds[1] * length) > 0:
        return None
    if not 0 < (s := row @ (guess - second) / length) < 4:
        return None
    before, after = length / speeds[0] * leaving - chord, length / speeds[1] * arriving - chord
    point: Array = second + s * chord + s * (1 + s) * (s * before + (1 + s) * after)
    return point


def approached(
    start: Array, correction: Correction, weights: Array, goal: float
) -> tuple[Array, bool]:
    """Broyden's method, until the next correction would be below the goal; and whether it is.

    If it fails at once, the start is returned.
    """
    z, steps, sizes = start, list[Array](), list[float]()  # the sizes are squared
    for _ in range(_ITERATIONS):
        step = -weights * correction(z)
        for earlier, later, size in zip(steps, steps[1:], sizes, strict=False):
            step += step.dot(earlier) / size * later
        if steps:
            step /= 1 - step.dot(steps[-1]) / sizes[-1]
        size = float(step.dot(step))
        if not size <= (sizes[0] * _SLOWEST ** (2 * len(sizes) - 2) if sizes else np.inf):
            break
        ratio = max(size / sizes[-1], (size / sizes[0]) ** (1 / len(sizes))) if sizes else 1
        z = z + step / weights
        if size * ratio < goal**2:
            return z, True
        steps.append(step)
        sizes.append(size)
    return z if len(steps) > 2 else start, False
