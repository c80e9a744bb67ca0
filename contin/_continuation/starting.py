"""Getting onto a curve of equilibria: from a rough guess, and from a branch point."""

import numpy as np

from contin._continuation.conditions import jacobian_slope
from contin._continuation.corrector import correct, unit_row
from contin._continuation.equilibria import EquilibriumCurve, problem_of
from contin._continuation.problem import Step, solve_or_fit
from contin._continuation.search.kinetics import Kinetics, newton, without_noise
from contin._continuation.setting import Setting
from contin._continuation.stepper import Path
from contin._errors import ComputationError
from contin._galerkin import Scales, System, Truncation, set_upright, steady_problem, turning_ways
from contin._results import stop
from contin._typing import Array

_ITERATIONS, _RELAXATIONS = 60, 300
_DAMPINGS = 0.5 ** np.arange(14)
_FLAT = 1e-13  # of a field: a pattern that is only rounding errors
_MET, _EXACT = 1e-10, 1e-8  # of an equation's terms: at a start, and along a path
# In the weighted norm: a step that needs no damping, the longest in time, and a first correction.
_CLOSE, _STRIDE, REACH = 1e-6, 0.05, 0.1
_AT_REST = 1e-4  # of the slowest rate: such long steps in time are Newton's
_SINGULAR = 1e-8  # a singular value, of the equations' sizes
_ASIDE = 1.3e-3  # of the range, from a branch point; no round fraction


def _damped_newton(problem: EquilibriumCurve, z: Array) -> Array | None:
    """Close to a zero, by Newton's steps shortened until the next one would be smaller."""
    for _ in range(_ITERATIONS):
        linear = problem.linearise(z)
        if not linear.residual.any():
            return z
        change = solve_or_fit(linear.jacobian, linear.residual)
        size = problem.length(change)
        if size < _CLOSE:
            return z
        for damping in _DAMPINGS:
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
    slowest = min(problem.setting.rate, problem.setting.steady.scales.rates.min())
    for _ in range(_RELAXATIONS):
        linear = problem.linearise(z)
        change = solve_or_fit(pace * np.eye(len(z)) - linear.jacobian, linear.residual)
        size = problem.length(change) / (1 + problem.length(z))
        if not (size < _STRIDE and np.isfinite(problem.residual(z + change)).all()):
            pace *= 3
            continue
        z, pace = z + change, pace / 1.3
        if pace < _AT_REST * slowest:
            return _damped_newton(problem, z)
    return None


def first_step(problem: EquilibriumCurve, z: Array) -> Step | None:
    """The curve's point nearest to z. Its tangent raises the parameter that moves most."""
    directions = _null_space(problem, z)
    if directions is None:
        return None
    if (step := correct(problem, z, problem.dual(directions[1][-1]), REACH)) is None:
        return None
    heading = problem.setting.values(step.tangent) / problem.setting.widths
    return step.reversed() if heading[np.abs(heading).argmax()] < 0 else step


def _is_singular(problem: EquilibriumCurve, z: Array) -> bool:
    """Whether more than one direction leads on from z, as at a branch point."""
    scaled = _relative_jacobian(problem, z)[0][: problem.setting.steady.size]
    finite = np.isfinite(scaled).all()
    return bool(finite and np.linalg.svd(scaled, compute_uv=False)[-1] < _SINGULAR)


def _relative_jacobian(problem: EquilibriumCurve, z: Array) -> tuple[Array, Array]:
    """By the weighted unknowns, with each equation over its size; and those sizes.

    A row may vanish at a branch point, so it is at least as large as its equation's terms.
    """
    steady, matrix = problem.setting.steady, problem.linearise(z).jacobian / problem.weights
    rows = np.abs(matrix).max(axis=1)
    rows[: steady.size] += np.resize(steady.scales.rates * problem.setting.scales, steady.size)
    rows[rows == 0] = 1
    return matrix / rows[:, None], rows


