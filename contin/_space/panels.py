"""Composite Gauss rules, and the places where a panel must end."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from contin._space.grid import Function
from contin._typing import Array

NODES = 32  # in each panel
_RESOLVED = 1e-9  # size of the last Legendre coefficients; the rule's own error is far smaller
_SAMPLES = 129
_LINEAR = 1e-12  # of a switch's change over its bracket: what the secant may leave


@cache
def _rule() -> tuple[Array, Array, Array]:
    """Nodes and weights on (-1, 1), and the map from values to Legendre coefficients."""
    nodes, weights = legendre.leggauss(NODES)
    return nodes, weights, np.linalg.inv(legendre.legvander(nodes, NODES - 1))


def gauss(left: Array, right: Array) -> tuple[Array, Array]:
    """Nodes and weights [..., node] on each interval."""
    nodes, weights, _ = _rule()
    half = (right - left)[..., None] / 2
    return left[..., None] + half * (nodes + 1), half * weights


def spread(left: Array, right: Array, positions: Array, weights: Array) -> Array:
    """Rules [panel, position] as weights [panel, node] on the panels' own nodes."""
    scaled = 2 * (positions - left[:, None]) / (right - left)[:, None] - 1
    moments, ones, twice = np.empty((NODES, len(positions))), np.ones(NODES), 2 * scaled
    lower, term = scaled * weights, weights.copy()
    for degree in range(NODES):  # Chebyshev's recurrence, with the weights multiplied in
        moments[degree] = term @ ones
        lower, term = term, np.subtract(twice * term, lower, out=lower)
    on_nodes: Array = moments.T @ _to_chebyshev()
    return on_nodes


@cache
def _to_chebyshev() -> Array:
    return np.linalg.inv(chebyshev.chebvander(_rule()[0], NODES - 1))


def unresolved(values: Array, scale: float) -> Array:
    """Which panels' values [..., node] a polynomial does not represent."""
    last = _rule()[2][-4:] @ values.reshape(-1, NODES).T
    rough: Array = np.abs(last).max(axis=0).reshape(values.shape[:-1]) > _RESOLVED * scale
    return rough


def sign_changes(functions: Sequence[Function], rows: Array, known: Array) -> Array:
    """For each row value r, the places in (0, 1) where some f(r, place) changes sign.

    Returns [row, place], sorted and padded with 1, with the ``known`` places [row, :] included.
    Earlier functions' places are sampled for later ones, so a narrow top hat is not missed.
    """
    samples = np.broadcast_to(np.linspace(0, 1, _SAMPLES), (len(rows), _SAMPLES))
    for function in functions:
        places = np.sort(np.hstack([samples, known]), axis=1)
        values = function(rows[:, None], places)
        row, column = np.nonzero(np.diff(values > 0, axis=1))
        ends = np.array([column, column + 1])
        rank = np.arange(len(row)) - np.searchsorted(row, row)
        found = np.ones((len(rows), rank.max(initial=-1) + 1))
        found[row, rank] = _zeros(function, rows[row], places[row, ends], values[row, ends])
        known = np.hstack([known, found])
    return np.sort(known, axis=1)


def _zeros(function: Function, rows: Array, ends: Array, values: Array) -> Array:
    """In each bracket [2, :]. Most switches are linear, so the secant is tried before bisection."""
    (left, right), (low, high) = ends, values
    secant: Array = left - low * (right - left) / (high - low)
    if np.all(np.abs(function(rows, secant)) <= _LINEAR * np.abs(high - low)):
        return secant
    for _ in range(46):
        middle = (left + right) / 2
        same = (function(rows, middle) > 0) == (low > 0)
        left, right = np.where(same, middle, left), np.where(same, right, middle)
    zeros: Array = (left + right) / 2
    return zeros
