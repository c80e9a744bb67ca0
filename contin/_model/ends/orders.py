"""How many conditions each field takes: half the order of its derivatives in space."""

from functools import lru_cache

import numpy as np
import symengine as se

from contin._model.symbolic import DX, Condition, Symbolic, field_symbol, operator_name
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
            found[source] = max(found.get(source, 0), depth + (operator == "dx"))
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


def zero_slopes(field: int, side: int, order: int) -> list[Condition]:
    """The conditions that hold where none is given: the odd derivatives vanish."""
    slope, found = DX(field_symbol(field, 0)), []
    for _ in range(order // 2):
        found.append(Condition(field, side, slope, zero_slope=True, stated=False))
        slope = DX(DX(slope))
    return found


def conditions_of(model: Symbolic) -> tuple[Condition, ...]:
    """All of them, also for a model with no [boundary] table."""
    if model.conditions:
        return model.conditions
    orders = enumerate(field_orders(model.rhs))
    return tuple(c for f, order in orders for side in (0, 1) for c in zero_slopes(f, side, order))
