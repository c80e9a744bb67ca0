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
)
from contin._errors import ComputationError, InputError
from contin._galerkin import Scales, System, Truncation, field_sizes, set_upright, steady_problem
from contin._normal_forms import shares_of
from contin._results import Point, Result, format_value
from contin._spectrum import characteristic, singular_vectors
from contin._studies.ranges import Ranges
from contin._studies.steady.checks import states_at
from contin._studies.steady.start import Source, Start, start_of, system_of
from contin._typing import Array

_LEAVING = 8e-3 / 4 ** np.arange(8)  # first steps from a branch point, in the weighted norm
_HARMONICS = 5, 3  # of a new pattern, that it starts with in one dimension and in two
_NARROW = 0.05  # of the parameter's value
_HINT = 1e-3  # of the fields
_SINGULAR = 1e-7  # of its equations: a singular value that a located point leaves
_INSIDE, _ARRIVED = 1e-6, 1e-9  # of a range


def setting_of(start: Start, ranges: Ranges) -> Setting:
    """The steady problem for a start, with these parameters free."""
    scales = Scales.of(start.system, start.state, ranges)
    steady = steady_problem(
        start.system, start.state, list(ranges), scales=scales, symmetric=start.symmetric
    )
    box = np.reshape(list(ranges.values()), (-1, 2))
    return Setting(steady, box, steady.unknowns(start.state), start.zoom)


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


def switched(point: Point, ranges: Ranges, pattern: str | None = None) -> Start:
    """A steady state a short way along the other branch through a branch point."""
    system, space = point.system, point._space
    mode = space.index(point.modes[0])
    if point.multiplicity > 1 and space.repeats and not space.endless:
        raise ComputationError(
            f"the zero root has multiplicity {point.multiplicity}, and the symmetries of a network "
            "are not known. Start from a [guess] with the pattern that you expect at each node"
        )
    if system.automatic and mode:
        harmonics = _HARMONICS[space.planar]
        least = max(system._functions, space.comparable(16), space.modes_for(mode, harmonics))
        system = system._with_functions(least)
    state, shape = space.resize(point.state, system._functions), _pattern(point, pattern)
    scales, old, speed = Scales.of(system, state, ranges), 0 * state, 1.0
    if point.tangent is not None and point.vary == tuple(ranges):
        old = space.resize(point.tangent[:-1].reshape(point.state.shape), len(state))
        speed = point.tangent[-1]
    hint = 0 * state  # of the new branch, which tells its symmetry
    if space.repeats and space.endless:
        hint = space.resize(_null_function(point, ranges) if shape is None else shape, len(state))
        hint *= _HINT / (field_sizes(hint) / scales.fields).max()
        parts = np.array([state, hint, old])
        state, hint, old = set_upright(Truncation.of(system), parts, scales.fields)
    steady = steady_problem(
        system, state + hint, list(ranges), scales=scales, dense=mode > 0, symmetric=space.repeats
    )
    if steady.laws_move and not mode:
        raise ComputationError(
            "the varied parameter weighs the fields in a conserved mass, so the second branch "
            "depends on how that is held. Take the weight into the field, so that the mass is a "
            "plain sum"
        )
    z = steady.unknowns(state)
    # A narrow range would make a pitchfork so flat that steps slip from it onto the old branch.
    (low, high), name = next(iter(ranges.values())), next(iter(ranges))
    zoom = float(np.sqrt(max(1, _NARROW * abs(z[-1]) / (high - low))))
    problem = EquilibriumCurve(Setting(steady, np.array([[low, high]]), z, zoom), (), z)
    known = np.append(steady.unknowns(old)[:-1], speed)
    if shape is None:
        tangent = other_branch(problem, z, known)
    else:  # at a pitchfork the parameter does not move at first
        tangent = np.append(steady.unknowns(hint)[:-1], 0)
        tangent /= problem.length(tangent)
    for length in np.outer(_LEAVING, [1, -1]).ravel():
        if tangent is None:
            break
        step = correct(problem, z + length * tangent, problem.dual(tangent), 0.4 * abs(length))
        if step is not None and (low <= step.z[-1] <= high or not low <= z[-1] <= high):
            there = steady.system_at(step.z), steady.state(step.z)
            return _follow_into(Start(*there, system.model.warnings, zoom), name, (low, high))
    raise ComputationError(
        f"found no second branch through the branch point at {name} = {z[-1]:.7g}; its zero root "
        "may be multiple, or the range too narrow. Start from a [guess] near the state that "
        "you expect"
    )


def _pattern(point: Point, name: str | None) -> Array | None:
    """At a double root, the function of the named pattern; by default, of the selected one."""
    form = point.normal_form
    keys = form.coefficients if form else {}
    names = list(keys.get("patterns") or ["single", "mixed"][: 1 + (keys.get("symmetry") == "D4")])
    if name is not None and ("selected" not in keys or name not in names):
        known = f"its patterns are {' and '.join(names)}" if "selected" in keys else "it has none"
        raise InputError(f"no pattern {name!r} is born at this branch point; {known}")
    if form is None or form.eigenfunctions is None or "selected" not in keys:
        return None
    shape: Array = np.tensordot(
        shares_of(name or keys["selected"] or names[0]), form.eigenfunctions, 1
    ).real
    return shape


def _null_function(point: Point, ranges: Ranges) -> Array:
    """Of a branch point's zero root; of a multiple one, that in its first class of modes."""
    setting = setting_of(Start(point.system, point.state), ranges)
    steady, space = setting.steady, point._space
    local = steady.at(setting.start)

    def nearness(block: int) -> float:
        return steady.least_gain(characteristic(local.block(block), 0.0))

    distinct = np.flatnonzero(steady.copies).tolist()
    if not steady.dense:
        distinct = [space.index(point.modes[0])]
    block = min((b for b in distinct if not b or b not in steady.turning), key=nearness)
    if steady.turning and nearness(block) > _SINGULAR:
        raise ComputationError(
            "at this branch point the pattern begins to drift, so the other branch holds "
            "travelling waves and no equilibria. Use simulate beyond it"
        )
    matrix = characteristic(local.block(block), 0.0)
    right = singular_vectors(matrix, steady.row_sizes(matrix))[1]
    return steady.dde.unscaled(steady.eigenfunction(block, right))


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
        if not setting.steady.holds_at(np.array([step.z for step in steps])):
            return _follow_into(replace(start, symmetric=False), name, ends)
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
