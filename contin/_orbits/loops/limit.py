"""The loop that a branch of cycles tends to, as a special point."""

from dataclasses import replace
from typing import Any

import numpy as np

from contin._continuation import Step
from contin._orbits.cycle import Cycle
from contin._orbits.fitting import cycle_of
from contin._orbits.loops.mirrored import problem_about
from contin._orbits.loops.problem import LoopProblem, loop_problem
from contin._orbits.loops.saddles import Saddle
from contin._orbits.problem import cycle_at, problem_of
from contin._orbits.records import bare_orbit, shape_checks, shortfalls
from contin._orbits.resolution import Accuracy
from contin._orbits.starts import Ranges, framed
from contin._results import NormalForm, Orbit, Point

_DEEPER, _SPARE = 5.0, 4.0  # depths: between two solutions, and beyond that of the tolerance
_STAGES = 6
_SHALLOW = 4.0  # a depth at which multipliers can be computed
_ROUNDING = 1e-13  # of the parameter or its range
_LOST = 1e-3  # of the range: an error at which the solutions tend to no loop
_NEUTRAL = 1e-7  # of the roots: a saddle quantity that has no sign


def located(step: Step) -> Point | None:
    """From the last step of a branch. None if that lingers at no saddle, or no loop is found."""
    frame, cycle = problem_of(step).frame, cycle_at(step)
    if not (problem := problem_about(frame, cycle)).saddles:
        return None
    found = _limit(problem)
    if found is None and type(problem) is not LoopProblem:  # its passages only looked alike
        return _limit(LoopProblem(frame, cycle))
    return found


def _limit(problem: LoopProblem) -> Point | None:
    """The error is the change between the last two depths, of which the second has a finer mesh."""
    frame, error = problem.frame, np.inf
    enough = _SPARE - np.log(frame.accuracy.tolerance)
    sharp = replace(frame, accuracy=frame.accuracy.sharpened())
    value = float(problem.reference.dde.parameters[frame.places[0]])
    for _ in range(_STAGES):
        depth = max(problem.depth + _DEEPER, enough + 1 - _DEEPER)
        source = type(problem)(sharp, problem.reference) if depth > enough else problem
        if (deeper := source.deepened(depth)) is None or not loop_problem(deeper).saddles:
            break
        problem, error, value = loop_problem(deeper), abs(deeper.z[-1] - value), deeper.z[-1]
        if problem.frame is sharp and problem.depth > enough:
            break
    if not error < _LOST * frame.widths[0]:
        return None
    error = float(error + _ROUNDING * max(abs(value), frame.widths[0]))
    rough = bool(error > 10 * frame.accuracy.tolerance * frame.widths[0])
    cycles, names = [problem.reference], list(frame.ranges)
    notes = shortfalls(cycles, frame.accuracy, names, shape_checks(cycles, frame.accuracy))
    return _point(problem, error, notes + [f"the loop is located only to {error:.0e}"] * rough)


def loop_type(saddles: list[Saddle]) -> str:
    """By the number of different saddles on it."""
    return "homoclinic" if len(saddles) == 1 else "heteroclinic"


def _point(problem: LoopProblem, error: float, notes: list[str]) -> Point:
    orbit = bare_orbit(problem.reference, problem.frame.accuracy.system)
    saddles, vary = problem.saddles, tuple(problem.frame.ranges)
    keys, doubts = _keys(saddles, orbit)
    form = NormalForm(
        system=orbit.system,
        warnings=tuple(doubts),
        type=loop_type(saddles),
        coefficients=keys,
        vary=vary,
        unstable=max(saddle.unstable for saddle in saddles) - 1,
    )
    return Point(
        system=orbit.system,
        warnings=(*notes, *doubts),
        type=form.type,
        vary=vary,
        state=saddles[0].state,
        modes=(orbit.mode,),
        normal_form=form,
        orbit=orbit,
        error=error,
    )


def _keys(saddles: list[Saddle], orbit: Orbit) -> tuple[dict[str, Any], list[str]]:
    """Those of a saddle are tuples if there are several."""
    each: dict[str, list[Any]] = {
        "saddle": [saddle.mean for saddle in saddles],
        "unstable_root": [saddle.outward for saddle in saddles],
        "stable_root": [saddle.inward for saddle in saddles],
        "saddle_quantity": [saddle.quantity for saddle in saddles],
        "kind": ["saddle-focus" if s.outward.imag or s.inward.imag else "saddle" for s in saddles],
    }
    index = float(np.prod([-s.inward.real / s.outward.real for s in saddles]))
    doubts = []
    if np.isnan(index):
        doubts.append("the saddle's leading stable root was not found, so nor is its quantity")
    elif abs(index - 1) < _NEUTRAL:
        doubts.append("degenerate loop: it is neutral, so its saddles decide no stability")
    keys: dict[str, Any] = {k: own[0] if len(own) == 1 else tuple(own) for k, own in each.items()}
    keys |= {"saddle_index": index, "born": None if doubts else _born(saddles, index)}
    greatest, least = map(orbit._by_field, orbit._extremes)
    return keys | {"min": least, "max": greatest}, doubts


def _born(saddles: list[Saddle], index: float) -> str:
    """By the theorems of Shilnikov: the weaker of the two leading roots decides."""
    if len(saddles) == 1 and (saddles[0].inward if index < 1 else saddles[0].outward).imag:
        return "infinitely many unstable cycles"
    stable = index > 1 and all(saddle.unstable == 1 for saddle in saddles)
    return "a stable cycle" if stable else "an unstable cycle"


def loop_of(point: Point, accuracy: Accuracy, ranges: Ranges) -> LoopProblem:
    """The problem about a stored loop."""
    assert isinstance(point.orbit, Orbit)
    base = framed(cycle_of(point.orbit), accuracy, ranges)
    return problem_about(base.frame, base.reference)


def cycle_beside(point: Point, accuracy: Accuracy, ranges: Ranges) -> Cycle | None:
    """One of the cycles that tend to a stored loop."""
    problem = loop_of(point, accuracy, ranges)
    step = problem.deepened(_SHALLOW) if problem.saddles else None
    return None if step is None else cycle_at(step)
