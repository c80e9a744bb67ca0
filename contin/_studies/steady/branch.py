"""The verb ``branch``."""

import contextlib
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from contin._continuation import (
    EquilibriumCurve,
    Event,
    Interval,
    Pace,
    Path,
    Setting,
    cannot_continue,
    explained,
    find_events,
    regular_step,
    samples_of,
    survey,
    trace_both_ways,
)
from contin._errors import InputError
from contin._progress import progress
from contin._results import Branch, Point, stop, verb
from contin._spectrum import Stability
from contin._studies.bases import in_faster_basis
from contin._studies.ranges import Range, Ranges, checked_ranges, checked_step
from contin._studies.steady.adequacy import check_states, node_budget
from contin._studies.steady.checks import states_at, unfollowed, unsteady, unsteady_points
from contin._studies.steady.confirmation import confirmed
from contin._studies.steady.growth import Demand, with_enough_modes
from contin._studies.steady.points import (
    event_type,
    other_roots,
    point_warnings,
    same_place,
    special_point,
    survey_warnings,
)
from contin._studies.steady.reaching import setting_of, start_within, switched
from contin._studies.steady.start import Source, Start, system_of
from contin._typing import Array

_DEMAND = Demand(harmonics=2, most=512, most_dense=128)
_NO_GROWTH = Demand(_DEMAND.harmonics, 0, 0)
_GRACE = 1.0  # seconds after Ctrl-C, for the first steps of a branch of which nothing is known
_QUICK = 64  # coupled unknowns, up to which a long stretch takes no time worth interrupting


@verb
@in_faster_basis
def branch(
    source: Source,
    vary: Mapping[str, Range] | None = None,
    /,
    *,
    step: float = 0.025,
    pattern: str | Range | None = None,
    **more: Range,
) -> Branch:
    """Follow an equilibrium both ways over one parameter's range, round folds.

    Folds, branch points and Hopf points are located, with their normal forms. From a branch point
    it follows the other branch through that point, both arms. Where a symmetry gives birth to
    several, ``pattern`` names one: ``"single"`` or ``"mixed"``. The default is the selected one.

    The range is given as ``tau=(0, 20)`` or ``{"tau": (0, 20)}``. ``step`` is the longest step, as
    a fraction of the range; it sets the smoothness of a plot, not the accuracy.
    """
    if not isinstance(pattern, str | None):  # the range of a parameter of that name
        more, pattern = {**more, "pattern": pattern}, None
    ranges = checked_ranges(system_of(source).model, vary, more, 1)
    pace = Pace(longest=checked_step(step))
    if isinstance(source, Point) and source.type == "branch_point" and source.vary == tuple(ranges):
        start = switched(source, ranges, pattern)
    elif pattern is not None:
        raise InputError(
            f"pattern={pattern!r} chooses among the branches born at a branch point; start from "
            "such a point, and vary the parameter in which it was found"
        )
    else:
        start = start_within(source, ranges)
    alone = isinstance(source, Point)  # whoever restarts from a point has chosen the branch
    return with_enough_modes(start, partial(_follow, ranges=ranges, pace=pace, alone=alone))


@dataclass
class _Findings:
    """What is known of the branch so far."""

    intervals: list[Interval] = field(default_factory=list)
    lost: list[Interval] = field(default_factory=list)
    special: list[tuple[Event, Stability, Point]] = field(default_factory=list)

    def add(self, setting: Setting, intervals: list[Interval], max_nodes: int) -> None:
        """Ctrl-C keeps the intervals before the first point that is not finished."""
        events, lost = find_events(intervals)
        special, pending = self.special.copy(), events.copy()
        try:
            for event, others in zip(events, other_roots(setting, events, max_nodes), strict=True):
                if not any(same_place(setting, event, known) for known, _, _ in special):
                    point = special_point(setting, event, str(event_type(setting, event)), others)
                    special.append((event, others, point))
                pending.pop(0)
        finally:
            done = intervals[: min((intervals.index(e.interval) for e in pending), default=None)]
            kept = [found for found in special[len(self.special) :] if found[0].interval in done]
            self.intervals, self.lost, self.special = (
                self.intervals + done,
                self.lost + [interval for interval in lost if interval in done],
                self.special + kept,
            )

    def rows(self, size: int) -> list[tuple[Array, int, bool]]:
        """z, the number of unstable roots and stability, for samples and points in order."""
        inside: dict[Interval, list[tuple[Array, int, bool]]] = {}
        for event, others, _ in self.special:
            inside.setdefault(event.interval, []).append((event.z, others.unstable, False))
        rows = []
        for sample, following in zip(
            samples_of(self.intervals), [*self.intervals, None], strict=False
        ):
            rows.append((sample.step.z[:size], sample.stability.unstable, sample.stability.stable))
            rows += inside.get(following, []) if following else []
        return rows


