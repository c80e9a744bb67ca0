"""Expressions as C statements, each distinct subexpression computed once."""

from collections.abc import Mapping

import symengine as se

from contin._errors import ComputationError
from contin._typing import Expr

_FUNCTIONS = {
    *("log", "erf", "erfc"),
    *(f"{arc}{name}{h}" for arc in ("", "a") for name in ("sin", "cos", "tan") for h in ("", "h")),
}
_COMPARISONS = {se.StrictLessThan: "<", se.LessThan: "<="}


class Statements:
    """Only numbers, the given symbols and known functions are printed: no text of the user's."""

    def __init__(self, symbols: Mapping[Expr, str]) -> None:
        self.lines: list[str] = []
        self._names = dict(symbols)

    def value(self, expression: Expr) -> str:
        """A C expression for the value, valid after ``lines``."""
        if expression not in self._names:
            if not expression.free_symbols:
                return _number(expression)
            code = self._code(expression)
            self._names[expression] = f"t{len(self.lines)}"
            self.lines.append(f"const double {self._names[expression]} = {code};")
        return self._names[expression]

    def _code(self, expression: Expr) -> str:
        if expression.is_Add or expression.is_Mul:
            # In a fixed order, so that the same model gives the same text, and hits the cache.
            terms = map(self.value, sorted(expression.args, key=str))
            return (" + " if expression.is_Add else " * ").join(terms)
        if expression.is_Pow:
            return self._power(*expression.args)
        if isinstance(expression, se.Piecewise):
            below, condition, otherwise, _ = expression.args
            test = f" {_COMPARISONS[type(condition)]} ".join(map(self.value, condition.args))
            return f"{test} ? {self.value(below)} : {self.value(otherwise)}"
        name = type(expression).__name__
        if name not in _FUNCTIONS:
            raise ComputationError(f"the function {name} cannot be compiled")
        return f"{name}({self.value(expression.args[0])})"

    def _power(self, base: Expr, exponent: Expr) -> str:
        if base == se.E:
            return f"exp({self.value(exponent)})"
        halves = None if exponent.free_symbols else 2 * float(exponent)
        if halves is None or halves != round(halves) or abs(halves) > 32:
            return f"pow({self.value(base)}, {self.value(exponent)})"
        factors = [self.value(base)] * int(abs(halves) // 2)
        factors += [f"sqrt({self.value(base)})"] * int(halves % 2)
        product = " * ".join(factors) or "1.0"
        return f"1 / ({product})" if halves < 0 else product


def _number(expression: Expr) -> str:
    try:
        text = repr(float(expression))
    except (TypeError, RuntimeError):
        return "NAN"
    return f"({text.replace('inf', 'INFINITY').replace('nan', 'NAN')})"
