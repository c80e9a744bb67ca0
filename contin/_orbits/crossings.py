"""Where multipliers cross the unit circle between the steps of a branch.

In each block the k-th largest modulus is continuous along the branch, however the multipliers
collide, so that is the test function. A step is cut wherever crossings could cancel.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from contin._continuation import Step, between, interpolate, locate
from contin._orbits.multipliers.floquet import Floquet, floquet
from contin._orbits.problem import cycle_at, finer, problem_of
from contin._typing import Array

_DEPTH = 7
_FAR = 3.0  # a bound on the test function, which keeps it nearly linear
BLURRED = 0.02  # an error of the multipliers beyond which only plain changes are looked at
_ON_CIRCLE = 1e-10  # the logarithm of a modulus, or a share of a step, that counts as zero
_LOCATED = 1e-3  # the same logarithm, by a loose tolerance
_AT_END = 1e-5  # the same for a crossing that a finer mesh may move out of its step
_REAL = 1e-6  # relative size of an imaginary part that counts as none


@dataclass(frozen=True)
class Event:
    """A bifurcation: its type, and the block and value of its multiplier."""

    type: str
    key: int
    place: int
    precise: bool = True


@dataclass(frozen=True, eq=False)
class Sample:
    """A cycle on a branch with its multipliers."""

    step: Step
    floquet: Floquet
    event: Event | None = None


def sample(step: Step, event: Event | None = None) -> Sample:
    """Compute a step's multipliers."""
    return Sample(step, floquet(cycle_at(step), problem_of(step).frame.accuracy.system), event)


def heading(step: Step) -> Array:
    """The rates of the free parameters along the branch."""
    problem = problem_of(step)
    return step.tangent[problem.size + 1 : problem.count]


def excursions(first: Sample, middle: Sample, last: Sample) -> list[tuple[int, Sample]]:
    """Samples where a multiplier may touch the circle and turn back; each in gap 0 or 1."""
    gaps = [distance(first, middle), distance(middle, last)]
    found = []
    for key in middle.floquet.blocks if middle.floquet.noise < BLURRED else ():
        count = len(middle.floquet.values(key))
        a, b, c = (_levels(s.floquet, key, count) for s in (first, middle, last))
        before, after = (b - a) / gaps[0], (c - b) / gaps[1]
        bend = (after - before) / sum(gaps)
        offset = -(before + bend * gaps[0]) / (2 * bend + 1e-300)
        nearest = b - bend * offset**2
        least = np.abs([a, b, c]).min(axis=0)
        risky = (a * b > 0) & (b * c > 0) & (bend * b > 0) & (nearest * np.sign(b) < 0.5 * least)
        risky &= (-gaps[0] < offset) & (offset < gaps[1]) & (least > middle.floquet.noise)
        found += np.unique(offset[risky]).tolist()
    steps = [
        (0, between(first.step, middle.step, 1 + offset / gaps[0]))
        if offset < 0
        else (1, between(middle.step, last.step, offset / gaps[1]))
        for offset in sorted(found)[:1]
    ]
    return [(gap, sample(step)) for gap, step in steps if step is not None]


@lru_cache(maxsize=4)
def distance(first: Sample, second: Sample) -> float:
    """In the weighted norm."""
    problem = problem_of(first.step)
    return problem.length(problem.unknowns(cycle_at(second.step)) - first.step.z) + 1e-300


def _levels(multipliers: Floquet, key: int, count: int, far: float = _FAR) -> Array:
    levels: Array = np.append(multipliers.levels(key), np.full(count, -far))[:count].clip(-far, far)
    return levels


