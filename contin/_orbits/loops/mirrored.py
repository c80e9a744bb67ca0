"""Loops whose passages are images of each other, under a symmetry of the fields.

Only terms as small as exp(-depth) say how such passages share the time, and the errors of the mesh
would outweigh them. So each keeps its phase, and has a copy of the parameter for itself. By the
symmetry the copies come out equal, and if they do not, the orbit is not taken for a loop.
"""

from functools import cached_property

import numpy as np

from contin._orbits.collocation import Collocation, collocation
from contin._orbits.cycle import Cycle
from contin._orbits.linear.bordered import Solver
from contin._orbits.loops.problem import PASSED, LoopProblem
from contin._orbits.loops.saddles import Saddle, speeds_of
from contin._orbits.problem import Frame
from contin._spectrum import generic
from contin._typing import Array

_ALIKE = 1e-6  # of a root: saddles that are images of each other
_FAST = 0.3  # of the greatest speed: a passage
_MET = 1e-6  # of that speed: the residual of a loop


class MirroredProblem(LoopProblem):
    """Its further unknowns and conditions are hidden in its solver."""

    stretches = False

    @property
    def saddles(self) -> list[Saddle]:
        cycle = self.reference
        residual = np.abs(collocation(cycle).residual / cycle.each(cycle.scales)).max()
        return super().saddles if residual < _MET * speeds_of(cycle).max() else []

    @cached_property
    def _windows(self) -> Array:
        return _passages(self.reference)[1:, :, None]

    def solver(self, equations: Collocation, rows: Array) -> Solver:
        columns, rows = self.borders(equations, rows)
        cycle, count, free = self.reference, len(self._windows), len(self.frame.places)
        push = columns[:, -free:] @ (generic(free) * self.frame.widths)
        copies = (self._windows * push.reshape(cycle.values.shape)).reshape(count, len(push))
        phases = (self._windows * cycle.slopes).reshape(copies.shape) * self.weights[
            : len(push)
        ] ** 2
        rows = np.vstack([rows, np.pad(phases, ((0, 0), (0, self.count - len(push))))])
        columns, rows = np.hstack([columns, copies.T]), np.pad(rows, ((0, 0), (0, count)))
        solve = equations.solver(columns, rows, marches=False)
        padding = (0, count), (0, 0)
        return lambda right, rough=False: solve(np.pad(right, padding), rough)[: self.count]


def _passages(cycle: Cycle) -> Array:
    """[passage, node]: the nodes of each fast stretch between two rests."""
    speeds = speeds_of(cycle) / speeds_of(cycle).max()
    start = int(speeds.argmin())
    labels = np.roll(np.cumsum(np.roll(speeds, -start) < PASSED), start)
    return np.asarray(labels == np.unique(labels[speeds > _FAST])[:, None])


def problem_about(frame: Frame, cycle: Cycle) -> LoopProblem:
    """The one that suits a cycle which is nearly a loop."""
    plain, mirrored = LoopProblem(frame, cycle), MirroredProblem(frame, cycle)
    roots = np.array([saddle.outward for saddle in plain.saddles])
    alike = len(roots) and np.abs(roots / roots[0] - 1).max() < _ALIKE
    return mirrored if alike and len(_passages(cycle)) > 1 else plain
