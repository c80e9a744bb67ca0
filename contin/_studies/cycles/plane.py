"""The box in which curves of cycles and loops are traced, and what comes of tracing one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contin._galerkin import System
from contin._orbits import Accuracy, Cycle
from contin._results import Curve, Point, Stop, format_value
from contin._studies.cycles.orbits import TOLERANCE
from contin._studies.ranges import Ranges
from contin._typing import Array

STEP = 0.05
ON_CURVE = 4e-3  # of the box, and of the period: more than a chord is off its arc


class Traced(NamedTuple):
    """A curve, with what tells it from others over the same place: the period, or a size."""

    curve: Curve
    heights: Array
    notes: list[str]
    points: Sequence[Point] = ()


class Plane(NamedTuple):
    """With what is known of the equilibria in it."""

    system: System
    ranges: Ranges
    points: Sequence[Point] = ()
    hopf_curves: Sequence[Curve] = ()

    @property
    def accuracy(self) -> Accuracy:
        """Of every curve."""
        return Accuracy(self.system, TOLERANCE)

    @property
    def widths(self) -> Array:
        """Of the ranges."""
        return np.asarray(np.ptp(list(self.ranges.values()), axis=1))

    def holding(self, cycles: Sequence[Cycle]) -> System:
        """The system, with enough modes for all of these."""
        counts = (cycle.dde.modes for cycle in cycles)
        return self.system._with_functions(max(self.system._functions, *counts))

    def values(self, at: Cycle | Point) -> list[float]:
        """Of the two parameters."""
        own = at.parameters.values() if isinstance(at, Point) else at.dde.own_parameters.tolist()
        values = dict(zip(self.system.parameters, own, strict=True))
        return [values[name] for name in self.ranges]

    def named(self, at: Cycle | Point) -> str:
        """The place in words."""
        return format_value(dict(zip(self.ranges, self.values(at), strict=True)))

    def scaled(self, rows: Array) -> Array:
        """Parameters and periods [..., 3], so that distances are relative."""
        return np.concatenate([rows[..., :2] / self.widths, np.log(rows[..., 2:]) / 2], axis=-1)

    def unfinished(self, type: str, ends: Sequence[Cycle], stops: Sequence[Stop]) -> list[str]:
        """Warnings for the ends beyond which a curve may go on."""
        return [
            f"a {type} curve stops at {self.named(cycle)}: {end.message}"
            for cycle, end in zip(ends, stops, strict=True)
            if not end.complete and end.reason != "interrupted"
        ]


def ends_at(point: Point) -> Stop:
    """The stop of a curve that runs into a point of equilibria."""
    return Stop("special_point", f"ends at a {point.type} point")
