"""Branches of cycles that hang together: from Hopf points, and on through their bifurcations."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from contin._continuation import Step
from contin._orbits import (
    BIFURCATIONS,
    DRIFTS,
    EXPLODES,
    SOME_LOOP,
    Accuracy,
    Arm,
    Birth,
    Sample,
    accuracy_notes,
    at_rest,
    continues,
    cycle_at,
    cycle_of,
    floquet,
    follow,
    from_bifurcation,
    from_hopf,
    leave,
    located,
    marks,
    orbit_of,
    pace_of,
    problem_of,
    sample,
    sample_orbit,
    sample_point,
    stability_notes,
    with_normal_form,
)
from contin._results import Orbit, OrbitBranch, Orbits, Point, Stop
from contin._spectrum import unfit_quadrature
from contin._studies.cycles.explosions import Explosion, blurred_end
from contin._studies.cycles.meetings import SWITCHES, met_point, same_point
from contin._studies.ranges import Ranges
from contin._studies.steady.points import point_warnings

_PATTERNS: dict[object, tuple[str, ...]] = {
    "O(2)": ("travelling", "standing"),
    "D4": ("single", "mixed", "travelling"),
}
_TWINS = 0.05  # radians between the headings of two arms
_MOST_EXPLOSIONS = 24  # sides of them; a burster has one for each spike that it adds


@dataclass
class Family:
    """What has been found over one range so far, and the points still to be left."""

    accuracy: Accuracy
    ranges: Ranges
    step: float
    depth: int
    advance: Callable[[float], object]
    points: list[Point] = field(default_factory=list)
    branches: list[OrbitBranch] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False
    _waiting: deque[tuple[Point, int]] = field(default_factory=deque)
    _reached: list[Point] = field(default_factory=list)  # the branch from these is already there
    _returned: list[tuple[Point, str | None]] = field(default_factory=list)  # or one pattern's
    _explosions: list[Explosion] = field(default_factory=list)

    @property
    def name(self) -> str:
        """Of the parameter."""
        return next(iter(self.ranges))

    @property
    def warnings(self) -> list[str]:
        """The notes so far, and what is left out at canard explosions."""
        return [*self.notes, *(each.note(self.name) for each in self._explosions)]

    def add_births(self, points: Iterable[Point]) -> None:
        """Note Hopf points or bifurcations of cycles, to be left by ``complete``."""
        for point in points:
            self.points.append(point)
            self._waiting.append((point, 0))

    def add_through(self, step: Step) -> None:
        """The branch through a step, both ways."""
        try:
            first = sample(step)
        except np.linalg.LinAlgError:
            self.notes.append(
                f"the orbit at {self.name} = {step.z[-1]:.7g} with period "
                f"{cycle_at(step).period:.7g} is not followed: its multipliers overflow"
            )
            return
        ahead = self._follow(first)
        behind = Arm([first], ahead.stop)
        if ahead.stop.reason not in ("closed", "interrupted"):
            turned = replace(first, step=step.reversed())
            behind = self._follow(turned)
        (before, start), (after, end) = self._orbits(behind, 0), self._orbits(ahead, 0)
        self._note(ahead, behind)
        self._keep("orbit", [*before[:0:-1], *after], (start, end))
        self._explodes(behind, 0)
        self._explodes(ahead, 1)

    def complete(self) -> None:
        """Leave each waiting point, and the doublings and branch points found on the way."""
        try:
            while not self.interrupted and (self._waiting or self._pass_explosion()):
                if self._waiting:
                    point, depth = self._waiting.popleft()
                    if not any(point is other for other in self._reached):
                        self._leave(point, depth)
        except KeyboardInterrupt:
            if not self.branches:
                raise
            self.interrupted = True

    def classify(self) -> None:
        """Give each bifurcation of cycles that was located exactly its normal form."""
        try:
            for place, point in enumerate(self.points):
                if point.type in BIFURCATIONS and not (point.warnings or point.normal_form):
                    self.points[place] = with_normal_form(point, self.accuracy, self.ranges)
        except KeyboardInterrupt:
            self.interrupted = True

    def result(self) -> Orbits:
        """All of it."""
        modes = [self.accuracy.system.modes, *(branch.system.modes for branch in self.branches)]
        cut = ["interrupted; the orbits computed so far are kept"] * self.interrupted
        cycle_points = [point for point in self.points if point.orbit is not None]
        return Orbits(
            system=replace(self.accuracy.system, modes=max(modes)),
            warnings=tuple(dict.fromkeys([*self.warnings, *point_warnings(cycle_points), *cut])),
            vary=self.ranges,
            special_points=tuple(sorted(self.points, key=lambda p: p.parameters[self.name])),
            branches=tuple(self.branches),
            tolerance=self.accuracy.tolerance,
        )

    def _follow(self, first: Sample) -> Arm:
        values = [each.value for each in self._explosions if each.other is None]
        return follow(first, pace_of(self.step), self.advance, values)

    def _explodes(self, arm: Arm, end: int) -> None:
        """Note an arm of the newest branch, if it ends in a canard explosion."""
        if arm.stop is not EXPLODES:
            return
        new = Explosion(len(self.branches) - 1, end, arm.samples)
        new.join(self._explosions)
        self._explosions.append(new)
        for each in filter(None, (new, new.other)):
            branch = self.branches[each.branch]
            stops = (branch.stops[0], each.stop) if each.end else (each.stop, branch.stops[1])
            self.branches[each.branch] = replace(branch, stops=stops)
        if (fold := new.fold()) is not None:
            self._found(fold, 0)

    def _pass_explosion(self) -> bool:
        """Look beyond one explosion that has one side only. False if none is left."""
        for explosion in self._explosions[:_MOST_EXPLOSIONS]:
            if explosion.other is None and not explosion.tried:
                explosion.tried = True
                for step in explosion.beyond(self.branches):
                    self.add_through(step)
                    if self.interrupted:
                        break
                return True
        return False

    def _births(self, point: Point) -> Iterable[Birth]:
        if isinstance(point.orbit, Orbit):
            pairs = (pair for branch in self.branches for pair in pairwise(branch.orbits))
            beside = next((before for before, own in pairs if own is point.orbit), None)
            return from_bifurcation(
                point, cycle_of(point.orbit), self.accuracy, self.ranges, beside
            )
        if point.multiplicity == 1:
            return [from_hopf(point, self.accuracy, self.ranges)]
        if not (names := _patterns_at(point)):
            self.notes.append(
                f"the orbits from {self._named(point)} were not followed: its roots have "
                f"multiplicity {point.multiplicity}, and their patterns are not known. Start from "
                "a simulation"
            )
        known = [name for there, name in self._returned if there is point]
        return (from_hopf(point, self.accuracy, self.ranges, n) for n in names if n not in known)

    def _leave(self, point: Point, depth: int) -> None:
        if why := unfit_quadrature(point.system, point.state, by_parts=True):
            self.notes.append(f"the orbits from {self._named(point)} were not followed: {why}")
            return
        firsts: list[Sample] = []
        for birth in self._births(point):
            if birth.drifts:
                self.notes.append(
                    f"the orbits from {self._named(point)} were not followed: {DRIFTS}"
                )
            elif (left := leave(birth)) is None:
                self.notes.append(
                    f"no orbit could be found beside {self._named(point)}; it may be degenerate"
                )
            elif not self.interrupted and not any(_twins(point, left[1], s) for s in firsts):
                firsts.append(left[1])
                arm = self._follow(left[1])
                self._check(continues(left[0], left[1].floquet), point)
                origin = orbit_of(birth.origin, left[0], self.accuracy.system, critical=True)
                orbits, end = self._orbits(arm, depth)
                start = Stop("special_point", f"starts at {self._named(point)}")
                self._note(arm)
                self._keep(point.type, [origin, *orbits], (start, end))
                self._explodes(arm, 1)
        self._reached.append(point)

    def _orbits(self, arm: Arm, depth: int) -> tuple[list[Orbit], Stop]:
        """An arm's orbits and its end. Its points are noted on the way."""
        orbits = [sample_orbit(each) for each in arm.samples]
        for each, orbit in zip(arm.samples, orbits, strict=True):
            if each.event is not None:
                self._found(sample_point(each, orbit), depth)
        self.interrupted |= arm.stop.reason == "interrupted"
        if arm.stop.reason == "period_diverges":
            return orbits, self._diverges(arm, orbits[-1])
        if arm.meeting is None:
            return orbits, arm.stop
        point = met_point(arm.meeting, self.points, self.accuracy, self.ranges)
        if point is None:
            where = f"{self.name} = {orbits[-1].parameters[self.name]:.5g}"
            self.notes.append(
                f"a branch of orbits seems to meet another near {where}, but the point could not "
                "be located; the branch may go on"
            )
            return orbits, Stop(arm.stop.reason, f"{arm.stop.message} near {where}")
        self.points += [point] * all(point is not other for other in self.points)
        if point.type == "hopf" and point.multiplicity > 1:
            self._returned.append((point, orbits[-1].pattern))
        else:
            self._reached.append(point)
        if point.type == "hopf":
            rest = at_rest(cycle_at(arm.samples[-1].step), point, point.omega[0])
            multipliers = floquet(rest, self.accuracy.system)
            self._check(continues(multipliers, arm.samples[-1].floquet), point)
            orbits.append(orbit_of(rest, multipliers, self.accuracy.system, critical=True))
        return orbits, Stop("special_point", f"returns to {self._named(point)}")

    def _diverges(self, arm: Arm, last: Orbit) -> Stop:
        """The end of an arm, with the loop that it tends to. That is noted as a point."""
        try:
            loop = located(arm.samples[-1].step)
        except KeyboardInterrupt:
            self.interrupted = True
            return arm.stop
        if loop is None and SOME_LOOP in arm.stop.message:
            where = f"{self.name} = {last.parameters[self.name]:.7g}"
            self.notes.append(
                f"the period of a branch diverges at {where}, but its loop could not be located"
            )
        if loop is None:
            return arm.stop
        self._found(loop, 0)
        place = f"the {loop.type} one at {self.name} = {loop.parameters[self.name]:.7g}"
        return replace(arm.stop, message=arm.stop.message.replace(SOME_LOOP, place))

    def _found(self, point: Point, depth: int) -> None:
        if known := [other for other in self.points if same_point(point, other, self.ranges)]:
            if point.type == "cycle_branch_point":  # two branches cross, and both are known now
                self._reached += known
            return
        self.points.append(point)
        if point.type in SWITCHES and depth < self.depth and not point.warnings:
            self._waiting.append((point, depth + 1))

    def _check(self, accounted: bool, point: Point) -> None:
        if not accounted:
            self.notes.append(
                f"the orbits change stability too close to {self._named(point)} for that to be "
                "located; a point of codimension two is near"
            )

    def _note(self, ahead: Arm, behind: Arm | None = None) -> None:
        samples = [*(behind.samples[:0:-1] if behind else ()), *ahead.samples]
        covered = [each for arm in filter(None, (ahead, behind)) for each in blurred_end(arm)]
        cycles = [(cycle_at(each.step), each.floquet) for each in samples if each not in covered]
        self.notes += accuracy_notes(cycles, self.accuracy, list(self.ranges))
        self.notes += stability_notes(samples)

    def _keep(self, origin: str, orbits: list[Orbit], stops: tuple[Stop, Stop]) -> None:
        for orbit, end in zip((orbits[0], orbits[-1]), stops, strict=True):
            if not end.complete and end.reason != "interrupted" and end is not EXPLODES:
                where = f"{self.name} = {orbit.parameters[self.name]:.7g}"
                self.notes.append(f"a branch of orbits stops at {where}: {end.message}")
        system = replace(self.accuracy.system, modes=max(orbit.system.modes for orbit in orbits))
        self.branches.append(
            OrbitBranch(
                system=system, parameter=self.name, origin=origin, orbits=tuple(orbits), stops=stops
            )
        )

    def _named(self, point: Point) -> str:
        kind = "Hopf point" if point.type == "hopf" else point.type.replace("_", " ")
        return f"the {kind} at {self.name} = {point.parameters[self.name]:.7g}"


def _patterns_at(point: Point) -> tuple[str, ...]:
    """Those born at a multiple Hopf point, if its symmetry is one that tells them."""
    keys = point.normal_form.coefficients if point.normal_form else {}
    return _PATTERNS.get(keys.get("symmetry"), ())


def _twins(point: Point, first: Sample, second: Sample) -> bool:
    """Whether two arms are images of each other under a symmetry of the fields or the nodes."""
    if not isinstance(point.orbit, Orbit):
        return False
    other = cycle_at(first.step).symmetry.subspace != cycle_of(point.orbit).symmetry.subspace
    if other and point._space.endless:
        return False  # a peak in the middle is another solution than peaks at the ends
    a, b = (marks(each.step, problem_of(first.step).scales)[1] for each in (first, second))
    # Beside a pitchfork the rates grow with the distance, which differs a little between the arms.
    sizes = np.linalg.norm([a, b], axis=1)
    return bool(np.linalg.norm(a / sizes[0] - b / sizes[1]) < _TWINS and np.ptp(sizes) < min(sizes))