def _follow(start: Start, ranges: Ranges, pace: Pace, alone: bool) -> Branch:
    setting = setting_of(start, ranges)
    problem = EquilibriumCurve(setting, (), setting.start)
    if (first := regular_step(problem, setting.start, setting.size - 1)) is None:
        raise cannot_continue(setting)
    path = explained(trace_both_ways(first, pace))
    findings = _Findings()
    checked = partial(_checked, start, setting, ranges, findings, alone)
    try:
        _examine(setting, path, findings)
        return checked(path)
    except KeyboardInterrupt:
        if not findings.intervals:
            _salvage(setting, path, findings)
        if not findings.intervals:
            raise
    return checked(Path(path.steps, (path.stops[0], stop("interrupted"))))


def _checked(
    start: Start, setting: Setting, ranges: Ranges, findings: _Findings, alone: bool, path: Path
) -> Branch:
    """The result with its warnings. After Ctrl-C, no check may start the study again."""
    stops, complete = path.stops, not path.interrupted
    z, unstable, stable = (
        np.array(column) for column in zip(*findings.rows(setting.size), strict=True)
    )
    demand = _DEMAND if complete else _NO_GROWTH
    verdict = check_states(setting, z, demand)
    events, found = [e for e, _, _ in findings.special], [p for _, _, p in findings.special]
    points, unconfirmed = confirmed(setting, events, found, demand)
    states = states_at(setting, z)
    notes = [
        *start.warnings,
        *verdict.warnings,
        *unconfirmed,
        *survey_warnings(setting, [findings.intervals], findings.lost),
        *point_warnings(points),
        *(
            f"the branch stops at {setting.place(end)}: {reason.message}"
            for end, reason in zip(z[[0, -1]], stops, strict=True)
            if not reason.complete
        ),
        *unsteady("the branch", start.system, states, ranges, setting.values(z)),
        *unsteady_points(points, ranges),
        *(unfollowed(setting, [path]) if complete and not alone else ()),
    ]
    return Branch(
        system=start.system,
        warnings=tuple(dict.fromkeys(notes)),
        vary=ranges,
        special_points=points,
        values=z[:, -1],
        states=states,
        unstable=unstable,
        stable=stable & ~verdict.dropped,
        stops=stops,
    )


def _foretaste(setting: Setting, path: Path) -> Array:
    """States whose early check saves a survey on too few modes. All are checked afterwards."""
    z = np.array([step.z for step in path.steps])
    if not setting.steady.dense:
        return z
    some: Array = z[np.unique([0, len(z) // 2, len(z) - 1])]  # each costs a finer truncation
    return some


def _examine(setting: Setting, path: Path, findings: _Findings) -> None:
    """Work along the path in stretches, so that Ctrl-C keeps the finished ones."""
    demand, count = _NO_GROWTH if path.interrupted else _DEMAND, len(path.steps)
    max_nodes = node_budget(setting, _foretaste(setting, path), demand)
    stretch = 60 if setting.steady.size <= _QUICK or not setting.steady.dense else 20
    with progress("branch", count) as advance:
        for place in range(0, max(count - 1, 1), stretch):
            steps = path.steps[place : place + stretch + 1]
            findings.add(setting, survey(setting, [steps], max_nodes)[0], max_nodes)
            advance(min(stretch, count - place))


def _salvage(setting: Setting, path: Path, findings: _Findings) -> None:
    """Ctrl-C came within the first stretch: go step by step for a moment, or to the next Ctrl-C."""
    deadline = time.monotonic() + _GRACE
    with contextlib.suppress(KeyboardInterrupt):
        max_nodes = node_budget(setting, path.steps[0].z[None], _NO_GROWTH)
        for pair in pairwise(path.steps):
            findings.add(setting, survey(setting, [list(pair)], max_nodes)[0], max_nodes)
            if time.monotonic() > deadline:
                break
