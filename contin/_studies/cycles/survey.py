"""Cycles along a few lines across a box: their bifurcations, and how many of them are stable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations

import numpy as np

from contin._errors import ComputationError
from contin._orbits import Accuracy, at_value, cycle_at, from_cycle
from contin._results import Diagram, Orbit, Point
from contin._studies.cycles.crew import Advance, Crew
from contin._studies.cycles.family import Family
from contin._studies.cycles.forced import forced_step
from contin._studies.cycles.meetings import hopf_points_near, same_point
from contin._typing import Array

# Shares of each range at which the other parameter is varied. Near the edges they bring in the
# cycles that are born outside the box; none is round, to miss special values.
_LINES = ((0.013, 0.507, 0.987), (0.013, 0.257, 0.507, 0.743, 0.987))
_TOLERANCE = 1e-5  # of an orbit's amplitude; the curves are solved for anew
_STEP = 0.08
_SAMPLES = 48
_NEAR = 5e-3  # of the range, and of the frequency: more than a chord is off a Hopf curve
_SAME = 1e-2  # of the period: more than a chord is off a branch
_MOST_SHARED = 200  # cycles that are handed from one line to another


@dataclass
class Line:
    """The orbits with one parameter held at a value."""

    held: str
    value: float
    family: Family

    def orbits_at(self, value: float) -> Iterator[tuple[Orbit, Orbit, float, bool]]:
        """Of each orbit there: its neighbours, the inner one first, its period and stability."""
        for branch in self.family.branches:
            offsets = branch.values - value
            for j in np.flatnonzero((offsets[:-1] < 0) != (offsets[1:] < 0)):
                a, b = branch.orbits[j : j + 2]
                period = a.period + (b.period - a.period) * offsets[j] / (
                    offsets[j] - offsets[j + 1]
                )
                yield (*((a, b) if j else (b, a)), period, a.stable or b.stable)

    def counts(self, names: list[str]) -> tuple[Array, Array]:
        """Places [sample, 2] on it, some between any two special points, and the stable cycles."""
        low, high = self.family.ranges[self.family.name]
        special = np.unique(
            [low, high, *(p.parameters[self.family.name] for p in self.family.points)]
        )
        even = low + (high - low) * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        values = np.union1d(even, (special[1:] + special[:-1]) / 2)
        places = np.column_stack(
            [np.full(len(values), self.value) if n == self.held else values for n in names]
        )
        return places, np.array([sum(o[-1] for o in self.orbits_at(value)) for value in values])


def survey(diagram: Diagram, extra: list[float], lines: list[Line], crew: Crew) -> None:
    """Add the usual lines to ``lines``, and those at extra values of the second parameter."""
    places = [
        (held, value)
        for (held, (low, high)), shares, more in zip(
            diagram.vary.items(), _LINES, ([], extra), strict=True
        )
        for value in [*(low + (high - low) * share for share in shares), *more]
    ]
    for line in crew.each(lambda place: partial(_line, diagram, *place), places):
        line.family.advance = crew.advance
        lines.append(line)
    tried: set[tuple[int, int, float]] = set()
    added = 1
    while added:
        pairs = permutations(range(len(lines)), 2)
        added = sum(_share(lines[a], lines[b], (a, b), tried) for a, b in pairs)
        if added and len(tried) >= _MOST_SHARED:
            lines[0].family.notes.insert(
                0, "the search for further stable cycles was cut short; choose a smaller box"
            )
            break


def _finish(family: Family) -> None:
    family.complete()
    if family.interrupted:
        raise KeyboardInterrupt


def _line(diagram: Diagram, held: str, value: float, advance: Advance) -> Line:
    """With the cycles from the Hopf points where the diagram's Hopf curves cross it.

    A forced model has its response in their place.
    """
    ranges = {name: ends for name, ends in diagram.vary.items() if name != held}
    ((name, (low, high)),) = ranges.items()
    system = diagram.system.with_parameters({held: value, name: low})
    family = Family(Accuracy(system, _TOLERANCE), ranges, _STEP, 1, advance)
    if system.model.forcing:
        _add_response(family, low + _LINES[0][0] * (high - low))
    for curve in diagram.curves("hopf"):
        offsets, along = curve.parameters[held] - value, curve.parameters[name]
        assert curve.states is not None and curve.omega is not None
        for j in np.flatnonzero((offsets[:-1] < 0) != (offsets[1:] < 0)):
            share = offsets[j] / (offsets[j] - offsets[j + 1])
            place, omega, state = (
                v[j] + share * (v[j + 1] - v[j]) for v in (along, curve.omega, curve.states)
            )
            if not any(_is_near(point, place, omega, high - low) for point in family.points):
                found = hopf_points_near(system.with_parameters({name: place}), state, ranges)
                if not found:
                    family.notes.append(
                        f"the Hopf point near {name} = {place:.5g} could not be located, so its "
                        "cycles are missing"
                    )
                family.add_births(
                    [p for p in found if not any(same_point(p, q, ranges) for q in family.points)]
                )
    _finish(family)
    return Line(held, value, family)


def _add_response(family: Family, value: float) -> None:
    system = family.accuracy.system.with_parameters({family.name: value})
    try:
        step, notes = forced_step(replace(family.accuracy, system=system), family.ranges)
    except ComputationError as error:
        family.notes.append(str(error))
    else:
        family.notes += [text for text in notes if text not in system.model.warnings]
        family.add_through(step)


def _is_near(point: Point, value: float, omega: float, width: float) -> bool:
    return (
        max(abs(point.parameters[point.vary[0]] - value) / width, abs(point.omega[0] / omega - 1))
        < _NEAR
    )


def _share(
    source: Line, target: Line, pair: tuple[int, int], tried: set[tuple[int, int, float]]
) -> bool:
    """Where two lines cross, follow along the second the stable cycles that only the first has."""
    if source.held == target.held:
        return False
    family, added = target.family, False
    for known, other, period, stable in list(source.orbits_at(target.value)):
        there = target.orbits_at(source.value)
        missing = not any(
            abs(p / period - 1) < _SAME and orbit.homogeneous == known.homogeneous
            for orbit, _, p, _ in there
        )
        if stable and missing and (*pair, period) not in tried:
            tried.add((*pair, period))
            step = at_value(
                known, other, target.value, source.family.accuracy, source.family.ranges
            )
            if step and (step := from_cycle(cycle_at(step), family.accuracy, family.ranges)):
                family.add_through(step)
                _finish(family)
                added = True
    return added
