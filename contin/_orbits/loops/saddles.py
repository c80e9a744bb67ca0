"""The evidence that a cycle tends to a loop: the equilibria at which it lingers."""

from typing import NamedTuple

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

SOME_LOOP = "a homoclinic or heteroclinic one"

_NEAR, _NEARER = 0.2, 0.02  # distances, in each field's amplitude
_LINGERS = 0.3  # of the time near a place that is spent nearer; at an even pace it would be 0.1
_STAYS = 0.1  # of the period: the least time near that place
_BEYOND = 2.0  # times the parameter's change for each e-fold of the period; a fold is at 0.5
_SLOW = 0.03  # of its greatest speed: where a cycle may be beside a saddle
_MOST_PLACES = 6  # at which one is looked for
_MARGINS = (1, 4, 16, 64)  # times the usual one, within which a stable root is looked for


class Saddle(NamedTuple):
    """An equilibrium beside a cycle, with the leading roots in the cycle's modes."""

    system: System
    state: Array  # in the user's units
    distances: Array  # of each node of the cycle's whole period, in amplitudes
    outward: complex
    inward: complex  # NaN if no stable root was found
    unstable: int  # the number of roots in all modes

    @property
    def rate(self) -> float:
        """The slower of the two at which the cycle comes and goes."""
        return float(np.fmin(self.outward.real, -self.inward.real))

    @property
    def quantity(self) -> float:
        """The saddle quantity."""
        return self.outward.real + self.inward.real

    @property
    def mean(self) -> dict[str, float]:
        """Of each field over the domain."""
        means = self.system._space.mean(self.state).tolist()
        return dict(zip(self.system.fields, means, strict=True))

    def __str__(self) -> str:
        flat = self.system._space.is_homogeneous(self.state)
        return format_value(self.mean) + " in the mean" * (not flat)


def loop_ahead(step: Step) -> Stop | None:
    """The end of a branch whose period grows, if there is a saddle or a saddle-node to show."""
    problem, cycle = problem_of(step), cycle_at(step)
    if cycle.beats or (slowest := _lingering(cycle)) is None:
        return None
    here = step.z[problem.size + 1 : problem.count]
    beyond = here + _BEYOND * heading(step) / step.tangent[problem.size]
    system, names = problem.frame.accuracy.system, list(problem.frame.ranges)
    now, later = (dict(zip(names, values.tolist(), strict=True)) for values in (here, beyond))
    if saddle := _about(cycle.whole, slowest, system, now):
        limit = f"{SOME_LOOP}, through the saddle at {saddle}"
    elif saddle := _about(cycle.whole, slowest, system, later):
        limit = f"a loop through a fold, whose saddle is at {saddle} for {format_value(later)}"
    else:
        return None
    return Stop("period_diverges", f"the period diverges: the orbit tends to {limit}")


def saddles_of(cycle: Cycle, system: System) -> list[Saddle]:
    """Those that a cycle comes close to, the closest first."""
    cycle, found = cycle.whole, list[Saddle]()
    values = dict(zip(system.parameters, cycle.dde.own_parameters.tolist(), strict=True))
    speeds = speeds_of(cycle)
    left = speeds < _SLOW * speeds.max()
    for _ in range(_MOST_PLACES):
        if not left.any():
            break
        node = int(np.where(left, speeds, np.inf).argmin())
        left &= _distances(cycle, cycle.values[node]) > _NEAR
        saddle = _saddle(cycle, node, system, values)
        if saddle is not None and saddle.distances[node] < _NEARER:
            found.append(saddle)
    return sorted(found, key=lambda saddle: saddle.distances.min())


def _distances(cycle: Cycle, state: Array) -> Array:
    """Of each node from a state [component]."""
    distances: Array = np.abs((cycle.values - state) / cycle.each(cycle.scales))
    return np.asarray(distances.max(axis=1))


def speeds_of(cycle: Cycle) -> Array:
    """At each node, in amplitudes for each span."""
    return np.asarray(np.abs(cycle.slopes / cycle.each(cycle.scales)).max(axis=1))


def _lingering(cycle: Cycle) -> int | None:
    """The slowest node, if the cycle nearly comes to rest there; a slow phase alone does not."""
    slowest = int(speeds_of(cycle).argmin())
    distances = _distances(cycle, cycle.values[slowest])
    near, nearer = (cycle.mesh.weights[distances < reach].sum() for reach in (_NEAR, _NEARER))
    return slowest if near > _STAYS and nearer > _LINGERS * near else None


def _about(cycle: Cycle, slowest: int, system: System, values: dict[str, float]) -> Saddle | None:
    """A saddle near a node. Beside a fold, Newton's method must start on its side."""
    near = np.flatnonzero(_distances(cycle, cycle.values[slowest]) < _NEAR / 2)
    spread = cycle.values[near, np.ptp(cycle.values[near], axis=0).argmax()]
    for node in (slowest, near[spread.argmin()], near[spread.argmax()]):
        saddle = _saddle(cycle, node, system, values)
        if saddle is not None and saddle.distances[slowest] < _NEAR:
            return saddle
    return None


def _saddle(cycle: Cycle, node: int, system: System, values: dict[str, float]) -> Saddle | None:
    """The equilibrium that Newton's method finds from a node, if that is a saddle."""
    try:
        system = system.with_parameters(values)._with_functions(
            max(system._functions, cycle.dde.modes)
        )
    except InputError:  # as for a negative delay
        return None
    guess = cycle.dde.unscaled(cycle.embed(cycle.values[[node]])[0])
    if (state := steady_state_near(system, system._space.resize(guess, system._functions))) is None:
        return None
    own = cycle.dde.scaled(state)
    state = np.where(np.abs(own).max(axis=0) > ABSENT * cycle.scales, state, 0.0)
    distances = _distances(cycle, own[cycle.modes].ravel())
    if not distances.min() < _NEAR or (roots := _leading(cycle, system, state)) is None:
        return None
    return Saddle(system, state, distances, *roots)


def _leading(cycle: Cycle, system: System, state: Array) -> tuple[complex, complex, int] | None:
    """None for no saddle. With a delay or with space, there are always stable roots."""
    steady = steady_problem(system, state)
    z, own = steady.unknowns(state)[None], cycle.symmetry.subspace.modes(system._functions)
    for margin in _MARGINS:
        (found,) = stabilities(steady, z, kinetic_rate(steady, z), widen=margin, thrifty=False)
        found = found.without([(0, 0.0)] * len(steady.laws))
        roots = [root for root in found.roots if steady.mode(root.block, root.right) in own]
        roots.sort(key=lambda root: abs(root.value.real))
        outward = [complex(root.value) for root in roots if root.unstable]
        inward = [complex(r.value) for r in roots if not (r.unstable or r.on_axis)]
        if inward or not outward:
            break
    if not outward or not (inward or system.spatial or steady.dde.memory.span > 0):
        return None
    return outward[0], next(iter(inward), complex(np.nan)), found.unstable
