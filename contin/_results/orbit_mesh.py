"""Piecewise polynomials in time, as periodic orbits are computed and stored.

A function is held by its values at the Radau points of each interval of a mesh on (0, 1]. It goes
on by x(t + 1) = twist · x(t), so node -1 is the last node, one turn earlier.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from contin._typing import Array

DEGREE = 10


class Element(NamedTuple):
    """The polynomials on (0, 1), by their values at 0 and the Radau points."""

    points: Array  # without 0
    weights: Array  # of their quadrature
    chebyshev: Array  # values to coefficients
    derivative: Array  # values to values


@cache
def element() -> Element:
    """Radau's points damp stiff modes. Gauss's would turn them into multipliers near ±1."""
    from numpy.polynomial import chebyshev, legendre

    roots = np.append(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real[:-1], 1.0)
    weights = np.linalg.solve(legendre.legvander(roots, DEGREE - 1).T, np.eye(DEGREE)[0])
    values = chebyshev.chebvander(np.append(-1.0, roots), DEGREE)
    coefficients = np.linalg.inv(values)
    derivative = 2 * values[:, :-1] @ chebyshev.chebder(coefficients)
    derivative -= np.diag(derivative.sum(axis=1))  # so that constants give exactly zero
    return Element((roots + 1) / 2, weights, coefficients, derivative)


class Stencil(NamedTuple):
    """For some times: the nodes [..., DEGREE + 1] of each one's interval, and their weights."""

    nodes: Array
    weights: Array
    widths: Array

    def __call__(self, values: Array, twist: Array | None = None) -> Array:
        """The function with these values [node, component] at the times."""
        result: Array = self.weights[..., None, :] @ continued(values, twist, self.nodes)
        return result[..., 0, :]

    def derivative(self) -> "Stencil":
        """The stencil of the time derivative."""
        return self._replace(weights=self.weights @ element().derivative / self.widths[..., None])


def continued(values: Array, twist: Array | None, nodes: Array) -> Array:
    """Values [node, component] at nodes of any number, negative ones too. The twist is ±1."""
    if twist is not None:
        values = np.concatenate([values, values * twist])
    return values.take(nodes % len(values), axis=0)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Intervals between rising edges, from 0 to 1."""

    edges: Array

    @classmethod
    def uniform(cls, intervals: int) -> "Mesh":
        """Intervals of one width."""
        return cls(np.linspace(0, 1, intervals + 1))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def widths(self) -> Array:
        """Of the intervals."""
        return np.diff(self.edges)

    @cached_property
    def times(self) -> Array:
        """Of the nodes."""
        times: Array = self.edges[:-1, None] + self.widths[:, None] * element().points
        times[:, -1] = self.edges[1:]
        return times.ravel()

    @cached_property
    def weights(self) -> Array:
        """Of the quadrature on the nodes."""
        return np.outer(self.widths, element().weights).ravel()

    def stencil(self, times: Array) -> Stencil:
        """How to evaluate at any times. An edge belongs to the interval before it."""
        orders = np.arange(DEGREE + 1)
        if not times.size:
            nodes = np.empty((*times.shape, len(orders)), dtype=int)
            return Stencil(nodes, np.empty(nodes.shape), times)
        turns = np.ceil(times) - 1
        within = times - turns
        interval = self.edges[1:-1].searchsorted(within)
        widths = self.widths[interval]
        places = 2 * (within - self.edges[interval]) / widths - 1
        angles = np.arccos(np.minimum(np.maximum(places, -1), 1))
        first = (turns.astype(int) * len(self) + interval) * DEGREE - 1
        weights = np.cos(angles.reshape(-1, 1) * orders) @ element().chebyshev
        return Stencil(first[..., None] + orders, weights.reshape(*times.shape, -1), widths)

    def pieces(self, values: Array, twist: Array | complex) -> Array:
        """Values [node, component] as [interval, DEGREE + 1, component], left ends included."""
        inner = values.reshape(len(self), DEGREE, -1)
        left = np.concatenate([inner[-1:, -1:] / twist, inner[:-1, -1:]])
        return np.concatenate([left, inner], axis=1)

    def slopes(self, pieces: Array) -> Array:
        """The time derivative [node, component]."""
        slopes: Array = element().derivative[1:] @ pieces / self.widths[:, None, None]
        return slopes.reshape(-1, pieces.shape[-1])

    def split(self, parts: Array) -> "Mesh":
        """Each interval cut into its number of equal parts."""
        counts = np.append(0, np.cumsum(parts))
        return Mesh(np.interp(np.arange(counts[-1] + 1), counts, self.edges))

    @cached_property
    def twice(self) -> "Mesh":
        """Two turns as one."""
        return Mesh(np.concatenate([self.edges, 1 + self.edges[1:]]) / 2)
