"""Following cycles from a first step, with their multipliers and bifurcations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from contin._continuation import Pace, Step, trace
from contin._orbits.canards import with_blurred_folds
from contin._orbits.crossings import Sample, crossings, excursions, sample
from contin._orbits.cycle import Cycle
from contin._orbits.ends import (
    MEETS,
    closes,
    enters,
    explained,
    may_have_jumped,
    meeting,
    outruns_mesh,
    own_stop,
    retraces,
)
from contin._orbits.fitting import simplified
from contin._orbits.multipliers.floquet import Floquet, floquet
from contin._orbits.problem import cycle_at, problem_of
from contin._orbits.records import critical_count, outside
from contin._orbits.starts import Birth
from contin._results import Stop, stop

_MOST_CARE = 3
_SHORTEST = 1e-6  # step, in the weighted norm
_SYMMETRIC = 1e-5  # a step with more symmetry than its branch has fallen onto another one
_AGAIN = Stop("again", "")
_OVERFLOW = Stop("unresolved", "the multipliers overflow; narrow the range to leave that part out")


@dataclass
class Arm:
    """Samples from a first one in one direction, and why there are no more."""

    samples: list[Sample]
    stop: Stop = field(default_factory=lambda: stop("interrupted"))
    meeting: Cycle | None = None  # roughly where it meets a more symmetric branch


def pace_of(step: float) -> Pace:
    """Step control for cycles, whose closed loops are found in any phase by ``walk``."""
    return Pace(longest=step, shortest=_SHORTEST, turn=0.22, max_steps=int(40 / step), closes=False)


def walk(
    first: Sample,
    pace: Pace,
    advance: Callable[[float], object],
    ends: Callable[[Sample, Sample], Stop | None] = lambda first, second: None,
) -> Arm:
    """The steps with their multipliers. ``ends`` may give a further reason to stop."""
    arm = Arm([first])

    def watch(step: Step) -> Stop | None:
        last = arm.samples[-1]
        try:
            new = sample(step)
        except np.linalg.LinAlgError:
            return _OVERFLOW
        advance(1)
        if retraces(last, new):
            arm.meeting, near = meeting(last.step, step)
            arm.samples += [] if near is None else [sample(near)]
            return MEETS
        fallen = simplified(cycle_at(step), _SYMMETRIC) is not cycle_at(step)
        if care < _MOST_CARE and (
            fallen or outruns_mesh(last, new) or may_have_jumped(arm.samples[-2:], new)
        ):
            return _AGAIN
        if fallen:
            arm.meeting = cycle_at(step)
            return MEETS
        if len(arm.samples) > 3 and (start := closes(first.step, last.step, step)):
            arm.samples.append(sample(start))
            return stop("closed")
        arm.samples.append(new)
        return ends(last, new) or own_stop(arm.samples)

    care, current = 0, pace
    while True:
        arm.stop = trace(arm.samples[-1].step, current, watch)[1]
        if arm.stop is _AGAIN:  # cover the same stretch in shorter steps
            care, current = care + 1, replace(pace, longest=current.longest / 4, max_steps=5)
        elif care and arm.stop.reason == "max_steps" and len(arm.samples) < pace.max_steps:
            care, current = 0, replace(pace, max_steps=pace.max_steps - len(arm.samples))
        else:
            arm.stop = explained(arm.stop, arm.samples)
            return arm


def follow(
    first: Sample, pace: Pace, advance: Callable[[float], object], explosions: Sequence[float] = ()
) -> Arm:
    """A branch in one parameter, with its bifurcations among the samples.

    It does not try to pass the canard explosions at these values, where other branches have ended.
    """
    arm = walk(first, pace, advance, partial(enters, explosions))
    samples, arm.samples = arm.samples, [first]
    try:
        place, inserted = 0, 0
        while place + 1 < len(samples):
            extra = excursions(*samples[place : place + 3]) if place + 2 < len(samples) else []
            if extra and inserted < 3:
                samples.insert(place + 1 + extra[0][0], extra[0][1])
                inserted += 1
                continue
            arm.samples += [*crossings(samples[place], samples[place + 1]), samples[place + 1]]
            place, inserted = place + 1, 0
        arm.samples = with_blurred_folds(arm.samples)
    except KeyboardInterrupt:
        arm.stop, arm.meeting = stop("interrupted"), None
    except np.linalg.LinAlgError:
        arm.stop, arm.meeting = _OVERFLOW, None
    return arm


def leave(birth: Birth) -> tuple[Floquet, Sample] | None:
    """The multipliers at a bifurcation, and a first sample so near that no others have crossed."""
    found = None
    for share in (1, 0.2, 0.04, 4):
        if (share < 4 or found is None) and (step := birth.first(share)) is not None:
            system = problem_of(step).frame.accuracy.system
            found = floquet(birth.origin, system), sample(step)
            if continues(found[0], found[1].floquet):
                break
    return found


def continues(at_bifurcation: Floquet, beside: Floquet) -> bool:
    """Whether only the critical multipliers can have left the circle between the two."""
    return 0 <= beside.unstable - outside(at_bifurcation) <= max(critical_count(at_bifurcation), 1)
