"""The Jacobian's matrices, from the pointwise first derivatives that are not zero."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contin._galerkin.program import Program
from contin._galerkin.taylor.function import Jet
from contin._galerkin.taylor.pointwise import Equations, pointwise
from contin._galerkin.taylor.transforms import kept, nodes_of, tests, times
from contin._space import Grid
from contin._typing import Array

_PRODUCTS = 2**18  # values of all products of two basis functions, up to which they are kept

# How an integral depends on the modes of each (delay, field): [..., node or 1, mode].
_Sensitivity = dict[tuple[int, int], Array]


class Group(NamedTuple):
    """First derivatives by images of one order, of outputs that take one order of the basis."""

    test: int
    trial: int
    keys: Array  # their places among all first derivatives
    starts: Array | None  # of the runs of keys that add up to one block, if any is longer than 1
    delays: Array  # of each block
    rows: Array
    columns: Array


@lru_cache(maxsize=256)
def groups(program: Program, place: int, summed: bool) -> list[Group]:
    """Of the equations at this place; if ``summed``, with all delays taken as the first."""
    equations = pointwise(program).equations[place]
    slopes, found = equations.function.slopes, dict[tuple[int, int], list[tuple[int, ...]]]()
    for key, (output, slot) in enumerate(zip(slopes.outputs, slopes.slots, strict=True)):
        if slot < len(program.images):
            image = program.images[slot]
            entry = (0 if summed else image.delay, equations.fields[output], image.field, key)
            found.setdefault((equations.orders[output], image.order), []).append(entry)
    result = []
    for (test, trial), entries in found.items():
        table = np.array(sorted(entries))
        starts = np.flatnonzero(np.diff(table[:, :3], axis=0, prepend=-1).any(axis=1))
        runs = starts if len(starts) < len(table) else None
        result.append(Group(test, trial, table[:, 3], runs, *table[starts, :3].T))
    return result


def jacobian(
    program: Program,
    grid: Grid,
    units: Array | None,
    integrands: Sequence[Jet],
    equations: Sequence[Jet],
    summed: bool,
) -> Array:
    """[..., delay, size, size]; if ``summed``, with one matrix for all delays."""
    fields, modes, batch = len(program.rhs), grid.modes, equations[0].slopes.shape[:-2]
    units = np.ones(fields) if units is None else units
    shape = (*batch, 1 if summed else len(program.delays))
    matrices = np.zeros((*shape, modes, fields, modes, fields))
    blocks = matrices.swapaxes(-4, -1).swapaxes(-4, -3).swapaxes(-2, -1)  # field, field, mode, mode
    integrals = _sensitivities(program, grid, integrands)
    for place, (own, jet) in enumerate(zip(pointwise(program).equations, equations, strict=True)):
        for group in groups(program, place, summed):
            slopes = jet.slopes.take(group.keys, axis=-2)
            if group.starts is not None:
                slopes = np.add.reduceat(slopes, group.starts, axis=-2)
            slopes *= (units[group.columns] / units[group.rows])[:, None]
            found = _blocks(slopes, own, group, grid)
            blocks[..., group.delays, group.rows, group.columns, :, :] += found
        for row, (delay, column), block in _through_integrals(own, jet, integrals, grid):
            block *= units[column] / units[row]
            blocks[..., 0 if summed else delay, row, column, :, :] += block
    return matrices.reshape(*shape, modes * fields, modes * fields)


def _blocks(slopes: Array, equations: Equations, group: Group, grid: Grid) -> Array:
    """From [..., block, node] to [..., block, mode, mode]."""
    left = tests(equations, group.test, grid)
    right = grid.basis(group.trial)[nodes_of(equations, grid)]
    if right.size * grid.modes > _PRODUCTS:
        found = np.empty((*slopes.shape[:-1], grid.modes, grid.modes))
        for index in np.ndindex(slopes.shape[:-1]):
            np.matmul(left * slopes[index], right, out=found[index])
        return found

    def products() -> Array:
        return (left.T[:, :, None] * right[:, None]).reshape(len(right), -1)

    table = kept(grid, ("products", equations.side, group.test, group.trial), products)
    return times(slopes, table).reshape(*slopes.shape[:-1], grid.modes, grid.modes)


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
                parts = {(image.delay, image.field): grid.basis(image.order)}
                if (slope := slopes.expressions[key]).is_Number:
                    of_basis = _of_basis(rows, kernel, image.order, grid)
                    _add(total, (image.delay, image.field), float(slope) * of_basis)
                    continue
            for source, part in parts.items():
                _add(
                    total,
                    source,
                    _product(rows, jet.slopes[..., key, :], part[..., : grid.inner, :]),
                )
    return result


def _of_basis(rows: Array, kernel: int | None, order: int, grid: Grid) -> Array:
    return kept(grid, ("integral", kernel, order), lambda: rows @ grid.basis(order)[: grid.inner])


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
