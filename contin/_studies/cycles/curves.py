"""The curves in a plane on which cycles fold, double, break a symmetry, shed a torus or end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contin._errors import ComputationError
from contin._galerkin import System
from contin._progress import progress
from contin._results import Curve, Diagram, Point
from contin._studies.cycles.chart import Chart
from contin._studies.cycles.crew import Crew
from contin._studies.cycles.orbits import check_within
from contin._studies.cycles.plane import Plane
from contin._studies.cycles.survey import Line, survey
from contin._studies.ranges import Ranges

_SOURCES = ("double_hopf", "bautin", "turing_hopf", "bogdanov_takens")
_MOST_DOUBTS = 3


def with_cycles(diagram: Diagram) -> Diagram:
    """The diagram with its curves of cycles, and with counts of the stable cycles."""
    plane = Plane(
        diagram.system, dict(diagram.vary), diagram.special_points, diagram.curves("hopf")
    )
    chart, lines = Chart(plane), list[Line]()
    samples, counts = np.zeros((0, 2)), np.zeros(0, dtype=int)
    try:
        with progress("curves of cycles") as advance, Crew(advance) as crew:
            sources = [point for point in diagram.special_points if point.type in _SOURCES]
            wedges = [chart.wedge(curves) for curves in chart.grow(sources, crew)]
            survey(diagram, [value for value in wedges if value is not None], lines, crew)
            places, numbers = zip(*(line.counts(list(diagram.vary)) for line in lines), strict=True)
            samples, counts = np.vstack(places), np.concatenate(numbers)
            chart.grow([p for x in lines for p in x.family.points if p.orbit is not None], crew)
    except KeyboardInterrupt:
        chart.interrupted = True
    doubts = [
        f"on the line {x.held} = {x.value:.5g}, {x.family.warnings[0]}"
        for x in lines
        if x.family.warnings
    ]
    if len(doubts) > _MOST_DOUBTS:
        doubts[_MOST_DOUBTS:] = [
            f"and there are warnings on {len(doubts) - _MOST_DOUBTS} more lines"
        ]
    return replace(
        diagram,
        warnings=tuple(dict.fromkeys([*diagram.warnings, *chart.notes, *doubts])),
        special_points=(*diagram.special_points, *chart.points),
        bifurcation_curves=(*diagram.bifurcation_curves, *chart.curves),
        cycle_samples=samples,
        cycle_counts=counts,
    )


def from_point(point: Point, ranges: Ranges) -> Diagram:
    """The one curve through a bifurcation of cycles, or through a loop."""
    check_within(point.system, ranges)
    chart = Chart(Plane(point.system, ranges))
    try:
        with progress("curve of cycles") as advance:
            chart.explore(point, advance)
    except KeyboardInterrupt:
        if not chart.curves:
            raise
        chart.interrupted = True
    if not chart.curves:
        raise ComputationError(chart.notes[0])
    result = _without_equilibria(point.system, ranges, chart.notes, chart.curves)
    return replace(result, special_points=tuple(chart.points))


def of_response(system: System, ranges: Ranges) -> Diagram:
    """The curves on which a forced model's periodic response bifurcates."""
    return with_cycles(_without_equilibria(system, ranges, system.model.warnings, ()))


def _without_equilibria(
    system: System, ranges: Ranges, notes: Sequence[str], curves: Sequence[Curve]
) -> Diagram:
    return Diagram(
        system=system,
        warnings=tuple(notes),
        vary=ranges,
        bifurcation_curves=tuple(curves),
        samples=np.zeros((0, 2)),
        samples_stable=np.zeros(0, dtype=bool),
    )
