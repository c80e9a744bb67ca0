"""Newton's method onto a curve, and points between two steps."""

from collections.abc import Callable

import numpy as np

from contin._continuation.problem import Problem, Step
from contin._typing import Array

_TOLERANCE = 1e-12  # on the estimated error, in the weighted norm
_QUADRATIC = 1e-6  # likewise: below this a step's error is estimated from the one before
_SLACK = 1e-8  # likewise: how far a point between two steps may move, however close they are
_ITERATIONS = 14
_TINY = 1e-150  # stands for the length of no chord
_FRACTION = 1e-11  # of a step: how exactly a zero is located
# Of a test function at the ends: a zero and no pole or jump; and one where the curve is singular.
_ZERO, _SINGULAR_ZERO = 1e-4, 1e-7
_ASIDE = 0.1, 0.03  # of an interval, in turn: how near to a singular point the corrector is used


def converged(size: float, previous: float, noise: float = Problem.noise) -> bool:
    """Whether a Newton step of this size, after the previous one, leaves a negligible error."""
    if size <= _TOLERANCE or (size < noise and size > 0.5 * previous):
        return True
    return size < _QUADRATIC and previous < np.inf and size * size < _TOLERANCE * previous


def correct(problem: Problem, guess: Array, row: Array, reach: float = np.inf) -> Step | None:
    """The curve's point on the hyperplane through ``guess`` with normal ``row``.

    Its tangent points along the row. None if Newton's method fails, or strays beyond ``reach``.
    """
    if (found := problem.shortcut(guess, row, reach)) is not None:
        return found
    z, previous = guess, np.inf
    right = np.zeros((len(z), 2))
    right[-1, 1] = 1
    linear, fresh = problem.linearise(z), True
    right[:-1, 0] = linear.residual
    for _ in range(_ITERATIONS):
        change, tangent = linear.solve(row, right).T
        size, z = problem.length(change), z - change
        if converged(size, previous, problem.noise):
            if not fresh:
                linear = problem.linearise(z)
                tangent = linear.solve(row, right)[:, 1]
            length = problem.length(tangent)
            step = Step(problem, z, tangent / length, linear.orientation(row))
            return step if 0 < length < np.inf else None
        if not size < min(reach, 2 * previous):  # also catches NaN
            return None
        fresh = not problem.keeps_jacobian or size > 0.1 * previous
        linear = problem.linearise(z) if fresh else linear
        right[:-1, 0] = linear.residual if fresh else problem.residual(z)
        previous = size
    return None


def unit_row(size: int, place: int) -> Array:
    """The row that fixes one unknown."""
    row = np.zeros(size)
    row[place] = 1
    return row


def interpolate(first: Step, second: Step, fraction: float) -> Array:
    """On the cubic through two steps, above this fraction of the chord; in the first's unknowns."""
    problem, s = first.problem, fraction
    z, tangent = problem.adopt(second)
    chord = z - first.z
    length = problem.length(chord) + _TINY
    leaving = first.tangent * (length / problem.length(first.tangent)) - chord
    arriving = tangent * (length / problem.length(tangent)) - chord
    bulge = s * (1 - s) * ((1 - s) * leaving - s * arriving)
    point: Array = first.z + (s - problem.dual(chord) @ bulge / length**2) * chord + bulge
    return point


def between(first: Step, second: Step, fraction: float) -> Step | None:
    """The curve's point this far from the first step to the second."""
    problem = first.problem
    chord = problem.adopt(second)[0] - first.z
    guess = interpolate(first, second, fraction)
    return correct(problem, guess, problem.dual(chord), 0.5 * problem.length(chord) + _SLACK)


def fraction_along(first: Step, second: Step, z: Array) -> tuple[float, float]:
    """Where z falls along the chord between two steps, and how far off it, both in chords."""
    problem = first.problem
    chord, offset = problem.adopt(second)[0] - first.z, z[: len(first.z)] - first.z
    length = problem.length(chord) + _TINY
    fraction = float(problem.dual(chord) @ offset) / length**2
    return fraction, problem.length(offset - fraction * chord) / length


class _Lost(Exception):
    """The corrector or the test function failed between two steps."""


def locate(first: Step, second: Step, test: Callable[[Step], float]) -> Step | None:
    """The zero of a test function that changes sign between two steps, by Brent's method.

    Every step that ``test`` sees belongs to the first one's problem. None if the change of sign is
    a pole or a jump, or if the curve is lost.
    """
    from scipy.optimize import brentq

    problem = first.problem
    steps = {0.0: first, 1.0: Step(problem, *problem.adopt(second), second.orientation)}
    values: dict[float, float] = {}

    def value(fraction: float) -> float:
        if fraction not in values:
            step = steps.get(fraction) or between(first, second, fraction)
            if step is None or not np.isfinite(result := test(step)):
                raise _Lost
            steps[fraction], values[fraction] = step, result
        return values[fraction]

    try:
        if value(0.0) * value(1.0) > 0:
            return None
        zero, small = brentq(value, 0.0, 1.0, xtol=_FRACTION, disp=False), _ZERO
        value(zero)
    except _Lost:
        # The corrector may fail at the zero itself, if the curve is singular there.
        inner = [fraction for fraction in values if 0 < fraction < 1]
        if not inner:
            return None
        zero, small = min(inner, key=lambda fraction: abs(values[fraction])), _SINGULAR_ZERO
    found = abs(values[zero]) <= small * max(abs(values[0.0]), abs(values[1.0]))
    return steps[zero] if found else None


def locate_singular(first: Step, second: Step, test: Callable[[Step], float]) -> Step | None:
    """The same where the corrector fails at the zero: on the cubic through two steps beside it."""
    from scipy.optimize import brentq

    def guessed(fraction: float) -> Step:
        return Step(first.problem, interpolate(first, second, fraction), first.tangent)

    def zero() -> float | None:
        if not test(guessed(0.0)) * test(guessed(1.0)) < 0:
            return None
        return float(brentq(lambda s: test(guessed(s)), 0.0, 1.0, xtol=_FRACTION, disp=False))

    size = abs(test(first))
    for aside in _ASIDE:
        if (fraction := zero()) is None:
            return None
        before, after = (between(first, second, fraction + way) for way in (-aside, aside))
        if before is None or after is None:
            return None
        first, second = before, after
    if (fraction := zero()) is None or not abs(test(step := guessed(fraction))) <= _ZERO * size:
        return None
    return step
