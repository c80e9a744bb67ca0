"""Located events as special points, with their type and normal form."""

from collections.abc import Sequence

import numpy as np

from contin._continuation import (
    Crossing,
    EquilibriumCurve,
    Event,
    Interval,
    OnAxis,
    Setting,
    Zero,
    local_widths,
    places_of,
)
from contin._galerkin import Scales, Steady, System, field_sizes, steady_problem
from contin._normal_forms import Critical, normal_form
from contin._results import NormalForm, Point
from contin._spectrum import Stability, characteristic, singular_vectors, stabilities
from contin._studies.steady.adequacy import TOO_MANY_ROOTS
from contin._studies.steady.checks import misses, states_at
from contin._studies.steady.growth import extent
from contin._typing import Array

_TRUE_CROSSING = 1e-9  # in the weighted norm: branches that are further apart do not meet
_PASSING, _FLATTER = 0.1, 100  # of a step, and times a point's doubt: a field's zero is this near
_STEADY = 1e-10  # of an equation's terms
_ZERO = 1e-12  # of a parameter's size; Newton's method only tends to zero
# Of a field: a pattern that has run into its constant state; at a double root that is less exact.
_FADED = 1e-8, 1e-4
_OFF_SCALE = 64  # a field this much larger or smaller than its scale calls for new scales
_BLURRED = 1e-6  # of a parameter's range: a point that rounding may move further gets a warning
_SAME_VALUE, _SAME_STATE, _SAME_FREQUENCY = 1e-7, 1e-5, 1e-6  # of a range, a field, a frequency
_MULTIPLE = (
    "the critical root has multiplicity {}, as under a symmetry. The normal form of a simple root "
    "does not apply, so the point is not classified"
)
_WEIGHS = (
    "a varied parameter weighs the fields in a conserved mass, for which the normal form of a zero "
    "root is not computed. Take that weight into the field, so that the mass is a plain sum"
)
_BREAKS = "it breaks the symmetry of a pattern that can turn, so the point is not classified"


def event_type(setting: Setting, event: Event) -> str:
    """The type that the critical roots imply."""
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
    return "double_turing" if zeros else "double_hopf"


def mode_of(setting: Setting, root: OnAxis) -> int:
    """The mode that dominates a critical root's eigenfunction."""
    mode = setting.steady.mode(root.condition.block, root.condition.right)
    copies = root.condition.multiplicity * setting.steady.copies[root.condition.block]
    twin = setting.steady.space.twin(mode) if setting.steady.dense and copies > 1 else None
    return min(mode, twin or mode)


def other_roots(setting: Setting, events: Sequence[Event], max_nodes: int) -> list[Stability]:
    """The roots at each event, without its critical ones."""
    if not events:
        return []
    z = np.array([event.z for event in events])
    found = stabilities(
        setting.steady, z, setting.rate, widths=local_widths(setting, z), max_nodes=max_nodes
    )
    return [
        stability.without(places_of(event.roots) * (1 + event.double) + setting.neutral)
        for event, stability in zip(events, found, strict=True)
    ]


