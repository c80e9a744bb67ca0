"""The size of an expression's terms before they cancel, to which its rounding error is relative."""

from functools import lru_cache

import symengine as se

from contin._typing import Expr

_ARGUMENT = se.Symbol("argument")


@lru_cache(maxsize=4096)
def term_size(expression: Expr) -> Expr:
    """At least the expression's modulus."""
    if expression.is_Add or expression.is_Mul:
        return expression.func(*map(term_size, expression.args))
    if isinstance(expression, se.Piecewise):
        first, condition, second, _ = expression.args
        return se.Piecewise((term_size(first), condition), (term_size(second), True))
    if expression.is_Symbol or not expression.free_symbols:
        return abs(expression)
    if expression.is_Pow:
        return _of_power(expression, *expression.args)
    (argument,) = expression.args
    slope = expression.func(_ARGUMENT).diff(_ARGUMENT).subs({_ARGUMENT: argument})
    return abs(expression) + abs(slope) * term_size(argument)


def _of_power(power: Expr, base: Expr, exponent: Expr) -> Expr:
    if not base.free_symbols:
        return abs(power) * (1 + term_size(exponent))
    if exponent.is_Number and exponent.is_negative:
        return abs(power) * term_size(base) / abs(base)
    return (
        abs(power) + term_size(base) ** exponent
        if exponent.free_symbols
        else term_size(base) ** exponent
    )
