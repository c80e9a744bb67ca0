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
from contin._typing import Array

# Distances on the unit interval: between breaks that are one, and of a piece that is none.
_SAME_BREAK, _NO_WIDTH = 1e-12, 1e-13
_SLACK = 1e-9  # so that rounding does not add a panel
_SMOOTH = 1e-3  # of what counts as resolved: a weak kink would spoil the rule by about its size
_MODES_PER_PANEL = 6
_REFINED_PANELS = 48  # refinement stops beyond this many
_MAX_KERNEL_NODES = 4096


class Interval(Space):
    """What all bases on the unit interval share."""

    def samples(self, count: int) -> Array:
        return np.linspace(0, 1, count)

    def eigenvalues(self, modes: Array) -> Array:
        """With zero slope at the ends. Other ends shift a high mode by at most one place."""
        values: Array = -((np.pi * modes) ** 2)
        return values

    def projector(self, modes: int) -> tuple[Array, Array]:
        return _projector(self, modes)

    def fitted_grid(self, modes: int, shapes: Shapes) -> Grid:
        edges, smooth = _refine(self.panel_edges(modes, kinks_of(shapes)), shapes.coefficients)
        ends = self.penalties(modes)
        if shapes.kernels and len(edges) * panels.NODES > _MAX_KERNEL_NODES:
            most = (_MAX_KERNEL_NODES // panels.NODES - 2) * _MODES_PER_PANEL
            raise InputError(
                f"a model with a kernel can have at most about {most} modes, not {modes}"
            )
        while True:
            pairs = zip(shapes.kernels, shapes.kernel_breaks, strict=True)
            built = [
                _kernel_matrix(kernel, tuple(kinks), tuple(edges.tolist()), len(ends))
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

    def panel_edges(self, modes: int, kinks: Array) -> Array:
        """Of panels that resolve products of the functions, and end at the kinks."""
        return _edges(kinks, max(2, -(-modes // _MODES_PER_PANEL)))

    def penalties(self, modes: int) -> Array:
        """Those of a ``Grid``."""
        return np.zeros((0, 2))


def kinks_of(shapes: Shapes) -> Array:
    """The distinct places inside the interval where a model's equations have a kink or a jump."""
    found = panels.sign_changes(shapes.breaks, np.zeros(1), np.array([[0.0, 1.0]]))[0]
    return distinct(found)


def distinct(places: Array) -> Array:
    """Of sorted places, those that are neither an end nor the one before."""
    inside: Array = places[(np.diff(places, prepend=0) > _SAME_BREAK) & (places < 1 - _SAME_BREAK)]
    return inside


def with_ends(nodes: Array, weights: Array, sides: int) -> tuple[Array, Array]:
    """A rule, flattened, and followed by that many ends."""
    return np.append(nodes, [0.0, 1.0][:sides]), np.append(weights, np.zeros(sides))


@lru_cache(maxsize=8)
def _panel_grid(space: Interval, modes: int, edges: tuple[float, ...]) -> Grid:
    """Most parameters leave the panels as they are, and so the basis functions' values."""
    ends, rule = space.penalties(modes), panels.gauss(np.array(edges[:-1]), np.array(edges[1:]))
    return Grid(space, modes, *with_ends(*rule, len(ends)), penalties=ends)


@lru_cache(maxsize=4)
def _projector(space: Space, modes: int) -> tuple[Array, Array]:
    count = max(16, modes // 4)
    nodes, weights = legendre.leggauss(16)
    xi = (np.arange(count)[:, None] + (nodes + 1) / 2).ravel() / count
    return xi, space.values(modes, xi) * np.tile(weights / (2 * count), count)[:, None]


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


def _refine(edges: Array, coefficients: list[Function]) -> tuple[Array, bool]:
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


@lru_cache(maxsize=4)
def _kernel_matrix(
    kernel: Function, kinks: tuple[Function, ...], bounds: tuple[float, ...], sides: int
) -> tuple[Array, bool]:
    """The map from values at the nodes to integrals at the nodes, and whether it is resolved.

    Where a row's kernel has a kink, its panel is integrated piece by piece, with the other factor
    interpolated. The diagonal counts as a kink unless the kernel is resolved across it.
    """
    edges = np.array(bounds)
    nodes, weights = panels.gauss(edges[:-1], edges[1:])
    rows, _ = with_ends(nodes, weights, sides)
    values, whole = kernel(rows[:, None, None], nodes), np.zeros((len(rows), len(rows)))
    matrix = whole[:, : nodes.size].reshape(values.shape)  # a view
    scale = max(values.max(), -values.min())
    if not kinks and np.isfinite(scale) and not panels.unresolved(values, _SMOOTH * scale).any():
        np.multiply(values, weights, out=matrix)
        return whole, True
    cuts = panels.sign_changes(kinks, rows, rows[:, None])
    row, panel, left, right = _pieces(cuts, edges)
    places, piece_weights = panels.gauss(left, right)
    piece_values = kernel(rows[row, None], places)
    values[row, panel] = 0
    np.multiply(values, weights, out=matrix)
    rules = panels.spread(edges[panel], edges[panel + 1], places, piece_values * piece_weights)
    first = np.flatnonzero(np.diff(row * len(edges) + panel, prepend=-1))  # of each panel's pieces
    matrix[row[first], panel[first]] = np.add.reduceat(rules, first)
    scale = max(values.max(), -values.min(), np.abs(piece_values).max())
    rough = panels.unresolved(values, scale).any() or panels.unresolved(piece_values, scale).any()
    return whole, not rough


def _pieces(cuts: Array, edges: Array) -> tuple[Array, Array, Array, Array]:
    """Row, panel and ends of each piece into which the cuts [row, :] divide a panel."""
    ends = np.sort(np.hstack([cuts, np.broadcast_to(edges, (len(cuts), len(edges)))]), axis=1)
    row, column = np.nonzero(np.diff(ends, axis=1) > _NO_WIDTH)
    left, right = ends[row, column], ends[row, column + 1]
    panel = np.searchsorted(edges, (left + right) / 2) - 1
    partial = right - left < np.diff(edges)[panel] - _NO_WIDTH
    return row[partial], panel[partial], left[partial], right[partial]
