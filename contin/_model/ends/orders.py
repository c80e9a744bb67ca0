"""How many conditions each field takes: half the order of its derivatives in space."""

from functools import lru_cache

import numpy as np
import symengine as se

from contin._model.symbolic import Condition, Shape, Symbolic, field_symbol, operator_name
from contin._model.vectors import across, laplacian
from contin._typing import Expr


@lru_cache(maxsize=4096)
def depths(expression: Expr) -> dict[tuple[int, int], int]:
    """For each (field, delay) that is read at x, the most derivatives taken of it."""
    if expression.is_Symbol:
        name = expression.name
        return {_source(name): 0} if name.startswith("u") else {}
    operator, found = operator_name(expression), dict[tuple[int, int], int]()
    for part in () if operator in ("mean", "diffuse") else expression.args:
        for source, depth in depths(part).items():
            found[source] = max(found.get(source, 0), depth + (operator in ("dx", "dy", "dn")))
    return found


def _source(name: str) -> tuple[int, int]:
    field, delay = name[1:].split("_")
    return int(field), int(delay)


@lru_cache(maxsize=64)
def field_orders(rhs: tuple[Expr, ...]) -> tuple[int, ...]:
    """Each field's share in the order of the system.

    That is the order of its own equation in it, unless the fields diffuse through each other, as in
    a wave equation. A field that only steers another's flux has none.
    """
    table = np.zeros((len(rhs), len(rhs)))
    for row, expression in enumerate(rhs):
        for (field, _), depth in depths(se.sympify(expression)).items():
            table[row, field] = max(table[row, field], depth)
    rows = np.arange(len(rhs))
    if (table.max(axis=0) > table.diagonal()).any():
        from scipy.optimize import linear_sum_assignment

        own = np.eye(len(rhs)) / (len(rhs) + 1)  # wins a tie
        _, rows = linear_sum_assignment((table + own).T, maximize=True)
    return tuple(int(table[row, field]) for field, row in enumerate(rows))


def zero_slopes(field: int, side: int, order: int, shape: Shape) -> list[Condition]:
    """The conditions that hold where none is given: no slope of the field or of its Laplacians."""
    value, found = field_symbol(field, 0), []
    for _ in range(order // 2):
        slope = across(value, shape, side)
        found.append(Condition(field, side, slope, zero_slope=True, stated=False))
        value = laplacian(value, shape)
    return found


def conditions_of(model: Symbolic) -> tuple[Condition, ...]:
    """All of them, also for a model with no [boundary] table."""
    if model.conditions or model.shape is None:
        return model.conditions
    return tuple(
        condition
        for field, order in enumerate(field_orders(model.rhs))
        for side in range(len(model.sides))
        for condition in zero_slopes(field, side, order, model.shape)
    )
