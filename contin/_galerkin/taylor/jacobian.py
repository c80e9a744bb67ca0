"""The Jacobian's matrices, from the pointwise first derivatives that are not zero."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from contin._galerkin.program import Program
from contin._galerkin.taylor.function import Jet
from contin._galerkin.taylor.pattern import Group, Pattern, pattern
from contin._galerkin.taylor.pointwise import Equations, pointwise
from contin._galerkin.taylor.transforms import kept, nodes_of, tests
from contin._space import Derivative, Grid, times
from contin._typing import Array

_KEPT = 2**18  # entries of a table that saves time, up to which it is made and kept

# How an integral depends on the modes of each (delay, field): [..., node or 1, mode].
_Sensitivity = dict[tuple[int, int], Array]


def jacobian(
    program: Program,
    grid: Grid,
    units: Array | None,
    integrands: Sequence[Jet],
    equations: Sequence[Jet],
    summed: bool,
) -> Array:
    """[..., delay, size, size]; if ``summed``, with one matrix for all delays."""
    filled, batch = pattern(program, summed), equations[0].slopes.shape[:-2]
    ratios = filled.ratios(units)
    blocks = np.zeros((*batch, len(ratios) + 1, grid.modes, grid.modes))  # the last stays zero
    integrals, factors = _sensitivities(program, grid, integrands), _Factors(grid)
    gathers = not batch and grid.by_matrices and grid.inner * grid.modes**2 > _KEPT
    for own, jet, groups in zip(
        pointwise(program).equations, equations, filled.groups, strict=True
    ):
        for group in groups:
            if grid.modes == 1 and not grid.basis(*group.trial).any():
                continue
            slopes = group.added(jet.slopes) * ratios[group.blocks, None]
            if gathers:
                factors.add(np.arange(len(ratios))[group.blocks], slopes, own, group)
            else:
                blocks[..., group.blocks, :, :] += _blocks(slopes, own, group, grid)
        for row, (delay, column), block in _through_integrals(own, jet, integrals, grid):
            place = filled.places[0 if summed else delay, row, column]
            block *= ratios[place]
            blocks[..., place, :, :] += block
    factors.multiply_into(blocks)
    return _assembled(blocks, filled)


class _Factors:
    """Large blocks, whose terms are added up before the dear product with the tests."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._plain = grid, list[tuple[int, Array]]()
        self._inside: dict[int, Array] = {}  # [node, mode], by block
        self._sides: dict[int, list[tuple[Array, Array]]] = {}

    def add(self, blocks: Array, slopes: Array, equations: Equations, group: Group) -> None:
        """A group's slopes [block, node]."""
        grid = self._grid
        for block, own in zip(blocks.tolist(), slopes, strict=True):
            if equations.side is not None:
                right = own[:, None] * grid.on_side(equations.side, group.trial)
                self._sides.setdefault(block, []).append(
                    (tests(equations, group.test, grid), right)
                )
            elif (own == own[0]).all():
                self._plain.append((block, _blocks(own, equations, group, grid)))
            else:
                term = own[:, None] * grid.basis(*group.trial)[: grid.inner]
                self._inside[block] = term + self._inside[block] if block in self._inside else term

    def multiply_into(self, blocks: Array) -> None:
        """Add all that was gathered."""
        for block, matrix in self._plain:
            blocks[block] += matrix
        for block, right in self._inside.items():
            blocks[block] += self._grid.projection[:, : self._grid.inner] @ right
        for block, pairs in self._sides.items():
            lefts, rights = zip(*pairs, strict=True)
            blocks[block] += np.hstack(lefts) @ np.vstack(rights)


def _assembled(blocks: Array, filled: Pattern) -> Array:
    batch, modes = blocks.shape[:-3], blocks.shape[-1]
    delays, fields, _ = filled.shape
    if delays * (modes * fields) ** 2 <= _KEPT:
        flat = blocks.reshape(*batch, blocks.shape[-3] * modes**2)
        return flat.take(_entries(filled, modes), axis=-1)
    matrices = np.zeros((*batch, delays, modes, fields, modes, fields))
    by_field = np.moveaxis(matrices, (-4, -2), (-2, -1))
    by_field[..., *filled.indices, :, :] = blocks[..., :-1, :, :]
    return matrices.reshape(*batch, delays, modes * fields, modes * fields)


