"""The steady states that grow out of one in which some fields are absent.

The absent fields are given a death rate. Where it equals their rate of invasion a branch
bifurcates, and that is followed until the death rate is zero.
"""

from collections.abc import Iterator

import numpy as np

from contin._continuation.corrector import correct
from contin._continuation.problem import Bound, DenseLinear, Problem, Step, solve_or_fit
from contin._continuation.search.kinetics import Kinetics
from contin._continuation.stepper import Pace, trace
from contin._galerkin import System, field_sizes, steady_problem
from contin._results import stop
from contin._typing import Array

_PACE = Pace(longest=0.3, shortest=1e-6, turn=0.3, max_steps=200, closes=False)
_FIRST_STEPS = (1e-3, 1e-6, 1e-9)  # of the fields' sizes
_NEUTRAL = 1e-13  # of the largest root: one that is zero but for rounding
_UNDERSHOOT = 0.2  # of its largest value: how far a truncated positive function may be negative
_HIGHEST = 100  # times the rate of invasion: the branch does not come back from such a death rate


class _Culled(Problem):
    """z is the state, and then the death rate over the rate of invasion."""

    def __init__(self, kinetics: Kinetics, deaths: Array, z: Array) -> None:
        self._kinetics, self._deaths = kinetics, deaths
        sizes = np.maximum(kinetics.by_field(z[None, :-1])[0], kinetics.sizes)
        self.weights = 1 / np.append(sizes, max(z[-1], 1))
        self.bounds = (Bound(kinetics.size, 0, _HIGHEST, stop("boundary")),)

    def linearise(self, z: Array) -> DenseLinear:
        (rates,), (slopes,), _ = self._kinetics.at(z[None, :-1])
        culled = self._deaths * z[:-1]
        jacobian = np.column_stack([slopes - z[-1] * np.diag(self._deaths), -culled])
        return DenseLinear(rates - z[-1] * culled, jacobian, self.weights)

    def rebased(self, step: Step) -> Step:
        problem = _Culled(self._kinetics, self._deaths, step.z)
        return Step(problem, step.z, step.tangent / problem.length(step.tangent), step.orientation)


def invasions(system: System, state: Array) -> Iterator[Array]:
    """A state [mode, field] for each way in which the absent fields can grow and stay positive."""
    for kinetics, z, deaths, way in _invaders(system, state):
        if (end := _follow(kinetics, deaths, np.append(z, 1), np.append(way, 0))) is not None:
            yield kinetics.steady.state(end)


def invader_count(system: System, state: Array) -> int:
    """The number of those ways."""
    return sum(1 for _ in _invaders(system, state))


def _invaders(system: System, state: Array) -> Iterator[tuple[Kinetics, Array, Array, Array]]:
    """The problem and its z, the death rates that would hold the invaders, and their direction."""
    steady = steady_problem(system, state)
    z = steady.unknowns(state)
    absent = np.resize(field_sizes(state) == 0, steady.size)
    kinetics = Kinetics(steady, z, absent)  # with a conserved mass, the dead join the residents
    slopes = kinetics.at(z[None]).slopes[0]
    if not (absent.any() and np.isfinite(slopes).all()):
        return
    for invaders in _groups(slopes, absent, steady.dde.fields):
        roots, vectors = np.linalg.eig(slopes[np.ix_(invaders, invaders)])
        root, way = roots[roots.real.argmax()], np.zeros(len(z))
        way[invaders] = vectors[:, roots.real.argmax()].real
        if root.imag or root.real <= _NEUTRAL * np.abs(roots).max() or not _sign(kinetics, way):
            continue
        way, deaths = way * _sign(kinetics, way), root.real * absent
        if (present := ~absent).any():
            way[present] = solve_or_fit(slopes[np.ix_(present, present)], -(slopes @ way)[present])
        deaths[kinetics.replaced] = 0
        yield kinetics, z, deaths, way


def _groups(slopes: Array, absent: Array, fields: int) -> Array:
    """The unknowns [group, unknown] of each absent field together with all that it produces."""
    modes, own = len(slopes) // fields, absent[:fields]
    makes = slopes.reshape(modes, fields, modes, fields).any(axis=(0, 2)).T & own
    reaches = np.linalg.matrix_power(makes | np.eye(fields, dtype=bool), fields)
    return np.tile(np.unique(reaches[own], axis=0), modes)


def _sign(kinetics: Kinetics, vector: Array) -> int:
    """1 or -1 if all fields have that sign everywhere, and else 0."""
    space, state = kinetics.steady.space, kinetics.steady.coefficients(vector)
    values = space.profiles(state, space.samples(2 * len(state)))
    low, high = values.min(), values.max()
    return 1 if -low < _UNDERSHOOT * high else -1 if high < -_UNDERSHOOT * low else 0


def _follow(kinetics: Kinetics, deaths: Array, z: Array, way: Array) -> Array | None:
    problem = _Culled(kinetics, deaths, z)
    way = way / problem.length(way)
    for length in _FIRST_STEPS:
        first = correct(problem, z + length * way, problem.dual(way), 0.5)
        if first is not None and first.z[-1] > 0:
            steps, end = trace(first, _PACE)
            if end.reason == "interrupted":
                raise KeyboardInterrupt
            return steps[-1].z if end.complete and steps[-1].z[-1] < 1 else None
    return None
