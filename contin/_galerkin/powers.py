"""Derivatives of powers with a parameter in the exponent, that also hold where the base is zero.

symengine writes the derivative of (u/K)^n as n (u/K)^n / u. And the third derivative of u^n holds
(n - 2) u^(n - 3), which for n = 2 is zero times infinity.
"""

from collections.abc import Callable
from functools import lru_cache

import symengine as se

from contin._galerkin.algebra.walk import facts, is_open_power
from contin._typing import Expr


def derivative(expression: Expr, symbol: Expr) -> Expr:
    """The partial derivative, with no division by a factor of such a base."""
    slope = expression.diff(symbol)
    return _in_products(slope, _merged) if facts(expression).open_power else slope


def guarded(expression: Expr) -> Expr:
    """The same value, for evaluation only: a term whose coefficient is zero is zero."""
    return _in_products(expression, _switched_off)


@lru_cache(maxsize=16384)
def _in_products(expression: Expr, change: Callable[[list[Expr]], list[Expr]]) -> Expr:
    if not (expression.is_Add or expression.is_Mul) or not facts(expression).open_power:
        return expression
    parts = [_in_products(part, change) for part in expression.args]
    return se.Add(*parts) if expression.is_Add else se.Mul(*change(parts))


def _merged(factors: list[Expr]) -> list[Expr]:
    """(c u)^e / u as c (c u)^(e - 1)."""
    for place, factor in enumerate(factors):
        base = factor.args[0] if is_open_power(factor) else None
        for part in base.args if base is not None and base.is_Mul else ():
            if not part.is_Number and 1 / part in factors:
                factors[place] = base ** (factor.args[1] - 1)
                factors[factors.index(1 / part)] = base / part
                break
    return factors


def _switched_off(factors: list[Expr]) -> list[Expr]:
    """Beside a factor such as n - 2, an exponent in n becomes zero where that factor does."""
    for place, factor in enumerate(factors):
        if is_open_power(factor):
            base, exponent = factor.args
            own = [f for f in factors if f.is_Add and f.free_symbols <= exponent.free_symbols]
            factors[place] = base ** (exponent * abs(se.sign(se.Mul(*own))))
    return factors
