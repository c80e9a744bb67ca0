"""The curves in a plane on which cycles fold, double, break a symmetry or shed a torus."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from contin._errors import ComputationError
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
from contin._progress import progress
from contin._results import Curve, Diagram, Orbit, Point, Stop, format_value
from contin._space import Subspace
from contin._studies.cycles.orbits import TOLERANCE, check_within
from contin._studies.cycles.survey import Line, survey
from contin._studies.ranges import Ranges
from contin._typing import Array

_SOURCES = ("double_hopf", "bautin", "turing_hopf")
_STEP = 0.05
_MOST_CURVES = 60
_MOST_DOUBTS = 3
_ON_CURVE = 4e-3  # of the box, and of the period: more than a chord is off its arc
_INTERRUPTED = "the search for cycles was interrupted; the curves computed so far are kept"


def with_cycles(diagram: Diagram) -> Diagram:
    """The diagram with its curves of cycles, and with counts of the stable cycles."""
    chart, lines = _Chart(diagram.system, dict(diagram.vary), diagram.special_points), list[Line]()
    samples, counts = np.zeros((0, 2)), np.zeros(0, dtype=int)
    try:
        with progress("curves of cycles") as advance:
            wedges = [chart.leave(p, advance) for p in diagram.special_points if p.type in _SOURCES]
            survey(diagram, [value for value in wedges if value is not None], lines, advance)
            places, numbers = zip(*(line.counts(list(diagram.vary)) for line in lines), strict=True)
            samples, counts = np.vstack(places), np.concatenate(numbers)
            for point in (p for line in lines for p in line.family.points if p.orbit is not None):
                chart.cross(point, advance)
    except KeyboardInterrupt:
        chart.notes.append(_INTERRUPTED)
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
        bifurcation_curves=(*diagram.bifurcation_curves, *chart.curves),
        cycle_samples=samples,
        cycle_counts=counts,
    )


def from_point(point: Point, ranges: Ranges) -> Diagram:
    """The one curve through a bifurcation of cycles."""
    check_within(point.system, ranges)
    chart = _Chart(point.system, ranges, ())
    try:
        with progress("curve of cycles") as advance:
            chart.cross(point, advance)
    except KeyboardInterrupt:
        if not chart.curves:
            raise
        chart.notes.append(_INTERRUPTED)
    if not chart.curves:
        raise ComputationError(chart.notes[0])
    return Diagram(
        system=point.system,
        warnings=tuple(chart.notes),
        vary=ranges,
        bifurcation_curves=tuple(chart.curves),
        samples=np.zeros((0, 2)),
        samples_stable=np.zeros(0, dtype=bool),
    )


@dataclass
class _Chart:
    """The curves so far."""

    system: System
    ranges: Ranges
    points: Sequence[Point]
    curves: list[Curve] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # For each curve: its type, its cycles' subspace, and their places [step, 3].
    _tracks: list[tuple[str, Subspace, Array]] = field(default_factory=list)

    def leave(self, point: Point, advance: Callable[[float], object]) -> float | None:
        """Trace a point's curves. If two bound stable cycles: a second parameter between them."""
        before = len(self.curves)
        for seed in seeds_beside(point, Accuracy(self.system, TOLERANCE), self.ranges):
            if not self._known(seed.type, seed.cycle):
                self._trace(seed, point, advance)
        stable = [curve for curve in self.curves[before:] if not curve.unstable[1]]
        if len(stable) < 2:
            return None
        step = min(len(curve.unstable) for curve in stable) // 2
        return float(np.mean([curve.parameters[list(self.ranges)[1]][step] for curve in stable]))

    def cross(self, point: Point, advance: Callable[[float], object]) -> None:
        """Trace the curve through a bifurcation of cycles, unless it is there already."""
        assert isinstance(point.orbit, Orbit)
        if self._known(point.type, cycle := cycle_of(point.orbit)):
            return
        if len(self.curves) >= _MOST_CURVES:
            self.notes.append(
                f"only {_MOST_CURVES} curves of cycles were traced; choose a smaller box"
            )
        elif (seed := seed_at(point, Accuracy(self.system, TOLERANCE), self.ranges)) is None:
            self.notes.append(
                f"the cycle_branch_point at {self._named(cycle)} breaks no symmetry of the domain, "
                "and such a point is not continued in two parameters"
            )
        else:
            self._trace(seed, None, advance)

    def _trace(self, seed: Seed, source: Point | None, advance: Callable[[float], object]) -> None:
        if seed.step is None:
            self.notes.append(
                f"no {seed.type} curve could be traced from {self._named(seed.cycle)}; the point "
                "may be degenerate or resonant"
            )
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
        mode = critical_mode(ahead.samples[0])
        self.curves.append(
            Curve(
                system=replace(
                    self.system, modes=max(self.system.modes, *(c.dde.modes for c in cycles))
                ),
                type=seed.type,
                mode=mode,
                parameters=dict(zip(self.ranges, values, strict=True)),
                unstable=unstable.astype(int),
                stops=(start, end),
                period=periods,
            )
        )
        self._tracks.append(
            (
                seed.type,
                seed.cycle.symmetry.subspace,
                self._scaled(np.column_stack([*values, periods])),
            )
        )
        pairs = [(cycle, each.floquet) for cycle, each in zip(cycles, samples, strict=True)]
        self.notes += accuracy_notes(pairs, Accuracy(self.system, TOLERANCE), list(self.ranges))
        if "interrupted" in (start.reason, end.reason):
            raise KeyboardInterrupt
        self.notes += [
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

    def _known(self, kind: str, cycle: Cycle) -> bool:
        place = self._scaled(np.array([*self._values(cycle), cycle.period]))
        same = (track for *key, track in self._tracks if key == [kind, cycle.symmetry.subspace])
        return any(_distance(place, np.asarray(track)) < _ON_CURVE for track in same)

    def _values(self, cycle: Cycle) -> list[float]:
        values = dict(zip(self.system.parameters, cycle.dde.parameters.tolist(), strict=True))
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
