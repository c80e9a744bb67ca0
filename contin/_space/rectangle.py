"""The unit square, with the products of an interval's or a ring's functions."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import comb
from types import MappingProxyType

import numpy as np

from contin._model import Shape, Symbolic
from contin._space.base import Space, Waves
from contin._space.grid import Derivative, Function, Grid, Shapes
from contin._space.interval import Interval, kinks_of
from contin._space.planar import Factors, Planar
from contin._space.subspace import Harmonics, Subspace
from contin._typing import Array

_LINES = np.array([0.137, 0.5, 0.691])  # along which a coefficient is looked at
_STRAIGHT = 1e-9  # a kink that moves less from one line to the next runs along an axis
_INSIDE = 0.382 + 0.293j  # the probe where the sides may be held still


class Rectangle(Planar):
    """A mode is named [m, n]. Each side's length is a parameter of the pointwise equations."""

    group = "D4"
    landmarks = MappingProxyType({"left": 0.5j, "middle": 0.5 + 0.5j, "right": 1 + 0.5j})

    def __init__(self, axis: Interval, probe: complex = 0j) -> None:
        self.axes, self._axis, self.probe = (axis, axis), axis, np.array([probe])
        self.name, self.wave_unit, self.rotations = axis.name, axis.wave_unit, 2 * axis.rotations
        self.meets_ends, self.separates, self.spectral = (
            axis.meets_ends,
            axis.separates,
            axis.spectral,
        )
        self.group, self.whole = axis.group or self.group, Harmonics(self, (1, 1), (False, False))

    def suits(self, model: Symbolic) -> bool:
        shape = Shape.TORUS if self.rotations else Shape.RECTANGLE
        return model.shape is shape and (model.zero_slope or not self.meets_ends)

    def broken(self, breaks: tuple[float, ...], model: Symbolic) -> Space:
        return self if model.zero_slope else _probed_inside(self._axis)

    def coordinates(self, points: Array) -> tuple[Array, Array]:
        return np.real(points), np.imag(points)

    def points(self, first: Array, second: Array) -> Array:
        points: Array = first + 1j * second
        return points

    def samples(self, count: int) -> Array:
        line = np.linspace(0, 1, self.side_count(count))
        return self.points(line[:, None], line).ravel()

    def factors(self, modes: int, first: Array, second: Array, by: Derivative) -> list[Factors]:
        count, (order, across) = self._axis.functions(modes), by
        along = self._axis.values(count, second, across)[None]
        return [Factors(self._axis.values(count, first, order - across), along)]

    def twin(self, mode: int) -> int | None:
        first, second = self.pairs([mode])[:, 0].tolist()
        if not self.rotations:
            return None if first == second else self.place(second, first)
        if bool(first) == bool(second):  # a periodic mode in both directions has four functions
            return None
        return self.place(self._axis.twin(first) or 0, self._axis.twin(second) or 0)

    def eigenvalues(self, modes: Array) -> Array:
        values: Array = self._axis.eigenvalues(self.pairs(modes)).sum(axis=0)
        return values

    def multipliers(self, modes: Array, count: int) -> Array:
        first, second = self._axis.eigenvalues(self.pairs(modes))[..., None]
        orders, across = np.array(self.even_derivatives(count)).T // 2
        values: Array = first ** (orders - across) * second**across
        return values

    def onward(self, mode: int, count: int) -> Array:
        """Every later mode is at least as short as this shell's, in x or in y."""
        shell = self._axis.functions(self.stated(mode + 1)) - 1
        square = -float(self._axis.eigenvalues(np.array(shell)))
        powers = [((order - k) // 2, k // 2) for order, k in self.even_derivatives(count)]

        def taylor(axis: int, by: tuple[int, int], of: tuple[int, int]) -> float:
            return comb(of[axis], by[axis]) * square ** sum(of) * (of[1 - axis] == by[1 - axis])

        return np.array([[[taylor(k, by, of) for of in powers] for by in powers] for k in (0, 1)])

    def held(self, modes: int) -> int:
        line = self._axis.functions(self.stated(modes))
        return self.functions(self._axis.stated(self._axis.held(line)))

    def eigenbasis(self, modes: int, leaks: tuple[float, ...]) -> Array | None:
        return None if self.meets_ends else _eigenbasis(self, modes, leaks)

    def smoothed(self, state: Array) -> Array:
        line = np.ones((self._axis.functions(self.stated(count := state.shape[-2])), 1))
        means: Array = state * self._axis.smoothed(line)[self.pairs(np.arange(count))].prod(axis=0)
        return means

    def product_grid(self, modes: int) -> Grid:
        line = self._axis.product_grid(self._axis.functions(self.stated(modes)))
        return _grid(self, modes, line, line, True)

    def fitted_grid(self, modes: int, shapes: Shapes) -> Grid:
        count, lines, straight = self._axis.functions(self.stated(modes)), [], True
        if not any(shapes):
            return self.product_grid(modes)
        for way in (1, 1j):
            own = [shapes.along(_line(way, offset)) for offset in _LINES]
            straight &= agree([kinks_of(each) for each in own])
            lines.append(self._axis.fitted_grid(count, Shapes.joined(own, straight)))
        return _grid(self, modes, *lines, straight)

    def projector(self, modes: int) -> Grid:
        return _projector(self, modes)

    def rule_for(self, modes: Array) -> tuple[Array, Array]:
        (first, down), (second, along) = (self._axis.rule_for(own) for own in self.pairs(modes))
        return self.points(first[:, None], second).ravel(), np.outer(down, along).ravel()

    def fast_transform(self, modes: int, orders: int) -> dict[str, Array] | None:
        return self._axis.fast_transform(self._axis.functions(self.stated(modes)), orders)

    def products(self, factors: Sequence[int]) -> list[int] | None:
        first, second = (self._axis.products(own.tolist()) for own in self.pairs(factors))
        if first is None or second is None:
            return None
        return sorted(self.place(*pair) for pair in product(first, second))

    def generated(self, modes: Array) -> Subspace:
        return Harmonics.generated(self, modes)

    def waves(self, mode: int) -> Waves:
        first, second = (self._axis.waves(k).items() for k in self.pairs([mode])[:, 0].tolist())
        return {m + 1j * n: a * b for (m, a), (n, b) in product(first, second)}

    def modes_of_wave(self, wavenumber: complex) -> Waves:
        parts = (round(wavenumber.real), round(wavenumber.imag))
        first, second = (self._axis.modes_of_wave(k).items() for k in parts)
        return {self.place(m, n): a * b for (m, a), (n, b) in product(first, second)}


def agree(kinks: Sequence[Array]) -> bool:
    """Whether they are at the same places on all lines."""
    return all(len(k) == len(kinks[0]) and np.allclose(k, kinks[0], 0, _STRAIGHT) for k in kinks)


def _line(way: complex, offset: float) -> Function:
    return lambda _, places: way * places + (1 + 1j - way) * offset


@lru_cache(maxsize=4)
def _probed_inside(axis: Interval) -> Rectangle:
    return Rectangle(axis, _INSIDE)


@lru_cache(maxsize=16)
def _grid(space: Rectangle, modes: int, first: Grid, second: Grid, straight: bool) -> Grid:
    down, along = (np.arange(line.inner) for line in (first, second))
    ends = range(len(first.sides))
    sides: list[tuple[Array | int, Array | int, Array]]
    sides = [(first.inner + end, along, second.weights[along]) for end in ends]
    sides += [(down, second.inner + end, first.weights[down]) for end in ends]
    rules = [(line.nodes, line.weights) for line in (first, second)]
    resolved = straight and first.resolved and second.resolved
    return space.lattice(modes, rules, sides, resolved=resolved, penalties=first.penalties)


@lru_cache(maxsize=2)
def _projector(space: Rectangle, modes: int) -> Grid:
    line = space.axes[0].projector(space.axes[0].functions(space.stated(modes)))
    return space.lattice(modes, [(line.nodes, line.weights)] * 2)


@lru_cache(maxsize=8)
def _eigenbasis(space: Rectangle, modes: int, leaks: tuple[float, ...]) -> Array:
    vectors = np.ones((modes, modes))
    for own, ends in zip(space.pairs(np.arange(modes)), (leaks[:2], leaks[2:]), strict=True):
        line = space.axes[0].eigenbasis(space.stated(modes), ends)
        assert line is not None
        vectors *= line[np.ix_(own, own)]
    return vectors
