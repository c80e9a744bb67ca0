"""The pseudo-arclength stepper. Every branch and curve in contin is traced by it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from contin._continuation.corrector import between, correct, fraction_along, unit_row
from contin._continuation.problem import Bound, Step
from contin._results import Stop, stop
from contin._typing import Array

_FIRST = 0.61  # of the longest step; no round fraction, so that steps do not land on round values
# In the weighted norm: past a bound, on it, the corrector's error, and one place for all purposes.
_BEYOND, _AT_BOUND, _JITTER, _NEAR = 1e-13, 1e-12, 1e-11, 1e-6
_HEADING = 1e-9  # of the unit tangent: an unknown that moves
_OFF_CHORD = 0.1  # of a chord: no point of its arc is further from it


@dataclass(frozen=True)
class Pace:
    """Step control. Lengths are in the problem's weighted norm."""

    longest: float = 0.025
    shortest: float = 1e-9
    turn: float = 0.15  # radians between neighbouring tangents that the control aims at
    # A step that flips the orientation may have jumped between two branches that pass close by,
    # so it must be no longer than this.
    across_branch_point: float = 3e-4
    max_steps: int = 4000
    closes: bool = True  # whether to look for a return to the start


@dataclass(frozen=True)
class Path:
    """Steps in order, with the reasons for stopping before the first and after the last."""

    steps: list[Step]
    stops: tuple[Stop, Stop]

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended it."""
        return any(end.reason == "interrupted" for end in self.stops)


def trace_both_ways(start: Step, pace: Pace) -> Path:
    """The whole curve through a step."""
    ahead, last = trace(start, pace)
    if last.reason in ("closed", "interrupted"):
        return Path(_clear_of_branch_points(ahead, pace), (last, last))
    behind, first = trace(start.reversed(), pace)
    steps = [step.reversed() for step in behind[:0:-1]] + ahead
    return Path(_clear_of_branch_points(steps, pace), (first, last))


def _clear_of_branch_points(steps: list[Step], pace: Pace) -> list[Step]:
    """Drop the steps that crowd round a branch point, where they are ill-conditioned."""
    crowded = set()
    for place, (first, second) in enumerate(pairwise(steps)):
        if first.orientation * second.orientation >= 0:
            continue
        for origin, way in ((place, -1), (place + 1, 1)):
            other = origin
            while 0 < other < len(steps) - 1:
                gap = first.problem.length(first.problem.adopt(steps[other])[0] - first.z)
                flips = steps[other].orientation * steps[other + way].orientation < 0
                if flips or gap > 1.5 * pace.across_branch_point:
                    break
                crowded.add(other)
                other += way
    return [step for place, step in enumerate(steps) if place not in crowded]


def trace(
    start: Step, pace: Pace, watch: Callable[[Step], Stop | None] | None = None
) -> tuple[list[Step], Stop]:
    """Follow the start's tangent until there is a reason to stop. ``watch`` sees each new step."""
    steps = [start]
    try:
        return steps, _extend(steps, pace, watch)
    except KeyboardInterrupt:
        return steps, stop("interrupted")


def _extend(steps: list[Step], pace: Pace, watch: Callable[[Step], Stop | None] | None) -> Stop:
    length = pace.longest * _FIRST
    bend: Array | None = None
    while len(steps) <= pace.max_steps:
        last = steps[-1]
        if bound := _reached(last, _AT_BOUND, _HEADING):
            return bound.stop
        step, turn = _attempt(last, length, bend, pace)
        if step is None:
            length, bend = length * 0.4, None
            if length < pace.shortest:
                return bound.stop if (bound := _reached(last, _NEAR, 0)) else stop("no_convergence")
            continue
        if pace.closes and len(steps) > 3 and _passes(steps[0], last, step):
            steps.append(steps[0])
            return stop("closed")
        taken = last.problem.length(step.z - last.z)
        steps.append(step.problem.rebased(step))
        # The curvature carries over only if rebasing left the unknowns as they were.
        bend = (step.tangent - last.tangent) / taken if steps[-1].z is step.z and taken else None
        if reason := steps[-1].problem.ends(last, steps[-1]) or (watch and watch(steps[-1])):
            return reason
        length = min(pace.longest, length * max(0.5, pace.turn / max(turn, pace.turn / 2)))
    return stop("max_steps")


def _attempt(
    last: Step, length: float, bend: Array | None, pace: Pace
) -> tuple[Step | None, float]:
    """One step, or None if it must be shorter; and the angle through which the tangent turned."""
    problem = last.problem
    guess = last.z + length * last.tangent
    if bend is not None:
        guess += length**2 / 2 * bend
    guess, row = _landing(last, guess) or (guess, problem.dual(last.tangent))
    step = correct(problem, guess, row, 0.5 * length)
    if step is not None and (landing := _landing(last, step.z)):
        step = correct(problem, *landing, 0.5 * length)
    if step is None or _landing(last, step.z):
        return None, 0.0
    for place, low, high, _ in problem.bounds:  # rounding must not make a zero delay negative
        step.z[place] = min(max(step.z[place], low), high)
    heading, chord = last.tangent / problem.length(last.tangent), step.z - last.z
    turn = problem.length(step.tangent - heading)
    taken = problem.length(chord)
    # On a smooth arc the chord bisects the two tangents; after a jump between branches it does not.
    askew = (
        problem.length(chord - taken * (heading + step.tangent) / 2) > pace.turn * taken + _JITTER
    )
    jumped = step.orientation * last.orientation < 0 and taken > pace.across_branch_point
    return (None if turn > 2 * pace.turn or askew or jumped else step), turn


def _landing(last: Step, target: Array) -> tuple[Array, Array] | None:
    """If the way to the target crosses a bound: the guess on the first one, and the row."""
    nearest, landing = np.inf, None
    for place, low, high, _ in last.problem.bounds:
        value, start = float(target[place]), float(last.z[place])
        limit = min(max(value, low), high)
        if abs(limit - value) * last.problem.weights[place] > _BEYOND:
            fraction = (limit - start) / (value - start) if value != start else 0.0
            if fraction < nearest:
                guess = last.z + fraction * (target - last.z)
                guess[place] = limit
                nearest = fraction
                landing = guess, unit_row(len(guess), place) * np.sign(value - limit)
    return landing


def _reached(step: Step, distance: float, speed: float) -> Bound | None:
    """The bound that a step is this near to, and heading for at more than this speed."""
    for bound in step.problem.bounds:
        weight, heading = step.problem.weights[bound.place], step.tangent[bound.place]
        gap = bound.high - step.z[bound.place] if heading > 0 else step.z[bound.place] - bound.low
        if gap * weight <= distance and abs(heading) * weight > speed:
            return bound
    return None


def _passes(start: Step, first: Step, second: Step) -> bool:
    """Whether the curve runs through its start again between two steps."""
    z, tangent = first.problem.adopt(start)
    fraction, offset = fraction_along(first, second, z)
    if (
        not 0 < fraction <= 1
        or offset > _OFF_CHORD
        or first.problem.dual(tangent) @ first.tangent <= 0
    ):
        return False
    there = between(first, second, fraction)
    return there is not None and first.problem.length(there.z - z) < _NEAR
