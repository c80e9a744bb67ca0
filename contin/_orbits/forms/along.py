"""Along a curve of cycle bifurcations: the normal form, and the points of codimension two."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contin._continuation import Step, locate, trace
from contin._orbits.critical import Condition, CriticalProblem
from contin._orbits.crossings import BLURRED, Event, Sample, distance, sample
from contin._orbits.curves import RESONANCES, condition_of
from contin._orbits.fitting import simplified
from contin._orbits.follow import Arm, pace_of
from contin._orbits.forms.trust import Trusted, reduced
from contin._orbits.multipliers.floquet import Floquet, floquet
from contin._orbits.problem import cycle_at, finer, problem_of
from contin._orbits.records import outside, sample_orbit, sample_point
from contin._orbits.starts import settled
from contin._results import Point, Stop
from contin._typing import Array

_DEGENERATE = {
    "cycle_fold": "cycle_cusp",
    "period_doubling": "generalised_doubling",
    "torus": "chenciner",
}
_ALONG, _QUOTED = 1e-4, 1e-7  # errors of the functions in a reduction: at a step, and at a point
_ZERO, _NOISY_ZERO = 1e-8, 1e-4  # of a test at the ends of its step; the second after some tries
_TRIES, _MOST_TRIES = 8, 14
_POLE = 3.0  # times a test's size at the ends: it changes sign through infinity
_BESIDE = 6e-3  # in the weighted norm: steps that pass the resonance at the end of a torus curve
_AXIS = 0.25  # the square of a multiplier's real part, from which it may pass ±1 in one step
_MERGING = 0.03  # of its amplitude: how far a cycle there may be from a more symmetric one
_MERGES = Stop("special_point", "ends at a resonance of the cycles that its own branch off")

Measure = Callable[[Step, Floquet], float]


class Station(NamedTuple):
    """One step of a curve."""

    sample: Sample
    unstable: int
    c: float = np.nan  # unknown where it is in doubt
    point: Point | None = None

    @property
    def multiplier(self) -> complex:
        """The critical one, over the whole period."""
        return _multiplier(self.sample.step, self.sample.floquet)


class Examined(NamedTuple):
    """An arm's steps with its special points among them, and what could not be decided."""

    stations: list[Station]
    doubts: list[str]
    stop: Stop


def unexamined(arm: Arm) -> Examined:
    """Its steps as they are."""
    return Examined([Station(each, outside(each.floquet)) for each in arm.samples], [], arm.stop)


def examined(kind: str, arm: Arm) -> Examined:
    """Of a curve of this type."""
    forms = [_form(kind, each.step, each.floquet, _ALONG) for each in arm.samples]
    plain = [s._replace(c=_sure(f)) for s, f in zip(unexamined(arm).stations, forms, strict=True)]
    stations, doubts = plain[:1], [text for form in forms for text in form.flaws]
    if len(forms) > 2 and all(form.vanishes for form in forms) and not doubts:
        doubts.append("the coefficient vanishes all along it, or is smaller than its error")
    for (first, before), (second, after) in pairwise(zip(plain, forms, strict=True)):
        found, unstable = [], min(first.unstable, second.unstable)
        for type, order, measure, ends in _tests(kind, first.sample, second.sample, before, after):
            zero = _zero(first.sample.step, second.sample.step, measure, ends)
            if isinstance(zero, Step):
                found.append(_special(sample(zero), type, order, unstable))
            elif zero is None:
                doubts.append(f"a {type} point on it could not be located")
        found.sort(key=lambda each: distance(first.sample, each.sample))
        stations += [*found, second]
    if (end := arm.stop) in RESONANCES.values():
        cycle = cycle_at(stations[-1].sample.step)
        if last := _last_resonance(stations[-1]):
            stations.append(last)
        elif simplified(cycle, _MERGING) is not cycle:
            end = _MERGES
        else:
            doubts.append("the resonance at its end could not be located")
    return Examined(stations, list(dict.fromkeys(doubts)), end)


def _critical(step: Step, multipliers: Floquet) -> tuple[int, int]:
    """The key and place of the multiplier that defines the curve."""
    condition = condition_of(step)
    block = multipliers.blocks[condition.key]
    return condition.key, condition.place(block, problem_of(step).scales)


def _multiplier(step: Step, multipliers: Floquet) -> complex:
    (key, place), condition = _critical(step, multipliers), condition_of(step)
    block = multipliers.blocks[key]
    value = condition.value if condition.shape is None else block.values[place]
    return complex(value**block.cycle.symmetry.turns)


def _form(kind: str, step: Step, multipliers: Floquet, precision: float) -> Trusted:
    frame = problem_of(step).frame
    free = dict(zip(frame.places, frame.widths, strict=True)) if kind == "cycle_fold" else {}
    critical = _critical(step, multipliers)
    return reduced(kind, multipliers, critical, frame.accuracy.system, free, precision)


def _sure(form: Trusted) -> float:
    c = form.reduction.c
    return np.nan if c is None or form.doubts or form.vanishes else c