def special_point(setting: Setting, event: Event, type: str, others: Stability) -> Point:
    """The point with its normal form."""
    roots = sorted(event.roots, key=lambda root: (mode_of(setting, root), root.omega))
    faded = _has_faded(setting, event, type)
    steady, z, blocks = _simplest(setting, event, roots, faded)
    values = z[steady.size : steady.size + len(setting.widths)]
    widths = local_widths(setting, event.z)
    values[np.abs(values) < _ZERO * np.minimum(widths, steady.parameter_sizes(0 * z))] = 0
    if event.doubt > _BLURRED:
        values[np.abs(values) < event.doubt * widths] = 0
    np.clip(values, *setting.ranges.T, out=values)
    chord = (event.interval.second.step.z - event.interval.first.step.z)[: setting.size]
    direction = setting.steady.dde.unscaled(setting.steady.coefficients(chord))
    if type == "branch_point":
        blur = _FLATTER * event.doubt / event.interval.span if event.doubt else 0
        z = _on_face(steady, z, (_PASSING + blur) * field_sizes(direction))
    unstable = sum(r.weight * r.copies for r in others.roots if r.value.real > r.blur)
    neutral = sum(r.weight * r.copies for r in others.roots if abs(r.value.real) <= r.blur)
    multiplicity = int(steady.copies[steady.originals[blocks]].max())
    if not faded:
        multiplicity *= _multiplicity(event, others)
    else:  # its root's copies were among the others
        neutral = max(neutral - multiplicity + event.multiplicity + len(setting.steady.turning), 0)
        multiplicity = max(multiplicity, event.multiplicity)
    steady, z, blocks = steady.unfolded(z, blocks)
    criticals = [Critical(block, root.omega) for block, root in zip(blocks, roots, strict=True)]
    if multiplicity == 2 and type in ("hopf", "branch_point"):
        criticals += _twin(steady, criticals[0], mode_of(setting, roots[0]))
    if steady.turning and any(blocks):
        form = _unclassified(steady.system_at(z), type, _BREAKS, unstable)
    elif steady.laws_move and any(not (block or omega) for block, omega in criticals):
        form = _unclassified(steady.system_at(z), type, _WEIGHS, unstable)
    elif multiplicity > 1 and len(criticals) == len(roots):
        form = _unclassified(steady.system_at(z), type, _MULTIPLE.format(multiplicity), unstable)
    else:
        form = normal_form(
            type,
            steady,
            z,
            criticals,
            unstable=unstable,
            neutral=neutral,
            tangent=np.append(steady.unknowns(direction)[: steady.size], setting.values(chord)),
        )
    notes = form.warnings + _doubts(steady, event)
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
        multiplicity=multiplicity,
    )


def _on_face(steady: Steady, z: Array, reach: Array) -> Array:
    """With the fields that pass through zero here at exactly zero, if the equations allow it.

    Else what is left of them would pass for coefficients that are small, and in truth are zero.
    """
    state = steady.dde.unscaled(steady.coefficients(z))
    passing = field_sizes(state) < reach
    state = np.where(passing, 0, state)
    if not passing.any() or misses(steady.system_at(z), state[None]).max() > _STEADY:
        return z
    return np.append(steady.unknowns(state)[: steady.size], z[steady.size :])


def _multiplicity(event: Event, others: Stability) -> int:
    """Roots may be twins all along the curve, or meet just where one of them crosses."""
    if len(event.roots) > 1 or event.double:
        return event.multiplicity
    ((condition, omega),) = event.roots
    own = (root for root in others.roots if root.block == condition.block)
    return event.multiplicity + sum(abs(root.value - 1j * omega) <= root.blur for root in own)


def _twin(steady: Steady, critical: Critical, mode: int) -> list[Critical]:
    """The second copy of a double root, if a symmetry of the domain may account for it."""
    if (twin := steady.space.twin(mode)) is None:
        return []
    if steady.dense:
        return [critical]
    alike = twin < steady.blocks and steady.originals[twin] == steady.originals[mode]
    return [critical._replace(block=twin)] * bool(alike)


def _unclassified(system: System, type: str, note: str, unstable: int) -> NormalForm:
    return NormalForm(
        system=system,
        warnings=(note,),
        type=type,
        coefficients={},
        pde_note=note,
        unstable=unstable,
    )


def rounding_remedy(steady: Steady) -> str:
    """What to do where fast terms cancel. Those that hold an end grow with the modes."""
    ends = "" if steady.space.meets_ends else ", or use fewer modes"
    return f"Write the model in sums that the fast terms conserve{ends}"


def _doubts(steady: Steady, event: Event) -> tuple[str, ...]:
    notes = []
    if event.gap > _TRUE_CROSSING:
        notes.append("two branches pass very close here, but do not meet; narrow the range")
    if event.doubt > _BLURRED:
        notes.append(
            "fast terms cancel in the critical root, so rounding may move the point by "
            f"{event.doubt:.0e} of the range. {rounding_remedy(steady)}"
        )
    return tuple(notes)


def _has_faded(setting: Setting, event: Event, type: str) -> bool:
    """Whether the point lies on a constant state, which has a simpler problem than its curve."""
    steady, least = setting.steady, _FADED[setting.steady.space.repeats]
    variation = steady.space.variation(steady.coefficients(event.z))
    if not (steady.dense and (np.abs(variation) < least).all()):
        return False
    if steady.dde.splits:
        return True
    before = steady.space.variation(steady.coefficients(event.interval.first.step.z))
    patterned = (np.abs(before) > np.abs(variation).max(initial=0) + _FADED[0]).any()
    return type == "branch_point" and steady.blocks > 1 and bool(patterned)


