"""Reasons of its own for which a branch or curve of cycles ends."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from contin._continuation import Step, between, correct, interpolate
from contin._orbits.crossings import BLURRED, Sample, distance, heading
from contin._orbits.cycle import Cycle
from contin._orbits.loops.saddles import loop_ahead
from contin._orbits.problem import cycle_at, problem_of
from contin._orbits.resolution import most_intervals, time_error, time_errors
from contin._orbits.starts import FIRST
from contin._results import Stop, stop
from contin._typing import Array

MEETS = Stop("special_point", "meets another branch")
EXPLODES = Stop("unresolved", "a canard explosion")  # the verb says what lies beyond it
_ENDLESS = Stop(
    "unresolved",
    "the period has grown a billionfold, but no saddle was found that the orbit tends to; narrow "
    "the range to leave that part out",
)
_TOO_SHARP = Stop(
    "unresolved", "the orbit is too sharp to be resolved in time; a larger tolerance goes further"
)
_ROUNDING = Stop(
    "unresolved",
    "the orbit comes within rounding errors of a level from which it grows again; shift the field "
    "so that this level is 0, or use its logarithm",
)

SAME_EXPLOSION = 3e-5  # of the range: how far apart the two sides of one explosion may stop
_MISSED = 10.0  # times the tolerance
_HUGE = 1e9  # times its first size: a field or a period that grows without bound
_LOST = 70.0  # the logarithm of a multiplier, or of its error, beside which nothing else is known
_NOISY = 1e-10  # of an amplitude: rounding errors that Newton's method cannot get below
_SHARP = 1e-4  # of an amplitude: an error at which an orbit is not worth following
_STILL = 1e-8  # per length of the branch: a mark that does not change
_SHRUNK = 1e-6  # of the last step's oscillation: none is left
_SAME = 1e-2  # of a step: two cycles that are one
_STANDS = 1e-6  # of the range, per length of the branch: the parameter on a canard
_STALLS = 1e-3  # the same, where the branch can go no further
_SETTLED = 1e-2  # the orbit's relative growth, for each e-fold of its period
# A period that has grown by the first factor has diverged, if the parameter moves by less than
# the second, as a share of the range, for each further e-fold.
_DIVERGED = ((1.5, 1e-5), (50, 1e-3))
_GIVEN_UP = (1.5, 3e-2)  # the same, where the branch can go no further
_ROOM = 4.0  # times that change: a bound this near may be reached before the period diverges


def marks(step: Step, scales: Array) -> tuple[Array, Array]:
    """Numbers that no symmetry or shift in time changes, and their rates along the branch.

    They are the mean square of the oscillation, the logarithm of the span, and the parameters.
    """
    by_field, others = _marks(step)
    both = np.concatenate([by_field @ scales[:, None] ** -2, others], axis=1)
    return both[0], both[1]


@lru_cache(maxsize=4)
def _marks(step: Step) -> tuple[Array, Array]:
    """Values and rates: of each field's mean square, and of the other marks."""
    problem, cycle = problem_of(step), cycle_at(step)
    change, stretches = problem.parts(step.tangent)
    if len(stretches):
        moved = stretches @ problem.fronts.moves_at(cycle.mesh, cycle.mesh.times)
        change = change - moved[:, None] * cycle.slopes
    means = cycle.mesh.weights @ (cycle.oscillation * np.array([cycle.oscillation, 2 * change]))
    own = slice(problem.size, problem.count)
    others = problem.weights[own] * np.array([step.z[own], step.tangent[own]])
    return means.reshape(2, -1, cycle.dde.fields).sum(axis=1), others


def retraces(first: Sample, second: Sample) -> bool:
    """Whether the step passes a Hopf point or a more symmetric branch, and comes back as a copy.

    Then every mark turns round at once, and no multiplier crosses 1 as it would at a fold.
    """
    if _through_rest(first.step, second.step):
        return True
    scales = problem_of(first.step).scales
    a, b = (marks(s.step, scales)[1] for s in (first, second))
    still = np.maximum(np.abs(a), np.abs(b)) < _STILL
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
    if before.beats:  # a response changes sign with its forcing, and goes on
        return False
    swings = [before.oscillation, before.carry(after, after.oscillation)]
    scales = before.each(problem_of(first).scales)
    a, b = (swing / scales for swing in swings)
    return bool(np.vdot(a, b) < _SHRUNK * np.vdot(a, a))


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


