"""The verb ``diagram``."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from contin._continuation import (
    MAX_LINES,
    Interval,
    Line,
    Pace,
    Setting,
    find_events,
    lattice,
    lines_across,
    samples_of,
    stability_beside,
    with_islands,
)
from contin._progress import progress
from contin._results import Diagram, Point, stop, verb
from contin._studies.bases import in_faster_basis
from contin._studies.cycles.curves import from_point, of_response, with_cycles
from contin._studies.cycles.forced import is_forced
from contin._studies.ranges import Range, Ranges, checked_ranges, checked_step
from contin._studies.steady.adequacy import check_states, node_budget
from contin._studies.steady.atlas import MAX_CURVES, Atlas
from contin._studies.steady.checks import unfollowed, unsteady, unsteady_points
from contin._studies.steady.confirmation import confirmed
from contin._studies.steady.curves import as_curve, curve_type
from contin._studies.steady.growth import Demand, with_enough_modes
from contin._studies.steady.points import (
    other_roots,
    point_warnings,
    special_point,
    survey_warnings,
)
from contin._studies.steady.reaching import setting_of, start_within
from contin._studies.steady.start import Source, Start, system_of
from contin._typing import Array

_DEMAND = Demand(harmonics=3, most=121, most_dense=64)
_DIGITS = 9  # of a place in the box
_INTERRUPTED = f"the search {stop('interrupted').message}"
_SHEETS = (
    f"the equilibrium has so many sheets that its search was cut short at {MAX_LINES} lines; "
    "choose a smaller box"
)


@verb
@in_faster_basis
def diagram(
    source: Source,
    vary: Mapping[str, Range] | None = None,
    /,
    *,
    cycles: bool = False,
    step: float = 0.025,
    **more: Range,
) -> Diagram:
    """All bifurcation curves of an equilibrium in a box of two parameters, and their points.

    The box is given as ``tau=(0, 20), d2=(0.2, 1)``, or as a mapping. ``cycles`` adds the curves
    on which periodic orbits bifurcate or end in a loop, and their points. ``step`` is the longest
    step along a curve, as a fraction of the box. A model with [forcing] gets the curves of its
    periodic response.
    """
    ranges = checked_ranges((system := system_of(source)).model, vary, more, 2)
    pace = Pace(longest=checked_step(step))
    forced = is_forced(system, ranges)
    if isinstance(source, Point) and source.orbit is not None:
        return from_point(source, ranges)
    if forced:
        return of_response(system, ranges)
    start = start_within(source, ranges)
    alone = isinstance(source, Point)  # whoever restarts from a point has chosen the equilibrium
    result = with_enough_modes(start, partial(_chart, ranges=ranges, pace=pace, alone=alone))
    if cycles and _INTERRUPTED not in result.warnings:
        return with_cycles(result)
    return result


def _chart(start: Start, ranges: Ranges, pace: Pace, alone: bool) -> Diagram:
    setting = setting_of(start, ranges)
    with progress("following the equilibrium across the box"):
        lines = lines_across(setting)
        cut_short = len(lines) >= MAX_LINES
        z = np.array([step.z for line in lines for step in line.path.steps])
        atlas = Atlas(setting, pace, node_budget(setting, z, _DEMAND))
        lines = with_islands(setting, lines, atlas.max_nodes)
    events, lost = find_events([interval for line in lines for interval in line.intervals])
    for event in events:
        atlas.sow(event)
    finished = _grow(atlas)
    atlas.join_ends()
    result = _result(start, ranges, atlas, lines, lost, finished)
    notes = _unsteady(result, ranges) + [_SHEETS] * cut_short
    if finished and not alone:
        notes += unfollowed(
            setting, [line.path for line in lines], lattice(setting)[1, 1:-1].tolist()
        )
    return replace(result, warnings=(*result.warnings, *notes))


def _unsteady(result: Diagram, ranges: Ranges) -> list[str]:
    notes = unsteady_points(result.special_points, ranges)
    if curves := [curve for curve in result.bifurcation_curves if curve.states is not None]:
        states = np.concatenate([curve.states for curve in curves])
        values = np.vstack([np.column_stack([c.parameters[n] for n in ranges]) for c in curves])
        notes += unsteady("a curve", result.system, states, ranges, values)
    return notes


def _grow(atlas: Atlas) -> bool:
    """Trace every seed's curve. False if Ctrl-C ended that."""
    try:
        with progress("bifurcation curves") as advance:
            while atlas.seeds and len(atlas.curves) < MAX_CURVES:
                advance(atlas.grow())
    except KeyboardInterrupt:
        return False
    return True


