"""Which blocks of the Jacobian are not zero, and which first derivatives go into each."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contin._galerkin.program import Program
from contin._galerkin.taylor.pointwise import Equations, pointwise
from contin._galerkin.taylor.transforms import compact
from contin._space import Derivative
from contin._typing import Array


class Group(NamedTuple):
    """First derivatives by images of one order, of outputs that take one order of the basis."""

    test: Derivative
    trial: Derivative
    blocks: Array | slice
    keys: Array | slice  # among all first derivatives, block after block
    starts: Array | None  # of the keys of the last blocks, which have several

    def added(self, slopes: Array) -> Array:
        """From all first derivatives [..., key, node] to [..., block, node]."""
        own = slopes[..., self.keys, :]
        if self.starts is None:
            return own
        sums = np.add.reduceat(own, self.starts, axis=-2)
        return np.concatenate([own[..., : self.starts[0], :], sums], axis=-2)


class Pattern:
    """A block couples the modes of two fields at one delay; if ``summed``, at all delays."""

    def __init__(self, program: Program, summed: bool) -> None:
        self._program = program
        self.shape = (1 if summed else len(program.delays), len(program.rhs), len(program.rhs))
        self.places: dict[tuple[int, int, int], int] = {}  # of each block, by (delay, row, column)
        self._sources = [{(0 if summed else i.delay, i.field)} for i in program.images]
        ranks = {symbol: slot for slot, symbol in enumerate(program.slots)}
        for integral in program.integrals:
            slots = (ranks[s] for s in integral.integrand.free_symbols if s in ranks)
            self._sources.append(set().union(*(self._sources[slot] for slot in slots)))
        self.groups = [self._groups(equations) for equations in pointwise(program).equations]
        self.indices = np.array(list(self.places), dtype=int).reshape(-1, 3).T

    def ratios(self, units: Array | None) -> Array:
        """For each block, the factor that measures it in these units."""
        _, rows, columns = self.indices
        return np.ones(len(rows)) if units is None else units[columns] / units[rows]

    def _groups(self, equations: Equations) -> list[Group]:
        slopes, images = equations.function.slopes, self._program.images
        found: dict[tuple[Derivative, Derivative], dict[int, list[int]]] = {}
        for key, (output, slot) in enumerate(zip(slopes.outputs, slopes.slots, strict=True)):
            for delay, column in sorted(self._sources[slot]):
                index = (delay, equations.fields[output], column)
                block = self.places.setdefault(index, len(self.places))
                if slot < len(images):
                    orders = (equations.orders[output], images[slot].by)
                    found.setdefault(orders, {}).setdefault(block, []).append(key)
        return [_group(*orders, keys) for orders, keys in found.items()]


pattern = lru_cache(maxsize=128)(Pattern)


def _group(test: Derivative, trial: Derivative, keys: dict[int, list[int]]) -> Group:
    """From each block's keys."""
    keys = dict(sorted(keys.items(), key=lambda item: len(item[1]) > 1))
    every = np.array([key for own in keys.values() for key in own])
    counts = np.array([len(own) for own in keys.values()])
    starts = (counts.cumsum() - counts)[counts > 1] if len(every) > len(keys) else None
    return Group(test, trial, compact(np.array(list(keys))), compact(every), starts)
