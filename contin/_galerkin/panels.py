"""Composite Gauss rules, and the places where a panel must end."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from contin._typing import Array

NODES = 32  # in each panel
_RESOLVED = 1e-9  # size of the last Legendre coefficients; the rule's own error is far smaller
_SAMPLES = 257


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


def interpolation(left: Array, right: Array, positions: Array) -> Array:
    """The weights [..., position, node] that interpolate from a panel's nodes."""
    scaled = 2 * (positions - left[..., None]) / (right - left)[..., None] - 1
    weights: Array = legendre.legvander(scaled, NODES - 1) @ _rule()[2]
    return weights


def unresolved(values: Array, scale: float) -> Array:
    """Which panels' values [..., node] a polynomial does not represent."""
    rough: Array = np.abs(values @ _rule()[2][-4:].T).max(axis=-1) > _RESOLVED * scale
    return rough


def sign_changes(
    functions: Sequence[Callable[[Array, Array], Array]], rows: Array, known: Array
) -> Array:
    """For each row value r, the places in (0, 1) where some f(r, place) changes sign.

    Returns [row, place], sorted and padded with 1, with the ``known`` places [row, :] included.
    Earlier functions' places are sampled for later ones, so a narrow top hat is not missed.
    """
    samples = np.broadcast_to(np.linspace(0, 1, _SAMPLES), (len(rows), _SAMPLES))
    for function in functions:
        places = np.sort(np.hstack([samples, known]), axis=1)
        positive = function(rows[:, None], places) > 0
        row, column = np.nonzero(positive[:, 1:] != positive[:, :-1])
        left, right = places[row, column], places[row, column + 1]
        for _ in range(46):
            middle = (left + right) / 2
            same = (function(rows[row], middle) > 0) == positive[row, column]
            left, right = np.where(same, middle, left), np.where(same, right, middle)
        rank = np.arange(len(row)) - np.searchsorted(row, row)
        found = np.ones((len(rows), rank.max(initial=-1) + 1))
        found[row, rank] = (left + right) / 2
        known = np.hstack([known, found])
    return np.sort(known, axis=1)