@lru_cache(maxsize=32)
def _entries(filled: Pattern, modes: int) -> Array:
    """Where each of [delay, size, size] lies among the flattened blocks."""
    places = np.full(filled.shape, len(filled.places))
    places[*filled.indices] = np.arange(len(filled.places))
    within = np.arange(modes**2).reshape(modes, 1, modes, 1)
    entries: Array = places[:, None, :, None] * modes**2 + within
    return entries.reshape(len(places), modes * filled.shape[1], -1)


def _blocks(slopes: Array, equations: Equations, group: Group, grid: Grid) -> Array:
    """From [..., block, node] to [..., block, mode, mode]."""
    name, side, nodes = (equations.side, group.test, group.trial), equations.side, slopes.shape[-1]

    def factors() -> tuple[Array, Array]:
        left = tests(equations, group.test, grid)
        if side is None:
            return left, grid.basis(*group.trial)[: grid.inner]
        return left, grid.on_side(side, group.trial)

    def products() -> Array:
        left, right = factors()
        table: Array = left.T[:, :, None] * right[:, None]
        return table

    def weighted(values: Array) -> Array:
        if side is None:
            return grid.weighted(values, group.trial)
        left, right = factors()
        return np.asarray(left * values @ right)

    if nodes * grid.modes == 1:
        single: Array = slopes[..., None] * np.multiply(*factors())
        return single
    if nodes * grid.modes**2 <= _KEPT:
        flat = times(slopes, kept(grid, ("products", *name), products).reshape(nodes, -1))
        return flat.reshape(*slopes.shape[:-1], grid.modes, grid.modes)
    found = np.empty((*slopes.shape[:-1], grid.modes, grid.modes))
    for index in np.ndindex(slopes.shape[:-1]):
        if (slopes[index] == slopes[index][0]).all():
            plain = kept(grid, ("uniform", *name), lambda: weighted(np.ones(nodes)))
            found[index] = slopes[index][0] * plain
        else:
            found[index] = weighted(slopes[index])
    return found


def _through_integrals(
    equations: Equations, jet: Jet, integrals: dict[int, _Sensitivity], grid: Grid
) -> Iterator[tuple[int, tuple[int, int], Array]]:
    """Blocks [..., mode, mode], with their field and their source."""
    slopes = equations.function.slopes
    for key, slot in enumerate(slopes.slots if integrals else ()):
        output = slopes.outputs[key]
        for source, part in integrals.get(slot, {}).items():
            left = tests(equations, equations.orders[output], grid)
            part = part if part.shape[-2] == 1 else part[..., nodes_of(equations, grid), :]
            yield equations.fields[output], source, _product(left, jet.slopes[..., key, :], part)


def _sensitivities(program: Program, grid: Grid, jets: Sequence[Jet]) -> dict[int, _Sensitivity]:
    """By the integrals' slots."""
    result: dict[int, _Sensitivity] = {}
    for (function, slots, kernels), jet in zip(pointwise(program).integrals, jets, strict=True):
        slopes = function.slopes
        for key, (output, slot) in enumerate(zip(slopes.outputs, slopes.slots, strict=True)):
            kernel, total = kernels[output], result.setdefault(int(slots[output]), {})
            rows = (grid.weights[None] if kernel is None else grid.kernels[kernel])[:, : grid.inner]
            if slot >= len(program.images):
                parts = result.get(slot, {})
            else:
                image = program.images[slot]
                parts = {(image.delay, image.field): grid.basis(*image.by)}
                if (slope := slopes.expressions[key]).is_Number:
                    of_basis = _of_basis(rows, kernel, image.by, grid)
                    _add(total, (image.delay, image.field), float(slope) * of_basis)
                    continue
            for source, part in parts.items():
                _add(
                    total,
                    source,
                    _product(rows, jet.slopes[..., key, :], part[..., : grid.inner, :]),
                )
    return result


def _of_basis(rows: Array, kernel: int | None, by: Derivative, grid: Grid) -> Array:
    return kept(grid, ("integral", kernel, by), lambda: rows @ grid.basis(*by)[: grid.inner])


def _add(total: _Sensitivity, source: tuple[int, int], part: Array) -> None:
    total[source] = total[source] + part if source in total else part


def _product(left: Array, slopes: Array, right: Array) -> Array:
    """left · diag(slopes) · right, where one row of ``right`` may stand for all."""
    if right.shape[-2] == 1:
        product: Array = times(slopes, left.T)[..., None] * right
    elif len(left) < right.shape[-1]:
        product = (left * slopes[..., None, :]) @ right
    else:
        product = left @ (slopes[..., None] * right)
    return product
