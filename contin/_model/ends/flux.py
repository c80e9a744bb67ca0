"""An equation's total flux, as text that a [boundary] table accepts."""

import symengine as se

from contin._model.symbolic import Symbolic, field_symbol, operator_name, parameter_symbol
from contin._typing import Expr


def flux_text(model: Symbolic, field: int) -> str:
    """The sum of what stands inside the outermost derivatives of a field's equation."""
    names = {parameter_symbol(i): se.Symbol(name) for i, name in enumerate(model.parameters)}
    lags = [_text(se.sympify(delay).subs(names)) for delay in model.delays]
    for place, name in enumerate(model.fields):
        for delay, lag in enumerate(lags):
            time = [f"t-{lag}" if lag.isidentifier() else f"t-({lag})"] if delay else []
            for at_y in (False, True):
                inside = ", ".join(["y"] * at_y + time)
                shown = f"{name}({inside})" if inside else name
                names[field_symbol(place, delay, at_y=at_y)] = se.Symbol(shown)
    return _text(_flux(se.sympify(model.rhs[field])).xreplace(names))


def _flux(expression: Expr) -> Expr:
    if operator_name(expression) == "dx":
        return expression.args[0]
    parts = [_flux(part) for part in expression.args if expression.is_Add or expression.is_Mul]
    if expression.is_Add:
        return se.Add(*parts)
    inner = [place for place, part in enumerate(parts) if part != 0]
    if len(inner) != 1:
        return se.S.Zero
    return se.Mul(*(parts[i] if i in inner else e for i, e in enumerate(expression.args)))


def _text(expression: Expr) -> str:
    pieces = {piece: se.Symbol(_piece(piece)) for piece in expression.atoms(se.Piecewise)}
    return str(expression.xreplace(pieces)).replace("**", "^")


def _piece(piecewise: Expr) -> str:
    first, condition, second, _ = piecewise.args
    test = f"({_text(condition)})"
    return f"({test}*({_text(first)}) + (1 - {test})*({_text(second)}))"
