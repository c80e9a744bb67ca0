"""Quadrature on the unit interval: Gauss panels fitted to a model's coefficients and kernels.

With x in the equations the integrands are no series in the basis, and the midpoint rule would be
of second order only. Panels end at every kink and jump, and are halved until what varies with x
is resolved.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from contin._errors import InputError
from contin._space import panels
from contin._space.base import Space
from contin._space.grid import Function, Grid, Shapes
from contin._space.kernels import kernel_matrix
from contin._typing import Array

_SAME_BREAK = 1e-12  # on the unit interval, between breaks that are one
_SLACK = 1e-9  # so that rounding does not add a panel
_MODES_PER_PANEL = 6
_REFINED_PANELS = 48  # refinement stops beyond this many
_MAX_KERNEL_NODES = 4096
ENDS = (np.ones(1),) * 2  # as the sides of a grid


class Interval(Space):
    """What all bases on the unit interval share."""

    def samples(self, count: int) -> Array:
        return np.linspace(0, 1, count)

    def eigenvalues(self, modes: Array) -> Array:
        """With zero slope at the ends. Other ends shift a high mode by at most one place."""
        values: Array = -((np.pi * modes) ** 2)
        return values

    def projector(self, modes: int) -> Grid:
        return _projector(self, modes)

    def fitted_grid(self, modes: int, shapes: Shapes) -> Grid:
        first = self.panel_edges(modes, kinks_of(shapes))
        edges, smooth = refined_edges(first, shapes.coefficients)
        sides = len(_penalties(self, modes))
        if shapes.kernels and len(edges) * panels.NODES > _MAX_KERNEL_NODES:
            most = (_MAX_KERNEL_NODES // panels.NODES - 2) * _MODES_PER_PANEL
            raise InputError(
                f"a model with a kernel can have at most about {most} modes, not {modes}"
            )
        while True:
            pairs = zip(shapes.kernels, shapes.kernel_breaks, strict=True)
            built = [
                kernel_matrix(kernel, tuple(kinks), tuple(edges.tolist()), sides)
                for kernel, kinks in pairs
            ]
            resolved = all(flag for _, flag in built)
            if resolved or 2 * (len(edges) - 1) > _REFINED_PANELS:
                break
            edges = np.union1d(edges, (edges[1:] + edges[:-1]) / 2)
        grid = _panel_grid(self, modes, tuple(edges.tolist()))
        if not built and smooth:
            return grid
        matrices = tuple(matrix for matrix, _ in built)
        return replace(grid, kernels=matrices, resolved=smooth and resolved)

    def rule_for(self, modes: Array) -> tuple[Array, Array]:
        """Even cells on one half wave, or on one wave of a ring, of their common wave number."""
        numbers = self.charges(modes)[0][0]
        step = int(np.gcd.reduce(numbers)) or 1
        count = (1 + self.rotations) * int(numbers.max()) // step + 1
        return (np.arange(count) + 0.5) / count / step, np.full(count, 1 / count)

    def panel_edges(self, modes: int, kinks: Array) -> Array:
        """Of panels that resolve products of the functions, and end at the kinks."""
        return _edges(kinks, max(2, -(-modes // _MODES_PER_PANEL)))

    def penalties(self, modes: int) -> Array:
        """Those of a ``Grid``."""
        return np.zeros((0, 2))


def kinks_of(shapes: Shapes) -> Array:
    """The distinct places inside the interval where a model's equations have a kink or a jump."""
    return _kinks(tuple(shapes.breaks))


@lru_cache(maxsize=8)
def _kinks(breaks: tuple[Function, ...]) -> Array:
    return distinct(panels.sign_changes(breaks, np.zeros(1), np.array([[0.0, 1.0]]))[0])


def distinct(places: Array) -> Array:
    """Of sorted places, those that are neither an end nor the one before."""
    inside: Array = places[(np.diff(places, prepend=0) > _SAME_BREAK) & (places < 1 - _SAME_BREAK)]
    return inside


def with_ends(nodes: Array, weights: Array, sides: int) -> tuple[Array, Array]:
    """A rule, flattened, and followed by that many ends."""
    return np.append(nodes, [0.0, 1.0][:sides]), np.append(weights, np.zeros(sides))


@lru_cache(maxsize=16)
def _penalties(space: Interval, modes: int) -> Array:
    return space.penalties(modes)


@lru_cache(maxsize=8)
def _panel_grid(space: Interval, modes: int, edges: tuple[float, ...]) -> Grid:
    """Most parameters leave the panels as they are, and so the basis functions' values."""
    ends, rule = _penalties(space, modes), panels.gauss(np.array(edges[:-1]), np.array(edges[1:]))
    return Grid(space, modes, *with_ends(*rule, len(ends)), penalties=ends, sides=ENDS[: len(ends)])


@lru_cache(maxsize=4)
def _projector(space: Space, modes: int) -> Grid:
    count = max(16, modes // 4)
    nodes, weights = legendre.leggauss(16)
    xi = (np.arange(count)[:, None] + (nodes + 1) / 2).ravel() / count
    return Grid(space, modes, xi, np.tile(weights / (2 * count), count))


def _edges(inside: Array, count: int) -> Array:
    """Panels no wider than 1/count that end at the breaks."""
    lefts, rights = np.append(0, inside), np.append(inside, 1)
    pieces = [
        np.linspace(
            left, right, int(np.ceil((right - left) * count * (1 - _SLACK))), endpoint=False
        )
        for left, right in zip(lefts, rights, strict=True)
    ]
    return np.append(np.concatenate(pieces), 1.0)


def refined_edges(edges: Array, coefficients: list[Function]) -> tuple[Array, bool]:
    """Halve the panels on which a coefficient is not resolved; say whether that was enough."""
    most = len(edges) + _REFINED_PANELS
    while True:
        nodes, _ = panels.gauss(edges[:-1], edges[1:])
        rough = np.zeros(len(nodes), dtype=bool)
        for coefficient in coefficients:
            values = coefficient(nodes, nodes)
            # Weighted by width, so that refinement towards a singular point such as √x ends.
            weighted = values * np.diff(edges)[:, None] / np.diff(edges).max()
            rough |= panels.unresolved(weighted, np.abs(values).max())
        if not rough.any() or len(edges) > most:
            return edges, not rough.any()
        edges = np.union1d(edges, (edges[1:] + edges[:-1])[rough] / 2)
