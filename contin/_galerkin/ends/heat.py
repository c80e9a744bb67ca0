"""Whose ends the heat flow of diffuse() has."""

import symengine as se

from contin._errors import InputError
from contin._galerkin.algebra.walk import same
from contin._model import DX, SIDES, Symbolic, field_orders, field_symbol, mentions
from contin._typing import Expr

_VALUE, _SLOPE = se.Symbol("value"), se.Symbol("slope")


def field_with_ends(model: Symbolic, inner: Expr) -> int:
    """One of the fields in it that diffuse, or if none does, of all. They must agree."""
    if model.zero_slope:
        return 0
    diffusing = [field for field, order in enumerate(field_orders(model.rhs)) if order]
    names = {symbol.name.lower().split("_")[0] for symbol in inner.free_symbols}
    first, *others = [field for field in diffusing if f"u{field}" in names] or diffusing
    for side in range(len(model.sides)):
        value, slope = _coefficients(model, first, side)
        for other in others:
            other_value, other_slope = _coefficients(model, other, side)
            if not same(value * other_slope, other_value * slope):
                raise InputError(
                    f"diffuse() takes the domain's ends, but {model.fields[first]} and "
                    f"{model.fields[other]} have different ones on the {SIDES[side]}"
                )
    return first


def _coefficients(model: Symbolic, field: int, side: int) -> tuple[Expr, Expr]:
    """Of the value and of the slope in a field's condition."""
    own = [c for c in model.conditions if (c.field, c.side) == (field, side)]
    if all(condition.zero_slope for condition in own):
        return se.S.Zero, se.S.One
    symbol = field_symbol(field, 0)
    residual = own[0].residual.xreplace({DX(symbol): _SLOPE}).xreplace({symbol: _VALUE})
    if len(own) == 1 and not residual.atoms(se.FunctionSymbol):
        value, slope = residual.diff(_VALUE), residual.diff(_SLOPE)
        constant = not any(mentions(e, "uvst") for e in (value, slope))
        if constant and same(residual, value * _VALUE + slope * _SLOPE):
            return value, slope
    raise InputError(
        f"diffuse() needs ends of the form a*u + b*dx(u) = 0, and the condition for "
        f"{model.fields[field]} on the {SIDES[side]} is not. For a constant value there, shift the "
        "field so that the value is zero"
    )
