"""Curves of cycles and loops, each traced once from the points that lie on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from contin._orbits import Cycle, Seed, cycle_of, seed_at, seeds_beside
from contin._results import LOOPS, Curve, Orbit, Point
from contin._space import Subspace
from contin._studies.cycles.crew import Advance, Crew, Task
from contin._studies.cycles.critical_curve import critical_curve
from contin._studies.cycles.loop_curve import loop_curve
from contin._studies.cycles.meetings import same_point
from contin._studies.cycles.plane import ON_CURVE, Plane, Traced
from contin._typing import Array

_MOST_CURVES = 60
_SIZE_WEIGHT = 0.1  # on a loop's size over the greatest on its curve, beside shares of the box
_FULL = f"only {_MOST_CURVES} curves of cycles were traced; choose a smaller box"
_INTERRUPTED = "the search for cycles was interrupted; the curves computed so far are kept"


class _Find(NamedTuple):
    """What came of one seed."""

    key: tuple[str, Subspace | None]  # the curve's type, and but for loops its cycles' subspace
    place: Array  # of the seed: the parameters, and its period or size
    notes: list[str]
    traced: Traced | None = None


@dataclass
class Chart:
    """The curves so far."""

    plane: Plane
    finds: list[_Find] = field(default_factory=list)
    interrupted: bool = False
    _earlier: Sequence[_Find] = ()  # of the chart that this one adds to

    @property
    def curves(self) -> list[Curve]:
        """In the order in which they were traced."""
        return [find.traced.curve for find in self.finds if find.traced]

    @property
    def points(self) -> list[Point]:
        """The special points on them. One that lies on two is listed once."""
        points: list[Point] = []
        for new in (point for find in self.finds if find.traced for point in find.traced.points):
            points += [new] * (not any(same_point(new, old, self.plane.ranges) for old in points))
        return points

    @property
    def notes(self) -> list[str]:
        """The warnings."""
        notes = [note for find in self.finds for note in find.notes]
        return notes + [_INTERRUPTED] * self.interrupted

    def grow(self, points: Sequence[Point], crew: Crew) -> list[list[Curve]]:
        """The new curves of each point. They are those of exploring one point after the other."""
        parts: dict[int, Chart] = {}

        def task(number: int) -> Task[list[_Find]]:
            parts[number] = replace(self, finds=[], _earlier=tuple(self.finds))
            return partial(parts[number].explore, points[number])

        added: list[list[Curve]] = []
        try:
            for finds in crew.each(task, range(len(points))):
                added.append(self._add(finds, points[len(added)]))
        except KeyboardInterrupt:
            for number in range(len(added), len(points)):
                self._add(parts[number].finds if number in parts else [], points[number])
            raise
        return added

    def wedge(self, curves: list[Curve]) -> float | None:
        """If two of a point's curves bound stable cycles: a second parameter between them."""
        stable = [curve for curve in curves if not curve.unstable[1]]
        if len(stable) < 2:
            return None
        step, name = min(len(curve.unstable) for curve in stable) // 2, list(self.plane.ranges)[1]
        return float(np.mean([curve.parameters[name][step] for curve in stable]))

    def explore(self, point: Point, advance: Advance) -> list[_Find]:
        """Trace the curves that leave a point of equilibria, or the one at a point of cycles."""
        plane = self.plane
        if point.type in (*LOOPS, "bogdanov_takens"):
            if self._is_new(find := self._loop_find(point), point):
                self._keep(find, loop_curve(plane, point, advance))
        elif not isinstance(point.orbit, Orbit) and point.multiplicity > 1:
            pass  # its curves of cycles are found where the survey's lines cross them
        elif not isinstance(point.orbit, Orbit):
            for beside in seeds_beside(point, plane.accuracy, plane.ranges):
                if self._is_new(find := self._find(beside.type, beside.cycle), point):
                    self._keep(find, self._traced(beside, point, advance))
        elif self._is_new(find := self._find(point.type, cycle_of(point.orbit)), point):
            if (seed := seed_at(point, plane.accuracy, plane.ranges)) is None:
                self._keep(
                    find,
                    f"the cycle_branch_point at {plane.named(point)} breaks no symmetry of the "
                    "domain, and such a point is not continued in two parameters",
                )
            else:
                self._keep(find, self._traced(seed, None, advance))
        return self.finds

    def _add(self, finds: list[_Find], point: Point) -> list[Curve]:
        before = len(self.curves)
        for find in finds:
            if self._is_new(find, point):
                self.finds.append(find)
        return self.curves[before:]

    def _is_new(self, find: _Find, point: Point) -> bool:
        """Whether it is on no curve so far, and there is room for it. If there is none, say so."""
        finds = (*self._earlier, *self.finds)
        if any(old.key == find.key and old.traced and self._on(find, old.traced) for old in finds):
            return False
        if point.orbit is None or sum(bool(old.traced) for old in finds) < _MOST_CURVES:
            return True
        self.finds.append(_Find(find.key, find.place, [_FULL]))
        return False

    def _traced(self, seed: Seed, source: Point | None, advance: Advance) -> Traced | str:
        if seed.step is None:
            return (
                f"no {seed.type} curve could be traced from {self.plane.named(seed.cycle)}; the "
                "point may be degenerate or resonant"
            )
        return critical_curve(self.plane, seed, source, advance)

    def _keep(self, find: _Find, outcome: Traced | str | None) -> None:
        if isinstance(outcome, str):
            self.finds.append(find._replace(notes=[outcome]))
        elif outcome is not None:
            self.finds.append(find._replace(notes=outcome.notes, traced=outcome))
            if any(end.reason == "interrupted" for end in outcome.curve.stops):
                raise KeyboardInterrupt

    def _find(self, kind: str, cycle: Cycle) -> _Find:
        place = np.array([*self.plane.values(cycle), cycle.period])
        return _Find((kind, cycle.symmetry.subspace), place, [])

    def _loop_find(self, point: Point) -> _Find:
        if not isinstance(point.orbit, Orbit):
            return _Find(("homoclinic", None), np.array([*self.plane.values(point), 0]), [])
        size = cycle_of(point.orbit).size
        return _Find((point.type, None), np.array([*self.plane.values(point), size]), [])

    def _on(self, find: _Find, traced: Traced) -> bool:
        rows = np.column_stack([*traced.curve.parameters.values(), traced.heights])
        if find.key[0] in LOOPS:
            units = np.append(self.plane.widths, traced.heights.max() / _SIZE_WEIGHT)
            return _distance(find.place / units, rows / units) < ON_CURVE
        return _distance(self.plane.scaled(find.place), self.plane.scaled(rows)) < ON_CURVE


def _distance(place: Array, track: Array) -> float:
    """From a polygon."""
    chords, offsets = np.diff(track, axis=0, append=track[-1:]), place - track
    shares = np.clip((offsets * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return float(np.linalg.norm(offsets - shares[:, None] * chords, axis=1).min())
