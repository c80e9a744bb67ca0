"""Quadrature nodes and the transforms between them and the basis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from contin._typing import Array

if TYPE_CHECKING:
    from contin._space.base import Space

Derivative = tuple[int, int]  # its order, and how much of that is in the second coordinate
Function = Callable[[Array, Array], Array]  # of two points, which broadcast


class Shapes(NamedTuple):
    """A model's known functions of position. Those of one point read the second."""

    coefficients: list[Function]
    breaks: list[Function]  # they change sign at the kinks and jumps of the equations
    kernels: list[Function]
    kernel_breaks: list[list[Function]]

    def along(self, line: Function) -> "Shapes":
        """Those of a plane, on the points that a function makes of the unit interval."""

        def seen(function: Function) -> Function:
            return lambda rows, places: function(*[line(rows, places + 0 * rows)] * 2)

        return Shapes(list(map(seen, self.coefficients)), list(map(seen, self.breaks)), [], [])

    @staticmethod
    def joined(lines: Sequence["Shapes"], kinks: bool) -> "Shapes":
        """All their coefficients, and the first one's kinks if those count."""
        coefficients = [function for line in lines for function in line.coefficients]
        return Shapes(coefficients, lines[0].breaks * kinks, [], [])


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes in the domain, with weights that sum to 1.

    If the basis leaves the ends to boundary terms, nodes of no weight follow for each side.
    """

    space: "Space"
    modes: int
    nodes: Array
    weights: Array
    kernels: tuple[Array, ...] = ()  # for each of the program's kernels, values to integrals
    resolved: bool = True  # False if a coefficient or kernel is too rough for the nodes
    # [side, rank]: the weight that enforces a condition on a value, and on a slope of fourth order
    penalties: Array = field(default_factory=lambda: np.zeros((0, 2)))
    sides: tuple[Array, ...] = ()  # the weights along each, in the measure of the domain's 1
    chosen: Array | None = None  # its functions, if they are not the first ones
    by_matrices: ClassVar[bool] = True  # whether ``weighted`` is a product of whole ones
    _bases: dict[Derivative, Array] = field(default_factory=dict)

    def restricted(self, modes: Array) -> "Grid":
        """The same nodes for some of its functions."""
        if (key := modes.tobytes()) not in self._parts:
            self._parts[key] = replace(self, modes=len(modes), chosen=modes, _bases={})
        return self._parts[key]

    @cached_property
    def _parts(self) -> dict[bytes, "Grid"]:
        return {}

    @cached_property
    def inner(self) -> int:
        """The number of nodes inside the domain."""
        return len(self.nodes) - sum(map(len, self.sides))

    def side(self, side: int) -> slice:
        """Its nodes."""
        start = self.inner + sum(map(len, self.sides[:side]))
        return slice(start, start + len(self.sides[side]))

    def basis(self, order: int = 0, across: int = 0) -> Array:
        """The basis functions' derivatives of this order, [node, mode]."""
        if (order, across) not in self._bases:
            self._bases[order, across] = self._evaluated((order, across))
        return self._bases[order, across]

    def on_side(self, side: int, by: Derivative) -> Array:
        """The same at the nodes of one side."""
        return self.basis(*by)[self.side(side)]

    def _evaluated(self, by: Derivative) -> Array:
        if self.chosen is not None:
            return self.space.chosen_values(self.chosen, self.nodes, *by)
        return self.space.values(self.modes, self.nodes, *by)

    @cached_property
    def projection(self) -> Array:
        """Values to coefficients, [mode, node]."""
        return np.ascontiguousarray(self.basis().T * self.weights)

    def synthesised(self, coefficients: Array, order: int = 0, across: int = 0) -> Array:
        """From [..., mode] to a derivative's values [..., node]."""
        return times(coefficients, self.basis(order, across).T)

    def projected(self, values: Array) -> Array:
        """From [..., inner node] to [..., mode]."""
        return times(values, self.projection[:, : self.inner].T)

    def weighted(self, slopes: Array, trial: Derivative) -> Array:
        """[mode, mode]: the projection of a function [inner node] times each one's derivative."""
        inner = slice(self.inner)
        matrix: Array = (self.projection[:, inner] * slopes) @ self.basis(*trial)[inner]
        return matrix


def times(rows: Array, matrix: Array) -> Array:
    """rows @ matrix in one product, where numpy would take one for each of a stack."""
    if rows.ndim <= 2 or matrix.size == 1:
        product: Array = rows * matrix[0] if matrix.size == 1 else rows @ matrix
        return product
    product = rows.reshape(-1, rows.shape[-1]) @ matrix
    return product.reshape(*rows.shape[:-1], matrix.shape[-1])
