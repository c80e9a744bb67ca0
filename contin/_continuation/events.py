"""Crossings of roots, located by their own defining systems."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyroots, polyval

from contin._continuation.conditions import Condition, Crossing, Hopf, RootCondition, Zero
from contin._continuation.corrector import (
    between,
    fraction_along,
    interpolate,
    locate,
    locate_singular,
)
from contin._continuation.equilibria import EquilibriumCurve, problem_of
from contin._continuation.problem import Step
from contin._continuation.setting import Setting
from contin._continuation.spacing import local_widths
from contin._continuation.survey import Interval, distinct
from contin._galerkin import Linearisation
from contin._spectrum import Root, characteristic, deflated, polish, singular_vectors
from contin._typing import Array

# Spans along a curve, in which a parameter's range has length 1.
_TINY_SPAN, _BESIDE = 1e-6, 1e-5  # an interval this short and this near an event belongs to it
_OUTSIDE = 1e-8  # by this, and
_OVERHANG = 1e-3  # by this part of its interval, a point may lie outside it
_AT_END = 1e-11  # a point this near the end of a range lies on it
_SHORT_OF_END = 1e-5  # a branch may stop this far short of a singular point there
_LIKELY = 0.3  # of a root's noise, which is a safe bound: what is left of it at a located point
_SAME_FREQUENCY = 1e-6  # of a frequency
_NULL = 1e-8  # of the equations: a singular value that counts as zero
_NODES = np.array([-0.6, -0.4, -0.2, 0.2, 0.4, 0.6])  # in intervals, about a singular point
_FLAT = 1e-12  # of an equation's terms: a residual that does not tell a state from an equilibrium


class OnAxis(NamedTuple):
    """A critical root, with the condition that holds it on the axis."""

    condition: RootCondition
    omega: float


@dataclass(frozen=True, eq=False)
class Event:
    """A located point with all its critical roots, those of the curve it was found on first."""

    z: Array  # state and free parameters
    roots: tuple[OnAxis, ...]
    interval: Interval
    double: bool = False  # its zero root is double
    gap: float = 0.0  # at a supposed branch point, how far the branches are from meeting
    doubt: float = 0.0  # the span by which rounding errors of that root may have moved it

    @property
    def multiplicity(self) -> int:
        """The largest among its critical roots."""
        return max((root.condition.multiplicity for root in self.roots), default=1)

    @property
    def fraction(self) -> float:
        """Its place within the interval."""
        first, second = self.interval.first.step, self.interval.second.step
        _, z = extended(problem_of(first).setting, self.z, self.roots)
        return fraction_along(first, second, z)[0]


def event_at(step: Step, interval: Interval) -> Event:
    """The event that has no critical roots but its curve's."""
    problem = problem_of(step)
    roots = tuple(OnAxis(*pair) for pair in problem.criticals(step.z))
    return Event(step.z[: problem.setting.size], roots, interval)


def find_events(intervals: Sequence[Interval]) -> tuple[list[Event], list[Interval]]:
    """The events in order, and the intervals where stability changes with none located."""
    events: list[Event] = []
    lost = []
    for interval in intervals:
        found = _events_in(interval)
        events += sorted((e for e in found if e is not None), key=lambda event: event.fraction)
        interval.located = [_crossed(event) for event in found if event is not None]
        if None in found or not (interval.accounted or found):
            lost.append(interval)
    beside = [i for i in intervals if i.span < _TINY_SPAN and _beside_any(i, events)]
    for interval in beside:
        roots = interval.first.stability.roots + interval.second.stability.roots
        critical = {root.condition.block for event in events for root in event.roots}
        interval.located += [(r.block, r.weight) for r in roots if r.block in critical]
    return events, [interval for interval in lost if interval not in beside]


def _crossed(event: Event) -> tuple[int, int]:
    """The block, and the number of its roots that change sides."""
    condition, omega = event.roots[-1]
    return condition.block, condition.multiplicity * (2 if omega else 1)


def _beside_any(interval: Interval, events: list[Event]) -> bool:
    """Right next to a multiple root, rounding errors make roots seem to cross."""
    step = interval.first.step
    weights = _local_weights(problem_of(step), step.z)
    gaps = (np.linalg.norm((e.z - step.z[: len(e.z)]) * weights[: len(e.z)]) for e in events)
    return any(gap < _BESIDE for gap in gaps)


def _local_weights(problem: EquilibriumCurve, z: Array) -> Array:
    setting, weights = problem.setting, problem.weights.copy()
    own = setting.values(weights)
    own[:] = np.maximum(own, 1 / local_widths(setting, z))
    return weights


