"""The point at which a branch of cycles runs into an equilibrium or a more symmetric branch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contin._errors import ContinError
from contin._galerkin import System, resize
from contin._orbits import (
    Accuracy,
    Cycle,
    follow,
    from_cycle,
    pace_of,
    sample,
    sample_orbit,
    sample_point,
    simplified,
)
from contin._results import Point
from contin._studies.branch import branch
from contin._studies.ranges import Ranges
from contin._studies.start import solve
from contin._typing import Array

_NEAR = 2e-3  # of the range, and of the period


def met_point(
    cycle: Cycle, known: Sequence[Point], accuracy: Accuracy, ranges: Ranges
) -> Point | None:
    """For the cycle that is roughly at the meeting: a known point, or one that is located now."""
    ((name, (low, high)),) = ranges.items()
    value = float(cycle.dde.parameters[list(accuracy.system.parameters).index(name)])
    reach = _NEAR * (high - low)

    def distance(point: Point) -> float:
        if point.type in ("torus", "cycle_fold") or point.period is None:
            return np.inf
        uniform = point.type == "hopf" and cycle.dde.program.even and not point.state[1:].any()
        if uniform and point.modes[0] != cycle.symmetry.lattice:
            return np.inf
        period = point.period * (2 if point.type == "period_doubling" else 1)
        return float(
            np.hypot((point.parameters[name] - value) / reach, (period / cycle.period - 1) / _NEAR)
        )

    if min(map(distance, known), default=np.inf) > 1:
        narrow = {name: (max(low, value - 2 * reach), min(high, value + 2 * reach))}
        known = _on_cycles(cycle, accuracy, narrow) + _on_equilibria(cycle, accuracy, narrow)
    return min((point for point in known if distance(point) <= 1), key=distance, default=None)


def hopf_points_near(
    system: System, guess: Array, ranges: Ranges, step: float = 0.025
) -> list[Point]:
    """On the branch through the equilibrium near a guess [mode, field], if there is one."""
    if (state := solve(system, resize(guess, system.modes))) is None:
        return []
    try:
        start = Point(system=system, type="hopf", vary=tuple(ranges), state=state)
        return list(branch(start, ranges, step=step).points("hopf"))
    except ContinError:
        return []


def _on_equilibria(cycle: Cycle, accuracy: Accuracy, ranges: Ranges) -> list[Point]:
    ((name, (low, high)),) = ranges.items()
    mean = np.tensordot(cycle.whole.mesh.weights, cycle.embed(cycle.whole.values), 1)
    return hopf_points_near(
        accuracy.system.with_parameters({name: (low + high) / 2}), mean, ranges, 0.2
    )


def _on_cycles(cycle: Cycle, accuracy: Accuracy, ranges: Ranges) -> list[Point]:
    """Along the more symmetric branch, from the lower end of a narrow range."""
    parent = simplified(cycle, 3e-3)
    if parent is cycle or cycle.amplitudes.max() < 1e-3 * np.abs(cycle.values).max():
        return []
    ((name, (low, _)),) = ranges.items()
    parameters = cycle.dde.parameters.copy()
    parameters[list(accuracy.system.parameters).index(name)] = low
    step = from_cycle(replace(parent, dde=parent.dde.at(parameters)), accuracy, ranges)
    if step is None:
        return []
    samples = follow(sample(step), pace_of(0.3), lambda amount: None).samples
    return [sample_point(each, sample_orbit(each)) for each in samples if each.event]
