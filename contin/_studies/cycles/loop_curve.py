"""One curve of homoclinic orbits or heteroclinic loops, as a result."""

import numpy as np

from contin._continuation import Step
from contin._orbits import (
    SHRINKS,
    HopfSlopes,
    cycle_at,
    loop_arm,
    loop_notes,
    loop_of,
    loop_problem,
    loop_type,
    seed_at_loop,
    seed_at_takens,
)
from contin._results import Curve, Point, Stop
from contin._studies.cycles.crew import Advance
from contin._studies.cycles.plane import ON_CURVE, STEP, Plane, Traced, ends_at

_AT_END = 1e-4  # of the box: a Hopf curve that ends this near to a point ends at it
_CLEAR = 1e-3  # of the box: a step that is far enough from its end to give a slope


def loop_curve(plane: Plane, point: Point, advance: Advance) -> Traced | str | None:
    """Through a loop, or from a Bogdanov-Takens point; else why not. None if it is outside."""
    source = point if point.orbit is None else None
    seed = _seed(plane, point)
    if seed is None:
        return (
            f"no curve of loops could be traced from the {point.type} point at "
            f"{plane.named(point)}; it may be degenerate"
        )
    low, high = np.array(list(plane.ranges.values())).T
    if source and ((seed.z[-2:] < low) | (seed.z[-2:] > high)).any():
        return None
    ahead, last = loop_arm(seed, STEP, advance)
    behind, first = [seed], last
    if source is None and last.reason not in ("closed", "interrupted"):
        behind, first = loop_arm(seed.reversed(), STEP, advance)
    return _traced(plane, [*behind[:0:-1], *ahead], source, (first, last))


def _seed(plane: Plane, point: Point) -> Step | None:
    if point.orbit is not None:
        return seed_at_loop(loop_of(point, plane.accuracy, plane.ranges))
    form = point.normal_form
    if form is None or form.warnings or (slopes := _hopf_slopes(plane, point)) is None:
        return None
    return seed_at_takens(point, slopes, plane.accuracy, plane.ranges)


def _hopf_slopes(plane: Plane, point: Point) -> HopfSlopes | None:
    for curve in plane.hopf_curves:
        assert curve.omega is not None and curve.states is not None
        shifts = np.column_stack([curve.parameters[n] - point.parameters[n] for n in plane.ranges])
        gaps = np.linalg.norm(shifts / plane.widths, axis=1)
        for steps in (np.arange(len(gaps)), np.arange(len(gaps))[::-1]):
            clear = steps[gaps[steps] > _CLEAR]
            at_point = gaps[steps[0]] < _AT_END and curve.mode == point.modes[0]
            if at_point and len(clear) and curve.omega[steps[0]] < curve.omega[clear[0]] / 2:
                square, moved = curve.omega[clear[0]] ** 2, curve.states[clear[0]]
                change = point._space.resize(moved, len(point.state)) - point.state
                return HopfSlopes(shifts[clear[0]] / square, change / square)
    return None


def _traced(
    plane: Plane, steps: list[Step], source: Point | None, stops: tuple[Stop, Stop]
) -> Traced:
    problems, cycles = list(map(loop_problem, steps)), list(map(cycle_at, steps))
    rows = [_row(plane, step) for step in steps]
    first, start = _end(plane, stops[0], source, rows[0])
    last, end = _end(plane, stops[1], None, rows[-1])
    *values, sizes, unstable, quantity = np.array(first + rows + last).T
    type, subspace = loop_type(problems[0].saddles), cycles[0].symmetry.subspace
    curve = Curve(
        system=plane.holding(cycles),
        type=type,
        mode=cycles[0].dde.space.label(subspace.leading * cycles[0].dde.splits),
        parameters=dict(zip(plane.ranges, values, strict=True)),
        unstable=unstable.astype(int),
        stops=(start, end),
        saddle_quantity=quantity if type == "homoclinic" else None,
    )
    notes = loop_notes(problems, plane.accuracy)
    return Traced(
        curve, sizes, notes + plane.unfinished(type, (cycles[0], cycles[-1]), curve.stops)
    )


def _row(plane: Plane, step: Step) -> list[float]:
    saddles = loop_problem(step).saddles
    unstable = max(saddle.unstable for saddle in saddles) - 1
    return [*plane.values(cycle_at(step)), cycle_at(step).size, unstable, saddles[0].quantity]


def _end(
    plane: Plane, reason: Stop, point: Point | None, row: list[float]
) -> tuple[list[list[float]], Stop]:
    """The row of the Bogdanov-Takens point at which an arm ends, if any, and the reason."""

    def gap(other: Point) -> float:
        return float(np.linalg.norm(np.subtract(plane.values(other), row[:2]) / plane.widths))

    if point is None and reason is SHRINKS:
        near = [p for p in plane.points if p.type == "bogdanov_takens" and gap(p) < 2 * ON_CURVE]
        point = min(near, key=gap, default=None)
    return (
        ([], reason) if point is None else ([[*plane.values(point), 0, row[3], 0]], ends_at(point))
    )
