"""What a term that averages over the past needs of its kernel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from contin._memory.cells import Cells
from contin._typing import Array


class Density(ABC):
    """A family of weights of mass 1 on the age, from 0 on. Numbers are [..., number].

    The first number is a time. Where that is zero, all weight is at age 0.
    """

    @abstractmethod
    def transform(self, numbers: Array, root: Array, order: int) -> Array:
        """The mean of (-age)^order exp(-root age)."""

    @abstractmethod
    def slope(self, numbers: Array, root: Array, change: Array) -> Array:
        """The transform's derivative while the numbers move by ``change``."""

    def bound(self, numbers: Array, cutoff: Array) -> Array:
        """On the transform's modulus right of a cutoff."""
        return self.transform(numbers, cutoff, 0)

    @abstractmethod
    def bound_above(self, numbers: Array, cutoff: Array, height: Array) -> Array:
        """The same from a frequency on. It need be of use only at high ones."""

    def depth(self, numbers: Array) -> Array:
        """How far left of the imaginary axis the transform is known."""
        return np.full(numbers.shape[:-1], np.inf)

    @abstractmethod
    def shapes(self, numbers: Array) -> tuple[Array, Array]:
        """The numbers that ``cells`` takes, and the unit of its ages."""

    @abstractmethod
    def cells(self, shape: tuple[float, ...]) -> Cells:
        """One member of the family, up to its unit."""

    def each(self, numbers: Array, function: Callable[[Cells], Array | float]) -> Array:
        """A function of the cells, for each row of numbers: [..., its own axes]."""
        shapes = self.shapes(numbers)[0]
        rows, back = distinct(shapes)
        found = np.array([function(self.cells(row)) for row in rows])
        values: Array = found[back.reshape(shapes.shape[:-1])]
        return values

    def span(self, numbers: Array) -> Array:
        """The age within which nearly all weight lies."""
        span: Array = self.each(numbers, lambda cells: cells.span) * self.shapes(numbers)[1]
        return span

    def reach(self, numbers: Array) -> Array:
        """The age beyond which nothing counts."""
        reach: Array = self.each(numbers, lambda cells: cells.reach) * self.shapes(numbers)[1]
        return reach

    def rule(self, numbers: Array, panels: int, graded: bool = False) -> tuple[Array, Array]:
        """Ages and weights [..., node] of a quadrature."""
        both = self.each(numbers, lambda cells: _rule(cells, panels, graded))
        return both[..., 0, :] * self.shapes(numbers)[1][..., None], both[..., 1, :]


@lru_cache(maxsize=512)
def _rule(cells: Cells, panels: int, graded: bool) -> Array:
    return np.array(cells.rule(panels, graded))


def distinct(numbers: Array) -> tuple[list[tuple[float, ...]], Array]:
    """The distinct rows, and each flattened row's place among them."""
    flat = numbers.reshape(-1, numbers.shape[-1])
    if len(flat) and (flat == flat[0]).all():
        return [tuple(flat[0].tolist())], np.zeros(len(flat), dtype=int)
    places: dict[tuple[float, ...], int] = {}
    back = [places.setdefault(row, len(places)) for row in map(tuple, flat.tolist())]
    return list(places) or [(0.0,) * flat.shape[1]], np.array(back, dtype=int)


def by_row(numbers: Array, root: Array) -> Iterator[tuple[tuple[float, ...], Array, Array]]:
    """Each distinct row, where it stands once numbers and roots are broadcast, and its roots."""
    rows, back = distinct(numbers)
    places, roots = np.broadcast_arrays(back.reshape(numbers.shape[:-1]), root)
    for place, row in enumerate(rows):
        yield row, (own := places == place), roots[own]
