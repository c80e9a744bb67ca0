"""Quadrature nodes and the transforms between them and the basis."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from contin._galerkin.basis import basis_values
from contin._typing import Array

_MIN_POINTS = 16


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes on the unit interval, with weights that sum to 1."""

    modes: int
    nodes: Array
    weights: Array
    kernels: tuple[Array, ...] = ()  # for each of the program's kernels, values to integrals
    resolved: bool = True  # False if a coefficient or kernel is too rough for the nodes
    _bases: dict[int, Array] = field(default_factory=dict)

    def basis(self, order: int = 0) -> Array:
        """The basis functions' derivatives of this order, [node, mode]."""
        if order not in self._bases:
            self._bases[order] = basis_values(self.modes, self.nodes, order)
        return self._bases[order]

    @cached_property
    def projection(self) -> Array:
        """Values to coefficients, [mode, node]."""
        return np.ascontiguousarray(self.basis().T * self.weights)


@lru_cache(maxsize=32)
def midpoint_grid(modes: int) -> Grid:
    """Equal cells: exact for cubic terms in cosine series, and of a size that suits an FFT."""
    points = 1 if modes == 1 else max(2 * modes, _MIN_POINTS)
    while not _has_small_factors(points):
        points += 2
    return Grid(modes, (np.arange(points) + 0.5) / points, np.full(points, 1 / points))


def _has_small_factors(number: int) -> bool:
    for factor in (2, 3, 5):
        while number % factor == 0:
            number //= factor
    return number == 1