def extended(setting: Setting, z: Array, roots: Sequence[OnAxis]) -> tuple[list[Condition], Array]:
    """The conditions for these roots, and z with their unknowns."""
    extras = [root.omega for root in roots if root.condition.unknowns]
    return [root.condition for root in roots], np.concatenate([z[: setting.size], extras])


def _events_in(interval: Interval) -> list[Event | None]:
    first = interval.first.step
    own = problem_of(first).criticals(first.z)
    zero_blocks = [condition.block for condition, omega in own if not omega]
    crossings = interval.crossings
    state_root = next(iter(interval.state_crossings), None)
    events: list[Event | None] = []
    if 0 not in zero_blocks and interval.at_branch_point and (state_root or interval.turns):
        events.append(_branch_point(interval, state_root))
        crossings = [pair for pair in crossings if not state_root or pair[0] is not state_root[0]]
    for pair in crossings:
        double = not pair[0].value.imag and pair[0].block in zero_blocks
        if double:
            events.append(_double_zero(interval) or _second_zero(interval, *pair))
        else:
            events.append(_crossing(interval, *pair))
    if not own and not state_root and not interval.at_branch_point and interval.turns:
        events.append(_solve(interval, OnAxis(Zero.near(0, *_state_vectors(first)), 0.0), 0.5))
    if not own and not events:
        events += [e for end in (0, 1) if (e := _at_range_end(interval, end)) is not None]
    return events


def _at_range_end(interval: Interval, end: int) -> Event | None:
    """A root that reaches the axis just where the range ends, and so is not seen to cross."""
    sample = (interval.first, interval.second)[end]
    problem, z = problem_of(sample.step), sample.step.z
    if (gap := _gap_to_end(problem.setting, z)) > _SHORT_OF_END:
        return None
    arriving = distinct([p for p in interval.pairs if _arrives(p[end], p[1 - end], gap)])
    if len(arriving) != 1:  # many at once: the model degenerates there, as without diffusion
        return None
    (pair,) = arriving
    if pair[end].block or pair[end].value.imag:
        event = _crossing(interval, *pair)
    elif _continuum(sample.step):
        return None
    else:
        event = _branch_point(interval, pair)
    return (
        event if event and _gap_to_end(problem.setting, event.z) <= _AT_END + event.doubt else None
    )


def _gap_to_end(setting: Setting, z: Array) -> float:
    return float((np.abs(setting.ranges.T - setting.values(z)) / local_widths(setting, z)).min())


def _arrives(root: Root, before: Root, gap: float) -> bool:
    return abs(root.value.real) <= root.blur + 2 * gap * root.pace and not before.on_axis


def _continuum(step: Step) -> bool:
    """Whether the equations hold all along the null vector, as where a rate is zero."""
    setting, (left, right) = problem_of(step).setting, _state_vectors(step)
    z = step.z.copy()
    z[: len(right)] += 0.1 * right / np.abs(right).max()
    residual = setting.steady.at(z).residual
    terms = np.resize(setting.steady.scales.rates, len(left))
    return bool(abs(left @ residual) <= _FLAT * np.abs(left) @ terms)


def _state_vectors(step: Step) -> tuple[Array, Array]:
    """The vectors that the state's Jacobian most nearly annihilates, with the fields scaled."""
    problem = problem_of(step)
    size, setting = problem.setting.steady.size, problem.setting
    weights = problem.weights[:size]
    jacobian = setting.equations(setting.steady.at(step.z), step.z)[1][:, :size]
    scaled = weights[:, None] * jacobian / weights
    left, right = singular_vectors(scaled, setting.steady.row_sizes(scaled))
    return left * weights, right / weights


def _crossing(interval: Interval, before: Root, after: Root) -> Event | None:
    start, end = before.value, after.value
    fraction = _zero_between(start.real, end.real)
    omega = start.imag + fraction * (end.imag - start.imag) if before.turns and after.turns else 0.0
    nearer = before if fraction < 0.5 else after
    vectors = nearer.left, nearer.right
    if (
        not (omega or before.block)
        and problem_of(interval.first.step).setting.steady.pull is not None
    ):
        vectors = _state_vectors(interval.first.step)
    root = OnAxis((Hopf if omega else Zero).near(before.block, *vectors), omega)
    if (
        before.block
        and not omega
        and before.block in problem_of(interval.first.step).setting.steady.turning
    ):
        return _drift(interval, root)
    return _located(interval, root, before, after)


