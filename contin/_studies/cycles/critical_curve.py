"""One curve on which cycles bifurcate, as a result."""

from dataclasses import replace

import numpy as np

from contin._orbits import (
    Arm,
    Examined,
    Seed,
    Station,
    accuracy_notes,
    arms,
    critical_mode,
    cycle_at,
    examined,
    rotation_number,
    unexamined,
)
from contin._results import Curve, Point, Stop, stop
from contin._studies.cycles.crew import Advance
from contin._studies.cycles.plane import ON_CURVE, STEP, Plane, Traced, ends_at


def critical_curve(plane: Plane, seed: Seed, source: Point | None, advance: Advance) -> Traced:
    """Both ways from a seed, or away from the point of equilibria that is its source."""
    assert seed.step is not None
    ahead, *rest = arms(seed.step, source is None, STEP, advance)
    behind = rest[0] if rest else Arm(ahead.samples[:1], ahead.stop)
    before, after = _examined(seed.type, behind, ahead)
    stations = [*before.stations[:0:-1], *after.stations]
    rows = [_row(plane, each) for each in stations]
    first, start = _end(plane, replace(behind, stop=before.stop), source, rows[0])
    last, end = _end(plane, replace(ahead, stop=after.stop), None, rows[-1])
    *values, periods, unstable, rotation, c = np.array(first + rows + last).T
    cycles = [cycle_at(each.sample.step) for each in stations]
    curve = Curve(
        system=plane.holding(cycles),
        type=seed.type,
        mode=critical_mode(ahead.samples[0]),
        parameters=dict(zip(plane.ranges, values, strict=True)),
        unstable=unstable.astype(int),
        stops=(start, end),
        period=periods,
        rotation=rotation if seed.type == "torus" else None,
        c=None if seed.type == "cycle_fold" else c,
    )
    pairs = [(cycle, each.sample.floquet) for cycle, each in zip(cycles, stations, strict=True)]
    notes = accuracy_notes(pairs, plane.accuracy, list(plane.ranges))
    notes += plane.unfinished(seed.type, (cycles[0], cycles[-1]), curve.stops)
    where = f"the {seed.type} curve through {plane.named(seed.cycle)}"
    notes += [f"{where}: {text}" for text in (*before.doubts, *after.doubts)]
    return Traced(curve, periods, notes, [each.point for each in stations if each.point])


def _examined(kind: str, behind: Arm, ahead: Arm) -> list[Examined]:
    """Ctrl-C keeps the curve without its normal forms."""
    try:
        if "interrupted" not in (behind.stop.reason, ahead.stop.reason):
            back = examined(kind, behind) if len(behind.samples) > 1 else unexamined(behind)
            return [back, examined(kind, ahead)]
    except KeyboardInterrupt:
        ahead.stop, ahead.meeting = stop("interrupted"), None
    return [unexamined(behind), unexamined(ahead)]


def _row(plane: Plane, station: Station) -> list[float]:
    cycle, rotation = cycle_at(station.sample.step), rotation_number(station.multiplier)
    return [*plane.values(cycle), cycle.period, station.unstable, rotation, station.c]


def _end(
    plane: Plane, arm: Arm, point: Point | None, row: list[float]
) -> tuple[list[list[float]], Stop]:
    """The row of the special point at which an arm ends, if any, and the reason."""
    if point is None and arm.meeting is not None:
        place = plane.scaled(np.array([*plane.values(arm.meeting), arm.meeting.period]))
        near = [
            (np.linalg.norm(plane.scaled(np.array(_at(plane, p, row)[:3])) - place), number)
            for number, p in enumerate(plane.points)
            if p.omega
        ]
        point = plane.points[min(near)[1]] if near and min(near)[0] < ON_CURVE else None
    return ([], arm.stop) if point is None else ([_at(plane, point, row)], ends_at(point))


def _at(plane: Plane, point: Point, beside: list[float]) -> list[float]:
    """The row of a point of equilibria. Its other frequency sets the rotation number."""
    own, *others = sorted(point.omega, key=lambda omega: abs(omega - 2 * np.pi / beside[2]))
    rotation = rotation_number(np.exp(2j * np.pi * sum(others) / own))
    return [*plane.values(point), 2 * np.pi / own, beside[3], rotation, np.nan]
