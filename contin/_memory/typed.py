"""Any other kernel, by a quadrature that is exact to rounding for the roots asked about."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import symengine as se

from contin._memory.cells import Cells, pairs
from contin._memory.density import Density, by_row
from contin._model import AGE, Kernel
from contin._typing import Array, Expr

_RADIANS = 8.0  # through which an exponential may turn in one cell
_MOST_PARTS = 2**12  # beyond so high a frequency, the transform is taken to have died out
_FEW, _AT_ONCE = 16, 2**20  # roots that share the finest quadrature, and terms in memory
_TERMS = 17  # of a Taylor series within half a step of the grid
_AMPLIFIED = 10.0  # e-folds by which a root may magnify the tail that was dropped
_SLOWEST = 300.0  # spans, within which an endless kernel must have died out
_BALANCED = 1e-6  # of its modulus: a mass by which the kernel cannot be divided
_UNSEEN = 1.2  # on a variation, for what lies between the nodes
_NUDGE = 1e-5  # of the kernel, for a difference quotient


class Typed(Density):
    """The numbers are the width, which is 1 if it is endless, and those of the formula."""

    def __init__(self, formula: Expr, count: int, endless: bool) -> None:
        symbols = [Kernel.number_symbol(place) for place in range(count)]
        self._endless, marks = endless, list(dict.fromkeys(_marks(formula)))
        self._function = se.Lambdify([AGE, *symbols], [formula], real=True, backend="lambda")
        self._marks = se.Lambdify([AGE, *symbols], [AGE, *marks], real=True, backend="lambda")
        self._cells, self._steps = lru_cache(1024)(self._build), lru_cache(1024)(self._step)

    def shapes(self, numbers: Array) -> tuple[Array, Array]:
        return numbers, np.ones(numbers.shape[:-1])

    def cells(self, shape: tuple[float, ...]) -> Cells:
        return self._cells(shape)

    def _build(self, numbers: tuple[float, ...]) -> Cells:
        width, *rest = numbers
        if not width > 0:
            return Cells(np.zeros_like, 1.0)

        def function(ages: Array) -> Array:
            arguments = np.empty((ages.size, len(numbers)))
            arguments[:, 0], arguments[:, 1:] = ages.ravel(), rest
            return np.asarray(self._function(arguments)).reshape(ages.shape)

        marks = self._marks([0.0, *rest])
        return Cells(function, np.inf if self._endless else width, marks[marks > 0].tolist())

    def mass(self, numbers: Array) -> Array:
        """The integral of the formula."""
        return self.each(numbers, lambda cells: cells.mass if cells.sound else np.nan)

    def fault(self, numbers: Array) -> str | None:
        """What keeps it from being used, to follow "the kernel"."""
        cells = self.cells(tuple(numbers.tolist()))
        if not cells.sound:
            return (
                "does not decay, " * self._endless + "is not a finite real number everywhere, or "
                "is too singular, so the integral does not exist"
            )
        if self._endless and cells.age_beyond(1e-15) > _SLOWEST * cells.span:
            return (
                "does not decay fast enough: its tail would put roots on the imaginary axis. Give "
                "it a finite upper limit"
            )
        if abs(cells.mass) < _BALANCED * cells.modulus:
            return "has a mean of zero: write it as the difference of two integrals that do not"
        return None

    def transform(self, numbers: Array, root: Array, order: int) -> Array:
        values = np.empty(np.broadcast_shapes(numbers.shape[:-1], root.shape), root.dtype)
        for row, places, roots in by_row(numbers, root):
            values[places] = _transform(self.cells(row), roots, order)
        return values

    def bound(self, numbers: Array, cutoff: Array) -> Array:
        values = np.empty(np.broadcast_shapes(numbers.shape[:-1], cutoff.shape))
        for row, places, cutoffs in by_row(numbers, cutoff):
            values[places] = _transform(self.cells(row), cutoffs, 0, modulus=True)
        return values

    def bound_above(self, numbers: Array, cutoff: Array, height: Array) -> Array:
        """By parts: the variation, weighted by exp(-cutoff age), over the frequency."""
        values = np.empty(np.broadcast_shapes(numbers.shape[:-1], cutoff.shape))
        for row, places, cutoffs in by_row(numbers, cutoff):
            values[places] = _variation(self.cells(row), min(float(cutoffs.min(initial=0)), 0))
        bound: Array = values / np.maximum(height, 1e-100)
        return bound

    def depth(self, numbers: Array) -> Array:
        def depth(cells: Cells) -> float:
            whole = not self._endless and cells.reach < 2 * cells.span
            return np.inf if whole or not cells.modulus else _AMPLIFIED / cells.age_beyond(1e-16)

        return self.each(numbers, depth)

    def slope(self, numbers: Array, root: Array, change: Array) -> Array:
        shape = np.broadcast_shapes(numbers.shape[:-1], root.shape, change.shape[:-1])
        total = np.zeros(shape, root.dtype)
        change = np.broadcast_to(change, (*shape, numbers.shape[-1]))
        for row, places, roots in by_row(numbers, np.broadcast_to(root, shape)):
            for place in np.flatnonzero(change[places].any(axis=0)).tolist():
                total[places] += change[places][:, place] * self._slope(row, place, roots)
        return total

    def _slope(self, row: tuple[float, ...], place: int, roots: Array) -> Array:
        cells = self.cells(row)
        if not place and cells.mass:  # the width, at which the kernel may well vanish
            last = cells.values(np.nextafter(row[:1], 0))[0] / cells.mass * (not self._endless)
            return np.asarray(last * (np.exp(-roots * row[0]) - _transform(cells, roots, 0)))
        step = self._steps(row, place)
        ahead, behind = (self._moved(row, place, side) for side in (step, -step))
        return np.asarray((_transform(ahead, roots, 0) - _transform(behind, roots, 0)) / (2 * step))

    def _moved(self, row: tuple[float, ...], place: int, step: float) -> Cells:
        return self.cells((*row[:place], row[place] + step, *row[place + 1 :]))

    def _step(self, row: tuple[float, ...], place: int) -> float:
        """A change of one number that the kernel just feels, also where that number is zero."""
        cells, step = self.cells(row), _NUDGE * abs(row[place]) or _NUDGE
        probes = np.array([1, 1j, 3j]) / (cells.span or 1.0)
        for _ in range(12):
            moved = self._moved(row, place, step)
            felt = np.abs(_transform(moved, probes, 0) - _transform(cells, probes, 0)).max()
            if moved.sound and _NUDGE / 300 < felt < 30 * _NUDGE:
                return step
            step *= 300 if moved.sound and felt < _NUDGE else 1 / 300
        return _NUDGE * abs(row[place]) or _NUDGE


def _marks(formula: Expr) -> Iterator[Expr]:
    """The zeros of the sums and switches that are linear in the age."""
    line = formula.args[0] - formula.args[1] if formula.is_Relational else formula
    if (formula.is_Relational or line.is_Add) and line.has(AGE) and not line.atoms(se.Piecewise):
        slope = line.diff(AGE)
        yield from [] if slope.has(AGE) or slope == 0 else [-line.subs({AGE: 0}) / slope]
    for part in formula.args:
        yield from _marks(part)


@lru_cache(maxsize=1024)
def _variation(cells: Cells, cutoff: float) -> float:
    if not cells.mass:
        return np.inf
    ages = cells.ages.ravel()
    steps = np.abs(np.diff(cells.values(ages), prepend=0, append=0))
    return float(_UNSEEN * steps @ np.exp(-cutoff * np.append(ages, ages[-1])) / abs(cells.mass))


def _transform(cells: Cells, roots: Array, order: int, modulus: bool = False) -> Array:
    if not cells.mass:
        return np.full(roots.shape, float(not order))
    parts = np.nan_to_num(np.abs(roots), posinf=0) * (cells.edges[-1] - cells.edges[0]) / _RADIANS
    levels = np.ceil(np.log2(parts.clip(1, 2 * _MOST_PARTS))).astype(int)
    if modulus or len(roots) < _FEW:
        levels[:] = np.minimum(levels, np.log2(_MOST_PARTS)).max(initial=0)
    values = np.zeros(roots.shape, roots.dtype)
    for level in np.unique(levels[2**levels <= _MOST_PARTS]).tolist():
        ages, weights = _finer(cells, 2**level)
        weights = weights / cells.mass * (-ages) ** order
        own = levels == level
        values[own] = _exponential_sums(roots[own], ages, np.abs(weights) if modulus else weights)
    return values if modulus else np.where(parts > _MOST_PARTS, 0, values)


def _exponential_sums(roots: Array, ages: Array, weights: Array) -> Array:
    """Of weight · exp(-root age). Many roots that lie close together share Taylor series."""

    def sums(at: Array, columns: Array) -> Array:
        chunks = np.array_split(at, 1 + len(at) * len(ages) // _AT_ONCE)
        return np.concatenate([np.exp(-chunk[:, None] * ages) @ columns for chunk in chunks])

    if len(roots) < _FEW:
        return sums(roots, weights)
    centres, back = np.unique(np.round(roots * ages[-1]) / ages[-1], return_inverse=True)
    if 3 * len(centres) > len(roots):
        return sums(roots, weights)
    powers = np.cumprod([weights, *(-ages / ages[-1] / k for k in range(1, _TERMS))], axis=0)
    total, offsets = np.zeros_like(roots), (roots - centres[back]) * ages[-1]
    for coefficients in sums(centres, powers.T).T[::-1]:
        total = total * offsets + coefficients[back]
    return total


@lru_cache(maxsize=512)
def _finer(cells: Cells, parts: int) -> tuple[Array, Array]:
    edges = np.union1d(cells.edges, np.linspace(cells.edges[0], cells.edges[-1], parts + 1))
    ages, weights = cells.weighted(pairs(edges))
    felt = np.abs(weights).sum(axis=1) > 1e-20 * cells.modulus
    return ages[felt].ravel(), weights[felt].ravel()