def _result(
    start: Start,
    ranges: Ranges,
    atlas: Atlas,
    lines: list[Line],
    lost: list[Interval],
    finished: bool,
) -> Diagram:
    setting, demand = atlas.setting, _DEMAND if finished else Demand(_DEMAND.harmonics, 0, 0)
    samples = [sample for line in lines for sample in samples_of(line.intervals)]
    beside, beside_stable = stability_beside(
        setting, [c.intervals for c in atlas.curves], atlas.max_nodes
    )
    z = np.vstack([[sample.step.z for sample in samples], beside])
    stable = np.append([sample.stability.stable for sample in samples], beside_stable)
    on_curves = [step.z[: setting.size] for curve in atlas.curves for step in curve.steps]
    verdict = check_states(setting, np.vstack([z, *on_curves]), demand)
    typed = sorted(atlas.events, key=lambda pair: _order(setting, pair[1].z))
    events = [event for _, event in typed]
    others = other_roots(setting, events, atlas.max_nodes)
    found = [special_point(setting, e, type, o) for (type, e), o in zip(typed, others, strict=True)]
    points, unconfirmed = confirmed(setting, events, found, demand)
    notes = [*start.warnings, *verdict.warnings, *unconfirmed]
    surveys = [line.intervals for line in lines] + [curve.intervals for curve in atlas.curves]
    notes += survey_warnings(setting, surveys, lost + [i for c in atlas.curves for i in c.lost])
    notes += point_warnings(points) + _gaps(setting, atlas, lines)
    notes += [_INTERRUPTED] * (not finished)
    curves = [as_curve(setting, curve) for curve in atlas.curves]
    curves.sort(key=lambda c: (c.type, c.mode, *(float(v.mean()) for v in c.parameters.values())))
    return Diagram(
        system=start.system,
        warnings=tuple(dict.fromkeys(notes)),
        vary=ranges,
        special_points=points,
        bifurcation_curves=tuple(curves),
        samples=setting.values(z),
        samples_stable=stable & ~verdict.dropped[: len(z)],
    )


def _order(setting: Setting, z: Array) -> list[float]:
    """The place in the box, without the rounding errors that would break a tie."""
    place: list[float] = ((setting.values(z) - setting.ranges[:, 0]) / setting.widths).tolist()
    return [round(part, _DIGITS) for part in place]


def _gaps(setting: Setting, atlas: Atlas, lines: list[Line]) -> list[str]:
    """Where the diagram may be incomplete."""
    notes = [
        f"a {curve.type} curve stops at {setting.place(curve.steps[end].z)}: "
        + curve.stops[end].message
        for curve in atlas.curves
        for end in (0, -1)
        if not curve.stops[end].complete
    ]
    broken = [
        (line.path.steps[end].z, line.path.stops[end])
        for line in lines
        for end in (0, -1)
        if not line.path.stops[end].complete
    ]
    if broken:
        z, reason = broken[0]
        notes.append(
            f"the equilibrium could not be followed through the whole box; at {setting.place(z)}, "
            f"for one: {reason.message}"
        )
    notes += [
        f"no {curve_type(seed.root)} curve could be traced from {setting.place(seed.z)}; the "
        "critical root there may be multiple"
        for seed in atlas.untraced[:5]
    ]
    if len(atlas.curves) >= MAX_CURVES:
        notes.append(f"only the first {MAX_CURVES} curves were traced; choose a smaller box")
    return notes
