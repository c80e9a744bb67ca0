"""A grid's transforms as tables, for compiled code that takes one coordinate after the other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contin._space.grid import Derivative, Grid
from contin._space.planar import Lattice
from contin._typing import Array


class Axis(NamedTuple):
    """One coordinate's: matrices, or with ``roots`` the tables of an FFT."""

    modes: int
    nodes: int
    tables: dict[str, Array]  # bases [part, (row,) node, mode] and projection [(row,) mode, node]
    rows: int = 1  # of the other coordinate's functions, if each has tables of its own


class Transforms(NamedTuple):
    """A derivative is a sum of parts, each a product of one table for each axis."""

    axes: tuple[Axis, ...]
    parts: Array  # [derivative + 1]: the first of each
    places: Array  # [mode]: in the flattened table of the axes' functions


def transforms(grid: Grid, derivatives: Sequence[Derivative], fast: bool) -> Transforms:
    """To and from the inner nodes. ``fast`` allows an FFT, whose values come in any order."""
    highest = max(order for order, _ in derivatives)
    fft = grid.space.fast_transform(grid.modes, highest + 1) if fast else None
    each = np.arange(len(derivatives) + 1)
    if not isinstance(grid, Lattice):
        axis = (
            _by_fft(fft, [order for order, _ in derivatives]) if fft else _whole(grid, derivatives)
        )
        return Transforms((axis,), each, np.arange(grid.modes))
    places = np.ravel_multi_index(tuple(grid.pairs), tuple(grid.pairs.max(axis=1) + 1))
    if fft:
        orders = [[order - across for order, across in derivatives], [k for _, k in derivatives]]
        return Transforms(tuple(_by_fft(fft, own) for own in orders), each, places)
    parts = np.cumsum([0, *(len(grid.factors(by)) for by in derivatives)])
    return Transforms(_factored(grid, derivatives), parts, places)


def _by_fft(fft: dict[str, Array], orders: list[int]) -> Axis:
    return Axis(len(fft["numbers"]), len(fft["roots"]), fft | {"bases": fft["bases"][orders]})


def _whole(grid: Grid, derivatives: Sequence[Derivative]) -> Axis:
    bases = np.array([grid.basis(*by)[: grid.inner] for by in derivatives])
    tables = {"bases": bases, "projection": grid.projection[:, : grid.inner]}
    return Axis(grid.modes, grid.inner, tables)


def _factored(grid: Lattice, derivatives: Sequence[Derivative]) -> tuple[Axis, Axis]:
    rows, columns = (int(own[grid.inner - 1]) + 1 for own in grid.places)
    weights = grid.weights[: grid.inner].reshape(rows, columns)
    parts = [part for by in [(0, 0), *derivatives] for part in grid.factors(by)]
    down = np.array([part.first[:rows] for part in parts])
    along = np.array([part.second[:, :columns] for part in parts])
    first = {"bases": down[1:], "projection": down[0].T * weights.sum(axis=1)}
    second = {"bases": along[1:], "projection": along[0].mT * weights.sum(axis=0)}
    return Axis(down.shape[-1], rows, first), Axis(along.shape[-1], columns, second, len(along[0]))
