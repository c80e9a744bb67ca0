"""A few of a space's functions, with a quadrature that is enough for them."""

from functools import lru_cache

import numpy as np

from contin._model import Symbolic
from contin._space.base import Space
from contin._space.grid import Grid
from contin._typing import Array


class Selection(Space):
    """The first is the constant. A mode's normal form needs no others than those of its square."""

    def __init__(self, space: Space, modes: tuple[int, ...]) -> None:
        self._space, self._modes = space, np.array(modes)
        self._grid = Grid(self, len(modes), *space.rule_for(self._modes))

    @staticmethod
    @lru_cache(maxsize=256)
    def of(space: Space, modes: tuple[int, ...]) -> "Selection":
        """The same object for the same modes, so that its tables last."""
        return Selection(space, modes)

    def suits(self, model: Symbolic) -> bool:
        return False

    def eigenvalues(self, modes: Array) -> Array:
        return self._space.eigenvalues(self._modes[modes])

    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
        return self._space.chosen_values(self._modes[:modes], points, order, across)

    def samples(self, count: int) -> Array:
        return self._grid.nodes

    def product_grid(self, modes: int) -> Grid:
        return self._grid
