"""Symbolic expressions as text in another language."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import symengine as se

from contin._errors import InputError
from contin._typing import Expr

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_FUNCTIONS = (
    *("log", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc"),
)


@dataclass(frozen=True)
class Dialect:
    """How a language writes arithmetic. Calling it prints an expression."""

    power: str  # of the base and the exponent
    choice: str  # of a condition, the value where it holds, and the value elsewhere
    times: str = "*"
    over: str = "/"
    whole: str = "{}"  # a whole number
    prefix: str = ""  # of a function's name
    functions: Mapping[str, str] = field(default_factory=dict)  # beyond the usual, or renamed

    def __call__(self, expression: Expr, names: Mapping[Expr, str] | None = None) -> str:
        """The text, with ``names`` standing for symbols or whole subexpressions."""
        return _Printer(self, names or {}).text(se.sympify(expression), _SUM)


MATLAB = Dialect(power="{} .^ {}", choice="choose({}, {}, {})", times=" .* ", over=" ./ ")
SYMENGINE = Dialect(power="{}**{}", choice="se.Piecewise(({1}, {0}), ({2}, True))", prefix="se.")
PYTHON = Dialect(power="{}**{}", choice="({1} if {0} else {2})", whole="{}.0", prefix="math.")
MODEL = Dialect(
    power="{}^{}",
    choice="(({0})*({1}) + (1 - ({0}))*({2}))",
    functions={
        name: name
        for name in (
            "abs",
            "sign",
            "min",
            "max",
            "step",
            "cot",
            "sec",
            "csc",
            "coth",
            "sech",
            "csch",
        )
    },
)


class _Printer:
    def __init__(self, dialect: Dialect, names: Mapping[Expr, str]) -> None:
        self.dialect, self.names = dialect, names

    def text(self, expression: Expr, level: int) -> str:
        """In brackets unless it binds at least as tightly as ``level``."""
        text, binding = self._bare(expression)
        return text if binding >= level else f"({text})"

    def _bare(self, expression: Expr) -> tuple[str, int]:
        if expression in self.names:
            return self.names[expression], _ATOM
        if expression.is_Symbol:
            return str(expression), _ATOM
        if expression.is_Number or expression in (se.pi, se.E):
            return self._number(expression)
        if expression.is_Add:
            terms = sorted((self.text(term, _SUM) for term in expression.args), key=_sign_last)
            rest = (f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in terms[1:])
            return terms[0] + "".join(rest), _SUM
        if expression.is_Mul or _is_reciprocal(expression):
            return self._product(expression.args if expression.is_Mul else [expression])
        if expression.is_Pow:
            return self._power(*expression.args)
        if isinstance(expression, se.Piecewise):
            return self._choice(expression.args), _ATOM
        name = expression.get_name() if isinstance(expression, se.FunctionSymbol) else None
        return self._call(name or type(expression).__name__.lower(), expression.args), _ATOM

    def _number(self, number: Expr) -> tuple[str, int]:
        if number.is_Number and not number.is_real:
            raise InputError(f"the equations hold {number}, which is not a finite real number")
        short = number.is_Integer and abs(int(number)) < 2**53
        text = self.dialect.whole.format(number) if short else repr(float(number))
        return text, _SUM if text.startswith("-") else _ATOM

    def _product(self, factors: list[Expr]) -> tuple[str, int]:
        sign, above, below = "", [], []
        for factor in factors:
            if factor.is_Number and factor.is_negative:
                sign, factor = "-", -factor
            if factor.is_Rational:
                above += [se.Integer(factor.p)] * (factor.p != 1)
                below += [se.Integer(factor.q)] * (factor.q != 1)
            elif _is_reciprocal(factor):
                below.append(factor.args[0] ** -factor.args[1])
            else:
                above.append(factor)
        top = self.dialect.times.join(self.text(f, _POWER) for f in above or [se.Integer(1)])
        text = self.dialect.over.join([top, *(self.text(f, _POWER) for f in below)])
        return sign + text, _SUM if sign else _PRODUCT

    def _power(self, base: Expr, exponent: Expr) -> tuple[str, int]:
        if base == se.E:
            return f"{self.dialect.prefix}exp({self.text(exponent, _SUM)})", _ATOM
        if exponent == se.Rational(1, 2):
            return f"{self.dialect.prefix}sqrt({self.text(base, _SUM)})", _ATOM
        return self.dialect.power.format(self.text(base, _ATOM), self.text(exponent, _ATOM)), _POWER

    def _choice(self, pieces: tuple[Expr, ...]) -> str:
        value, condition, *rest = pieces
        if condition == se.true:
            return self.text(value, _SUM)
        operator = {"StrictLessThan": " < ", "LessThan": " <= "}.get(type(condition).__name__)
        if operator is None or not rest:
            raise InputError("a Piecewise needs conditions with <, <=, > or >=, and True last")
        test = operator.join(self.text(side, _SUM) for side in condition.args)
        return self.dialect.choice.format(test, self.text(value, _SUM), self._choice(tuple(rest)))

    def _call(self, name: str, arguments: tuple[Expr, ...]) -> str:
        if name not in _FUNCTIONS and name not in self.dialect.functions:
            raise InputError(f"the function {name} is not supported")
        inside = ", ".join(self.text(argument, _SUM) for argument in arguments)
        return f"{self.dialect.prefix}{self.dialect.functions.get(name, name)}({inside})"


def _is_reciprocal(expression: Expr) -> bool:
    return bool(
        expression.is_Pow and expression.args[1].is_Number and expression.args[1].is_negative
    )


def _sign_last(term: str) -> tuple[bool, str]:
    return term.startswith("-"), term
