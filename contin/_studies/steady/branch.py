"""The verb ``branch``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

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
from contin._progress import progress
from contin._results import Branch, Point, Stop, stop, verb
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
_QUICK = 64  # coupled unknowns, up to which a long stretch takes no time worth interrupting


@verb
@in_faster_basis
def branch(
    source: Source,
    vary: Mapping[str, Range] | None = None,
    /,
    *,
    step: float = 0.025,
    **more: Range,
) -> Branch:
    """Follow an equilibrium both ways over one parameter's range, round folds.

    Folds, branch points and Hopf points are located, with their normal forms. From a branch point
    it follows the other branch through that point, both arms.

    The range is given as ``tau=(0, 20)`` or ``{"tau": (0, 20)}``. ``step`` is the longest step, as
    a fraction of the range; it sets the smoothness of a plot, not the accuracy.
    """
    ranges = checked_ranges(system_of(source).model, vary, more, 1)
    pace = Pace(longest=checked_step(step))
    if isinstance(source, Point) and source.type == "branch_point" and source.vary == tuple(ranges):
        start = switched(source, ranges)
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
        events, lost = find_events(intervals)
        special = self.special.copy()
        for event, others in zip(events, other_roots(setting, events, max_nodes), strict=True):
            if not any(same_place(setting, event, known) for known, _, _ in special):
                point = special_point(setting, event, str(event_type(setting, event)), others)
                special.append((event, others, point))
        self.intervals, self.lost, self.special = (
            self.intervals + intervals,
            self.lost + lost,
            special,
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
    max_nodes = node_budget(setting, _foretaste(setting, path), _DEMAND)
    findings, stops = _examine(setting, path, max_nodes)
    z, unstable, stable = (
        np.array(column) for column in zip(*findings.rows(setting.size), strict=True)
    )
    complete = all(end.reason != "interrupted" for end in stops)
    demand = _DEMAND if complete else Demand(_DEMAND.harmonics, 0, 0)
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


def _examine(setting: Setting, path: Path, max_nodes: int) -> tuple[_Findings, tuple[Stop, Stop]]:
    """Work along the path in stretches, so that Ctrl-C keeps the finished ones."""
    findings, count = _Findings(), len(path.steps)
    stretch = 60 if setting.steady.size <= _QUICK or not setting.steady.dense else 20
    try:
        with progress("branch", count) as advance:
            for place in range(0, max(count - 1, 1), stretch):
                steps = path.steps[place : place + stretch + 1]
                findings.add(setting, survey(setting, [steps], max_nodes)[0], max_nodes)
                advance(min(stretch, count - place))
    except KeyboardInterrupt:
        if not findings.intervals:
            raise
        return findings, (path.stops[0], stop("interrupted"))
    return findings, path.stops
