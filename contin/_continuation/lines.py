"""Lines across the box, along which the equilibrium is followed to meet every bifurcation curve.

The lines form a lattice, and each is started from its crossing with an earlier one, so all follow
the same equilibrium.
"""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from contin._continuation.conditions import Straight
from contin._continuation.corrector import correct, interpolate, unit_row
from contin._continuation.equilibria import EquilibriumCurve
from contin._continuation.problem import Bound, Step
from contin._continuation.setting import Setting
from contin._continuation.starting import (
    REACH,
    cannot_continue,
    explained,
    first_step,
    regular_step,
)
from contin._continuation.stepper import Pace, Path, trace_both_ways
from contin._continuation.survey import Interval
from contin._continuation.zeros import Traced
from contin._results import stop
from contin._typing import Array

# Just inside the edges, where a parameter may degenerate, and at no round fraction.
_LEVELS = np.array([1e-4, 0.2584, 0.5093, 0.7557, 1 - 1e-4])
MAX_LINES = 60  # an equilibrium with many sheets needs more than the lattice has
_PACE = Pace(longest=0.06, turn=0.2, max_steps=1000)
_LEVEL = 1e-9  # of the box: lines at the same level
_AXES = np.eye(2)


@dataclass(eq=False)
class Line:
    """The equilibrium along a straight line in the plane."""

    direction: Array  # a unit vector, with the box scaled to a unit square
    path: Path
    intervals: list[Interval] = field(default_factory=list)


def lattice(setting: Setting) -> Array:
    """The values [parameter, line] at which the lines run."""
    levels: Array = setting.ranges[:, :1] + np.outer(setting.widths, _LEVELS)
    # The line through the start stands in for the nearest inner one.
    nearest = np.abs(levels[1] - setting.start[-1]).argmin()
    if 0 < nearest < len(_LEVELS) - 1:
        levels[1, nearest] = setting.start[-1]
    return levels


def lines_across(setting: Setting) -> list[Line]:
    """The lines through the start and round and across the box, not yet surveyed."""
    levels = lattice(setting)
    first = line_through(setting, setting.start, _AXES[0])
    lines = [first] if first else []
    if not first or not _crossings(first, 0, levels[0]):
        lines += filter(None, [line_through(setting, setting.start, _AXES[1])])
    if not lines:
        raise cannot_continue(setting)
    waiting, traced = deque(lines), {line: Traced(line.path.steps) for line in lines}
    while waiting and len(traced) < MAX_LINES:
        line = waiting.popleft()
        axis = int(line.direction.argmax())
        for z in _crossings(line, axis, levels[axis]):
            level, width = z[axis - 2], setting.widths[axis]
            rivals = (
                known
                for other, known in traced.items()
                if not other.direction[axis]
                and abs(other.path.steps[0].z[axis - 2] - level) < _LEVEL * width
            )
            if any(known.covers(z) for known in rivals):
                continue
            if new := line_through(setting, z, _AXES[1 - axis]):
                traced[new] = Traced(new.path.steps)
                waiting.append(new)
    return list(traced)


def line_through(
    setting: Setting, z: Array, direction: Array, reach: float = np.inf
) -> Line | None:
    """The line through an equilibrium, as far as ``reach`` each way, in units of the box."""
    normal = np.array([-direction[1], direction[0]]) / setting.widths
    problem = EquilibriumCurve(setting, [Straight(normal, normal @ z[-2:])], z)
    axis = int(np.abs(direction).argmax())
    place, span = setting.steady.size + axis, reach * abs(direction[axis]) * setting.widths[axis]
    problem.bounds += (Bound(place, z[place] - span, z[place] + span, stop("boundary")),)
    step = regular_step(problem, z, place) or first_step(problem, z)
    if step is None:
        return None
    path = explained(trace_both_ways(step, _PACE))
    if path.interrupted:
        raise KeyboardInterrupt
    return Line(direction, path)


def _crossings(line: Line, axis: int, levels: Array) -> list[Array]:
    """The equilibria where a line along one axis passes these levels."""
    found: list[Step | None] = []
    place, values = axis - 2, levels.tolist()
    for first, second in pairwise(line.path.steps):
        start, end = float(first.z[place]), float(second.z[place])
        for level in (v for v in values if (v - start) * (v - end) <= 0 and start != end):
            guess = interpolate(first, second, (level - start) / (end - start))
            guess[place] = level
            found.append(correct(first.problem, guess, unit_row(len(guess), place), REACH))
    return [step.z for step in found if step]
