"""Products whose factors leave the range of floating point although the product does not.

The third derivative of u^10/(K^10 + u^10) holds u^27/(K^10 + u^10)^4. With K = 1e9 that would be
computed as zero. Such a product is written as a power of the product of its factors' roots.
"""

import math
from functools import lru_cache

import symengine as se

from contin._galerkin.algebra.walk import facts, subexpressions
from contin._typing import Expr

_ROOT = 16  # the range grows by this power, and the rounding error by this factor
_HIGH = 10  # a lower power of a size from 1e-25 to 1e25 stays within the range
_EXTREME = 1e25  # likewise, for a coefficient


@lru_cache(maxsize=16384)
def within_range(expression: Expr) -> Expr:
    """The same value, for evaluation only: it can no longer be differentiated."""
    if not is_steep(expression):
        return expression
    if expression.is_Mul and any(map(_is_risky, expression.args)):
        roots, signs = zip(*map(_root_and_sign, expression.args), strict=True)
        return se.UnevaluatedExpr(se.Mul(*roots)) ** _ROOT * se.Mul(*signs)
    if expression.is_Add or expression.is_Mul:
        return expression.func(*map(within_range, expression.args))
    if isinstance(expression, se.Piecewise):
        first, condition, second, _ = expression.args
        return se.Piecewise((within_range(first), condition), (within_range(second), True))
    return expression


def exact_extremes(expression: Expr) -> Expr:
    """With huge and tiny numbers as fractions, whose powers in a derivative cannot overflow."""
    numbers = (part for part in subexpressions(expression) if isinstance(part, se.RealDouble))
    extreme = (n for n in numbers if _is_extreme(float(n)))
    exact = {number: se.Rational(*float(number).as_integer_ratio()) for number in extreme}
    return expression.xreplace(exact) if exact else expression


def _is_extreme(number: float) -> bool:
    return number != 0 and math.isfinite(number) and not 1 / _EXTREME < abs(number) < _EXTREME


def is_steep(expression: Expr) -> bool:
    """Whether it holds a high power of anything."""
    return facts(expression).degree >= _HIGH


@lru_cache(maxsize=2**16)
def factored(expression: Expr) -> tuple[Expr, Expr]:
    """A number and what it multiplies, unless that could leave the range without it."""
    number, *rest = expression.args if expression.is_Mul else (expression,)
    if not number.is_Number or facts(number).broken:
        return se.S.One, expression
    if rest and (is_steep(expression) or not 1 / _EXTREME < abs(float(number)) < _EXTREME):
        return se.S.One, expression
    return number, rest[0] if len(rest) == 1 else se.Mul(*rest)


def _is_risky(factor: Expr) -> bool:
    """A high power of a sum or a symbol. The user's own quotient is left as it was typed."""
    if not factor.is_Pow or factor.args[1] == -1:
        return False
    base, exponent = factor.args
    return is_steep(factor) and bool(base.is_Add or exponent.is_Number)


def _root_and_sign(factor: Expr) -> tuple[Expr, Expr]:
    if factor.is_Rational:
        top, bottom = (math.log(abs(int(part))) for part in factor.get_num_den())
        return se.RealDouble(math.exp((top - bottom) / _ROOT)), se.sign(factor)
    base, exponent = factor.args if factor.is_Pow else (factor, se.S.One)
    if base == se.E:
        return se.exp(exponent / _ROOT), se.S.One
    base = se.UnevaluatedExpr(within_range(base))
    return abs(base) ** (exponent / _ROOT), se.sign(base) ** exponent
