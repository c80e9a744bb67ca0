"""The small homoclinic orbits beside a Bogdanov-Takens point.

In w'' = β1 + β2 w' + a w² + b w w' they are w = ε²(2 - 6 sech²(εt))/a, at β2 = 10 b ε²/(7 a). The
Hopf point with that β2 has ω² = 20 ε²/7 and lies at w = -ω²/(2a). So the Hopf curve gives the
parameters to the order ε², and Newton's method finds the rest, in which the problem is linear.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contin._continuation import Step, correct
from contin._galerkin import Linearisation, Scales, Truncation
from contin._orbits.conserved.laws import Anchor
from contin._orbits.fitting import fit
from contin._orbits.loops.problem import DEPTHS, LoopProblem, loop_problem
from contin._orbits.resolution import Accuracy
from contin._orbits.starts import EXACT, Ranges, framed, outward
from contin._results import Point
from contin._results.orbit_mesh import Mesh
from contin._spectrum import characteristic
from contin._typing import Array

_FIRST = 3e-3  # of the box: the distance of the first loop from the point
_WEAK = 0.15  # the damping for each radian up to which the prediction holds
_SHARES = (1, 0.2, 5, 0.04)  # of that distance, tried in turn
_DURATION = (DEPTHS[1] + 6) / 2  # times 1/ε; the saddle's roots are ±2ε
_EDGES = np.array([0, 0.2, 0.33, 0.41, 0.46, 0.5, 0.54, 0.59, 0.67, 0.8, 1])
_SINGULAR = 1e-8  # of an equation's terms: the zero root, whose direction is left out


class HopfSlopes(NamedTuple):
    """Along the Hopf curve that leaves the point, by the square of its frequency."""

    parameters: Array  # the free ones
    state: Array


def seed_at_takens(
    point: Point, hopf: HopfSlopes, accuracy: Accuracy, ranges: Ranges
) -> Step | None:
    """The first step on its homoclinic curve, heading away."""
    assert point.normal_form is not None
    a, b = (point.normal_form[key] for key in ("a2", "b2"))
    speed = np.linalg.norm(hopf.parameters / np.ptp(list(ranges.values()), axis=1))
    square = min(_FIRST / speed, (_WEAK * a / b) ** 2)
    for problem in _guesses(point, hopf, square, accuracy, ranges):
        step = correct(problem, problem.unknowns(problem.reference), outward(problem), 1.0)
        if step is not None and loop_problem(step := problem.rebased(step)).saddles:
            return step
    return None


def _guesses(
    point: Point, hopf: HopfSlopes, square: float, accuracy: Accuracy, ranges: Ranges
) -> Iterator[LoopProblem]:
    form = point.normal_form
    assert form is not None and form.eigenfunctions is not None
    dde = Truncation.of(point.system).in_units(Scales.of(point.system, point.state, ranges).fields)
    state, slope, q0 = map(dde.scaled, (point.state, hopf.state, form.eigenfunctions[0].real))
    q0 = dde.space.resize(q0, dde.modes) / form["a2"]
    q1 = _generalised(dde, state, q0)
    for own in square * np.array(_SHARES):
        rate, centre = np.sqrt(7 / 20 * own), state + own * (slope + q0 / 2)

        def states(phases: Array, rate: float = rate, centre: Array = centre) -> Array:
            times = _DURATION * (phases[:, None, None] % 1 - 0.5)
            pulse = 6 * rate**2 / np.cosh(times) ** 2
            values = centre + (2 * rate**2 - pulse) * q0 + 2 * rate * pulse * np.tanh(times) * q1
            return np.asarray(values)

        parameters = dde.parameters.copy()
        parameters[[list(point.parameters).index(name) for name in ranges]] += own * hopf.parameters
        cycle = fit(dde.at(parameters), states, _DURATION / rate, Mesh(_EDGES), EXACT**0.5)
        base = framed(replace(cycle, anchor=Anchor(state, steady=False)), accuracy, ranges)
        yield LoopProblem(base.frame, base.reference)


def _generalised(dde: Truncation, state: Array, q0: Array) -> Array:
    """The eigenvector's partner in the Jordan chain."""
    linear = Linearisation(dde.jacobian(dde.constant(state.ravel())), dde.memory)
    matrix, slope = (characteristic(linear, 0j, order).real for order in (0, 1))
    sizes = np.abs(linear.matrices).sum(axis=0).max(axis=1)[:, None]
    sizes[sizes == 0] = 1
    q1 = np.linalg.lstsq(matrix / sizes, -slope @ q0.reshape(-1, 1) / sizes, _SINGULAR)[0]
    return np.asarray(q1.reshape(q0.shape))
