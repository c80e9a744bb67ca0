"""No domain: a plain DDE, whose fields are their own single mode."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from contin._model import Symbolic
from contin._space.base import Space
from contin._space.grid import Grid
from contin._typing import Array


class Plain(Space):
    """One point."""

    spatial, endless, wave_unit = False, False, 0

    def suits(self, model: Symbolic) -> bool:
        return model.length is None

    def stated(self, count: int) -> int:
        return 1

    def eigenvalues(self, modes: Array) -> Array:
        return np.zeros(np.shape(modes))

    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
        return np.full((*np.shape(points), 1), float(not order))

    def samples(self, count: int) -> Array:
        return np.zeros(1)

    def product_grid(self, modes: int) -> Grid:
        return _point(self)

    def products(self, factors: Sequence[int]) -> list[int]:
        return [0]

    def harmonics(self, modes: Sequence[int]) -> Space:
        return self


@cache
def _point(space: Plain) -> Grid:
    return Grid(space, 1, np.zeros(1), np.ones(1))
