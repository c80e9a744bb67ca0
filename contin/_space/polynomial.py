"""The unit interval with any ends: Legendre polynomials, perhaps in smoothly joined pieces.

The functions meet no condition, so they are the same for all fields and all parameter values.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from contin._model import Shape, Symbolic, field_orders
from contin._space import panels
from contin._space.base import Space
from contin._space.breaks import breaks_of
from contin._space.grid import Grid, Shapes
from contin._space.interval import ENDS, Interval, distinct, with_ends
from contin._space.pieces import Pieces, derivatives
from contin._space.subspace import Subspace
from contin._typing import Array

_INSIDE = 0.382  # the probe where the left end may be held still; no low mode has a node near it
_SPARE_DEGREES = 4  # beyond the π/2 that each half wave needs
_SPARE_NODES = 6  # beyond those for cubic terms, so that other functions conserve mass to rounding
_ONE_PANEL, _DEGREES_PER_PANEL = 15, 12
# Nitsche's weight must exceed the constant of the trace inequality. The floor makes a single
# function lose about as much through a hostile end as the lowest mode does.
_ABOVE_TRACE, _LEAST_PENALTY = 1.5, 3.5


class Polynomials(Interval):
    """Without breaks, function n is √(2n + 1) times the Legendre polynomial of 2ξ - 1."""

    name, meets_ends, separates, spectral = "polynomial", False, False, True

    def __init__(
        self, breaks: tuple[float, ...] = (), smoothness: int = 1, probe: float = 0
    ) -> None:
        self.probe = np.array([probe])
        self.breaks, self._pieces = breaks, Pieces(breaks, smoothness)
        self.mirrored = None if breaks else Subspace(2)

    def suits(self, model: Symbolic) -> bool:
        return model.shape is Shape.INTERVAL

    def breaks_for(self, shapes: Shapes) -> tuple[float, ...]:
        return breaks_of(shapes)

    def broken(self, breaks: tuple[float, ...], model: Symbolic) -> Space:
        probe = 0 if all(c.zero_slope for c in model.conditions if not c.side) else _INSIDE
        smoothness = max(2, *field_orders(model.rhs)) - 1 if breaks else 1
        return _broken(breaks, smoothness, probe) if breaks or probe else self

    def describe(self, length: str | None, modes: int) -> list[str]:
        places = ", ".join(f"{place:.6g}" for place in self.breaks)
        series = (
            f"{modes} orthonormal piecewise polynomials, broken at x/L = {places}; c_0 is its mean."
            if self.breaks
            else f"c_n sqrt(2n+1) P_n(2x/L - 1) over n < {modes}, with Legendre's polynomials P_n."
        )
        return [
            f"on (0, L), L = {length}, with the ends as boundary terms. Each field is the sum of",
            series,
        ]

    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
        return self._pieces.values(modes, points, order)

    def held(self, modes: int) -> int:
        return int(self._held_by_piece(modes).min())

    def surplus(self, modes: int, points: Array) -> Array:
        held = self._held_by_piece(modes)
        ratios: Array = held[np.searchsorted(self.breaks, points)] / held.min()
        return ratios

    def _held_by_piece(self, modes: int) -> Array:
        half_waves = (self._pieces.degrees(modes) - _SPARE_DEGREES) * 2 / np.pi
        held: Array = 1 + np.maximum(half_waves / self._pieces.widths, 0)
        return held

    def modes_for(self, mode: int, degree: int) -> int:
        modes = degree * mode + 1
        while (missing := degree * mode + 1 - self.held(modes)) > 0:
            modes += missing
        return modes

    def eigenbasis(self, modes: int, leaks: tuple[float, ...]) -> Array:
        return _eigenpairs(self, modes, leaks)[1]

    def decay_rates(self, modes: int, leaks: tuple[float, ...]) -> Array:
        return _eigenpairs(self, modes, leaks)[0]

    def ripples(self, state: Array, points: Array) -> Array:
        """As far as the last functions move them. A hostile end is only met that well."""
        last = state - self.resize(state[: max(len(state) * 3 // 4 - 1, 3)], len(state))
        sizes: Array = np.abs(self.profiles(last, points)).max(axis=0)
        return sizes

    def generated(self, modes: Array) -> Subspace:
        even = modes.any() and not (modes % 2).any()
        return self.mirrored if even and self.mirrored else super().generated(modes)

    def product_grid(self, modes: int) -> Grid:
        return _gauss_grid(self, modes, tuple(self._pieces.degrees(modes).tolist()))

    def fitted_grid(self, modes: int, shapes: Shapes) -> Grid:
        return super().fitted_grid(modes, shapes) if any(shapes) else self.product_grid(modes)

    def projector(self, modes: int) -> Grid:
        return _projector(self, modes)

    def panel_edges(self, modes: int, kinks: Array) -> Array:
        """Closer together towards the ends of a piece, as the polynomials' zeros are."""
        edges = [kinks]
        spans = pairwise(self._pieces.edges)
        for (left, right), degree in zip(spans, self._pieces.degrees(modes), strict=True):
            count = 1 if degree <= _ONE_PANEL else -(-degree // _DEGREES_PER_PANEL)
            edges.append(left + (right - left) * np.sin(np.pi / 2 * np.arange(count) / count) ** 2)
        return np.concatenate([[0], distinct(np.sort(np.concatenate(edges))), [1]])

    def penalties(self, modes: int) -> Array:
        degrees, widths = self._pieces.degrees(modes), self._pieces.widths
        traces = [
            [
                (derivatives(np.ones(1), degrees[end], r) ** 2).sum() / widths[end] ** (2 * r + 1)
                for r in (0, 1)
            ]
            for end in (0, -1)
        ]
        weights: Array = _ABOVE_TRACE * np.array(traces) + _LEAST_PENALTY
        return weights


_broken = lru_cache(maxsize=64)(Polynomials)


@lru_cache(maxsize=64)
def _gauss_grid(space: Polynomials, modes: int, degrees: tuple[int, ...]) -> Grid:
    nodes, weights = [], []
    for (left, right), degree in zip(pairwise([0, *space.breaks, 1]), degrees, strict=True):
        places, shares = _gauss(2 * degree + 1 + _SPARE_NODES)
        nodes.append(left + (right - left) * (places + 1) / 2)
        weights.append((right - left) * shares / 2)
    rule = with_ends(np.concatenate(nodes), np.concatenate(weights), 2)
    return Grid(space, modes, *rule, penalties=space.penalties(modes), sides=ENDS)


@lru_cache(maxsize=64)
def _gauss(count: int) -> tuple[Array, Array]:
    """The libraries' weights lose digits at high degree, which diffusion would amplify."""
    nodes = legendre.leggauss(count)[0]
    return nodes, 2 / (derivatives(nodes, count - 1, 0) ** 2).sum(axis=1)


@lru_cache(maxsize=4)
def _projector(space: Polynomials, modes: int) -> Grid:
    edges = space.panel_edges(2 * modes, np.linspace(0, 1, 9))
    nodes, weights = (part.ravel() for part in panels.gauss(edges[:-1], edges[1:]))
    return Grid(space, modes, nodes, weights)


def with_side(value: Array, outward: Array, penalty: float, leak: float) -> Array | float:
    """What a side adds to minus the Laplacian, from the functions' values and slopes there."""
    if not leak:
        return 0.0
    share = 1 / (1 + penalty / max(leak, -penalty / 2))
    misfit = share * value + (1 - share) * outward / penalty
    terms: Array = np.outer(penalty * value - outward, misfit) - np.outer(value, outward)
    return terms


@lru_cache(maxsize=64)
def _eigenpairs(space: Polynomials, modes: int, leaks: tuple[float, ...]) -> tuple[Array, Array]:
    """Of the Laplacian with its boundary terms, which is symmetric; positive near the left end."""
    grid = space.product_grid(modes)
    slopes = grid.basis(1)
    stiffness = slopes.T * grid.weights @ slopes
    for side, leak in enumerate(leaks):
        penalty, node = grid.penalties[side, 0], grid.inner + side
        value, outward = grid.basis()[node], (2 * side - 1) * slopes[node]
        stiffness += with_side(value, outward, penalty, leak)
    rates, vectors = np.linalg.eigh(stiffness)
    rates[0] *= any(leaks)  # a constant stays exactly as it is
    return rates, vectors * np.where(grid.basis()[0] @ vectors < 0, -1, 1)