def _zero_between(start: float, end: float) -> float:
    return min(max(start / (start - end), 0), 1) if start != end else 0.5


def _located(interval: Interval, root: OnAxis, before: Root, after: Root) -> Event | None:
    """By the defining system if that is regular, and else by following the root."""
    start, end = before.value, after.value
    ends = (interval.first, before), (interval.second, after)
    copies = min(sample.stability.copies_of(own) for sample, own in ends)
    speed = abs(end.real - start.real) or np.inf
    noise = min(before.noise, after.noise) / speed
    band = max(before.tolerance, after.tolerance) / speed
    event, root = None, root._replace(condition=replace(root.condition, multiplicity=copies))
    if copies == 1:
        event = _solve(interval, root, _zero_between(start.real, end.real), 2 * band)
    slack = abs(end - start) + _SAME_FREQUENCY * root.omega
    if event is None or abs(event.roots[-1].omega - root.omega) > slack:
        event = _track(interval, root, before, after)
    return event and replace(event, doubt=_LIKELY * noise * interval.span)


def _solve(interval: Interval, root: OnAxis, fraction: float, band: float = 0) -> Event | None:
    """Newton's method on the curve's equations and the new root's.

    The root counts as on the axis over ``band`` times the interval.
    """
    first, second = interval.first.step, interval.second.step
    curve = problem_of(first)
    guess = np.append(interpolate(first, second, fraction), [root.omega] * root.condition.unknowns)
    problem = EquilibriumCurve(curve.setting, (*curve.conditions, root.condition), guess)
    problem.weights = _local_weights(problem, guess)
    z = problem.solve(guess, 4 * interval.span + 0.1)
    if z is None:
        return None
    along, off = fraction_along(first, second, z)
    if (max(-along, along - 1, off - 0.2) - _OVERHANG - band) * interval.span > _OUTSIDE:
        return None
    roots = tuple(OnAxis(*pair) for pair in problem.criticals(z))
    return Event(z[: curve.setting.size], roots, interval, gap=problem.unfolding(z))


def _track(interval: Interval, root: OnAxis, before: Root, after: Root) -> Event | None:
    """Where the defining system is singular, as at a multiple root: follow the root itself."""
    first, second = interval.first.step, interval.second.step
    setting, start, end = problem_of(first).setting, before.value, after.value
    noise = min(before.noise, after.noise)

    def value(step: Step) -> complex:
        guess = start + fraction_along(first, second, step.z)[0] * (end - start)
        found = _root_near(setting, step.z, root.condition.block, guess)
        return found if abs(found.real) > noise else 1j * found.imag

    step = locate(first, second, lambda step: value(step).real)
    if step is None and root.condition.multiplicity > 1 and not root.omega:
        step = locate_singular(first, second, lambda step: value(step).real)
    if step is None and (before.on_axis or after.on_axis):
        step = first if before.on_axis else second
    if step is None:
        return None
    event, omega = event_at(step, interval), abs(value(step).imag) if root.omega else 0.0
    return replace(event, roots=(*event.roots, root._replace(omega=omega)))


def _block(setting: Setting, z: Array, block: int) -> Linearisation:
    """Without the zero roots of conserved masses."""
    matrices, memory = setting.steady.at(z).block(block)
    if not block and len(setting.steady.laws):
        matrices = deflated(setting.steady, matrices)[0]
    return Linearisation(matrices, memory)


def _root_near(setting: Setting, z: Array, block: int, guess: complex) -> complex:
    matrices, memory = _block(setting, z, block)
    stack = Linearisation(matrices[None], memory[None])
    return complex(polish(stack, np.array([guess]), np.array([setting.rate])).roots[0])


def _branch_point(interval: Interval, pair: tuple[Root, Root] | None) -> Event | None:
    first = interval.first.step
    setting = problem_of(first).setting
    widths = local_widths(setting, first.z)
    heading = setting.values(first.tangent) / widths
    across = widths * heading / np.abs(heading).max() if heading.any() else None
    vectors = _state_vectors(first)
    if pair and setting.steady.pull is None:
        vectors = pair[0].left, pair[0].right
    root = OnAxis(replace(Crossing.near(0, *vectors), across=across), 0.0)
    if pair:
        return _located(interval, root, *pair)
    return _solve(interval, root, 0.5) or _tip(interval, root)


