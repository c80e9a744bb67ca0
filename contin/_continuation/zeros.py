"""Zeros of a test function along a curve, and whether a point lies on a curve."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from contin._continuation.corrector import between, fraction_along, interpolate, locate
from contin._continuation.problem import Step
from contin._typing import Array

_PROBES = 5
# Lengths along a curve, in which a parameter's range is 1.
_SAME_STEP = 1e-9  # two steps this close show no curvature
_ON_CURVE = 1e-6


def zeros_along(
    steps: Sequence[Step], values: Sequence[float], test: Callable[[Step], float]
) -> list[Step]:
    """The zeros of ``test``, whose values at the steps are given. A NaN marks a gap to skip.

    Where the values dip towards zero without changing sign the dip is probed, for two zeros may
    lie within one step.
    """
    samples = list(zip(steps, values, strict=True))
    for _ in range(_PROBES):
        dips = [
            (i, dip) for i in range(1, len(samples) - 1) if (dip := _dip(samples[i - 1 : i + 2]))
        ]
        for place, (offset, step) in reversed(dips):
            samples.insert(place + offset, (step, test(step)))
        if not dips:
            break
    changes = [(a, b) for (a, f), (b, g) in pairwise(samples) if f < 0 <= g or f > 0 >= g]
    return [zero for ends in changes if (zero := locate(*ends, test))]


def _dip(samples: list[tuple[Step, float]]) -> tuple[int, Step] | None:
    """The step at the parabola's vertex if that nears zero, and whether it follows the middle."""
    (first, a), (middle, b), (last, c) = samples
    if not (0 < b < min(a, c) or 0 > b > max(a, c)) or np.isnan(c):
        return None
    behind, ahead = (middle.problem.length(s.z - middle.z) for s in (first, last))
    if min(behind, ahead) < _SAME_STEP:
        return None
    bend = ((a - b) / behind + (c - b) / ahead) / (behind + ahead)
    slope = (c - b) / ahead - bend * ahead
    vertex = -slope / (2 * bend)
    if (b + slope * vertex / 2) / b > 0.5:
        return None
    if vertex > 0:
        step = between(middle, last, vertex / ahead)
    else:
        step = between(first, middle, 1 + vertex / behind)
    return None if step is None else (int(vertex > 0), step)


class Traced:
    """A traced curve, which can tell whether a solution of the same equations lies on it."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self._steps = steps
        self._z = np.array([step.z for step in steps])
        self._weights = np.array([step.problem.weights for step in steps])
        self._lengths = np.linalg.norm(np.diff(self._z, axis=0) * self._weights[:-1], axis=1)

    def covers(self, z: Array, doubt: float = 0) -> bool:
        """Whether z is on the curve, to the accuracy of the corrector and ``doubt`` in z."""
        distances = np.linalg.norm((self._z - z) * self._weights, axis=1)
        tolerance = _ON_CURVE + 10 * self._steps[0].problem.noise + 4 * doubt
        if distances.min() < tolerance:
            return True
        onwards = np.linalg.norm((self._z[1:] - z) * self._weights[:-1], axis=1)
        near = np.flatnonzero(distances[:-1] + onwards < 1.1 * self._lengths)
        for place in near.tolist():
            first, second = self._steps[place : place + 2]
            fraction = fraction_along(first, second, z)[0]
            if first.problem.length(interpolate(first, second, fraction) - z) < tolerance:
                return True
            there = between(first, second, fraction)
            if there is not None and first.problem.length(there.z - z) < tolerance:
                return True
        return False
