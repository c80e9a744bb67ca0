"""Arithmetic that refuses what is too large, or is not a real number, before it does harm."""

import math
from fractions import Fraction
from typing import NamedTuple

import symengine as se

from contin._model import limits
from contin._typing import Expr

_EXACT = 2**53
_NOT_FINITE = "this is not a finite real number"


class Refusal(Exception):
    """A reason, to which the translator adds the place."""


def literal(text: str) -> Expr:
    """A number: exact if it is whole or a short binary fraction, so that u^2.0 is u^2."""
    value = float(Fraction(text)) if "/" in text else float(text)
    if not math.isfinite(value):
        raise Refusal("this number is too large")
    fraction = Fraction(text if "/" in text else value)
    if "/" in text or (fraction.denominator <= 16 and abs(fraction.numerator) < _EXACT):
        return se.Rational(fraction.numerator, fraction.denominator)
    return se.RealDouble(value)


def real_value(constant: Expr) -> float:
    """The value of an expression with no symbols."""
    try:
        value = complex(constant.n(53, real=False))
    except (RuntimeError, TypeError, OverflowError):
        raise Refusal(_NOT_FINITE) from None
    if value.imag or not math.isfinite(value.real):
        raise Refusal(_NOT_FINITE)
    if constant.is_Rational:
        return float(Fraction(int(constant.p), int(constant.q)))
    return float(constant)


def power(base: Expr, exponent: Expr) -> Expr:
    """``base ** exponent``, without ever working out a huge exact number."""
    if not exponent.free_symbols:
        order = real_value(exponent)
        if abs(order) > limits.EXPONENT:
            raise Refusal(f"the exponent is beyond the limit of {limits.EXPONENT}")
        if order < 0 and base.is_zero:
            raise Refusal("division by zero")
        if base.is_Number:
            try:
                value = math.pow(real_value(base), order)
            except OverflowError:
                raise Refusal("this number is too large") from None
            except ValueError:
                raise Refusal(_NOT_FINITE) from None
            if not (exponent.is_Integer and 1 / _EXACT < abs(value) < _EXACT):
                return literal(repr(value))
    return base**exponent


def product(factors: list[Expr]) -> Expr:
    """The product. An exact coefficient too long for C's integers becomes a float."""
    result = _shortened(se.Mul(*factors))
    parts = list(result.args) if result.is_Mul else [result]
    return result if (short := list(map(_with_short_exponent, parts))) == parts else se.Mul(*short)


def _with_short_exponent(factor: Expr) -> Expr:
    """Like factors add their exponents."""
    return factor.args[0] ** total([factor.args[1]]) if factor.is_Pow else factor


def total(terms: list[Expr]) -> Expr:
    """The sum. Like terms add their fractions, so a coefficient may become a float here too."""
    result = se.Add(*terms)
    if not result.is_Add:
        return _shortened(result)
    parts = list(result.args)
    return result if (short := list(map(_shortened, parts))) == parts else se.Add(*short)


def _shortened(term: Expr) -> Expr:
    first, *rest = term.args if term.is_Mul else (term,)
    if first.is_Rational and max(abs(int(first.p)), int(first.q)) > _EXACT:
        return se.Mul(se.RealDouble(real_value(first)), *rest)
    return term


class _Part(NamedTuple):
    expression: Expr  # the first of its equals, which the others then share
    size: int  # written out
    height: int
    varies: bool


class Guard:
    """Checks each expression as it is built. A shared part is visited once."""

    def __init__(self) -> None:
        self._parts: dict[Expr, _Part] = {}

    def check(self, expression: Expr) -> Expr:
        """The same expression, if it is of a size and made of numbers that can be worked with."""
        part = self._part(expression)
        if part.size > limits.OPERATIONS:
            raise Refusal(f"written out, this has more than {limits.OPERATIONS} terms, the limit")
        if len(self._parts) > limits.PARTS:
            raise Refusal(f"the model has more than {limits.PARTS} distinct parts, the limit")
        if part.height > limits.HEIGHT:
            raise Refusal(f"written out, this is nested more than {limits.HEIGHT} deep, the limit")
        if not (part.varies or expression.is_Number):
            real_value(expression)
        return part.expression

    def _part(self, expression: Expr) -> _Part:
        part = self._parts.get(expression)
        if part is None:
            _check_numbers(expression)
            size, height, varies = 1, 0, bool(expression.is_Symbol)
            for own in map(self._part, expression.args):
                size, height, varies = (
                    size + own.size,
                    max(height, own.height),
                    varies or own.varies,
                )
            part = self._parts[expression] = _Part(expression, size, 1 + height, varies)
        return part


def _check_numbers(expression: Expr) -> None:
    if expression.is_Number:
        if expression.is_Rational and max(abs(int(expression.p)), int(expression.q)) > 10**300:
            raise Refusal("this number is too large")
        real_value(expression)
    elif expression.is_Pow:
        base, exponent = expression.args
        if base.free_symbols and exponent.is_Number and abs(float(exponent)) > limits.EXPONENT:
            raise Refusal(f"the exponent is beyond the limit of {limits.EXPONENT}")
