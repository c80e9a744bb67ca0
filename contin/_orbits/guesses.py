"""Single cycles: from a simulation, from a rough guess, or between two orbits of a branch."""

from dataclasses import replace

import numpy as np

from contin._continuation import Step, correct, fraction_along, locate, unit_row
from contin._galerkin import Scales, Truncation, upright_turn
from contin._model import forcing_period
from contin._orbits.cycle import Cycle
from contin._orbits.fitting import cycle_of, sampled, simplified, states_of
from contin._orbits.problem import CycleProblem, cycle_at, held, problem_of
from contin._orbits.recurrence import Motion, attracting, last_period
from contin._orbits.resolution import Accuracy
from contin._orbits.starts import Ranges, framed, outward, settled
from contin._results import Orbit, Simulation
from contin._results.orbit_mesh import Mesh
from contin._spectrum import generic
from contin._typing import Array

_REACH = 0.5  # of Newton's method from a guess, in the weighted norm
_COLLAPSED = 1e-3  # of the guess's amplitude: Newton's method has found the equilibrium
_MOST_TURNS = 12  # that a guess from a run may make round a shorter cycle
_SYMMETRIC = 1e-7  # of its amplitude: a cycle that has fallen onto the branch it was born from
_POLISH = 1e-3  # the reach from a step that is already on the branch


def simulated(run: Simulation) -> Cycle | None:
    """The last period of a run; None if it does not come near an earlier state."""
    period = run.attractor.period if run.attractor.type == "periodic" else _recurrence(run)
    if (period := period or forcing_period(run.system.model)) is None:
        return None
    dde, motion = _motion(run, period)
    if (beat := dde.forcing_period) is None:
        return last_period(dde, motion, 0.0, period)
    late = (run.clock + run.recent_t[-1]) % beat  # phase 0 is that of the forcing
    return last_period(dde, motion, -late, beat * max(round(period / beat), 1))


def continued_run(run: Simulation) -> Cycle | None:
    """The cycle on which a run settles if it goes on: for one that is too short or too coarse."""
    times = run.recent_t - run.recent_t[-1]
    return attracting(*_motion(run, -times[0]), times)


def _motion(run: Simulation, duration: float) -> tuple[Truncation, Motion]:
    """In the fields' sizes over its last stretch, and with its end at time 0."""
    start, end = run.recent_t[[0, -1]]
    last = run.recent_states[run.recent_t >= end - duration]
    dde = Truncation.of(run.system).in_units(Scales.of(run.system, last).fields)
    turn = upright_turn(dde, dde.scaled(last))
    return dde, lambda times: turn(dde.scaled(run.at(np.maximum(end + times, start))))


def past_explosion(cycle: Cycle, value: float, accuracy: Accuracy, ranges: Ranges) -> Step | None:
    """The step on the cycle that attracts a canard once the parameter has moved to a value."""
    parameters = cycle.dde.parameters.copy()
    parameters[list(accuracy.system.parameters).index(next(iter(ranges)))] = value
    times = (cycle.whole.mesh.times - 1) * cycle.period
    guess = attracting(cycle.dde.at(parameters), lambda t: cycle.states(t / cycle.period), times)
    return None if guess is None else from_cycle(guess, accuracy, ranges)


def _recurrence(run: Simulation) -> float | None:
    """The shortest time after which the end of the run repeats about as well as it ever does."""
    start, end = run.recent_t[[0, -1]]
    states = run.at(np.linspace(start, end, 2048))
    ranges = np.ptp(states, axis=0).max(axis=0)
    flat = (states / np.where(ranges > 0, ranges, 1)).reshape(len(states), -1)
    window = len(flat) // 8
    lags = np.arange(1, len(flat) - window)
    gaps = np.array([np.abs(flat[-window:] - flat[-window - k : -k]).max() for k in lags])
    dips = 1 + np.flatnonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]))
    if not len(dips) or gaps[dips].min() > 0.25:
        return None
    first = dips[gaps[dips] <= 2 * gaps[dips].min() + 0.01][0]
    return float(lags[first] * (end - start) / (len(flat) - 1))


def from_cycle(cycle: Cycle, accuracy: Accuracy, ranges: Ranges) -> Step | None:
    """The step near a guess, at the guess's own parameter value, heading for higher ones."""
    problem = framed(cycle, accuracy, ranges)
    step = pinned(problem, problem.unknowns(problem.reference))
    if step is None or (cycle_at(step).amplitudes < _COLLAPSED * cycle.amplitudes.max()).all():
        return None
    simple = simplified(cycle_at(step), 10 * accuracy.tolerance, _MOST_TURNS)
    return step if simple is cycle_at(step) else from_cycle(simple, accuracy, ranges)


def from_transient(cycle: Cycle, accuracy: Accuracy, ranges: Ranges) -> Step | None:
    """The step with a guess's amplitude: for a run that is still slowly growing."""
    problem = framed(cycle, accuracy, ranges)
    step = settled(problem, problem.unknowns(problem.reference), outward(problem), _REACH)
    ((low, high),) = ranges.values()
    return step if step is not None and low < step.z[-1] < high else None


def pinned(problem: CycleProblem, guess: Array, reach: float = _REACH) -> Step | None:
    """The step at exactly the guess's parameter value, on the mesh and modes that it needs."""
    step = settled(problem, guess, unit_row(problem.count, -1), reach)
    return step and held(step.problem, np.append(step.z[:-1], guess[-1]), -1, 1, reach)


def from_fold(cycle: Cycle, accuracy: Accuracy, ranges: Ranges) -> Step | None:
    """The step at a cycle that is already exact, also where the parameter cannot be held fixed."""
    problem = framed(cycle, accuracy, ranges)
    z, last = problem.unknowns(problem.reference), unit_row(problem.count, -1)
    row = problem.weights * (last + generic(problem.count))
    tangent = problem.linearise(z).solve(row, last[:, None])[:, 0]
    return settled(problem, z, problem.dual(tangent), _REACH)


def unknowns_of(problem: CycleProblem, orbit: Orbit) -> Array:
    """Of a neighbour of the problem's reference on its branch."""
    form = problem.reference
    mesh = Mesh(orbit.edges) if problem.fronts.count else form.mesh
    beside = replace(
        sampled(replace(form, mesh=mesh), states_of(orbit, form.dde)),
        dde=form.dde.at(Truncation.of(orbit.system).parameters),
        span=orbit.period / form.symmetry.turns,
    )
    return problem.unknowns(beside)


def at_value(
    known: Orbit, other: Orbit, value: float, accuracy: Accuracy, ranges: Ranges
) -> Step | None:
    """Between neighbours on a branch. ``other`` may be the bifurcation at which the branch ends."""
    problem = framed(cycle_of(known), accuracy, ranges)
    start, end = problem.unknowns(problem.reference), unknowns_of(problem, other)
    first, second = (
        Step(problem, z, (end - start) / problem.length(end - start)) for z in (start, end)
    )
    guess = start + (value - start[-1]) / (end[-1] - start[-1]) * (end - start)
    guess[-1] = value
    step = correct(problem, guess, unit_row(problem.count, -1), 0.1 * problem.length(end - start))
    fallen = step and simplified(cycle_at(step), _SYMMETRIC) is not cycle_at(step)
    if step is None or fallen or not 0 <= fraction_along(first, second, step.z)[0] <= 1:
        # Beside a fold or a birth the parameter changes like a square.
        step = locate(first, second, lambda there: float(there.z[-1] - value))
    if step is None:
        return None
    return pinned(problem_of(step), np.append(step.z[:-1], value), _POLISH) or step
