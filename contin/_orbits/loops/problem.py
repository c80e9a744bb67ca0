"""The boundary-value problem of a loop: an orbit of a given, very long time between equal ends.

Its error falls like exp(-depth), where the depth is the time spent at a saddle in units of that
saddle's slower rate. So the time is adapted as a mesh is, and the parameters are the unknowns.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from contin._continuation import Step, correct, unit_row
from contin._orbits.cycle import Cycle
from contin._orbits.loops.saddles import Saddle, saddles_of
from contin._orbits.problem import CycleProblem, Frame
from contin._results.orbit_mesh import DEGREE, Mesh
from contin._typing import Array

# Along a curve: the least depth, the aims from above and from below, and the greatest.
DEPTHS = 14.0, 16.0, 20.0, 26.0

_LINEAR = 0.05  # in amplitudes: nearer to a saddle than this, an orbit is at it
PASSED = 1e-3  # in amplitudes: a saddle that stays further off is not on the loop
_STRETCH = 0.2, 2.5  # the least and the greatest factor on the time at the saddles, at one go
_LONGER = 1.4  # times its width: an interval that is cut in two
_SHAPE_WEIGHT = 0.4
_REACH = 0.5  # of Newton's method after a change of the time, in the weighted norm
_ADAPTATIONS = 3
_SHARES = (1, 0.35)  # of a change of the depth, tried in turn


class LoopProblem(CycleProblem):
    """With two free parameters, the time is held. With one, the row of a correction holds it."""

    marches = False  # a change grows by exp(depth) or more
    noise = 1e-6

    def __init__(self, frame: Frame, reference: Cycle) -> None:
        super().__init__(frame, reference)
        # A loop that is born small keeps its shape, so steps are relative to its amplitude.
        by_node = _SHAPE_WEIGHT * np.sqrt(reference.mesh.weights)[:, None]
        sizes = np.maximum(reference.scales, self.scales * (reference.scales / self.scales).max())
        self.weights[: reference.values.size] = (by_node / reference.each(sizes)).ravel()
        self._held = np.array([unit_row(self.count, self.size)])[: len(frame.places) - 1]

    @cached_property
    def _beside(self) -> list[Saddle]:
        return saddles_of(self.reference, self.frame.accuracy.system)

    @property
    def saddles(self) -> list[Saddle]:
        """Those on the reference."""
        return self._beside[:1] + [s for s in self._beside[1:] if s.distances.min() < PASSED]

    @cached_property
    def depth(self) -> float:
        """The least over those; 0 if there is none."""
        return min((_depth(self.reference.whole, saddle) for saddle in self.saddles), default=0.0)

    def residual(self, z: Array) -> Array:
        return np.append(super().residual(z), self._held @ (z - self._origin))

    def _conditions(self, cycle: Cycle) -> Array:
        return np.vstack([super()._conditions(cycle), self._held])

    def shortcut(self, guess: Array, row: Array, reach: float) -> Step | None:
        return None

    def rebased(self, step: Step) -> Step:
        step = super().rebased(step)
        for _ in range(_ADAPTATIONS if len(self._held) else 0):
            problem = loop_problem(step)
            if not problem.saddles or DEPTHS[0] <= problem.depth <= DEPTHS[-1]:
                break
            aim = DEPTHS[1] if problem.depth > DEPTHS[0] else DEPTHS[2]
            if (moved := problem.deepened(aim, step.tangent)) is None:
                break
            step = moved
        return step

    def deepened(self, depth: float, tangent: Array | None = None) -> Step | None:
        """The reference, solved for anew with about this depth; on a curve, with this heading.

        If that fails, it is only part of the way there.
        """
        tries = (self._at(self.depth + share * (depth - self.depth), tangent) for share in _SHARES)
        return next(filter(None, tries), None)

    def _at(self, depth: float, tangent: Array | None) -> Step | None:
        problem = type(self)(self.frame, self.stretched(depth))
        z, row = problem.unknowns(problem.reference), unit_row(problem.count, problem.size)
        if tangent is not None:
            row = problem.dual(np.append(np.zeros(problem.size + 1), tangent[self.size + 1 :]))
            for place, low, high, _ in problem.bounds:
                if z[place] in (low, high):
                    row = unit_row(problem.count, place) * row[place]
        step = correct(problem, z, row, _REACH)
        return step and CycleProblem.rebased(problem, step)

    def stretched(self, depth: float) -> Cycle:
        """The reference, with more or less time at its saddles and the same away from them."""
        cycle, factor = self.reference, np.clip(depth / self.depth, *_STRETCH)
        near = np.min([saddle.distances for saddle in self._beside], axis=0) < _LINEAR
        before = np.append(0, cycle.mesh.times)
        gaps = np.diff(before) * np.where(near[: len(cycle.values)], factor, 1)
        after = np.append(0, gaps.cumsum())
        parts = 1 + (np.diff(after[::DEGREE]) > _LONGER * cycle.mesh.widths)
        mesh = Mesh(after[::DEGREE] / after[-1]).split(parts)
        stencil = cycle.mesh.stencil(np.interp(mesh.times * after[-1], after, before))
        values = _deeper_troughs(cycle, stencil(cycle.values, cycle.twist), factor)
        return replace(cycle, mesh=mesh, values=values, span=float(cycle.span * after[-1]))


def _deeper_troughs(cycle: Cycle, values: Array, factor: float) -> Array:
    """A field that dies out and invades again is linear only in its logarithm."""
    if not cycle.symmetry.subspace.constant:
        return values
    troughs = np.abs(np.sign(cycle.values).sum(axis=0)) == len(cycle.values)
    shares = np.minimum(np.abs(values) / (_LINEAR * cycle.each(cycle.scales)), 1)
    troughs &= shares.min(axis=0) < PASSED / _LINEAR
    return np.where(troughs, values * (shares + 1e-300) ** (factor - 1), values)


def _depth(cycle: Cycle, saddle: Saddle) -> float:
    """By its longest stay; or by its distance, if it keeps out of the slowest direction."""
    start = int(saddle.distances.argmax())
    near, weights = (np.roll(a, -start) for a in (saddle.distances < _LINEAR, cycle.mesh.weights))
    stay = np.bincount(np.cumsum(~near), weights * near).max() * cycle.span
    least = max(saddle.distances.min(), np.finfo(float).eps)
    return float(max(saddle.rate * stay, np.log(_LINEAR / least)))


def loop_problem(step: Step) -> LoopProblem:
    """The problem of a step along loops. An accepted step is that problem's reference."""
    assert isinstance(step.problem, LoopProblem)
    return step.problem
