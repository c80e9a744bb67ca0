"""Integrals against a kernel, on the Gauss panels of the unit interval."""

from functools import lru_cache

import numpy as np

from contin._space import panels
from contin._space.grid import Function
from contin._typing import Array

_NO_WIDTH = 1e-13  # on the unit interval, of a piece that is none
_SMOOTH = 1e-3  # of what counts as resolved: a weak kink would spoil the rule by about its size


@lru_cache(maxsize=4)
def kernel_matrix(
    kernel: Function, kinks: tuple[Function, ...], bounds: tuple[float, ...], sides: int
) -> tuple[Array, bool]:
    """The map from values at the nodes to integrals at the nodes, and whether it is resolved.

    Where a row's kernel has a kink, its panel is integrated piece by piece, with the other factor
    interpolated. The diagonal counts as a kink unless the kernel is resolved across it.
    """
    edges = np.array(bounds)
    nodes, weights = panels.gauss(edges[:-1], edges[1:])
    rows = _rows(edges, sides)
    values, whole = kernel(rows[:, None, None], nodes), np.zeros((len(rows), len(rows)))
    matrix = whole[:, : nodes.size].reshape(values.shape)  # a view
    scale = max(values.max(), -values.min())
    if not kinks and np.isfinite(scale) and not panels.unresolved(values, _SMOOTH * scale).any():
        np.multiply(values, weights, out=matrix)
        return whole, True
    row, panel, places, piece_weights = _pieces(kinks, bounds, sides)
    piece_values = kernel(rows[row, None], places)
    values[row, panel] = 0
    np.multiply(values, weights, out=matrix)
    rules = panels.spread(edges[panel], edges[panel + 1], places, piece_values * piece_weights)
    first = np.flatnonzero(np.diff(row * len(edges) + panel, prepend=-1))  # of each panel's pieces
    matrix[row[first], panel[first]] = np.add.reduceat(rules, first)
    scale = max(values.max(), -values.min(), np.abs(piece_values).max())
    rough = panels.unresolved(values, scale).any() or panels.unresolved(piece_values, scale).any()
    return whole, not rough


def _rows(edges: Array, sides: int) -> Array:
    """The nodes, followed by so many ends."""
    return np.append(panels.gauss(edges[:-1], edges[1:])[0], [0.0, 1.0][:sides])


@lru_cache(maxsize=4)
def _pieces(
    kinks: tuple[Function, ...], bounds: tuple[float, ...], sides: int
) -> tuple[Array, Array, Array, Array]:
    """Row, panel, nodes and weights of each piece into which a row's kinks divide a panel."""
    edges = np.array(bounds)
    rows = _rows(edges, sides)
    cuts = panels.sign_changes(kinks, rows, rows[:, None])
    ends = np.sort(np.hstack([cuts, np.broadcast_to(edges, (len(cuts), len(edges)))]), axis=1)
    row, column = np.nonzero(np.diff(ends, axis=1) > _NO_WIDTH)
    left, right = ends[row, column], ends[row, column + 1]
    panel = np.searchsorted(edges, (left + right) / 2) - 1
    partial = right - left < np.diff(edges)[panel] - _NO_WIDTH
    return row[partial], panel[partial], *panels.gauss(left[partial], right[partial])
