"""A network, in the eigenvectors of its Laplacian; if it is directed, of the undirected one."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from types import MappingProxyType

import numpy as np

from contin._model import Coupling, Shape, Symbolic
from contin._space.base import Space
from contin._space.calculus import Calculus
from contin._space.grid import Grid
from contin._typing import Array

_EQUAL = 1e-9  # of the largest eigenvalue: two that are this close are one
_BALANCED = 1e-13  # of the largest weight: what rounding leaves of the sum of a column
_PHASE = 0.6180339887498949


class Network(Space):
    """A point is a node's number. No mode lies beyond the truncation, which has them all."""

    name, endless, repeats = "eigenvector", False, True

    def __init__(self, graph: Coupling | None = None) -> None:
        self.graph = graph or Coupling(2, ((0, 1, 1.0), (1, 0, 1.0))).laplacian()
        places = {"left": 0, "middle": self.graph.nodes // 2, "right": self.graph.nodes - 1}
        self.landmarks = MappingProxyType({name: float(node) for name, node in places.items()})

    def suits(self, model: Symbolic) -> bool:
        return model.shape is Shape.NETWORK

    def broken(self, breaks: tuple[float, ...], model: Symbolic) -> Space:
        return _of(model.graph)

    def describe(self, length: str | None, modes: int) -> list[str]:
        return [
            f"on a network of {self.graph.nodes} nodes. Each field is the sum of c_n times the",
            "eigenvectors of the Laplacian, which have mean square 1; c_0 is its mean.",
        ]

    def stated(self, count: int) -> int:
        return self.graph.nodes if count > 1 else 1

    @property
    def probe_words(self) -> str:
        return "at node 0"

    @property
    def links(self) -> Array:
        linked: Array = (self.graph.matrix != 0) & ~np.eye(self.graph.nodes, dtype=bool)
        return linked

    def eigenvalues(self, modes: Array) -> Array:
        values: Array = self._eigenpairs[0][modes]
        return values

    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
        """Order 2 is the Laplacian. Odd orders mean nothing, and are zero."""
        values, vectors = (part[..., :modes] for part in self._eigenpairs)
        factors = values ** (order // 2) * (order % 2 == 0)
        found: Array = vectors[np.rint(points).astype(int)] * factors
        return found

    def mass(self, state: Array) -> Array:
        if self._density is None:
            return self.mean(state)
        shares = self._density[:, None] * self._eigenpairs[1][:, : state.shape[-2]]
        return np.asarray(shares.mean(axis=0) @ state)

    def density(self, points: Array) -> Array:
        return (
            super().density(points)
            if self._density is None
            else self._density[np.rint(points).astype(int)]
        )

    @cached_property
    def _density(self) -> Array | None:
        """Where some node gives more than it takes: the left null vector, if there is only one."""
        laplacian = self.graph.matrix
        if np.abs(laplacian.sum(axis=0)).max() <= _BALANCED * np.abs(laplacian).max():
            return None
        vectors, values, _ = np.linalg.svd(laplacian)
        return vectors[:, -1] / vectors[:, -1].mean() if values[-2] > _EQUAL * values[0] else None

    def samples(self, count: int) -> Array:
        return np.arange(float(self.graph.nodes))

    def line(self, count: int) -> Array:
        return self.samples(count)

    def covers(self, points: Array, slack: float) -> Array:
        return np.isin(points, self.samples(0))

    def modes_for(self, mode: int, degree: int) -> int:
        return self.graph.nodes

    def product_grid(self, modes: int) -> Grid:
        return _grid(self, modes)

    def harmonics(self, modes: Sequence[int]) -> Space:
        return self

    def calculus(self, modes: Array) -> Calculus:
        """A slope is the square root of the Laplacian, since only two together mean anything."""
        (values, vectors), count = self._eigenpairs, self.graph.nodes
        roots = vectors.T * np.sqrt(values + 0j)[:, None] / count
        return Calculus(
            vectors[:, modes], np.full(count, 1 / count), lambda f, _: f @ vectors @ roots
        )

    @cached_property
    def _eigenpairs(self) -> tuple[Array, Array]:
        """The constant first. Stored results rest on the vectors, so no library may choose them."""
        count, weights = self.graph.nodes, (self.graph.matrix + self.graph.matrix.T) / 2
        laplacian = weights - np.diag(weights.sum(axis=1))
        size = np.abs(laplacian).sum(axis=1).max() or 1.0
        values, vectors = np.linalg.eigh(-laplacian - 3 * size / count)  # sets the constant apart
        values[0] = 0.0
        apart = np.abs(np.diff(values)) > _EQUAL * size
        apart[0] = True
        for own in np.split(np.arange(count), 1 + np.flatnonzero(apart)):
            seeds = np.cos(2 * np.pi * _PHASE * np.outer(np.arange(count) ** 2, 1 + own - own[0]))
            turn, triangle = np.linalg.qr(vectors[:, own].T @ seeds)
            vectors[:, own] = vectors[:, own] @ turn * np.where(triangle.diagonal() < 0, -1, 1)
            values[own] = values[own].mean() * (abs(values[own].mean()) > _EQUAL * size)
        vectors *= np.sqrt(count)
        vectors[:, 0] = 1
        return -values, vectors


_of = lru_cache(maxsize=16)(Network)


@lru_cache(maxsize=16)
def _grid(space: Network, modes: int) -> Grid:
    count = space.graph.nodes
    return Grid(space, modes, space.samples(count), np.full(count, 1 / count))
