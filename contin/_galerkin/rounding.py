"""The size of an expression's terms before they cancel, to which its rounding error is relative."""

from collections.abc import Sequence

import symengine as se

from contin._galerkin.algebra.walk import facts, parts_first
from contin._typing import Expr

_ARGUMENT = se.Symbol("argument")


def term_size(expression: Expr, known: dict[Expr, Expr] | None = None) -> Expr:
    """At least the expression's modulus. ``known`` holds those of some parts, and gains more."""
    known = {} if known is None else known
    for part, own in parts_first(expression, known.__contains__, _sized_parts):
        known[part] = _combined(part, [known[e] for e in own]) if own else abs(part)
    return known[expression]


def _sized_parts(expression: Expr) -> Sequence[Expr]:
    parts: Sequence[Expr] = expression.args
    if isinstance(expression, se.Piecewise):
        return parts[::2]
    return parts if expression.is_Add or expression.is_Mul or facts(expression).growth else ()


def _combined(expression: Expr, sizes: list[Expr]) -> Expr:
    if expression.is_Add or expression.is_Mul:
        return expression.func(*sizes)
    if isinstance(expression, se.Piecewise):
        return se.Piecewise((sizes[0], expression.args[1]), (sizes[1], True))
    if expression.is_Pow:
        return _of_power(expression, *sizes)
    slope = expression.func(_ARGUMENT).diff(_ARGUMENT).subs({_ARGUMENT: expression.args[0]})
    return abs(expression) + abs(slope) * sizes[0]


def _of_power(power: Expr, base_size: Expr, exponent_size: Expr) -> Expr:
    base, exponent = power.args
    if not base.free_symbols:
        return abs(power) * (1 + exponent_size)
    if exponent.is_Number and exponent.is_negative:
        return abs(power) * base_size / abs(base)
    return abs(power) + base_size**exponent if exponent.free_symbols else base_size**exponent