def explained(path: Path) -> Path:
    """Where Newton's method failed: less the last, inexact steps, and with the cause if known."""
    steps, stops = path.steps.copy(), list(path.stops)
    for end in (0, -1):
        if stops[end].reason != "no_convergence":
            continue
        setting = problem_of(steps[end]).setting
        if _is_singular(problem_of(steps[end]), steps[end].z):
            stops[end] = stop("ill_determined")
        kinetics = Kinetics(setting.steady, setting.start)
        while len(steps) > 2 and kinetics.at(steps[end].z[None]).misses.max() > _EXACT:
            steps.pop(end)
    return Path(steps, (stops[0], stops[1]))


def other_branch(problem: EquilibriumCurve, z: Array, known: Array) -> Array | None:
    """At a branch point, the unit tangent of the branch that does not run along ``known``.

    Both tangents lie in the Jacobian's null plane, where they make a quadratic form vanish.
    """
    if (found := _null_space(problem, z)) is None:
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


def _null_space(problem: EquilibriumCurve, z: Array) -> tuple[Array, Array] | None:
    """The last left singular vector, and all right ones, orthonormal in the problem's weights."""
    scaled, rows = _relative_jacobian(problem, z)
    if not np.isfinite(scaled).all():
        return None
    left, _, right = np.linalg.svd(scaled)
    return left[:, -1] / rows, right / problem.weights


def regular_step(problem: EquilibriumCurve, z: Array, place: int) -> Step | None:
    """A first step at z, or a little further along one unknown if z is a branch point."""
    # A zoom is for a start beside a branch point, from which a move would end on the other branch.
    if problem.setting.zoom > 1 or not _is_singular(problem, z):
        return first_step(problem, z)
    setting, moved = problem.setting, z.copy()
    low, high = setting.ranges[place - setting.steady.size]
    moved[place] += _ASIDE * (high - low) * (1 if 2 * z[place] < low + high else -1)
    return correct(problem, moved, unit_row(len(z), place), REACH)


def cannot_continue(setting: Setting) -> ComputationError:
    """The error where no first step can be taken."""
    return ComputationError(
        f"the equilibrium at {setting.place(setting.start)} cannot be continued: it is not "
        "isolated, or the equations have no derivative there. Start from another [guess]"
    )


def steady_state_near(system: System, guess: Array, *, flow: bool = False) -> Array | None:
    """The steady state near a guess [mode, field], with the guess's conserved masses.

    With ``flow`` it is rather the one that the undelayed dynamics lead to.
    """
    space = system._space
    if not space.rotations:
        return _state_near(system, guess, flow)
    dde, sizes = Truncation.of(system), Scales.of(system, guess).fields
    guess = set_upright(dde, guess, sizes)
    # A pattern is isolated only among those with a mirror, and one without would usually drift.
    axes = list(turning_ways(dde, guess / sizes))
    even = guess * ~space.charges(np.arange(len(guess)))[1][axes, :, None].any(axis=0)
    if not np.allclose(even / sizes, guess / sizes, 0, _EXACT):
        state = _state_near(system, even, flow)
        if state is not None and not space.is_homogeneous(state):
            return state
    state = _state_near(system, guess, flow)
    return None if state is None else set_upright(dde, state, sizes)


def _state_near(system: System, guess: Array, flow: bool, symmetric: bool = True) -> Array | None:
    steady = steady_problem(system, guess, symmetric=symmetric)
    start = steady.unknowns(guess)
    problem = EquilibriumCurve(Setting(steady, np.zeros((0, 2)), start), (), start)
    z = None if flow else _damped_newton(problem, start)
    if z is None and steady.size > len(system.fields):
        z = _relax(problem, start)
    if not steady.holds_at((start if z is None else z)[None]):
        return _state_near(system, guess, flow, False)
    if z is None:
        return None
    # A field may be far below the size that the guess gave it, so each equation has its own say.
    kinetics = Kinetics(steady, start)
    if steady.turning:  # it would be free to turn there
        found = (z if (exact := problem.solve(z)) is None else exact)[None]
    elif not np.isfinite(found := newton(kinetics, z[None], _ITERATIONS)[0]).all():
        found = z[None]
    found = without_noise(kinetics, found)
    if kinetics.at(found).misses.max() > _MET:
        return None
    state = steady.dde.unscaled(steady.coefficients(found[0]))
    flat = steady.space.is_homogeneous(state, _FLAT)
    return steady.space.constant(steady.space.mean(state), len(state)) if flat else state