def _signed(form: Trusted, step: Step) -> Array:
    """What changes sign at a degenerate point, and not with the eigenfunction's sign.

    At a fold that is b times the direction in which the parameters push w.
    """
    found = form.reduction
    if not len(found.slopes):
        return np.array([np.nan if found.c is None else found.c])
    push = found.slopes * problem_of(step).frame.widths
    return np.asarray(found.b * push / (push @ push))


def _tests(
    kind: str, first: Sample, second: Sample, before: Trusted, after: Trusted
) -> Iterator[tuple[str, int | None, Measure, list[float]]]:
    """Those that change sign in a step: type, order, the test, and its values at the ends."""
    if max(first.floquet.noise, second.floquet.noise) > BLURRED:
        return
    for order, measure in _resonances(kind, first, second).items():
        ends = [measure(each.step, each.floquet) for each in (first, second)]
        if ends[0] * ends[1] < 0:
            yield "resonance", order, measure, ends
    if kind not in _DEGENERATE or before.flaws or after.flaws:
        return
    way = _signed(before, first.step)
    ends = [float(way @ way), float(way @ _signed(after, second.step))]

    def degeneracy(step: Step, multipliers: Floquet) -> float:
        return float(way @ _signed(_form(kind, step, multipliers, _QUOTED), step))

    if ends[1] < 0 and not (before.vanishes and after.vanishes):
        yield _DEGENERATE[kind], None, degeneracy, ends


def _resonances(kind: str, first: Sample, second: Sample) -> dict[int, Measure]:
    """By order, the tests of those that a step may hold."""
    a, b = (_multiplier(each.step, each.floquet) for each in (first, second))
    real = 2 if a.real < 0 else 1
    if kind != "torus":
        return {real: _twin}
    # A symmetry may let the pair pass through the real axis, where the curve would otherwise end.
    orders = (3, 4, real) if min(a.real * b.real, a.real**2, b.real**2) > _AXIS else (3, 4)
    return {order: partial(_detuning, order) for order in orders}


def _detuning(order: int, step: Step, multipliers: Floquet) -> float:
    angle = np.angle(_multiplier(step, multipliers))
    return float(np.sin(angle) if order < 3 else np.cos(angle) - np.cos(2 * np.pi / order))


def _twin(step: Step, multipliers: Floquet) -> float:
    """Zero where a second multiplier passes the critical real one.

    There each of the two has only half the digits, but their sum has all.
    """
    condition = condition_of(step)
    gaps = multipliers.values(condition.key) * condition.value.real - 1
    first, second, *rest = sorted([*gaps, -1, -1], key=abs)
    sign = (-1) ** sum(not gap.imag and gap.real > 0 for gap in rest)
    if second.imag and not first.imag:  # one of another pair, which counts for no sign
        return float(-sign * abs(second))
    return float(sign * np.clip((first + second).real, -1, 1))


def _zero(first: Step, second: Step, measure: Measure, ends: list[float]) -> Step | bool | None:
    """None if it is lost, and False if the change of sign is a pole."""
    size, seen = max(map(abs, ends)), list[float]()
    system, key = problem_of(first).frame.accuracy.system, condition_of(first).key

    def test(step: Step) -> float:
        seen.append(value := measure(step, floquet(cycle_at(step), system, key)))
        if abs(value) > _POLE * size or len(seen) > _MOST_TRIES:
            return np.nan
        return 0.0 if abs(value) < size * (_ZERO if len(seen) < _TRIES else _NOISY_ZERO) else value

    try:
        zero = locate(finer(first), second, test)
    except np.linalg.LinAlgError:
        return None
    return False if zero is None and seen and abs(seen[-1]) > _POLE * size else zero


def _special(there: Sample, type: str, order: int | None, unstable: int) -> Station:
    there = replace(there, event=Event(type, *_critical(there.step, there.floquet)))
    value = _multiplier(there.step, there.floquet)
    point = sample_point(there, replace(sample_orbit(there), unstable=unstable))
    point = replace(point, order=order, multiplier=complex(value.real, abs(value.imag)))
    return Station(there, unstable, point=point)


def _last_resonance(last: Station) -> Station | None:
    """Where a torus curve ends, found along the curve of the real multiplier that it meets."""
    step, known = last.sample.step, condition_of(last.sample.step)
    condition = Condition(known.key, np.sign(known.value.real))
    problem = CriticalProblem(problem_of(step).frame, cycle_at(step), condition)
    start = settled(problem, problem.unknowns(problem.reference), problem.across(), 0.1)
    for way in (start, start.reversed()) if start else ():
        samples = map(sample, trace(way, replace(pace_of(_BESIDE), max_steps=2))[0])
        for first, second in pairwise(samples):
            ends = [_twin(each.step, each.floquet) for each in (first, second)]
            if ends[0] * ends[1] < 0 and (zero := _zero(first.step, second.step, _twin, ends)):
                assert isinstance(zero, Step)
                order = 2 if last.multiplier.real < 0 else 1
                return _special(sample(zero), "resonance", order, last.unstable)
    return None
