"""Bringing a steady state into the ranges of a study, or onto another branch."""

from dataclasses import replace

import numpy as np

from contin._continuation import (
    EquilibriumCurve,
    Pace,
    Setting,
    correct,
    other_branch,
    regular_step,
    trace,
    unit_row,
)
from contin._errors import ComputationError
from contin._galerkin import Scales, System, steady_problem
from contin._results import Point, Result, format_value
from contin._studies.ranges import Ranges
from contin._studies.steady.checks import states_at
from contin._studies.steady.start import Source, Start, start_of, system_of

_LEAVING = 8e-3 / 4 ** np.arange(8)  # first steps from a branch point, in the weighted norm
_INSIDE, _ARRIVED = 1e-6, 1e-9  # of a range


def setting_of(start: Start, ranges: Ranges) -> Setting:
    """The steady problem for a start, with these parameters free."""
    scales = Scales.of(start.system, start.state, ranges)
    steady = steady_problem(start.system, start.state, list(ranges), scales=scales)
    box = np.reshape(list(ranges.values()), (-1, 2))
    return Setting(steady, box, steady.unknowns(start.state))


def start_within(source: Source, ranges: Ranges) -> Start:
    """The source's steady state, followed into the ranges; failing that, one found there."""
    try:
        start = start_of(source)
        for name, ends in ranges.items():
            start = _follow_into(start, name, ends)
    except ComputationError as error:
        fresh = None if isinstance(source, Result) else _search_within(system_of(source), ranges)
        if fresh is None:
            raise
        place = format_value({name: fresh.system.parameters[name] for name in ranges})
        note = f"{str(error).split('. ')[0]}; started from one found afresh at {place}"
        return replace(fresh, warnings=(*fresh.warnings, note))
    return start


def switched(point: Point, ranges: Ranges) -> Start:
    """A steady state a short way along the other branch through a branch point."""
    system, space = point.system, point._space
    mode = space.index(point.modes[0])
    if system.automatic and mode:
        system = replace(system, modes=max(system.modes, 16, space.modes_for(mode, 5)))
    state = space.resize(point.state, system.modes)
    scales = Scales.of(system, state, ranges)
    steady = steady_problem(system, state, list(ranges), scales=scales, dense=mode > 0)
    z = steady.unknowns(state)
    problem = EquilibriumCurve(Setting(steady, np.array(list(ranges.values())), z), (), z)
    known = unit_row(len(z), -1)
    if point.tangent is not None and point.vary == tuple(ranges):
        known = steady.unknowns(point.tangent[:-1].reshape(point.state.shape))
        known[-1] = point.tangent[-1]
    tangent = other_branch(problem, z, known)
    (low, high), name = next(iter(ranges.values())), next(iter(ranges))
    for length in np.outer(_LEAVING, [1, -1]).ravel():
        if tangent is None:
            break
        step = correct(problem, z + length * tangent, problem.dual(tangent), 0.4 * abs(length))
        if step is not None and (low <= step.z[-1] <= high or not low <= z[-1] <= high):
            there = steady.system_at(step.z), steady.state(step.z)
            return _follow_into(Start(*there, system.model.warnings), name, (low, high))
    raise ComputationError(
        f"found no second branch through the branch point at {name} = {z[-1]:.7g}; its zero root "
        "may be multiple. Start from a [guess] near the state that you expect"
    )


def _follow_into(start: Start, name: str, ends: tuple[float, float]) -> Start:
    value, (low, high) = start.system.parameters[name], ends
    if low <= value <= high:
        return start
    # Aim just inside, since the end of a range is often a degenerate value.
    target = low + _INSIDE * (high - low) if value < low else high - _INSIDE * (high - low)
    span = sorted([target, value + (value - target)])
    setting = setting_of(start, {name: (span[0], span[1])})
    first = regular_step(
        EquilibriumCurve(setting, (), setting.start), setting.start, setting.size - 1
    )
    ways = [first, first.reversed()] if first else []
    for way in ways if value < low else ways[::-1]:
        steps, end = trace(way, Pace(max_steps=1000))
        if end.reason == "interrupted":
            raise KeyboardInterrupt
        z = steps[-1].z
        if end.reason == "boundary" and abs(z[-1] - target) < _ARRIVED * (span[1] - span[0]):
            return replace(
                start, system=setting.steady.system_at(z), state=states_at(setting, z[None])[0]
            )
    raise ComputationError(
        f"the equilibrium at {name} = {value:g} cannot be followed into the range {low:g} to "
        f"{high:g}: it folds back or ends on the way. Widen the range to see where"
    )


def _search_within(system: System, ranges: Ranges) -> Start | None:
    for fractions in [(0.5, 0.5), (0.02, 0.02), (0.98, 0.98), (0.02, 0.98), (0.98, 0.02)]:
        pairs = zip(ranges.items(), fractions, strict=False)
        values = {name: low + part * (high - low) for (name, (low, high)), part in pairs}
        try:
            return start_of(system.with_parameters(values))
        except ComputationError:
            continue
    return None