def _simplest(
    setting: Setting, event: Event, roots: Sequence[OnAxis], faded: bool
) -> tuple[Steady, Array, list[int]]:
    """Problem, z and critical blocks, in scales that suit the point; constant if it has faded."""
    steady, (state,) = setting.steady, states_at(setting, event.z[None])
    blocks = [mode_of(setting, root) if faded else root.condition.block for root in roots]
    sizes, scales = setting.field_sizes(event.z), steady.scales
    if ((sizes > _OFF_SCALE) | ((sizes < 1 / _OFF_SCALE) & state.any(axis=0))).any():
        ranges = dict(zip(steady.names, map(tuple, setting.ranges), strict=True))
        scales = Scales.of(steady.system_at(event.z), state, ranges)
    elif not faded:
        return steady, event.z.copy(), blocks
    own = steady.like(steady.system, scales)
    if faded:
        flat = steady.space.constant(steady.space.mean(state), len(state))
        own = steady_problem(steady.system, flat, steady.names, scales=scales, symmetric=True)
        blocks = own.originals[list(map(own.block_of, blocks))].tolist()
    z = np.append(own.unknowns(state)[: own.size], setting.values(event.z))
    if faded and steady.space.repeats and len(roots) == 1 and blocks[0] and not roots[0].omega:
        z = _relocated(Setting(own, setting.ranges, z), blocks[0])
    return own, z, blocks


def _relocated(setting: Setting, block: int) -> Array:
    """A zero root near the start, which a pattern's singular equations gave only roughly."""
    z = setting.start
    if len(setting.widths) > 1:
        return z
    matrix = characteristic(setting.steady.at(z).block(block), 0.0)
    zero = Zero.near(block, *singular_vectors(matrix, setting.steady.row_sizes(matrix)))
    exact = EquilibriumCurve(setting, [zero], z).solve(z, _FADED[1])
    return z if exact is None else exact


def same_place(setting: Setting, first: Event, second: Event, state: bool = True) -> bool:
    """Whether two events are one found twice or, without ``state``, each other's mirror image."""
    difference = first.z - second.z
    gaps = np.abs(setting.values(difference)) / local_widths(setting, first.z)
    if gaps.max() > _SAME_VALUE + first.doubt + second.doubt:
        return False
    sizes = np.maximum(setting.scales, setting.field_sizes(first.z))
    if state and (setting.field_sizes(difference) > _SAME_STATE * sizes).any():
        return False
    keys = [sorted((root.condition.block, root.omega) for root in e.roots) for e in (first, second)]
    return len(keys[0]) == len(keys[1]) and np.allclose(keys[0], keys[1], _SAME_FREQUENCY, atol=0)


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
    """Where roots were not all resolved or followed, or a change of stability has no point."""
    intervals = [interval for curve in curves for interval in curve]
    unchecked = [i for i in intervals if i.first.stability.unchecked + i.second.stability.unchecked]
    crowded = [i for i in unchecked if i.first.stability.crowded or i.second.stability.crowded]
    unresolved = (
        "not all characteristic roots could be resolved{} ({}); bifurcations there may be missing"
    )
    gaps = [
        (crowded, unresolved.format("{}", TOO_MANY_ROOTS)),
        (
            [interval for interval in unchecked if interval not in crowded],
            unresolved.format("{}", "their count is in doubt, or the equations have no derivative"),
        ),
        (
            [i for i in intervals if not i.settled and i.divisible],
            "the roots could not be followed closely enough{}, because too many steps were needed "
            "or none converged; a pair of bifurcations there may be missing",
        ),
    ]
    notes = [text.format(extent(setting, _ends(setting, some))) for some, text in gaps if some]
    lost = [*lost, *(interval for interval in intervals if not interval.explained)]
    places = list(dict.fromkeys(setting.place(interval.first.step.z) for interval in lost))
    if places:
        notes.append(
            f"stability changes near {'; '.join(places[:5])}{' and more' if places[5:] else ''}, "
            "but no regular bifurcation could be located there"
        )
    return notes


def _ends(setting: Setting, intervals: Sequence[Interval]) -> Array:
    return np.array([s.step.z[: setting.size] for i in intervals for s in (i.first, i.second)])
