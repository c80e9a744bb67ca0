"""Reasons of its own for which a branch or curve of cycles ends."""

from dataclasses import replace

import numpy as np

from contin._continuation import Step, between, correct, interpolate
from contin._orbits.crossings import Sample, distance, heading
from contin._orbits.cycle import Cycle
from contin._orbits.problem import cycle_at, problem_of
from contin._orbits.resolution import time_error, time_errors
from contin._orbits.starts import FIRST
from contin._results import Stop, stop
from contin._typing import Array

MEETS = Stop("special_point", "meets another branch")
_DIVERGES = Stop(
    "period_diverges",
    "the period diverges: the orbit tends to a homoclinic or heteroclinic one",
)
_TOO_SHARP = Stop(
    "unresolved", "the orbit is too sharp to be resolved in time; a larger tolerance goes further"
)
_ROUNDING = Stop(
    "unresolved",
    "the orbit comes within rounding errors of a level from which it grows again; shift the field "
    "so that this level is 0, or use its logarithm",
)


def marks(step: Step, scales: Array) -> tuple[Array, Array]:
    """Numbers that no symmetry or shift in time changes, and their rates along the branch.

    They are the mean square of the oscillation, the logarithm of the span, and the parameters.
    """
    problem, cycle = problem_of(step), cycle_at(step)
    swing = cycle.oscillation
    dual = cycle.mesh.weights[:, None] * swing / np.tile(scales, len(cycle.modes)) ** 2
    own = slice(problem.size, problem.count)
    return (
        np.append(np.vdot(dual, swing), problem.weights[own] * step.z[own]),
        np.append(
            2 * dual.ravel() @ step.tangent[: problem.size], (problem.weights * step.tangent)[own]
        ),
    )


def retraces(first: Sample, second: Sample) -> bool:
    """Whether the step passes a Hopf point or a more symmetric branch, and comes back as a copy.

    Then every mark turns round at once, and no multiplier crosses 1 as it would at a fold.
    """
    if _through_rest(first.step, second.step):
        return True
    scales = problem_of(first.step).scales
    a, b = (marks(s.step, scales)[1] for s in (first, second))
    still = np.maximum(np.abs(a), np.abs(b)) < 1e-8
    if still[2:].all() or not ((a * b < 0) | still).all():
        return False
    levels = [s.floquet.levels(0) for s in (first, second)]
    unclear = any(
        (np.abs(v) < s.floquet.noise).any() for v, s in zip(levels, (first, second), strict=True)
    )
    return unclear or np.count_nonzero(np.concatenate(levels) > 0) % 2 == 0


def _through_rest(first: Step, second: Step) -> bool:
    """Whether the oscillation changes sign, or Newton's method has fallen onto the equilibrium."""
    before, after = cycle_at(first), cycle_at(second)
    swings = [before.oscillation, before.carry(after, after.oscillation)]
    scales = np.tile(problem_of(first).scales, len(before.modes))
    a, b = (swing / scales for swing in swings)
    return bool(np.vdot(a, b) < 1e-6 * np.vdot(a, a))


def may_have_jumped(before: list[Sample], new: Sample) -> bool:
    """Whether a step may have left its branch for one that crosses it at a small angle.

    The sign of that is a multiplier that was heading for 1, and has neither passed it nor slowed
    down as it does before a pitchfork.
    """
    reals = [
        v.real[(v.imag == 0) & (v.real > 0)] for v in (s.floquet.values(0) for s in (*before, new))
    ]
    if len(reals) < 3 or not all(map(len, reals)):
        return False
    a, b, c = (min(np.log(values), key=abs) for values in reals)
    if min(a * b, b * c) <= 0 or not 100 * new.floquet.noise < abs(b) < min(abs(a), 1):
        return False
    ratio = distance(before[1], new) / distance(*before)
    slowed = 1 - (np.sqrt(a / b) - 1) * ratio
    return bool(1 - (a / b - 1) * ratio < 0 and abs(np.sqrt(c / b) - slowed) > 0.25)


def explained(reason: Stop, step: Step) -> Stop:
    """The stepper's reason, or a better one if Newton's method failed on rounding errors."""
    noisy = reason.reason == "no_convergence" and time_errors(cycle_at(step))[1].max() > 1e-10
    return _ROUNDING if noisy else reason