def _tip(interval: Interval, root: OnAxis) -> Event | None:
    """Of a pitchfork from a double root, where the parameter turns on the short arc across it."""
    first, second = interval.first.step, interval.second.step
    setting, fractions = problem_of(first).setting, np.linspace(0, 1, 4)
    if not setting.steady.space.repeats or len(setting.widths) > 1 or interval.divisible:
        return None
    values = [interpolate(first, second, part)[-1] - first.z[-1] for part in fractions]
    turns = polyroots(polyfit(fractions, values, 3)[1:] * [1, 2, 3])
    inside = [turn.real for turn in turns if not turn.imag and 0 < turn.real < 1]
    return Event(interpolate(first, second, inside[0]), (root,), interval) if inside else None


def _drift(interval: Interval, root: OnAxis) -> Event | None:
    """Where a root meets that of a rotation, left·Δ'·right vanishes and the pattern can move."""
    setting, block = problem_of(interval.first.step).setting, root.condition.block
    first = setting.steady.at(interval.first.step.z).block(block)
    borders = Zero.near(block, *singular_vectors(characteristic(first, 0.0)))

    def pairing(step: Step) -> float:
        _, left, right = borders.vectors(setting, local := setting.steady.at(step.z), 0.0)
        return float(left @ characteristic(local.block(block), 0.0, 1) @ right)

    if (step := locate(interval.first.step, interval.second.step, pairing)) is None:
        return None
    event = event_at(step, interval)
    return replace(event, roots=(*event.roots, root))


def _double_zero(interval: Interval) -> Event | None:
    """On a curve of zero roots: where left·Δ'·right vanishes, the root is double."""

    def pairing(step: Step) -> float:
        problem = problem_of(step)
        (condition, _), local = problem.criticals(step.z)[0], problem.setting.steady.at(step.z)
        _, left, right = condition.vectors(problem.setting, local, 0.0)
        slope = characteristic(local.block(condition.block), 0.0, 1)
        return float(left @ slope @ right / (np.linalg.norm(left) * np.linalg.norm(right)))

    step = locate(interval.first.step, interval.second.step, pairing)
    return None if step is None else replace(event_at(step, interval), double=True)


def _second_zero(interval: Interval, before: Root, after: Root) -> Event | None:
    """A second zero root of the curve's own block, with an eigenvector of its own.

    The curve's equations are singular there, so the place is interpolated from both sides.
    """
    first, second = interval.first.step, interval.second.step
    setting, start, end = problem_of(first).setting, before.value.real, after.value.real
    fractions = _zero_between(start, end) + _NODES
    steps = [step for part in fractions if (step := between(first, second, part))]
    if len(steps) < len(_NODES):
        return None
    guesses = zip(steps, start + fractions * (end - start), strict=True)
    values = [_root_near(setting, step.z, before.block, guess).real for step, guess in guesses]
    if not np.isfinite(values).all() or values[0] * values[-1] >= 0:
        return None
    zero = min(polyroots(polyfit(_NODES, values, len(_NODES) - 1)), key=abs).real
    origin = steps[0].z  # so that what is constant stays exactly so
    z = origin + polyval(zero, polyfit(_NODES, [s.z - origin for s in steps], len(_NODES) - 1))
    matrix = characteristic(_block(setting, z, before.block), 0.0).real
    sizes = np.linalg.svd(matrix / setting.steady.row_sizes(matrix)[:, None], compute_uv=False)
    if len(sizes) < 2 or not sizes[-2] <= _NULL:  # the two curves only come close
        return None
    ((own, _),) = problem_of(first).criticals(first.z)
    other: RootCondition = Zero.near(before.block, before.left, before.right)
    if not before.block and not _folds(interval, before, after):
        heading = setting.values(first.tangent)
        across = heading / np.abs(heading / setting.widths).max()
        other = Crossing(0, other.left, other.right, across)
    # With each other's borders, the two conditions are regular there.
    roots = tuple(
        OnAxis(replace(one, twins=(two.left[:, None], two.right[None])), 0.0)
        for one, two in ((own, other), (other, own))
    )
    return Event(z[: setting.size], roots, interval)


def _folds(interval: Interval, before: Root, after: Root) -> bool:
    """Whether the parameters push along a real root's left vector, also where the root is zero."""
    setting, pushes = problem_of(interval.first.step).setting, []
    lefts = [Zero.near(0, root.left, root.right).left for root in (before, after)]
    for sample, left in zip((interval.first, interval.second), lefts, strict=True):
        local = setting.steady.at(sample.step.z)
        terms = np.abs(left) @ setting.steady.row_sizes(local.jacobian[:, : setting.steady.size])
        pushes.append(left @ setting.pushes(local) * setting.widths / terms)
    return bool(pushes[0] @ pushes[1] * np.sign(lefts[0] @ lefts[1]) > _NULL**2)
