"""Lines across the box, along which the equilibrium is followed to meet every bifurcation curve.

The lines form a lattice, and each is started from its crossing with an earlier one, so all follow
the same equilibrium. A small closed curve can fit between them; it betrays itself by a root that
approaches the axis and turns back, and short extra lines then climb towards it.
"""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contin._continuation import (
    Bound,
    EquilibriumCurve,
    Fixed,
    Interval,
    Pace,
    Path,
    Setting,
    Step,
    Traced,
    between,
    correct,
    first_step,
    interpolate,
    survey,
    trace_both_ways,
    unit_row,
)
from contin._errors import ComputationError
from contin._results import stop
from contin._studies.entering import regular_step
from contin._typing import Array

# Just inside the edges, where a parameter may degenerate, and at no round fraction.
_LEVELS = np.array([1e-4, 0.2584, 0.5093, 0.7557, 1 - 1e-4])
_MAX_LINES = 60  # an equilibrium with many sheets needs more than the lattice has
_CLIMBS, _ROUNDS = 16, 8
_PACE = Pace(longest=0.06, turn=0.2, max_steps=1000)


@dataclass(eq=False)
class Line:
    """The equilibrium along a line on which one of the two parameters is fixed."""

    fixed: int  # that parameter's place in z
    path: Path
    intervals: list[Interval] = field(default_factory=list)

    @property
    def level(self) -> float:
        """The fixed value."""
        return float(self.path.steps[0].z[self.fixed])


class _Approach(NamedTuple):
    """Where a root comes closest to the axis along a line, without crossing it."""

    distance: float
    block: int
    line: Line
    interval: Interval
    fraction: float


def lattice(setting: Setting) -> list[Line]:
    """The lines through the start and round and across the box, not yet surveyed."""
    across, up = setting.size - 2, setting.size - 1
    levels = dict(
        zip((across, up), setting.ranges[:, :1] + np.outer(setting.widths, _LEVELS), strict=True)
    )
    # The line through the start stands in for the nearest inner one.
    nearest = np.abs(levels[up] - setting.start[up]).argmin()
    if 0 < nearest < len(_LEVELS) - 1:
        levels[up][nearest] = setting.start[up]
    first = _line(setting, setting.start, up)
    lines = [first] if first else []
    if not first or not _crossings(first, across, levels[across]):
        lines += filter(None, [_line(setting, setting.start, across)])
    if not lines:
        raise ComputationError(
            f"the equilibrium at {setting.place(setting.start)} cannot be continued: it is not "
            "isolated, or the equations have no derivative there. Start from another [guess]"
        )
    waiting, traced = deque(lines), {line: Traced(line.path.steps) for line in lines}
    while waiting and len(traced) < _MAX_LINES:
        line = waiting.popleft()
        moving = across + up - line.fixed
        for z in _crossings(line, moving, levels[moving]):
            tolerance = 1e-9 * setting.widths[moving - across]
            rivals = [
                o for o in traced if o.fixed == moving and abs(o.level - z[moving]) < tolerance
            ]
            if not any(traced[o].covers(z) for o in rivals) and (new := _line(setting, z, moving)):
                traced[new] = Traced(new.path.steps)
                waiting.append(new)
    return list(traced)


def surveyed(setting: Setting, lines: list[Line], max_nodes: int) -> list[Line]:
    """The lines with their roots, and the extra lines that climb towards hidden curves."""
    every: list[Line] = []
    bars: dict[Line, _Approach] = {}
    for _ in range(_ROUNDS + 1):
        found = survey(setting, [line.path.steps for line in lines], max_nodes)
        for line, intervals in zip(lines, found, strict=True):
            line.intervals = intervals
        every += lines
        approaches = [a for line in lines for a in _approaches(line, bars.get(line))]
        approaches.sort(key=lambda approach: approach.distance)
        bars = {line: a for a in approaches[:_CLIMBS] if (line := _climb(setting, a))}
        if not (lines := list(bars)):
            break
    return every


def _line(setting: Setting, z: Array, fixed: int, reach: float = np.inf) -> Line | None:
    moving = 2 * setting.size - 3 - fixed
    problem = EquilibriumCurve(setting, [Fixed(fixed, z[fixed])], z)
    problem.bounds += (Bound(moving, z[moving] - reach, z[moving] + reach, stop("boundary")),)
    step = regular_step(problem, z, moving) or first_step(problem, z)
    if step is None:
        return None
    path = trace_both_ways(step, _PACE)
    if path.interrupted:
        raise KeyboardInterrupt
    return Line(fixed, path)


def _crossings(line: Line, moving: int, levels: Array) -> list[Array]:
    """The equilibria where a line passes the levels of its moving parameter."""
    found: list[Step | None] = []
    for first, second in pairwise(line.path.steps):
        start, end = first.z[moving], second.z[moving]
        for level in levels[((levels - start) * (levels - end) <= 0) & (start != end)]:
            guess = interpolate(first, second, (level - start) / (end - start))
            guess[moving] = level
            found.append(correct(first.problem, guess, unit_row(len(guess), moving), 0.1))
    return [step.z for step in found if step]


def _approaches(line: Line, origin: _Approach | None) -> list[_Approach]:
    """On a climbing line only the best one counts, and only if it gained on its origin."""
    found = []
    for interval in line.intervals:
        length, edge = interval.length, interval.first.stability.tolerance
        for a, b in interval.pairs:
            side = np.sign(a.value.real)
            towards, away = -side * a.slope.real * length, side * b.slope.real * length
            if side * b.value.real > edge and towards > 0 <= away and towards + away > 100 * edge:
                fraction = towards / (towards + away)
                distance = abs(a.value.real) - towards * fraction / 2
                found.append(_Approach(abs(distance), a.block, line, interval, fraction))
    if origin is None:
        return found
    if any(a.block == origin.block for i in line.intervals for a, _ in i.crossings):
        return []
    gains = [a for a in found if a.block == origin.block and a.distance < 0.97 * origin.distance]
    return sorted(gains, key=lambda approach: approach.distance)[:1]


def _climb(setting: Setting, approach: _Approach) -> Line | None:
    """The line across this one at the approach, as far as the next lattice lines."""
    interval, along = approach.interval, approach.line.fixed
    step = between(interval.first.step, interval.second.step, approach.fraction)
    reach = 0.26 * setting.widths[along - setting.steady.size]
    return step and _line(setting, step.z, 2 * setting.size - 3 - along, reach)
