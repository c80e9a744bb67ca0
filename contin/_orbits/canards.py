"""Folds of cycles on stretches of a branch where the multipliers are blurred, as on a canard.

There the parameter stands still to many digits, so the fold's parameter is known even when the
orbit at which the multiplier passes 1 is not.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from contin._continuation import Step, locate
from contin._orbits.crossings import BLURRED, Event, Sample, heading, sample
from contin._orbits.problem import finer

_SHARPER = 1e5  # which reaches rounding errors
_BESIDE = 2  # samples on each side of a blurred crossing that may hold the true one


def with_blurred_folds(samples: list[Sample]) -> list[Sample]:
    """With a fold wherever the branch leaves a blur turned round and changed in stability."""
    clear = [place for place, each in enumerate(samples) if each.floquet.noise < BLURRED]
    result = list(samples)
    for start, end in reversed(list(pairwise(clear))):
        first, last = samples[start], samples[end]
        turned = heading(first.step)[0] * heading(last.step)[0] < 0
        if end > start + 1 and turned and _side(first) != _side(last):
            near = samples[start - 1 : end + 2] if start else samples[: end + 2]
            if not any(each.event and each.event.type == "cycle_fold" for each in near):
                place, fold = _fold(samples[start : end + 1])
                result.insert(start + place + 1, fold)
    return result


def _side(there: Sample) -> int:
    """-1 if an odd number of the cycle's own multipliers is beyond +1, else 1."""
    values = there.floquet.values(0)
    return -1 if np.count_nonzero((values.imag == 0) & (values.real > 1)) % 2 else 1


def _test(step: Step) -> float:
    there = sample(step)
    return _side(there) * _gap(there)


def _flip(stretch: list[Sample]) -> int | None:
    sides = [_side(each) for each in stretch]
    return next((place for place, (a, b) in enumerate(pairwise(sides)) if a != b), None)


def _fold(stretch: list[Sample]) -> tuple[int, Sample]:
    """The fold, from orbits that are as exact as can be, and the sample that it follows."""
    place = _flip(stretch) or 0
    low = max(place - _BESIDE, 0)
    sharp = [sample(finer(each.step, _SHARPER)) for each in stretch[low : place + _BESIDE + 2]]
    step = None
    if (flip := _flip(sharp)) is not None:
        place, step = low + flip, locate(sharp[flip].step, sharp[flip + 1].step, _test)
    fold = min(stretch[place : place + 2], key=_gap) if step is None else sample(step)
    nearest = int(np.abs(fold.floquet.levels(0)).argmin())
    precise = step is not None and fold.floquet.noise < BLURRED
    return place, replace(fold, event=Event("cycle_fold", 0, nearest, precise))


def _gap(there: Sample) -> float:
    return float(np.abs(there.floquet.levels(0)).min())