def crossings(first: Sample, second: Sample, depth: int = 0) -> list[Sample]:
    """The bifurcations between two samples in order, with ordinary samples between them."""
    keys = sorted(first.floquet.blocks.keys() | second.floquet.blocks.keys())
    changes = [(key, place) for key in keys for place in _changes(first, second, key)]
    tangled = len(changes) > 1 or any(_may_cancel(first, second, key) for key in keys)
    hopeless = min(first.floquet.noise, second.floquet.noise) > BLURRED
    located: list[Sample | None] = []
    if not tangled or depth >= _DEPTH or hopeless:
        located = [_locate(first, second, *change) for change in changes]
    if depth < _DEPTH and (tangled or None in located) and not hopeless:
        for fraction in (0.47, 0.7, 0.25):
            if (step := between(first.step, second.step, fraction)) is not None:
                middle = sample(step)
                before = crossings(first, middle, depth + 1)
                return [*before, middle, *crossings(middle, second, depth + 1)]
        return crossings(first, second, _DEPTH)
    pairs = zip(located, changes, strict=True)
    found = [there or _roughly(first, second, *change) for there, change in pairs]
    # Where the multipliers are blurred, the type is not known; the branch's warning covers that.
    return sorted((s for s in found if s.floquet.noise < BLURRED), key=partial(distance, first))


def _changes(first: Sample, second: Sample, key: int) -> Iterator[int]:
    """The ranks that are outside the circle at one end only; one for a conjugate pair."""
    values = [s.floquet.values(key) for s in (first, second)]
    count = max(map(len, values))
    a, b = (_levels(s.floquet, key, count, 700) for s in (first, second))
    noise = first.floquet.noise + second.floquet.noise
    for levels, own in zip((a, b), values, strict=True):
        levels[: len(own)][_slides(own, noise)] = -noise
    # A multiplier that stays on the circle, as in a conservative model, does not cross it.
    clear = np.abs(a - b) > noise
    if noise > BLURRED:
        clear = (np.abs(a) > first.floquet.noise) & (np.abs(b) > second.floquet.noise)
        clear[1:] = False  # beside a huge multiplier the others are rounding errors
    for place in np.flatnonzero(((a > 0) != (b > 0)) & clear).tolist():
        if not all(v[place].imag < 0 for v in values if place < len(v)):
            yield place


def _slides(values: Array, noise: float) -> Array:
    """Which lie on the circle and off the real axis, where those of an undamped model stay."""
    on: Array = (np.abs(np.abs(values) - 1) < min(noise, _AT_END)) & (values.imag != 0)
    return on


def _collision(first: Sample, second: Sample, key: int, place: int, sign: float) -> Sample | None:
    """Where such a pair meets at ±1 and leaves the circle: its logarithm's square changes sign."""
    system = problem_of(first.step).frame.accuracy.system

    def test(step: Step) -> float:
        value = floquet(cycle_at(step), system, key).values(key)[place]
        return float((np.log(sign * value) ** 2).real)

    if (step := locate(finer(first.step), second.step, test)) is None:
        return None
    turns = bool(heading(first.step)[0] * heading(second.step)[0] < 0)
    return _classified(step, key, place, turns, precise=True, real=True)


def _may_cancel(first: Sample, second: Sample, key: int) -> bool:
    """Whether one multiplier may leave the circle while another enters it."""
    a, b = (s.floquet.values(key) for s in (first, second))
    if max(np.abs(a).max(initial=0), np.abs(b).max(initial=0)) <= 1:
        return False
    if max(first.floquet.noise, second.floquet.noise) > BLURRED:
        return False
    from scipy.optimize import linear_sum_assignment

    count = max(len(a), len(b))
    a, b = (np.append(_squeezed(v), np.zeros(count - len(v))) for v in (a, b))
    distances = np.abs(a[:, None] - b)
    b = b[linear_sum_assignment(distances**2)[1]]
    moves, before, after = np.abs(b - a), np.abs(a) - 1, np.abs(b) - 1
    crossing = (before * after < 0) & (moves > first.floquet.noise + second.floquet.noise)
    if len(set(np.sign(after[crossing]))) > 1:
        return True
    # The matching is in doubt if an outer and an inner one both move as far as they are apart.
    outer, inner = np.flatnonzero(before > 0), np.flatnonzero(before <= 0)
    apart = np.abs(a[outer, None] - a[inner])
    return bool((apart < 1.5 * np.minimum(moves[outer, None], moves[inner])).any())


