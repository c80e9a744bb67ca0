"""What rectangles and disks share: functions that are products in two coordinates.

A point is the complex number ξ + iη. The functions come in shells, so that truncations nest: the
last shell of N modes in each direction has those with N - 1 in one direction or the other.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from math import comb, isqrt
from typing import NamedTuple

import numpy as np

from contin._space.base import Label, Space
from contin._space.grid import Derivative, Grid
from contin._space.interval import Interval
from contin._space.selection import Selection
from contin._typing import Array

_SPREAD = 8  # functions in the plane, for each one on an interval that plays the same part
_MATRICES = 2**15  # entries of a basis, up to which one product is quicker than two
_DIGITS = 13  # of a coordinate, by which points are seen to lie on a lattice


class Factors(NamedTuple):
    """One term of a derivative: function (a, m) is first[point, a] times second[a, point, m]."""

    first: Array
    second: Array  # with one a for all, on a rectangle


class Planar(Space):
    """``axes`` give the number and the order of the functions in each coordinate."""

    axes: tuple[Interval, Interval]
    planar, repeats = True, True

    @abstractmethod
    def factors(self, modes: int, first: Array, second: Array, by: Derivative) -> list[Factors]:
        """A derivative of so many modes in each direction, at values of the two coordinates."""

    @abstractmethod
    def coordinates(self, points: Array) -> tuple[Array, Array]:
        """Those of points."""

    @abstractmethod
    def points(self, first: Array, second: Array) -> Array:
        """The inverse; they broadcast."""

    def functions(self, modes: int) -> int:
        return self.axes[0].functions(modes) * self.axes[1].functions(modes)

    def stated(self, count: int) -> int:
        modes = max(isqrt(count) // 2, 1)
        while self.functions(modes) < count:
            modes += 1
        return modes

    def comparable(self, modes: int) -> int:
        return self.whole_count(_SPREAD * modes) if modes > 1 else 1

    def refined(self, count: int) -> int:
        modes = self.stated(count)
        return self.functions(modes + max(modes // 4, 4))

    def name_of(self, modes: int) -> str:
        return f"{self.stated(modes)} {self.name} modes in each direction"

    def pairs(self, modes: Array | Sequence[int]) -> Array:
        """[axis, mode]: each function's two factors."""
        modes = np.asarray(modes, dtype=int)
        return self._shells(self.stated(int(modes.max(initial=0)) + 1))[0][:, modes]

    def place(self, first: int, second: int) -> int:
        """The inverse of ``pairs``."""
        modes = max(self.axes[0].stated(first + 1), self.axes[1].stated(second + 1))
        return int(self._shells(modes)[1][first, second])

    def _shells(self, modes: int) -> tuple[Array, Array]:
        return _shells(self.axes, 1 << max(modes - 1, 7).bit_length())

    def charges(self, modes: Array) -> tuple[Array, Array]:
        parts = [axis.charges(own) for axis, own in zip(self.axes, self.pairs(modes), strict=True)]
        return np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts])

    def partners(self, count: int) -> Array:
        pairs, places = self._shells(modes := self.stated(count))
        turned = np.array([pairs[:, :count]] * self.rotations)
        for k, own in enumerate(turned):
            own[k] = self.axes[k].partners(self.axes[k].functions(modes))[0, own[k]]
        return np.array([places[*own] for own in turned]).reshape(self.rotations, count)

    def label(self, mode: int) -> Label:
        return tuple(self.labels([mode])[0].tolist())

    def labels(self, modes: Array | Sequence[int]) -> Array:
        return self.charges(np.asarray(modes, dtype=int))[0].T

    def index(self, label: Label) -> int:
        assert isinstance(label, tuple | list)
        return self.place(*(axis.index(k) for axis, k in zip(self.axes, label, strict=True)))

    def modes_for(self, mode: int, degree: int) -> int:
        pairs = zip(self.axes, self.pairs([mode])[:, 0].tolist(), strict=True)
        return self.functions(max(a.stated(a.modes_for(k, degree)) for a, k in pairs))

    def harmonics(self, modes: Sequence[int]) -> Space | None:
        return Selection.of(self, tuple(modes))

    def even_derivatives(self, count: int) -> list[Derivative]:
        return [(2 * j, 2 * k) for j in range(isqrt(2 * count)) for k in range(j + 1)][:count]

    def term(self, order: int, across: int = 0) -> int:
        return comb(order // 2 + 1, 2) + across // 2

    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
        return self.chosen_values(np.arange(modes), points, order, across)

    def chosen_values(self, modes: Array, points: Array, order: int, across: int) -> Array:
        (first, rows), (second, columns) = map(_distinct, self.coordinates(np.ravel(points)))
        terms = self.factors(self.stated(modes.max() + 1), first, second, (order, across))
        values = _expanded(terms, self.pairs(modes), rows, columns)
        return values.reshape(*np.shape(points), len(modes))

    def profiles(self, state: Array, points: Array) -> Array:
        (first, rows), (second, columns) = map(_distinct, self.coordinates(points))
        count = state.shape[-2]
        if len(first) * len(second) > len(points) * count:  # they lie on no lattice
            return super().profiles(state, points)
        terms = self.factors(self.stated(count), first, second, (0, 0))
        values = _synthesised(terms, self.pairs(np.arange(count)), state.swapaxes(-1, -2))
        return values[..., rows, columns].swapaxes(-1, -2)

    def side_count(self, count: int) -> int:
        """The points in each direction for ``samples``; odd, so that the middle is one."""
        return 2 * isqrt(count) + 1

    def ripples(self, state: Array, points: Array) -> Array:
        """As far as the last shells move them."""
        kept = self.functions(max(self.stated(len(state)) * 3 // 4 - 1, 3))
        last = state - self.resize(state[:kept], len(state))
        sizes: Array = np.abs(self.profiles(last, points)).max(axis=0)
        return sizes

    def lattice(
        self,
        modes: int,
        rules: Sequence[tuple[Array, Array]],
        sides: Sequence[tuple[Array | int, Array | int, Array]] = (),
        **more: object,
    ) -> "Lattice":
        """The product of two rules. A side is its rows, its columns and its weights."""
        (first, down), (second, along) = rules
        inside = np.indices([int(np.count_nonzero(own)) for own in (down, along)]).reshape(2, -1)
        edges = [np.array(np.broadcast_arrays(row, column)) for row, column, _ in sides]
        rows, columns = np.hstack([inside, *edges])
        return Lattice(
            self,
            modes,
            self.points(first[rows], second[columns]),
            down[rows] * along[columns],
            sides=tuple(weights for _, _, weights in sides),
            lines=(first, second),
            places=(rows, columns),
            stated=self.stated(modes),
            **more,  # type: ignore[arg-type]
        )


@dataclass(frozen=True, eq=False)
class Lattice(Grid):
    """Its transforms take one coordinate after the other, and need no matrix over all nodes."""

    by_matrices = False
    space: Planar
    lines: tuple[Array, Array] = field(kw_only=True)
    places: tuple[Array, Array] = field(kw_only=True)  # of the nodes on those lines
    stated: int = field(kw_only=True)  # the modes in each direction
    _factors: dict[Derivative, list[Factors]] = field(default_factory=dict)

    @cached_property
    def pairs(self) -> Array:
        """Those of its functions."""
        return self.space.pairs(np.arange(self.modes) if self.chosen is None else self.chosen)

    def factors(self, by: Derivative) -> list[Factors]:
        """Those of its space, on its lines."""
        if by not in self._factors:
            self._factors[by] = self.space.factors(self.stated, *self.lines, by)
        return self._factors[by]

    def _evaluated(self, by: Derivative) -> Array:
        return _expanded(self.factors(by), self.pairs, *self.places)

    def on_side(self, side: int, by: Derivative) -> Array:
        if (side, by) not in self._sides:
            rows, columns = (own[self.side(side)] for own in self.places)
            self._sides[side, by] = _expanded(self.factors(by), self.pairs, rows, columns)
        return self._sides[side, by]

    @cached_property
    def _sides(self) -> dict[tuple[int, Derivative], Array]:
        return {}

    def synthesised(self, coefficients: Array, order: int = 0, across: int = 0) -> Array:
        if self.modes * len(self.nodes) <= _MATRICES:
            return super().synthesised(coefficients, order, across)
        values = _synthesised(self.factors((order, across)), self.pairs, coefficients)
        values = values.reshape(*coefficients.shape[:-1], -1)
        nodes = self.places[0] * len(self.lines[1]) + self.places[1]
        return np.asarray(values.take(nodes, axis=-1) if self.sides else values)

    def projected(self, values: Array) -> Array:
        if self.modes * len(self.nodes) <= _MATRICES:
            return super().projected(values)
        ((first, second),), (rows, columns) = self.factors((0, 0)), self._inner_shape
        weighted = (values * self.weights[: self.inner]).reshape(-1, rows, columns)
        halfway = (first[:rows].T @ weighted).swapaxes(0, 1)
        table = (halfway @ second[:, :columns]).swapaxes(0, 1)[:, *self.pairs]
        return np.reshape(table, (*values.shape[:-1], self.modes))

    def weighted(self, slopes: Array, trial: Derivative) -> Array:
        """The sum over one coordinate is taken for all pairs of factors, and then the other."""
        if self.modes * len(self.nodes) <= _MATRICES:
            return super().weighted(slopes, trial)
        (rows, columns), (firsts, seconds, entries) = self._inner_shape, self._layout
        values = (slopes * self.weights[: self.inner]).reshape(rows, columns)

        def own(term: Factors) -> Factors:
            second = term.second if len(term.second) == 1 else term.second[firsts]
            return Factors(term.first[:rows, firsts], second[:, :columns, seconds])

        test = own(self.factors((0, 0))[0])
        tables = [_paired(test, own(term), values) for term in self.factors(trial)]
        return sum(tables[1:], tables[0]).take(entries)

    @cached_property
    def _layout(self) -> tuple[Array, Array, Array]:
        """The factors that occur, and each pair of functions' place in the table of those."""
        (firsts, a), (seconds, m) = (np.unique(own, return_inverse=True) for own in self.pairs)
        wide, high = len(firsts), len(seconds)
        return firsts, seconds, (a[:, None] * wide + a) * high**2 + m[:, None] * high + m

    @cached_property
    def _inner_shape(self) -> tuple[int, int]:
        rows, columns = (int(own[self.inner - 1]) + 1 for own in self.places)
        return rows, columns


@lru_cache(maxsize=16)
def _shells(axes: tuple[Interval, Interval], modes: int) -> tuple[Array, Array]:
    """The pairs in order, and each pair's place. Stored results rest on this order."""
    shape = [axis.functions(modes) for axis in axes]
    pairs = np.indices(shape).reshape(2, -1)
    levels = np.array([axis.charges(own)[0][0] for axis, own in zip(axes, pairs, strict=True)])
    order = np.lexsort((levels[0] < levels[1], levels.min(axis=0), levels.max(axis=0)))
    return pairs[:, order], np.argsort(order).reshape(shape)


def _distinct(values: Array) -> tuple[Array, Array]:
    _, first, back = np.unique(values.round(_DIGITS), return_index=True, return_inverse=True)
    return values[first], back


def _expanded(terms: list[Factors], pairs: Array, rows: Array, columns: Array) -> Array:
    """[point, mode]."""
    a, m = pairs
    parts = [
        first[:, a][rows] * second[a % len(second), :, m].T[columns] for first, second in terms
    ]
    return np.asarray(sum(parts[1:], parts[0]))


def _paired(test: Factors, trial: Factors, values: Array) -> Array:
    """[a, b, m, n], in any shape: the sum of values times functions (a, m) and (b, n)."""
    (rows, columns), wide = values.shape, test.first.shape[1]
    halfway = (test.first[:, :, None] * trial.first[:, None]).reshape(rows, -1).T @ values
    if len(test.second) == 1:
        inner = test.second[0, :, :, None] * trial.second[0, :, None]
        return np.asarray(halfway @ inner.reshape(columns, -1))
    return np.asarray(test.second.mT[:, None] * halfway.reshape(wide, wide, 1, -1) @ trial.second)


def _synthesised(terms: list[Factors], pairs: Array, coefficients: Array) -> Array:
    """From [..., mode] to [..., first coordinate, second]."""
    if coefficients.dtype.kind == "c":  # numpy would make complex copies of the factors
        real, imaginary = _synthesised(
            terms, pairs, np.array([coefficients.real, coefficients.imag])
        )
        return np.asarray(real + 1j * imaginary)
    flat = coefficients.reshape(-1, coefficients.shape[-1])
    table = np.zeros((terms[0].first.shape[1], len(flat), terms[0].second.shape[2]))
    table[pairs[0], :, pairs[1]] = flat.T
    used = np.flatnonzero(table.any(axis=(1, 2)))  # few, for a single mode or a symmetric state
    halfway = np.concatenate([table[used] @ second[used % len(second)].mT for _, second in terms])
    total = np.hstack([first[:, used] for first, _ in terms]) @ halfway.swapaxes(0, 1)
    return np.reshape(total, (*coefficients.shape[:-1], *total.shape[1:]))
