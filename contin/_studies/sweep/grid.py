"""The places that a sweep visits."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from contin._errors import InputError
from contin._model import Model, known_name, parse_number

MAX_CELLS = 1_000_000


@dataclass(frozen=True)
class Places:
    """The swept parameters' values in each cell, and the shape that the cells form."""

    names: tuple[str, ...]
    shape: tuple[int, ...]
    cells: list[dict[str, float]]


def places(model: Model, vary: Any, axes: Mapping[str, Any]) -> Places:
    """A grid from lists of values by name, or a list from a sequence of mappings."""
    if vary is None or isinstance(vary, Mapping):
        return _grid(model, [*(vary or {}).items(), *axes.items()])
    rows = _listed(vary, "vary")
    if axes or not all(isinstance(row, Mapping) for row in rows):
        raise InputError(
            'give either a grid, as in {"tau": [1, 2], "d": [3, 4]}, or a list of places, as in '
            '[{"tau": 1, "d": 3}, {"tau": 2, "d": 4}]. A study\'s own options go in options={...}'
        )
    given = [{key: value for key, (value,) in _axes(model, _single(row)).items()} for row in rows]
    names = tuple(dict.fromkeys(name for row in given for name in row))
    if not names:
        raise InputError("the places of the sweep name no parameter")
    cells = [{name: row.get(name, model.parameters[name]) for name in names} for row in given]
    return Places(names, (len(cells),), cells)


def check_count(count: int) -> None:
    """Refuse a sweep beyond the limit."""
    if count > MAX_CELLS:
        raise InputError(f"this sweep has more than {MAX_CELLS} cells, the limit")


def _single(row: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return [(key, [value]) for key, value in row.items()]


def _grid(model: Model, pairs: list[tuple[str, Any]]) -> Places:
    axes = _axes(model, pairs)
    if not axes:
        raise InputError("name the parameters to sweep, as in tau=numpy.linspace(0, 20, 11)")
    shape = tuple(map(len, axes.values()))
    check_count(math.prod(shape))
    cells = [dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values())]
    return Places(tuple(axes), shape, cells)


def _axes(model: Model, pairs: list[tuple[str, Any]]) -> dict[str, list[float]]:
    axes = {}
    for key, values in pairs:
        try:
            name = known_name(key, model.parameters, "parameter")
        except InputError as error:
            if isinstance(values, Iterable) and not isinstance(values, str | Mapping):
                raise
            raise InputError(f"{error}. A study's own options go in options={{...}}") from None
        if name in axes:
            raise InputError(f"the parameter {name} is swept twice")
        axes[name] = [parse_number(v, f"a value of {name}") for v in _listed(values, name)]
    return axes


def _listed(values: Any, name: str) -> list[Any]:
    try:
        if isinstance(values, str | Mapping):
            raise TypeError
        listed = list(itertools.islice(values, MAX_CELLS + 1))
    except TypeError:
        raise InputError(
            f"{name} must be a list of values, such as numpy.linspace(0, 20, 11)"
        ) from None
    check_count(len(listed))
    if not listed:
        raise InputError(f"{name} has no values to sweep")
    return listed
