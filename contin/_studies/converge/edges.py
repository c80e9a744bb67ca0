"""What is compared in a result: its subjects, and where a diagram's curves leave the box."""

from collections.abc import Iterator

from contin._results import Curve, Diagram, Point
from contin._studies.plan.subjects import Subject, subjects


def compared(result: object, finest: object) -> list[Subject]:
    """The ends stand in where the finest set has no special point, and would pass unexamined."""
    if not isinstance(result, Diagram) or subjects(finest):
        return subjects(result)
    ends = (point for curve in result.bifurcation_curves for point in _ends(result, curve))
    return [*subjects(result), *map(Subject, ends)]


def _ends(diagram: Diagram, curve: Curve) -> Iterator[Point]:
    """Of a curve of equilibria, as points in the parameter that runs along the edge."""
    for end in (0, -1):
        if curve.states is None or curve.stops[end].reason != "boundary":
            continue
        place = {name: float(values[end]) for name, values in curve.parameters.items()}
        inside = {
            name: min(place[name] - low, high - place[name]) / (high - low)
            for name, (low, high) in diagram.vary.items()
        }
        yield Point(
            system=curve.system.with_parameters(place),
            type=curve.type,
            vary=(max(inside, key=inside.__getitem__),),
            state=curve.states[end],
            modes=(curve.mode,),
            omega=() if curve.omega is None else (float(curve.omega[end]),),
        )