def outruns_mesh(first: Sample, second: Sample) -> bool:
    """Whether a step has gone so far that its mesh could not be fitted to it again."""
    limit = _MISSED * problem_of(second.step).frame.accuracy.tolerance
    cycle = cycle_at(second.step)
    room = len(cycle.mesh) < most_intervals(cycle) / 2
    return room and time_error(cycle_at(first.step)) <= limit < time_error(cycle)


def enters(explosions: Sequence[float], first: Sample, second: Sample) -> Stop | None:
    """The end of a branch that has come into a canard explosion at one of these values."""
    gaps = (
        np.abs(np.array(explosions) - second.step.z[-1]) / problem_of(second.step).frame.widths[0]
    )
    inside = (gaps < SAME_EXPLOSION).any() and _on_canard([first, second], BLURRED, _STANDS)
    return EXPLODES if inside else None


def explained(reason: Stop, samples: list[Sample]) -> Stop:
    """The reason why a branch could not go on, or a better one."""
    if reason.complete or reason.reason == "interrupted":
        return reason
    step = samples[-1].step
    if _diverging(samples, *_GIVEN_UP) and (loop := loop_ahead(step)):
        return loop
    if _on_canard(samples, BLURRED, _STALLS):
        return EXPLODES
    noisy = reason.reason == "no_convergence" and time_errors(cycle_at(step))[1].max() > _NOISY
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
        swing = problem.vector(cycle.oscillation)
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
    return (
        there
        if np.linalg.norm(here - origin) < _SAME * np.linalg.norm(b - a) + 10 * _STILL
        else None
    )


def own_stop(samples: list[Sample]) -> Stop | None:
    """After the last of the samples so far."""
    step = samples[-1].step
    problem, cycle = problem_of(step), cycle_at(step)
    if (problem.scales > _HUGE * problem.frame.floors.max()).any():
        return stop("unbounded")
    lost = samples[-1].floquet.levels().max(initial=0) > _LOST
    tests = (*_DIVERGED, (10, _GIVEN_UP[1])) if lost else _DIVERGED
    if any(_diverging(samples, *test) for test in tests) and (loop := loop_ahead(step)):
        return loop
    if _growth(samples) > _HUGE:
        return _ENDLESS
    if _on_canard(samples, _LOST, _STANDS):
        return EXPLODES
    if time_error(cycle) > max(_SHARP, 10 * problem.frame.accuracy.tolerance):
        return _TOO_SHARP
    return None


def _growth(samples: list[Sample]) -> float:
    """Of the period, from its least so far."""
    logarithms = [each.step.z[problem_of(each.step).size] for each in samples]
    return float(np.exp(logarithms[-1] - min(logarithms)))


def _diverging(samples: list[Sample], growth: float, drift: float) -> bool:
    """Whether the period grows while orbit and parameters settle, and not beyond the range."""
    step, problem = samples[-1].step, problem_of(samples[-1].step)
    if not (step.tangent[problem.size] > 0 and _growth(samples) > growth):
        return False
    changes = heading(step) / step.tangent[problem.size]
    low, high = np.array(list(problem.frame.ranges.values())).T
    limit = step.z[problem.size + 1 : problem.count] + _ROOM * changes
    if (np.abs(changes) > drift * (high - low)).any() or ((limit < low) | (limit > high)).any():
        return False
    cycle, last = cycle_at(step), cycle_at(samples[-2].step)
    swelling = np.abs(_ranges(cycle) - _ranges(last)).max() / _ranges(cycle).max()
    return bool(swelling < _SETTLED * (1 if growth > 10 else abs(np.log(cycle.span / last.span))))


def _ranges(cycle: Cycle) -> Array:
    """Of each field. The nodes alone would miss a peak by as much as a settled orbit changes."""
    values = cycle.on(cycle.mesh.split(np.full(len(cycle.mesh), 8))).values
    ranges: Array = np.ptp(values, axis=0).reshape(-1, cycle.dde.fields).max(axis=0)
    return ranges


def _on_canard(samples: list[Sample], noise: float, drift: float) -> bool:
    """Whether the parameter stands still while the multipliers are blurred by this much."""
    if len(samples) < 2 or samples[-1].floquet.noise < noise:
        return False
    problem = problem_of(samples[-1].step)
    if len(problem.frame.ranges) > 1:
        return False
    change = abs(samples[-1].step.z[-1] - samples[-2].step.z[-1]) / problem.frame.widths[0]
    return bool(change < drift * max(distance(*samples[-2:]), FIRST))
