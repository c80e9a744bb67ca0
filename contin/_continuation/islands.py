"""The search for closed curves small enough to fit between the lattice's lines.

Such an island betrays itself by a root that approaches the axis along a line and turns back. From
there short lines climb towards it by parallel tangents (Shah, Buehler and Kempthorne, 1964): the
closest approaches on two parallel lines point at the summit, even along a narrow ridge.
"""

from typing import NamedTuple

import numpy as np

from contin._continuation.corrector import between
from contin._continuation.lines import Line, line_through
from contin._continuation.setting import Setting
from contin._continuation.survey import survey
from contin._typing import Array

_CLIMBS = 24
_ROUNDS = 9  # three times: across, parallel, and through the two approaches
_REACH = 0.26  # as far as the next lines of the lattice
_MOVING = 100  # times its tolerance: a root that moves less may only seem to turn
_NO_WAY = 1e-8  # of the box: two approaches this close give no direction


class _Approach(NamedTuple):
    """Where a root comes closest to the axis along a line, without crossing it."""

    distance: float
    block: int
    direction: Array  # the line's
    z: Array


def with_islands(setting: Setting, lines: list[Line], max_nodes: int) -> list[Line]:
    """The lines with their roots, and the extra lines that climb towards hidden curves."""
    _survey(setting, lines, max_nodes)
    starts = [approach for line in lines for approach in _approaches(line)]
    climbs = [[a] for a in sorted(starts, key=lambda approach: approach.distance)[:_CLIMBS]]
    for _ in range(_ROUNDS):
        going = [(climb, line) for climb in climbs if (line := _next_line(setting, climb))]
        _survey(setting, [line for _, line in going], max_nodes)
        lines = lines + [line for _, line in going]
        climbs = [longer for climb, line in going if (longer := _advanced(climb, line))]
    return lines


def _survey(setting: Setting, lines: list[Line], max_nodes: int) -> None:
    found = survey(setting, [line.path.steps for line in lines], max_nodes)
    for line, intervals in zip(lines, found, strict=True):
        line.intervals = intervals


def _approaches(line: Line) -> list[_Approach]:
    found = []
    for interval in line.intervals:
        for a, b in interval.pairs:
            edge = b.tolerance
            side = 1 if a.value.real > 0 else -1
            if not (side * b.value.real > edge and side * a.slope.real < 0 <= side * b.slope.real):
                continue
            towards, away = (abs(root.slope.real) * interval.length for root in (a, b))
            fraction = towards / (towards + away or 1)
            ends = interval.first.step, interval.second.step
            if towards + away > _MOVING * edge and (step := between(*ends, fraction)):
                distance = abs(abs(a.value.real) - towards * fraction / 2)
                found.append(_Approach(distance, a.block, line.direction, step.z))
    return found


def _next_line(setting: Setting, climb: list[_Approach]) -> Line | None:
    last = climb[-1]
    direction = np.array([-last.direction[1], last.direction[0]])
    if len(climb) == 3:
        direction = setting.values(last.z - climb[0].z) / setting.widths
    length = float(np.hypot(*direction))
    return line_through(setting, last.z, direction / length, _REACH) if length > _NO_WAY else None


def _advanced(climb: list[_Approach], line: Line) -> list[_Approach] | None:
    """The climb after this line; None once the root has crossed, or comes no closer."""
    block = climb[0].block
    if any(root.block == block for i in line.intervals for root, _ in i.crossings):
        return None
    bar = 0.9 * climb[0].distance if len(climb) == 3 else 1.001 * climb[-1].distance
    gains = [a for a in _approaches(line) if a.block == block and a.distance < bar]
    best = min(gains, key=lambda approach: approach.distance, default=None)
    return best and ([best] if len(climb) == 3 else [*climb, best])
