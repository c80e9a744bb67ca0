"""One study at many parameter values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from contin._results.base import Result
from contin._results.table import Table, column_array
from contin._typing import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cell(Result):
    """The outcome at one place of a sweep. ``status`` is "done", "failed" or "pending"."""

    _kind = "cell"

    parameters: Mapping[str, float]  # the swept ones
    status: str
    values: Mapping[str, Any]  # its row of the table
    error: str | None = None
    refused: bool = False  # it failed on its input, not in the computation
    result: Result | None = None  # the study's whole result, if that was kept

    def _summary(self) -> dict[str, Any]:
        keys = ("parameters", "status", "values", "error", "warnings")
        return {key: getattr(self, key) for key in keys}

    def _tables(self) -> list[Table]:
        return [_table("Cell", [self])]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Result):
    """A table with a row for each cell. On a grid, the last parameter runs fastest."""

    _kind = "sweep"

    vary: tuple[str, ...]
    shape: tuple[int, ...]  # of the grid; a list has one axis
    study: str
    options: Mapping[str, Any]
    cells: tuple[Cell, ...]

    def to_columns(self) -> dict[str, Array]:
        """The parameters and the values, cell by cell. A missing number is NaN."""
        return {name: column_array(column) for name, column in _columns(self.cells).items()}

    def to_dataset(self) -> dict[str, Any]:
        """For ``xarray.Dataset.from_dict``: on a grid, the parameters are the dimensions."""
        if len(self.shape) != len(self.vary):
            return super().to_dataset()
        grids = {name: column.reshape(self.shape) for name, column in self.to_columns().items()}
        coordinates = {}
        for axis, name in enumerate(self.vary):
            values = np.moveaxis(grids.pop(name), axis, 0).reshape(self.shape[axis], -1)[:, 0]
            coordinates[name] = {"dims": (name,), "data": values}
        variables = {name: {"dims": self.vary, "data": grid} for name, grid in grids.items()}
        return {"coords": coordinates, "data_vars": variables}

    def _summary(self) -> dict[str, Any]:
        return {"study": self.study, "vary": self.vary, "shape": self.shape, "cells": self.cells}

    def _tables(self) -> list[Table]:
        counts = Counter(cell.status for cell in self.cells)
        tally = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
        return [_table(f"Sweep of {self.study} ({tally})", self.cells)]


def value_columns(cells: Sequence[Cell]) -> dict[str, list[Any]]:
    """The values that any cell has, in the order of their first appearance."""
    names = dict.fromkeys(name for cell in cells for name in cell.values)
    return {name: [cell.values.get(name) for cell in cells] for name in names}


def _columns(cells: Sequence[Cell]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {
        name: [cell.parameters[name] for cell in cells] for name in cells[0].parameters
    }
    outcome = list(value_columns(cells).items())
    if any(cell.status != "done" for cell in cells):
        outcome.append(("error", [cell.error for cell in cells]))
    for name, column in outcome:
        while name in columns:  # a parameter may be called period
            name += "_"
        columns[name] = column
    return columns


def _table(title: str, cells: Sequence[Cell]) -> Table:
    columns = _columns(cells)
    rows = [list(map(_brief, row)) for row in zip(*columns.values(), strict=True)]
    return Table(title, list(columns), rows)


def _brief(value: object) -> object:
    if isinstance(value, Result):
        return type(value).__name__
    return " ".join(value.split("\n")[:1]) if isinstance(value, str) else value
