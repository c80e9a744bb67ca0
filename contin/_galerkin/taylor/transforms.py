"""The linear maps between a history, values on the grid [..., row, node] and a state."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from contin._galerkin.program import Program
from contin._galerkin.taylor.pointwise import Equations
from contin._space import Derivative, Grid, times
from contin._typing import Array

_kept: WeakKeyDictionary[Grid, dict[object, Array]] = WeakKeyDictionary()


class _Images(NamedTuple):
    """Those of one derivative."""

    by: Derivative
    slots: Array | slice
    fields: Array  # [image, 1]
    entries: Array  # [image, mode]: the places of their coefficients in a flattened history


def kept(grid: Grid, key: object, make: Callable[[], Array]) -> Array:
    """An array that depends on the grid alone, and lasts as long."""
    arrays = _kept.get(grid) or _kept.setdefault(grid, {})
    if key not in arrays:
        arrays[key] = make()
    return arrays[key]


def compact(places: Array) -> Array | slice:
    """As a slice if they follow each other, since that needs no copy."""
    return slice(int(places[0]), int(places[-1]) + 1) if (np.diff(places) == 1).all() else places


def fill_images(
    target: Array, history: Array, program: Program, grid: Grid, units: Array | None
) -> None:
    """Write a history's images, in the user's units, into the first rows of the target."""
    flat = history.reshape(*history.shape[:-2], history.shape[-2] * history.shape[-1])
    for by, slots, fields, entries in _images(program, grid.modes):
        coefficients = flat.take(entries, axis=-1)
        if units is not None:
            coefficients = coefficients * units.take(fields)
        target[..., slots, :] = grid.synthesised(coefficients, *by)


def integrated(values: Array, kernels: list[int | None], grid: Grid) -> Array:
    """Each row's integral with its kernel, from the inner nodes to all."""
    if kernels.count(None) == len(kernels):
        return times(values, grid.weights[: grid.inner, None])
    result = np.empty((*values.shape[:-1], len(grid.nodes)), values.dtype)
    for row, kernel in enumerate(kernels):
        matrix = grid.weights[None] if kernel is None else grid.kernels[kernel]
        result[..., row, :] = real_times(values[..., row, :], matrix[:, : grid.inner].T)
    return result


def real_times(rows: Array, matrix: Array) -> Array:
    """Likewise for a large real matrix, which numpy would copy into a complex one."""
    if rows.dtype.kind != "c":
        return times(rows, matrix)
    real, imaginary = times(np.array([rows.real, rows.imag]), matrix)
    product: Array = real + 1j * imaginary
    return product


def tests(equations: Equations, by: Derivative, grid: Grid) -> Array:
    """[mode, node of theirs]: what each coefficient's rate takes of an output of this order."""
    if equations.side is None:
        return grid.projection[:, : grid.inner]
    weighted: Array = grid.on_side(equations.side, by).T * grid.sides[equations.side]
    return weighted


def nodes_of(equations: Equations, grid: Grid) -> slice:
    """Where they hold."""
    return slice(0, grid.inner) if equations.side is None else grid.side(equations.side)


def projected(values: Array, equations: Equations, fields: int, grid: Grid) -> Array:
    """Their outputs' share in the rates, [..., field, mode]."""
    if equations.side is None:
        return grid.projected(values)

    def lifting() -> Array:
        matrix = np.zeros((*values.shape[-2:], fields, grid.modes))
        for rows, field, by in zip(matrix, equations.fields, equations.orders, strict=True):
            rows[:, field] = tests(equations, by, grid).T
        return matrix.reshape(-1, fields * grid.modes)

    shares = times(values.reshape(*values.shape[:-2], -1), kept(grid, equations.function, lifting))
    return shares.reshape(*values.shape[:-2], fields, grid.modes)


@lru_cache(maxsize=256)
def _images(program: Program, modes: int) -> list[_Images]:
    table = np.array([(i.delay, i.field) for i in program.images], int).reshape(-1, 2)
    groups = []
    for by in sorted({image.by for image in program.images}):
        slots = np.flatnonzero([image.by == by for image in program.images])
        delays, fields = table[slots, :1], table[slots, 1:]
        entries = (delays * modes + np.arange(modes)) * len(program.rhs) + fields
        groups.append(_Images(by, compact(slots), fields, entries))
    return groups