def _squeezed(values: Array) -> Array:
    """Moduli beyond 1 are mapped into (1, 2)."""
    moduli = np.maximum(np.abs(values), 1)
    squeezed: Array = values / moduli * (2 - 1 / moduli)
    return squeezed


def _locate(first: Sample, second: Sample, key: int, place: int) -> Sample | None:
    accuracy, start = problem_of(first.step).frame.accuracy, finer(first.step)
    # A finer mesh changes no sign at the ends, unless the crossing is close to them.
    known = {
        z.tobytes(): level
        for z, end in ((start.z, first), (start.problem.adopt(second.step)[0], second))
        if abs(level := _levels(end.floquet, key, place + 1)[place]) > BLURRED > end.floquet.noise
    }

    def test(step: Step) -> float:
        if (level := known.get(step.z.tobytes())) is None:
            level = _levels(floquet(cycle_at(step), accuracy.system, key), key, place + 1)[place]
        return float(level) if abs(level) > max(_ON_CIRCLE, _LOCATED * accuracy.tolerance) else 0.0

    turns = bool(heading(first.step)[0] * heading(second.step)[0] < 0)
    outside = max((first, second), key=lambda s: _levels(s.floquet, key, place + 1)[place])
    value = outside.floquet.values(key)[place]
    inside = (second if outside is first else first).floquet
    if not value.imag and _slides(inside.values(key), inside.noise)[place : place + 1].any():
        return _collision(first, second, key, place, np.sign(value.real))
    singular = not key and not turns and value.real > 0 and not value.imag
    search = _astride if singular else locate
    step = search(start, second.step, test)
    if (
        step is None
        and min(abs(_levels(s.floquet, key, place + 1)[place]) for s in (first, second)) < _AT_END
    ):
        # It is at one end, and the finer mesh has moved it out of the step.
        before, after = (between(start, second.step, fraction) for fraction in (-0.1, 1.1))
        step = before and after and search(before, after, test)
    return None if step is None else _classified(step, key, place, turns, precise=True)


def _astride(first: Step, second: Step, test: Callable[[Step], float]) -> Step | None:
    """At a branch point the equations are singular, so it is interpolated from either side."""
    from scipy.optimize import brentq

    def at(fraction: float) -> Step:
        return Step(first.problem, interpolate(first, second, fraction), first.tangent)

    for narrow in (True, False):
        if test(at(0.0)) * test(at(1.0)) > 0:
            return None
        zero = brentq(lambda fraction: test(at(fraction)), 0, 1, xtol=_ON_CIRCLE, disp=False)
        if narrow:
            low, high = (between(first, second, zero + side) for side in (-0.15, 0.15))
            if low is None or high is None:
                break
            first, second = low, high
    return at(zero)


def _roughly(first: Sample, second: Sample, key: int, place: int) -> Sample:
    """A crossing that could not be located is still reported, at the end where it is outside."""
    outside = max((first, second), key=lambda s: _levels(s.floquet, key, place + 1)[place])
    turns = bool(heading(first.step)[0] * heading(second.step)[0] < 0)
    return _classified(outside.step, key, place, turns, precise=False)


def _classified(
    step: Step, key: int, place: int, turns: bool, precise: bool, real: bool = False
) -> Sample:
    multipliers = sample(step).floquet
    block = multipliers.blocks[key]
    value = block.values[place]
    if abs(value.imag) > _REAL * abs(value) and not real:
        kind = "torus"
    elif value.real < 0:  # over half a period, this breaks the symmetry and keeps the period
        kind = "cycle_branch_point" if block.cycle.symmetry.twisted else "period_doubling"
    else:
        kind = "cycle_fold" if turns and not key else "cycle_branch_point"
    return Sample(step, multipliers, Event(kind, key, place, precise))
