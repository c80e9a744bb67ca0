"""The evidence that a cycle tends to a loop: an equilibrium at which it lingers."""

from dataclasses import replace

import numpy as np

from contin._continuation import Step, steady_state_near
from contin._errors import InputError
from contin._galerkin import System, steady_problem
from contin._orbits.crossings import heading
from contin._orbits.cycle import ABSENT, Cycle
from contin._orbits.problem import cycle_at, problem_of
from contin._results import Stop, format_value
from contin._spectrum import kinetic_rate, stabilities
from contin._typing import Array

_NEAR, _NEARER = 0.2, 0.02  # distances, in each field's amplitude
_LINGERS = 0.3  # of the time near a place that is spent nearer; at an even pace it would be 0.1
_STAYS = 0.1  # of the period: the least time near that place
_BEYOND = 2.0  # times the parameter's change for each e-fold of the period; a fold is at 0.5


def loop_ahead(step: Step) -> Stop | None:
    """The end of a branch whose period grows, if there is a saddle or a saddle-node to show."""
    problem, cycle = problem_of(step), cycle_at(step)
    if cycle.beats or (slowest := _lingering(cycle)) is None:
        return None
    here = step.z[problem.size + 1 : problem.count]
    beyond = here + _BEYOND * heading(step) / step.tangent[problem.size]
    system, names = problem.frame.accuracy.system, list(problem.frame.ranges)
    now, later = (dict(zip(names, values.tolist(), strict=True)) for values in (here, beyond))
    if saddle := _saddle(cycle, slowest, system, now):
        limit = f"a homoclinic or heteroclinic one, through the saddle at {saddle}"
    elif saddle := _saddle(cycle, slowest, system, later):
        limit = f"a loop through a fold, whose saddle is at {saddle} for {format_value(later)}"
    else:
        return None
    return Stop("period_diverges", f"the period diverges: the orbit tends to {limit}")


def _distances(cycle: Cycle, state: Array) -> Array:
    """Of each node from a state [component]."""
    distances: Array = np.abs((cycle.values - state) / cycle.each(cycle.scales))
    return np.asarray(distances.max(axis=1))


def _lingering(cycle: Cycle) -> int | None:
    """The slowest node, if the cycle nearly comes to rest there; a slow phase alone does not."""
    speeds = np.abs(cycle.slopes / cycle.each(cycle.scales)).max(axis=1)
    slowest = int(speeds.argmin())
    distances = _distances(cycle, cycle.values[slowest])
    near, nearer = (cycle.mesh.weights[distances < reach].sum() for reach in (_NEAR, _NEARER))
    return slowest if near > _STAYS and nearer > _LINGERS * near else None


def _saddle(cycle: Cycle, slowest: int, system: System, values: dict[str, float]) -> str | None:
    """A saddle near a node, in words. Beside a fold, Newton's method must start on its side."""
    try:
        system = replace(system.with_parameters(values), modes=max(system.modes, cycle.dde.modes))
    except InputError:  # as for a negative delay
        return None
    near = np.flatnonzero(_distances(cycle, cycle.values[slowest]) < _NEAR / 2)
    spread = cycle.values[near, np.ptp(cycle.values[near], axis=0).argmax()]
    for node in (slowest, near[spread.argmin()], near[spread.argmax()]):
        guess = cycle.dde.unscaled(cycle.embed(cycle.values[[node]])[0])
        state = steady_state_near(system, system._space.resize(guess, system.modes))
        if state is None:
            continue
        own = cycle.dde.scaled(state)[cycle.modes].ravel()
        if _distances(cycle, own)[slowest] < _NEAR and _is_saddle(system, state):
            means = system._space.mean(state)
            means = np.where(np.abs(cycle.dde.scaled(means)) > ABSENT * cycle.scales, means, 0.0)
            words = format_value(dict(zip(system.fields, means.tolist(), strict=True)))
            return words if system._space.is_homogeneous(state) else f"{words} in the mean"
    return None


def _is_saddle(system: System, state: Array) -> bool:
    """With a delay or with space, there are always stable roots."""
    steady = steady_problem(system, state)
    z = steady.unknowns(state)[None]
    (stability,) = stabilities(steady, z, kinetic_rate(steady, z))
    endless = system.spatial or steady.dde.memory.span > 0
    roots = np.inf if endless else steady.size - len(steady.laws)
    return 0 < stability.without([(0, 0.0)] * len(steady.laws)).unstable < roots
