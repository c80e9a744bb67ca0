"""The steady problem for a pattern that can turn, held still by its own symmetry.

Block 0 is the pattern's subspace, in which it is isolated. Then follows one block for each way to
turn, with a root at zero, and one for all the rest. Every block keeps the size of the whole, with
the others' coefficients strongly damped, so no layer above needs another layout.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from contin._galerkin.scales import Scales
from contin._galerkin.steady import Linearisation, Local, Steady
from contin._galerkin.steady_dense import DenseSteady
from contin._galerkin.system import System
from contin._space import Subspace
from contin._typing import Array

DAMPED = 1e4  # times the fastest equation's rate: further left than any root is sought


class PinnedSteady(DenseSteady):
    """``axes`` are the rotations that move the pattern. Its subspace holds no sines of those."""

    def __init__(
        self,
        system: System,
        names: Sequence[str],
        scales: Scales,
        subspace: Subspace,
        axes: Sequence[int],
    ) -> None:
        super().__init__(system, names, scales)
        self._subspace, self._axes, count = subspace, axes, self.dde.modes
        own, owners = subspace.modes(count), np.full(count, 1 + len(axes))
        for block, axis in enumerate(axes, 1):
            owners[self.space.partners(count)[axis, own]] = block
        owners[own] = 0
        self.blocks, self.damping = int(owners.max()) + 1, DAMPED * float(scales.rates.max())
        self.owners = np.repeat(owners, self.dde.fields)
        self.turning = tuple(range(1, 1 + len(axes)))

    def like(self, system: System, scales: Scales) -> Steady:
        return PinnedSteady(system, self.names, scales, self._subspace, self._axes)

    def members(self, block: int) -> Array:
        return np.flatnonzero(self.owners[:: self.dde.fields] == block)

    def places(self, block: int) -> Array:
        return np.flatnonzero(self.owners == block)

    def at(self, z: Array) -> Local:
        return _PinnedLocal(self, super().at(z), z[: self.size])


class _PinnedLocal(Local):
    def __init__(self, problem: PinnedSteady, whole: Local, state: Array) -> None:
        self._problem, self._whole, self._state, self.z = problem, whole, state, whole.z

    @cached_property
    def residual(self) -> Array:  # type: ignore[override]
        problem = self._problem
        return np.where(problem.owners, -problem.damping * self._state, self._whole.residual)

    @cached_property
    def jacobian(self) -> Array:
        jacobian, others = self._whole.jacobian.copy(), np.flatnonzero(self._problem.owners)
        jacobian[others], jacobian[:, others] = 0, 0
        jacobian[others, others] = -self._problem.damping
        return jacobian

    def block(self, block: int) -> Linearisation:
        (matrices, memory), own = self._whole.block(0), self._problem.owners == block
        matrices, others = matrices * np.outer(own, own), np.flatnonzero(~own)
        matrices[0, others, others] = -self._problem.damping
        return Linearisation(matrices, memory)

    def gradient(self, block: int, root: complex, left: Array, right: Array) -> Array:
        return self._whole.gradient(0, root, left, right)
