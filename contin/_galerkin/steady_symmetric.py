"""The steady problem for a state with symmetries, which keep classes of modes apart.

The state is sought in its own subspace, block 0, where a pattern that can turn is isolated. Each
other class of modes is a block. Strongly damped entries fill the blocks up to one size.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from contin._galerkin.scales import Scales
from contin._galerkin.steady import Steady
from contin._galerkin.steady_dense import DenseSteady
from contin._galerkin.steady_pinned import DAMPED, PinnedSteady
from contin._galerkin.symmetry import rotations
from contin._galerkin.system import System
from contin._galerkin.truncation import Expansion
from contin._space import Subspace
from contin._typing import Array

_MOVE = 1e-2  # of the parameters and the fields, so that no special value makes blocks equal
_BROKEN = 1e-11, 1e-7  # of the largest image and of an equation's rate: what a symmetry leaves
_LOW = 16  # functions
_EQUAL = 1e-12, 1e-10  # of their largest entry and of the fastest rate: blocks that are copies


class SymmetricSteady(DenseSteady):
    """``axes`` are the rotations that move the state [mode, field], which is the user's."""

    def __init__(
        self,
        system: System,
        names: Sequence[str],
        scales: Scales,
        subspace: Subspace,
        axes: Sequence[int],
        state: Array,
    ) -> None:
        super().__init__(system, names, scales)
        self._subspace, self._axes, self._state, count = subspace, axes, state, self.dde.modes
        self._members = [subspace.modes(count), *subspace.classes(count).values()]
        self.blocks, self.size = len(self._members), max(map(len, self._members)) * self.dde.fields
        self._damping = DAMPED * float(scales.rates.max())
        self._made: WeakKeyDictionary[Expansion, dict[int, Array]] = WeakKeyDictionary()
        self.turning = tuple(map(self._turned_into, axes))

    def _turned_into(self, axis: int) -> int:
        own = self._members[0]
        waves = own[self.space.charges(own)[0][axis] > 0]
        mode = self.space.partners(self.dde.modes)[axis, waves[0]]
        return next(block for block, modes in enumerate(self._members) if mode in modes)

    def like(self, system: System, scales: Scales) -> Steady:
        return SymmetricSteady(system, self.names, scales, self._subspace, self._axes, self._state)

    @cached_property
    def _whole(self) -> Steady:
        if self._axes:
            return PinnedSteady(self.system, self.names, self.scales, self._subspace, self._axes)
        return DenseSteady(self.system, self.names, self.scales)

    def unfolded(self, z: Array, blocks: Sequence[int]) -> tuple[Steady, Array, list[int]]:
        state, others = self.spread(z[..., : self.size]), self._whole.blocks - 1
        places = [others * bool(block) for block in blocks]
        return self._whole, np.concatenate([state, z[..., self.size :]], axis=-1), places

    def holds_at(self, z: Array) -> bool:
        """A term that breaks them may be switched off, or far away, where they were found.

        If no class acts on another, the linearisation commutes with a factor for each class.
        """
        random, count = np.random.default_rng(0), self.dde.modes
        factors = np.empty((count, 1))
        for modes in self._members:
            factors[modes] = random.uniform(-1, 1)
        low = np.arange(count)[:, None] < self.space.whole_count(_LOW)  # where no aliases arrive
        way = low * random.normal(size=(len(self.dde.program.delays), count, self.dde.fields))
        ways = np.array([way, factors * way]).reshape(2, len(way), -1)
        seen = low | self.dde.program.has_x  # a fine ripple in a coefficient shows only far up
        others = seen & ~np.isin(np.arange(count), self._members[0])[:, None]
        rows = (self.expansion(self.nearby(row[: self.size]), self.parameters(row)) for row in z)
        for expansion in (next(equal) for _, equal in groupby(rows)):
            plain, weighted = expansion.form(ways).reshape(2, count, -1)
            gaps = seen * np.abs(weighted - factors * plain)
            gaps += others * np.abs(expansion.value().reshape(count, -1))
            if (gaps > _BROKEN[0] * np.abs(plain).max() + _BROKEN[1] * self.scales.rates).any():
                return False
        return True

    def least_finer(self, count: int) -> int:
        """With two more harmonics, since a further symmetry may leave every other one empty."""
        return self.space.functions(self.space.stated(count) + 2 * self._subspace.step)

    def members(self, block: int) -> Array:
        return self._members[block]

    def packed(self, coefficients: Array, block: int = 0) -> Array:
        own = coefficients[..., self._members[block], :].reshape(*coefficients.shape[:-2], -1)
        vector = np.zeros((*own.shape[:-1], self.size), dtype=own.dtype)
        vector[..., : own.shape[-1]] = own
        return vector

    def eigenfunction(self, block: int, vector: Array) -> Array:
        modes, batch, fields = self._members[block], vector.shape[:-1], self.dde.fields
        whole = np.zeros((*batch, self.dde.modes, fields), dtype=vector.dtype)
        whole[..., modes, :] = vector[..., : len(modes) * fields].reshape(
            *batch, len(modes), fields
        )
        return whole

    def coefficients(self, z: Array) -> Array:
        return self.eigenfunction(0, z[..., : self.size])

    def spread(self, states: Array) -> Array:
        return self.eigenfunction(0, states).reshape(*states.shape[:-1], self.dde.size)

    def value(self, expansion: Expansion) -> Array:
        rates = expansion.value()
        return self.packed(rates.reshape(*rates.shape[:-1], self.dde.modes, self.dde.fields))

    def slopes(self, expansion: Expansion) -> Array:
        total: Array = self.matrices(expansion, 0).sum(axis=-3)
        return total

    def matrices(self, expansion: Expansion, block: int) -> Array:
        made = self._made.setdefault(expansion, {})
        if block not in made:
            own = expansion.jacobian_within(self._members[block])
            spare = np.arange(used := own.shape[-1], self.size)
            made[block] = matrices = np.zeros((*own.shape[:-2], self.size, self.size))
            matrices[..., :used, :used], matrices[..., 0, spare, spare] = own, -self._damping
        return made[block]

    @cached_property
    def originals(self) -> Array:
        """Turning makes the sines like the cosines. Other symmetries only reorder the entries."""
        firsts = [int(modes[0]) for modes in self._members]
        alike = self._subspace.alike(np.array(firsts), rotations(self.dde))
        originals, expansion, seen = alike.copy(), self._unrelated(), dict[int, Array]()
        for block in sorted(set(alike.tolist()) - {0, *self.turning}):
            own = expansion.jacobian_within(self._members[block])
            entries = np.sort(np.append(np.abs(own), own.diagonal(axis1=1, axis2=2)))
            noise = _EQUAL[0] * entries[-1] + _EQUAL[1] * self.scales.rates.max()
            same = (
                first
                for first, other in seen.items()
                if len(other) == len(entries) and np.abs(other - entries).max() <= noise
            )
            originals[alike == block] = first = next(same, block)
            seen.setdefault(first, entries)
        return originals

    def _unrelated(self) -> Expansion:
        """Beside the state, with only the symmetries that last as the free parameters move."""
        z = self.unknowns(self._state)
        z[self.size :] += _MOVE * self.parameter_sizes(z) * np.sqrt(2 + np.arange(len(self.free)))
        parameters = self.parameters(z)
        push = self.value(self.expansion(z[: self.size], parameters)) / self.scales.rates.max()
        moved = z[: self.size] + _MOVE * push / max(1, np.abs(push).max())
        return self.expansion(moved, parameters)
