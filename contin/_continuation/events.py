"""Crossings of roots, located by their own defining systems."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from contin._continuation.conditions import Condition, Crossing, Hopf, RootCondition, Zero
from contin._continuation.corrector import fraction_along, interpolate, locate
from contin._continuation.equilibria import EquilibriumCurve, problem_of
from contin._continuation.problem import Step
from contin._continuation.setting import Setting
from contin._continuation.survey import Interval
from contin._galerkin import Linearisation
from contin._spectrum import Root, characteristic, polish, singular_vectors
from contin._typing import Array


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
        if None in found or not (interval.accounted or found):
            lost.append(interval)
    return events, [interval for interval in lost if not _beside_any(interval, events)]


def _beside_any(interval: Interval, events: list[Event]) -> bool:
    """Right next to a multiple root, rounding errors make roots seem to cross."""
    step = interval.first.step
    weights = step.problem.weights
    gaps = (np.linalg.norm((e.z - step.z[: len(e.z)]) * weights[: len(e.z)]) for e in events)
    return interval.length < 1e-6 and any(gap < 1e-5 for gap in gaps)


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
        events.append(_double_zero(interval) if double else _crossing(interval, *pair))
    if not own and not state_root and not interval.at_branch_point and interval.turns:
        events.append(_solve(interval, OnAxis(Zero.near(0, *_state_vectors(first)), 0.0), 0.5))
    return events


def _state_vectors(step: Step) -> tuple[Array, Array]:
    """The vectors that the state's Jacobian most nearly annihilates, with the fields scaled."""
    problem = problem_of(step)
    size, setting = problem.setting.steady.size, problem.setting
    weights = problem.weights[:size]
    jacobian = setting.equations(setting.steady.at(step.z), step.z)[1][:, :size]
    left, right = singular_vectors(weights[:, None] * jacobian / weights)
    return left * weights, right / weights


def _crossing(interval: Interval, before: Root, after: Root) -> Event | None:
    start, end = before.value, after.value
    fraction = min(max(start.real / (start.real - end.real), 0), 1)
    omega = start.imag + fraction * (end.imag - start.imag) if start.imag and end.imag else 0.0
    nearer = before if fraction < 0.5 else after
    vectors = nearer.left, nearer.right
    if (
        not (omega or before.block)
        and problem_of(interval.first.step).setting.steady.pull is not None
    ):
        vectors = _state_vectors(interval.first.step)
    root = OnAxis((Hopf if omega else Zero).near(before.block, *vectors), omega)
    event = _solve(interval, root, fraction)
    if event and abs(event.roots[-1].omega - omega) <= abs(end - start) + 1e-6 * omega:
        return event
    return _track(interval, root, start, end)


def _solve(interval: Interval, root: OnAxis, fraction: float) -> Event | None:
    """Newton's method on the curve's equations and the new root's."""
    first, second = interval.first.step, interval.second.step
    curve = problem_of(first)
    guess = np.append(interpolate(first, second, fraction), [root.omega] * root.condition.unknowns)
    problem = EquilibriumCurve(curve.setting, (*curve.conditions, root.condition), guess)
    z = problem.solve(guess, 4 * interval.length + 0.1)
    if z is None:
        return None
    along, off = fraction_along(first, second, z)
    if (max(-along, along - 1, off - 0.2) - 1e-3) * interval.length > 1e-8:
        return None
    roots = tuple(OnAxis(*pair) for pair in problem.criticals(z))
    return Event(z[: curve.setting.size], roots, interval, gap=problem.unfolding(z))


def _track(interval: Interval, root: OnAxis, start: complex, end: complex) -> Event | None:
    """Where the defining system is singular, as at a multiple root: follow the root itself."""
    first, second = interval.first.step, interval.second.step
    setting = problem_of(first).setting

    def value(step: Step) -> complex:
        guess = start + fraction_along(first, second, step.z)[0] * (end - start)
        block = setting.steady.at(step.z).block(root.condition.block)
        stack = Linearisation(block.matrices[None], block.memory[None])
        return complex(polish(stack, np.array([guess]), np.array([setting.rate])).roots[0])

    edge = interval.first.stability.tolerance
    step = locate(first, second, lambda step: value(step).real)
    if step is None and min(abs(start.real), abs(end.real)) <= edge:
        step = first if abs(start.real) <= edge else second
    if step is None:
        return None
    event = event_at(step, interval)
    return replace(event, roots=(*event.roots, root._replace(omega=abs(value(step).imag))))


def _branch_point(interval: Interval, pair: tuple[Root, Root] | None) -> Event | None:
    first = interval.first.step
    setting = problem_of(first).setting
    heading = setting.values(first.tangent) / setting.widths
    across = setting.widths * heading / np.abs(heading).max() if heading.any() else None
    vectors = _state_vectors(first)
    if pair and setting.steady.pull is None:
        vectors = pair[0].left, pair[0].right
    root = OnAxis(replace(Crossing.near(0, *vectors), across=across), 0.0)
    if not pair:
        return _solve(interval, root, 0.5)
    start, end = pair[0].value, pair[1].value
    return _solve(interval, root, (start / (start - end)).real) or _track(
        interval, root, start, end
    )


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
