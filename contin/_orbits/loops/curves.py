"""Tracing the curves of loops in two parameters."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from contin._continuation import Step, correct, trace, unit_row
from contin._orbits.follow import pace_of
from contin._orbits.loops.problem import DEPTHS, LoopProblem, loop_problem
from contin._orbits.records import shape_checks, shortfalls
from contin._orbits.resolution import Accuracy
from contin._results import Stop, stop
from contin._spectrum import generic
from contin._typing import Array

SHRINKS = Stop("special_point", "the loop shrinks to a point")

_AGAIN = Stop("again", "")
_FOLDS = Stop("special_point", "the loop's saddle meets a fold, which lies on the cycle beyond")
_LOST = Stop("unresolved", "the orbit no longer tends to the same saddles")
_SHALLOW = 10.0  # a depth below which an orbit is not taken for a loop
_SHORTEST = 1e-4  # step, in the weighted norm
_MOST_CARE, _CAREFUL_STEPS = 3, 8
_LAST = 3e-3  # of the box: the distance at which a shrinking loop is left
_SLOWED = 0.2  # of its greatest so far: the saddle's rate beside a fold
_CLOSED = 0.15  # of a step: how far off its chord the start may lie


def seed_at_loop(problem: LoopProblem) -> Step | None:
    """The first step on the curve through a problem's reference."""
    z, last = problem.unknowns(problem.reference), unit_row(problem.count, -1)
    row = problem.weights * np.append(np.zeros(problem.size + 1), generic(2))
    tangent = problem.linearise(z).solve(row, last[:, None])[:, 0]
    if (step := correct(problem, z, problem.dual(tangent), 0.1)) is None:
        return None
    return step if loop_problem(step := problem.rebased(step)).saddles else None


def loop_arm(
    first: Step, longest: float, advance: Callable[[float], object]
) -> tuple[list[Step], Stop]:
    """The steps ahead of one, and why there are no more."""
    steps, pace = [first], replace(pace_of(longest), shortest=_SHORTEST)

    def watch(step: Step) -> Stop | None:
        advance(1)
        problem = loop_problem(step)
        if problem.depth < _SHALLOW or len(problem.saddles) != len(loop_problem(first).saddles):
            return _AGAIN
        if len(steps) > 3 and _passes(first, steps[-1], step):
            steps.append(first)
            return stop("closed")
        steps.append(step)
        return SHRINKS if _shrinks(*steps[-2:]) else None

    care = 0
    while True:
        most = _CAREFUL_STEPS if care else pace.max_steps - len(steps)
        end = trace(steps[-1], replace(pace, longest=longest / 4**care, max_steps=most), watch)[1]
        if end is _AGAIN and care < _MOST_CARE:
            care += 1
        elif care and end.reason == "max_steps" and len(steps) < pace.max_steps:
            care -= 1
        else:
            return steps, _explained(_LOST if end is _AGAIN else end, steps)


def loop_notes(problems: Sequence[LoopProblem], accuracy: Accuracy) -> list[str]:
    """Warnings for the stretches of a curve that fall short of what was asked."""
    cycles, names = [problem.reference for problem in problems], list(problems[0].frame.ranges)
    errors = [float(np.exp(-problem.depth)) for problem in problems]
    text = "they could not be made long enough, so their error is about {:.0e}"
    checks = [*shape_checks(cycles, accuracy), (errors, np.exp(1 - DEPTHS[0]), text)]
    return shortfalls(cycles, accuracy, names, checks)


def _size(step: Step) -> float:
    return loop_problem(step).reference.size


def _place(step: Step) -> Array:
    return np.asarray(step.z[-2:] / loop_problem(step).frame.widths)


def _rate(step: Step) -> float:
    return min(saddle.rate for saddle in loop_problem(step).saddles)


def _shrinks(first: Step, second: Step) -> bool:
    """Towards a double zero root, the size falls linearly and the rates like its square root."""
    ratio = _size(second) / _size(first)
    length = np.linalg.norm(_place(second) - _place(first))
    return bool(length * ratio < _LAST * (1 - ratio) and _rate(second) < ratio**0.25 * _rate(first))


def _passes(start: Step, first: Step, second: Step) -> bool:
    origin, a, b = (
        np.append(_place(step), np.log(_size(step)) / 10) for step in (start, first, second)
    )
    share = (origin - a) @ (b - a) / ((b - a) @ (b - a))
    off = np.linalg.norm(a + share * (b - a) - origin) / np.linalg.norm(b - a)
    heading = start.tangent[-2:] / loop_problem(start).frame.widths
    return bool(0 < share <= 1 and off < _CLOSED and heading @ (b - a)[:2] > 0)


def _explained(end: Stop, steps: list[Step]) -> Stop:
    if end.complete or end.reason == "interrupted":
        return end
    roots = [root for s in loop_problem(steps[-1]).saddles for root in (s.outward, s.inward)]
    slowest = min(roots, key=lambda root: abs(root.real))
    sizes = [_size(step) for step in steps]
    slowed = _rate(steps[-1]) < _SLOWED * max(map(_rate, steps)) and not slowest.imag
    return _FOLDS if slowed and sizes[-1] > _SLOWED * max(sizes) else end
