"""Orthonormal piecewise polynomials that join smoothly, in an order in which truncations nest."""

import numpy as np
from numpy.polynomial import legendre

from contin._typing import Array

_LEAST_SHARE = 0.5  # of the widest piece's degree, that a narrow one gets


def derivatives(places: Array, degree: int, order: int) -> Array:
    """[place, n] of the orthonormal polynomials on a unit interval, at places from -1 to 1."""
    table = legendre.legvander(places, degree)
    for _ in range(order):  # P'(n + 1) = P'(n - 1) + (2n + 1) P(n)
        terms, table = 2 * (2 * np.arange(degree + 1) + 1) * table, np.zeros_like(table)
        for start in (0, 1):
            table[:, start + 1 :: 2] = np.cumsum(terms[:, start:-1:2], axis=1)
    scaled: Array = table * np.sqrt(2 * np.arange(degree + 1) + 1)
    return scaled


class Pieces:
    """First the whole polynomials up to degree ``smoothness``; then each function raises one
    piece's degree. That many derivatives are continuous at the breaks.

    Stored results hold coefficients in these functions, so their order and signs must never change.
    """

    def __init__(self, breaks: tuple[float, ...], smoothness: int) -> None:
        self.edges = np.array([0, *breaks, 1], dtype=float)
        self.widths, self._smoothness = np.diff(self.edges), smoothness
        self._shares = np.maximum(np.sqrt(self.widths / self.widths.max()), _LEAST_SHARE).round(3)
        self._table = np.zeros((len(self.widths), 0, 0))

    def degrees(self, count: int) -> Array:
        """Each piece's, in the first functions."""
        whole = min(count, self._smoothness + 1)
        if len(self.widths) == 1:
            return np.array([count - 1])
        return whole - 1 + np.bincount(self._raised(count - whole), minlength=len(self.widths))

    def values(self, count: int, points: Array, order: int) -> Array:
        """[..., function]."""
        flat = np.ravel(points).astype(float)
        if len(self.widths) == 1:
            return derivatives(2 * flat - 1, count - 1, order).reshape(*np.shape(points), count)
        if self._table.shape[2] < count:
            self._table = self._built(max(2 * count, self._smoothness + 1))
        values, owners = np.empty((len(flat), count)), np.searchsorted(self.edges[1:-1], flat)
        for piece, degree in enumerate(self.degrees(count).tolist()):
            own = owners == piece
            local = self._local(piece, flat[own], degree, order)
            values[own] = local @ self._table[piece, : degree + 1, :count]
        return values.reshape(*np.shape(points), count)

    def _raised(self, count: int) -> Array:
        """The piece whose degree each later function raises."""
        due = np.arange(count) / self._shares[:, None]
        return np.argsort(due, axis=None, kind="stable")[:count] // max(count, 1)

    def _local(self, piece: int, points: Array, degree: int, order: int) -> Array:
        """A piece's own orthonormal polynomials."""
        places = 2 * (points - self.edges[piece]) / self.widths[piece] - 1
        values: Array = derivatives(places, degree, order) / self.widths[piece] ** (order + 0.5)
        return values

    def _built(self, count: int) -> Array:
        """The functions in those polynomials, [piece, degree, function].

        A piece's next polynomial is orthogonal to all earlier functions, and so is its projection
        onto the functions that have no jumps.
        """
        whole, top = self._smoothness + 1, int(self.degrees(count).max())
        table, jumps = np.zeros((len(self.widths), top + 1, count)), self._jumps(top)
        nodes, weights = legendre.leggauss(whole)
        for piece, (left, width) in enumerate(zip(self.edges, self.widths, strict=False)):
            points = left + width * (nodes + 1) / 2
            own = self._local(piece, points, whole - 1, 0) * (width * weights / 2)[:, None]
            table[piece, :whole, :whole] = np.triu(
                own.T @ derivatives(2 * points - 1, whole - 1, 0)
            )
        active = np.broadcast_to(np.arange(top + 1) < whole, table.shape[:2]).copy()
        for function, piece in enumerate(self._raised(count - whole), whole):
            added = np.zeros(active.shape)
            added[piece, active[piece].sum()] = 1
            active |= added > 0
            across, vector = np.linalg.qr(jumps[:, active].T).Q, added[active]
            for _ in range(2):
                vector = vector - across @ (across.T @ vector)
            table[active, function] = vector / np.linalg.norm(vector)
        return table

    def _jumps(self, degree: int) -> Array:
        """[condition, piece, degree]: in each derivative that is continuous, at each break."""
        jumps = np.zeros((len(self.widths) - 1, self._smoothness + 1, len(self.widths), degree + 1))
        for before, order in np.ndindex(jumps.shape[:2]):
            at = self.edges[before + 1, None]
            jumps[before, order, before] = -self._local(before, at, degree, order)[0]
            jumps[before, order, before + 1] = self._local(before + 1, at, degree, order)[0]
        return jumps.reshape(-1, *jumps.shape[2:])
