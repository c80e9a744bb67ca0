"""Located events as special points, with their type and normal form."""

from collections.abc import Sequence

import numpy as np

from contin._continuation import Crossing, Event, Interval, OnAxis, Setting, samples_of
from contin._galerkin import Scales, Steady, steady_problem
from contin._normal_forms import Critical, normal_form
from contin._results import Point
from contin._spectrum import Stability, stabilities
from contin._studies.steady.adequacy import extent
from contin._typing import Array

_TRUE_CROSSING = 1e-9  # in the weighted norm: branches that are further apart do not meet
_ZERO = 1e-14  # of a parameter's size; Newton's method only tends to zero
_FADED = 1e-8  # of a field: a pattern that has run into its constant state
_OFF_SCALE = 64  # a field this much larger or smaller than its scale calls for new scales


def event_type(setting: Setting, event: Event) -> str | None:
    """The type that the critical roots imply. Two zero roots in different modes have none."""
    zeros = [root for root in event.roots if not root.omega]
    if event.double:
        return "bogdanov_takens"
    if len(event.roots) == 1:
        turns = event.interval.turns and not event.interval.at_branch_point
        return (
            "hopf"
            if not zeros
            else "fold"
            if turns and not zeros[0].condition.block
            else "branch_point"
        )
    if len(zeros) == 1:
        constant = setting.steady.space.is_homogeneous(setting.steady.state(event.z))
        patterning = mode_of(setting, zeros[0]) and constant
        return "turing_hopf" if patterning else "zero_hopf"
    return None if zeros else "double_hopf"


def mode_of(setting: Setting, root: OnAxis) -> int:
    """The mode that dominates a critical root's eigenfunction."""
    return setting.steady.mode(root.condition.block, root.condition.right)


def other_roots(setting: Setting, events: Sequence[Event], max_nodes: int) -> list[Stability]:
    """The roots at each event, without its critical ones."""
    if not events:
        return []
    z = np.array([event.z for event in events])
    found = stabilities(setting.steady, z, setting.rate, max_nodes=max_nodes)
    return [
        stability.without(
            [(c.block, omega) for c, omega in event.roots] * (1 + event.double) + setting.neutral
        )
        for event, stability in zip(events, found, strict=True)
    ]


def special_point(setting: Setting, event: Event, type: str, others: Stability) -> Point:
    """The point with its normal form."""
    roots = sorted(event.roots, key=lambda root: (mode_of(setting, root), root.omega))
    steady, z, blocks = _simplest(setting, event, roots)
    values = z[steady.size : steady.size + len(setting.widths)]
    values[np.abs(values) < _ZERO * np.minimum(setting.widths, steady.parameter_sizes(z))] = 0
    chord = (event.interval.second.step.z - event.interval.first.step.z)[: setting.size]
    direction = setting.steady.dde.unscaled(setting.steady.coefficients(chord))
    blur = 100 * others.tolerance
    form = normal_form(
        type,
        steady,
        z,
        [Critical(block, root.omega) for block, root in zip(blocks, roots, strict=True)],
        unstable=sum(root.weight for root in others.roots if root.value.real > blur),
        neutral=sum(root.weight for root in others.roots if abs(root.value.real) <= blur),
        tangent=np.append(steady.unknowns(direction)[: steady.size], setting.values(chord)),
    )
    notes = form.warnings
    if event.gap > _TRUE_CROSSING:
        notes += ("two branches pass very close here, but do not meet; narrow the range",)
    omega = tuple(root.omega for root in roots)
    crossing = type == "branch_point" or any(isinstance(r.condition, Crossing) for r in roots)
    return Point(
        system=steady.system_at(z),
        warnings=notes,
        type=type,
        vary=steady.names,
        state=steady.state(z),
        omega=omega if any(omega) else (),
        modes=tuple(steady.space.label(mode_of(setting, root)) for root in roots),
        period=2 * np.pi / omega[0] if type in ("hopf", "bautin") else None,
        normal_form=form,
        tangent=np.append(direction, setting.values(chord)) if crossing else None,
    )


def _simplest(
    setting: Setting, event: Event, roots: Sequence[OnAxis]
) -> tuple[Steady, Array, list[int]]:
    """Problem, z and critical blocks, in scales that suit the point; constant if it has faded."""
    steady, state = setting.steady, setting.steady.state(event.z)
    variation = steady.space.variation(steady.coefficients(event.z))
    faded = steady.dense and steady.dde.splits and (np.abs(variation) < _FADED).all()
    blocks = [mode_of(setting, root) if faded else root.condition.block for root in roots]
    sizes, scales = setting.field_sizes(event.z), steady.scales
    if ((sizes > _OFF_SCALE) | ((sizes < 1 / _OFF_SCALE) & (sizes > _ZERO))).any():
        ranges = dict(zip(steady.names, map(tuple, setting.ranges), strict=True))
        scales = Scales.of(steady.system_at(event.z), state, ranges)
    elif not faded:
        return steady, event.z.copy(), blocks
    dense = steady.dense and not faded
    own = steady_problem(steady.system, None, steady.names, scales=scales, dense=dense)
    return own, np.append(own.unknowns(state)[: own.size], setting.values(event.z)), blocks


def same_place(setting: Setting, first: Event, second: Event, state: bool = True) -> bool:
    """Whether two events are one found twice or, without ``state``, each other's mirror image."""
    difference = first.z - second.z
    if np.abs(setting.values(difference) / setting.widths).max() > 1e-7:
        return False
    if state and (setting.field_sizes(difference) > 1e-5 * setting.scales).any():
        return False
    keys = [sorted((root.condition.block, root.omega) for root in e.roots) for e in (first, second)]
    return len(keys[0]) == len(keys[1]) and np.allclose(keys[0], keys[1], rtol=1e-6, atol=0)


def point_warnings(points: Sequence[Point]) -> list[str]:
    """The points' warnings, each with its place; a repeated one is given once."""
    places: dict[tuple[str, str], list[Point]] = {}
    for point in points:
        for text in point.warnings:
            places.setdefault((point.type, text), []).append(point)
    notes = []
    for (type, text), (first, *more) in places.items():
        place = ", ".join(f"{name} = {first.parameters[name]:.7g}" for name in first.vary)
        notes.append(f"{type} at {place}{f' and {len(more)} more' if more else ''}: {text}")
    return notes


def survey_warnings(
    setting: Setting, curves: Sequence[Sequence[Interval]], lost: Sequence[Interval]
) -> list[str]:
    """Where roots were not all resolved, or a change of stability was not located."""
    notes = []
    samples = [sample for intervals in curves for sample in samples_of(intervals)]
    if unchecked := [s.step.z[: setting.size] for s in samples if s.stability.unchecked]:
        notes.append(
            f"not all characteristic roots could be resolved{extent(setting, np.array(unchecked))} "
            "(too many, or the equations have no derivative); bifurcations there may be missing"
        )
    places = list(dict.fromkeys(setting.place(interval.first.step.z) for interval in lost))
    if places:
        notes.append(
            f"stability changes near {'; '.join(places[:5])}{' and more' if places[5:] else ''}, "
            "but no regular bifurcation could be located there"
        )
    return notes
