"""Getting onto a curve of equilibria: from a rough guess, and from a branch point."""

import numpy as np

from contin._continuation.conditions import jacobian_slope
from contin._continuation.corrector import correct, unit_row
from contin._continuation.equilibria import EquilibriumCurve
from contin._continuation.problem import Step, solve_or_fit
from contin._continuation.setting import Setting
from contin._errors import ComputationError
from contin._galerkin import System, steady_problem
from contin._typing import Array

_RESCALINGS = 4
_SHRUNK = 1e-3  # of its scale: a field this small may not be accurate relative to itself
_FLAT = 1e-13  # of a field: a pattern that is only rounding errors


def _damped_newton(problem: EquilibriumCurve, z: Array) -> Array | None:
    """Newton's method with steps shortened until the next step would be smaller."""
    for _ in range(60):
        linear = problem.linearise(z)
        if not linear.residual.any():
            return z
        change = solve_or_fit(linear.jacobian, linear.residual)
        size = problem.length(change)
        if size < 1e-6:
            return problem.solve(z)
        for damping in 0.5 ** np.arange(14):
            trial = z - damping * change
            following = solve_or_fit(linear.jacobian, problem.residual(trial))
            if problem.length(following) < (1 - damping / 4) * size:
                break
        else:
            return None
        z = trial
    return None


def _relax(problem: EquilibriumCurve, z: Array) -> Array | None:
    """Follow the undelayed dynamics by ever longer implicit steps, and end by Newton's method."""
    pace = 3 * problem.setting.rate  # the reciprocal of the time step
    for _ in range(300):
        linear = problem.linearise(z)
        change = solve_or_fit(pace * np.eye(len(z)) - linear.jacobian, linear.residual)
        size = problem.length(change) / (1 + problem.length(z))
        if not (size < 0.05 and np.isfinite(problem.residual(z + change)).all()):
            pace *= 3
            continue
        z, pace = z + change, pace / 1.3
        if pace < 1e-4 * problem.setting.rate:
            return _damped_newton(problem, z)
    return None


def first_step(problem: EquilibriumCurve, z: Array) -> Step | None:
    """The curve's point nearest to z. Its tangent raises the parameter that moves most."""
    directions = _null_space(problem, z)
    step = None if directions is None else correct(problem, z, problem.dual(directions[1][-1]), 0.1)
    if step is None:
        return None
    heading = problem.setting.values(step.tangent) / problem.setting.widths
    return step.reversed() if heading[np.abs(heading).argmax()] < 0 else step


def _is_singular(problem: EquilibriumCurve, z: Array) -> bool:
    """Whether more than one direction leads on from z, as at a branch point."""
    jacobian = problem.linearise(z).jacobian[: problem.setting.steady.size]
    scaled = problem.weights[: len(jacobian), None] * jacobian / problem.weights
    if not np.isfinite(scaled).all():
        return False
    return bool(np.linalg.svd(scaled, compute_uv=False)[-1] < 1e-8 * problem.setting.rate)


def other_branch(problem: EquilibriumCurve, z: Array, known: Array) -> Array | None:
    """At a branch point, the unit tangent of the branch that does not run along ``known``.

    Both tangents lie in the Jacobian's null plane, where they make a quadratic form vanish.
    """
    if (found := _null_space(problem, z, equilibrate=False)) is None:
        return None
    left, plane = found[0], found[1][-2:]
    form = np.array([left @ jacobian_slope(problem.setting, z, a) @ plane.T for a in plane])
    (low, high), axes = np.linalg.eigh(form + form.T)
    old = np.array([problem.dual(axis) @ known for axis in plane])
    choices = np.array([[-old[1], old[0]]])
    if low * high < 0:
        choices = np.sqrt([high, -low]) * np.array([[1, 1], [1, -1]]) @ axes.T
    choices /= np.linalg.norm(choices, axis=1, keepdims=True)
    tangent: Array = choices[np.abs(choices @ old).argmin()] @ plane
    return tangent


def _null_space(
    problem: EquilibriumCurve, z: Array, equilibrate: bool = True
) -> tuple[Array, Array] | None:
    """The last left singular vector, and all right ones, orthonormal in the problem's weights."""
    scaled = problem.linearise(z).jacobian / problem.weights
    if not np.isfinite(scaled).all():
        return None
    rows = problem.weights[: len(scaled)]
    if equilibrate:
        rows = 1 / np.maximum(np.abs(scaled).max(axis=1), 1e-100)
    left, _, right = np.linalg.svd(rows[:, None] * scaled)
    return left[:, -1] * rows, right / problem.weights


def regular_step(problem: EquilibriumCurve, z: Array, place: int) -> Step | None:
    """A first step at z, or a little further along one unknown if z is a branch point."""
    if not _is_singular(problem, z):
        return first_step(problem, z)
    setting, moved = problem.setting, z.copy()
    low, high = setting.ranges[place - setting.steady.size]
    moved[place] += 1.3e-3 * (high - low) * (1 if 2 * z[place] < low + high else -1)
    return correct(problem, moved, unit_row(len(z), place), 0.1)


def cannot_continue(setting: Setting) -> ComputationError:
    """The error where no first step can be taken."""
    return ComputationError(
        f"the equilibrium at {setting.place(setting.start)} cannot be continued: it is not "
        "isolated, or the equations have no derivative there. Start from another [guess]"
    )


def steady_state_near(system: System, guess: Array) -> Array | None:
    """The steady state near a guess [mode, field], with the guess's conserved masses.

    A guess may be far from the state's size, so the state is solved for again in its own scales.
    """
    state = guess
    for _ in range(_RESCALINGS):
        steady = steady_problem(system, state)
        setting = Setting(steady, np.zeros((0, 2)), steady.unknowns(guess))
        start = steady.unknowns(state)
        problem = EquilibriumCurve(setting, (), start)
        z = _damped_newton(problem, start)
        if z is None and steady.size > len(system.fields):
            z = _relax(problem, start)
        if z is None:
            return None
        state, sizes = steady.state(z), setting.field_sizes(z)
        if (sizes > _SHRUNK).all() or np.abs(z - start).max() < _SHRUNK**3:
            break
    flat = steady.space.is_homogeneous(state, _FLAT, steady.scales.fields)
    return steady.space.constant(steady.space.mean(state), len(state)) if flat else state