def meeting(first: Step, second: Step) -> tuple[Cycle, Step | None]:
    """Within a step that retraces: about the cycle at which it turns, and a step just before it."""
    if _through_rest(first, second):
        return _hopf_ahead(first)
    problem = problem_of(first)
    length = problem.length(problem.adopt(second)[0] - first.z)
    a, b = (marks(step, problem.scales)[1] for step in (first, second))
    fraction = float(np.clip(a @ (a - b) / ((a - b) @ (a - b)), 0, 1))
    near = fraction - 0.5 * FIRST / length
    step = between(first, second, near) if near > 0.02 else None
    return problem.cycle(interpolate(first, second, fraction)), step


def _hopf_ahead(step: Step) -> tuple[Cycle, Step | None]:
    """The same for a cycle that shrinks to a point, found from ever smaller cycles.

    All but the oscillation is linear in the mean square of that.
    """
    problem, near = problem_of(step), None
    while True:
        cycle = cycle_at(step)
        (square, *_), (rate, *_) = marks(step, problem.scales)
        ahead = problem.cycle(step.z - square / rate * step.tangent) if rate < 0 else cycle
        rest = replace(ahead, values=np.tile(ahead.mean, (len(ahead.values), 1)))
        centre, z = problem.unknowns(rest), step.z
        swing = np.append(cycle.oscillation, np.zeros(len(z) - problem.size))
        if (size := problem.length(swing)) < FIRST / 2:
            return rest, near
        guess = centre + (z - swing - centre) / 9 + swing / 3
        if (near_now := correct(problem, guess, -problem.dual(swing), size / 4)) is None:
            return rest, near
        step = near = near_now


def closes(start: Step, first: Step, second: Step) -> Step | None:
    """Where the step comes through the branch's start again, in whatever phase."""
    scales = problem_of(start).scales
    (origin, leaving), (a, _), (b, _) = (marks(step, scales) for step in (start, first, second))
    if (b - a) @ leaving <= 0 or not (origin - a) @ leaving > 0 >= (origin - b) @ leaving:
        return None
    fraction = 0.0
    here = a
    for _ in range(4):
        fraction += (origin - here) @ leaving / ((b - a) @ leaving)
        if np.linalg.norm(a + fraction * (b - a) - origin) > 0.3 * np.linalg.norm(b - a):
            return None
        if (there := between(first, second, fraction)) is None:
            return None
        here = marks(there, scales)[0]
    return there if np.linalg.norm(here - origin) < 1e-2 * np.linalg.norm(b - a) + 1e-7 else None


def own_stop(samples: list[Sample]) -> Stop | None:
    """After the last of the samples so far."""
    steps = [each.step for each in samples]
    step, problem = steps[-1], problem_of(steps[-1])
    cycle = cycle_at(step)
    if (problem.scales > 1e6 * problem.frame.floors.max()).any():
        return stop("unbounded")
    growth = cycle.span / min(np.exp(s.z[problem_of(s).size]) for s in steps)
    lengthening = step.tangent[problem.size]
    if lengthening > 0 and growth > 1.5:
        # By the span's logarithm. On a canard the parameter stands still too, but the orbit grows.
        drift = np.abs(heading(step) / problem.frame.widths).max() / lengthening
        last = cycle_at(steps[-2])
        swelling = np.abs(
            (np.ptp(cycle.values, axis=0).max() / np.ptp(last.values, axis=0).max()) - 1
        )
        settled = swelling < 1e-2 * abs(np.log(cycle.span / last.span))
        # The nearer the end must be, the less the period has grown, or the more is still known.
        lost = growth > 10 and samples[-1].floquet.levels().max(initial=0) > 70
        near = 3e-2 if lost else 1e-3 if growth > 50 else 1e-5
        if (drift < near and (settled or (growth > 50 and swelling < 1e-2))) or growth > 1e4:
            return _DIVERGES
    if time_error(cycle) > max(1e-4, 10 * problem.frame.accuracy.tolerance):
        return _TOO_SHARP
    return None
