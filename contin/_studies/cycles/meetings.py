"""The point at which a branch of cycles runs into an equilibrium or a more symmetric branch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contin._continuation import steady_state_near
from contin._errors import ContinError
from contin._galerkin import System
from contin._orbits import (
    Accuracy,
    Cycle,
    cycle_of,
    follow,
    from_cycle,
    pace_of,
    sample,
    sample_orbit,
    sample_point,
    simplified,
)
from contin._results import Orbit, Point
from contin._studies.ranges import Ranges
from contin._studies.steady.branch import branch
from contin._typing import Array

SWITCHES = ("period_doubling", "cycle_branch_point")

_SAME = 3e-6  # of the range, and of the period
_LOOP_WEIGHT = 1e-4  # on a loop's size, which is only taken at the nodes
_SYMMETRIC = 3e-3  # of its amplitude: how far the cycle may be from the more symmetric branch
_NEAR = 2e-3  # of the range, and of the period


def met_point(
    cycle: Cycle, known: Sequence[Point], accuracy: Accuracy, ranges: Ranges
) -> Point | None:
    """For the cycle that is roughly at the meeting. It is located anew, as several may be near."""
    ((name, (low, high)),) = ranges.items()
    value = float(cycle.dde.parameters[list(accuracy.system.parameters).index(name)])
    reach = _NEAR * (high - low)

    def distance(point: Point) -> float:
        space = cycle.dde.space
        uniform = cycle.dde.finite_products and not space.variation(point.state).any()
        subspace, mode = cycle.symmetry.subspace, space.index(point.modes[0])
        own = subspace.modes(space.whole_count(mode + 1)) if space.repeats else [subspace.leading]
        other = mode not in own and space.twin(mode) not in own
        if point.type == "hopf" and uniform and other:
            return np.inf
        period = (point.period or 0) * (2 if point.type == "period_doubling" else 1)
        gaps = (point.parameters[name] - value) / reach, (period / cycle.period - 1) / _NEAR
        return float(np.hypot(*gaps))

    if cycle.at_rest:
        narrow = {name: (max(low, value - 2 * reach), min(high, value + 2 * reach))}
        system = accuracy.system.with_parameters({name: min(max(value, low), high)})
        state = cycle.dde.unscaled(cycle.states(np.zeros(1))[0])
        found = hopf_points_near(system, state, narrow, 0.2)
    else:
        # If the symmetry that it gains is not one of ours, the other branch must be known already.
        found = _on_parent(cycle, accuracy, ranges) or list(known)
        found = [point for point in found if point.type in SWITCHES]
    point = min((point for point in found if distance(point) <= 1), key=distance, default=None)
    return point and next((other for other in known if same_point(point, other, ranges)), point)


def same_point(first: Point, second: Point, ranges: Ranges) -> bool:
    """Whether two Hopf points, bifurcations of cycles or loops are one, or mirror images."""
    if (first.type, first.modes) != (second.type, second.modes):
        return False
    gaps = [(first.parameters[n] - second.parameters[n]) / (b - a) for n, (a, b) in ranges.items()]
    if first.period and second.period:
        gaps.append(first.period / second.period - 1)
    elif isinstance(first.orbit, Orbit) and isinstance(second.orbit, Orbit):
        gaps.append(_LOOP_WEIGHT * (cycle_of(first.orbit).size / cycle_of(second.orbit).size - 1))
    return bool(np.abs(gaps).max() < _SAME)


def hopf_points_near(
    system: System, guess: Array, ranges: Ranges, step: float = 0.025
) -> list[Point]:
    """On the branch through the equilibrium near a guess [mode, field], if there is one."""
    if (state := steady_state_near(system, system._space.resize(guess, system._functions))) is None:
        return []
    try:
        start = Point(system=system, type="hopf", vary=tuple(ranges), state=state)
        return list(branch(start, ranges, step=step).points("hopf"))
    except ContinError:
        return []


def _on_parent(cycle: Cycle, accuracy: Accuracy, ranges: Ranges) -> list[Point]:
    """A few short steps each way along the more symmetric branch."""
    parent = simplified(cycle, _SYMMETRIC)
    if parent is cycle or (step := from_cycle(parent, accuracy, ranges)) is None:
        return []
    pace = replace(pace_of(_NEAR), max_steps=2)
    arms = [follow(sample(way), pace, lambda amount: None) for way in (step, step.reversed())]
    return [sample_point(s, sample_orbit(s)) for arm in arms for s in arm.samples if s.event]
