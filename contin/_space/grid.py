"""Quadrature nodes and the transforms between them and the basis."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from contin._typing import Array

if TYPE_CHECKING:
    from contin._space.base import Space

Function = Callable[[Array, Array], Array]  # of two points, which broadcast


class Shapes(NamedTuple):
    """A model's known functions of position. Those of one point read the second."""

    coefficients: list[Function]
    breaks: list[Function]  # they change sign at the kinks and jumps of the equations
    kernels: list[Function]
    kernel_breaks: list[list[Function]]


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes in the domain, with weights that sum to 1.

    If the basis leaves the ends to boundary terms, a node of no weight follows for each side.
    """

    space: "Space"
    modes: int
    nodes: Array
    weights: Array
    kernels: tuple[Array, ...] = ()  # for each of the program's kernels, values to integrals
    resolved: bool = True  # False if a coefficient or kernel is too rough for the nodes
    # [side, rank]: the weight that enforces a condition on a value, and on a slope of fourth order
    penalties: Array = field(default_factory=lambda: np.zeros((0, 2)))
    _bases: dict[int, Array] = field(default_factory=dict)

    @property
    def inner(self) -> int:
        """The number of nodes inside the domain. That of a side is ``inner + side``."""
        return len(self.nodes) - len(self.penalties)

    def basis(self, order: int = 0) -> Array:
        """The basis functions' derivatives of this order, [node, mode]."""
        if order not in self._bases:
            self._bases[order] = self.space.values(self.modes, self.nodes, order)
        return self._bases[order]

    @cached_property
    def projection(self) -> Array:
        """Values to coefficients, [mode, node]."""
        return np.ascontiguousarray(self.basis().T * self.weights)
