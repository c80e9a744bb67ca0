"""Curves of cycles, each traced once from the points that lie on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from contin._galerkin import System
from contin._orbits import (
    Accuracy,
    Arm,
    Cycle,
    Seed,
    accuracy_notes,
    arms,
    critical_mode,
    cycle_at,
    cycle_of,
    outside,
    seed_at,
    seeds_beside,
)
from contin._results import Curve, Orbit, Point, Stop, format_value
from contin._space import Subspace
from contin._studies.cycles.crew import Advance, Crew, Task
from contin._studies.cycles.orbits import TOLERANCE
from contin._studies.ranges import Ranges
from contin._typing import Array

_STEP = 0.05
_MOST_CURVES = 60
_ON_CURVE = 4e-3  # of the box, and of the period: more than a chord is off its arc
_FULL = f"only {_MOST_CURVES} curves of cycles were traced; choose a smaller box"
_INTERRUPTED = "the search for cycles was interrupted; the curves computed so far are kept"


class _Find(NamedTuple):
    """What came of one seed."""

    key: tuple[str, Subspace]  # the curve's type, and its cycles' subspace
    place: Array  # of the seed
    notes: list[str]
    curve: Curve | None = None
    track: Array | None = None  # the curve's places [step, 3]


@dataclass
class Chart:
    """The curves so far."""

    system: System
    ranges: Ranges
    points: Sequence[Point]
    finds: list[_Find] = field(default_factory=list)
    interrupted: bool = False
    _earlier: Sequence[_Find] = ()  # of the chart that this one adds to

    @property
    def curves(self) -> list[Curve]:
        """In the order in which they were traced."""
        return [find.curve for find in self.finds if find.curve]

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
        step = min(len(curve.unstable) for curve in stable) // 2
        return float(np.mean([curve.parameters[list(self.ranges)[1]][step] for curve in stable]))

    def explore(self, point: Point, advance: Advance) -> list[_Find]:
        """Trace the curves that leave a point of equilibria, or the one at a point of cycles."""
        accuracy = Accuracy(self.system, TOLERANCE)
        if not isinstance(point.orbit, Orbit):
            for beside in seeds_beside(point, accuracy, self.ranges):
                if not self._known(find := self._find(beside.type, beside.cycle)):
                    self._trace(find, beside, point, advance)
        elif not self._known(find := self._find(point.type, cycle := cycle_of(point.orbit))):
            if self._full():
                self.finds.append(find._replace(notes=[_FULL]))
            elif (seed := seed_at(point, accuracy, self.ranges)) is None:
                note = (
                    f"the cycle_branch_point at {self._named(cycle)} breaks no symmetry of the "
                    "domain, and such a point is not continued in two parameters"
                )
                self.finds.append(find._replace(notes=[note]))
            else:
                self._trace(find, seed, None, advance)
        return self.finds

    def _add(self, finds: list[_Find], point: Point) -> list[Curve]:
        before = len(self.curves)
        for find in finds:
            if not self._known(find):
                full = point.orbit is not None and self._full()
                self.finds.append(_Find(find.key, find.place, [_FULL]) if full else find)
        return self.curves[before:]

    def _full(self) -> bool:
        return sum(bool(find.curve) for find in (*self._earlier, *self.finds)) >= _MOST_CURVES

    def _trace(self, find: _Find, seed: Seed, source: Point | None, advance: Advance) -> None:
        if seed.step is None:
            note = (
                f"no {seed.type} curve could be traced from {self._named(seed.cycle)}; the point "
                "may be degenerate or resonant"
            )
            self.finds.append(find._replace(notes=[note]))
            return
        ahead, *rest = arms(seed.step, source is None, _STEP, advance)
        behind = rest[0] if rest else Arm(ahead.samples[:1], ahead.stop)
        samples = [*behind.samples[:0:-1], *ahead.samples]
        cycles = [cycle_at(each.step) for each in samples]
        rows = [
            [*self._values(c), c.period, outside(s.floquet)]
            for c, s in zip(cycles, samples, strict=True)
        ]
        first, start = self._end(behind, source, rows[0])
        last, end = self._end(ahead, None, rows[-1])
        *values, periods, unstable = np.array(first + rows + last).T
        modes = max(self.system.modes, *(cycle.dde.modes for cycle in cycles))
        curve = Curve(
            system=replace(self.system, modes=modes),
            type=seed.type,
            mode=critical_mode(ahead.samples[0]),
            parameters=dict(zip(self.ranges, values, strict=True)),
            unstable=unstable.astype(int),
            stops=(start, end),
            period=periods,
        )
        pairs = [(cycle, each.floquet) for cycle, each in zip(cycles, samples, strict=True)]
        notes = accuracy_notes(pairs, Accuracy(self.system, TOLERANCE), list(self.ranges))
        track = self._scaled(np.column_stack([*values, periods]))
        self.finds.append(find._replace(notes=notes, curve=curve, track=track))
        if "interrupted" in (start.reason, end.reason):
            raise KeyboardInterrupt
        notes += [
            f"a {seed.type} curve stops at {self._named(cycle)}: {reason.message}"
            for cycle, reason in ((cycles[0], start), (cycles[-1], end))
            if not reason.complete
        ]

    def _end(
        self, arm: Arm, point: Point | None, row: list[float]
    ) -> tuple[list[list[float]], Stop]:
        """The row of the special point at which an arm ends, if any, and the reason."""
        if point is None and arm.meeting is not None:
            place = self._scaled(np.array([*self._values(arm.meeting), arm.meeting.period]))
            near = [
                (np.linalg.norm(self._scaled(self._row(p, row)[:3]) - place), number)
                for number, p in enumerate(self.points)
                if p.omega
            ]
            point = self.points[min(near)[1]] if near and min(near)[0] < _ON_CURVE else None
        if point is None:
            return [], arm.stop
        return [self._row(point, row).tolist()], Stop(
            "special_point", f"ends at a {point.type} point"
        )

    def _row(self, point: Point, beside: list[float]) -> Array:
        period = min(
            (2 * np.pi / omega for omega in point.omega if omega), key=lambda p: abs(p - beside[2])
        )
        return np.array([*(point.parameters[name] for name in self.ranges), period, beside[3]])

    def _find(self, kind: str, cycle: Cycle) -> _Find:
        place = self._scaled(np.array([*self._values(cycle), cycle.period]))
        return _Find((kind, cycle.symmetry.subspace), place, [])

    def _known(self, new: _Find) -> bool:
        return any(
            old.key == new.key
            and old.track is not None
            and _distance(new.place, old.track) < _ON_CURVE
            for old in (*self._earlier, *self.finds)
        )

    def _values(self, cycle: Cycle) -> list[float]:
        values = dict(zip(self.system.parameters, cycle.dde.own_parameters.tolist(), strict=True))
        return [values[name] for name in self.ranges]

    def _scaled(self, rows: Array) -> Array:
        """Parameters and periods [..., 3], so that distances are relative."""
        widths = np.ptp(list(self.ranges.values()), axis=1)
        return np.concatenate([rows[..., :2] / widths, np.log(rows[..., 2:]) / 2], axis=-1)

    def _named(self, cycle: Cycle) -> str:
        return format_value(dict(zip(self.ranges, self._values(cycle), strict=True)))


def _distance(place: Array, track: Array) -> float:
    """From a polygon."""
    chords, offsets = np.diff(track, axis=0, append=track[-1:]), place - track
    shares = np.clip((offsets * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return float(np.linalg.norm(offsets - shares[:, None] * chords, axis=1).min())
