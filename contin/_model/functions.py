"""The functions of the model language, in terms of the few that every route must know."""

import functools
import math
from collections.abc import Callable

import symengine as se

from contin._model.guard import Refusal, literal, real_value
from contin._typing import Expr

OPERATORS = ("dx", "laplace", "mean", "integral")
_SHIFT = 10  # of the gamma function's argument, after which Stirling's series is exact to rounding
_STIRLING = ((1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360360), (1, 156))


def choose(left: Expr, right: Expr, below: Expr, otherwise: Expr, *, weak: bool = False) -> Expr:
    """``below`` where left < right (or ≤ if ``weak``), and ``otherwise`` elsewhere."""
    gap = right - left
    if not gap.free_symbols:
        return se.sympify(below if float(gap) > 0 or (weak and gap.is_zero) else otherwise)
    return se.Piecewise((below, (se.Le if weak else se.Lt)(left, right)), (otherwise, True))


def compare(left: Expr, operator: str, right: Expr) -> Expr:
    """1 where the comparison holds, and 0 elsewhere."""
    if operator.startswith(">"):
        left, right = right, left
    return choose(left, right, se.S.One, se.S.Zero, weak=operator.endswith("="))


def gamma_function(z: Expr) -> Expr:
    """In elementary functions, which every route can differentiate and print."""
    if not z.free_symbols:
        try:
            return literal(repr(math.gamma(real_value(z))))
        except OverflowError:
            raise Refusal("this number is too large; make the argument a parameter") from None
        except ValueError:
            raise Refusal("this is not a finite real number") from None
    far = z + _SHIFT
    series = (se.Rational(*c) / far ** (2 * k + 1) for k, c in enumerate(_STIRLING))
    logarithm = (far - se.Rational(1, 2)) * se.log(far) - far + se.Add(*series)
    return se.sqrt(2 * se.pi) * se.exp(logarithm) / se.Mul(*(z + k for k in range(_SHIFT)))


def _least(*arguments: Expr) -> Expr:
    return functools.reduce(lambda a, b: choose(a, b, a, b), arguments)


def _greatest(*arguments: Expr) -> Expr:
    return functools.reduce(lambda a, b: choose(a, b, b, a), arguments)


_ONE_ARGUMENT: dict[str, Callable[..., Expr]] = {
    "exp": se.exp,
    "log": se.log,
    "log10": lambda e: se.log(e) / se.log(10),
    "log2": lambda e: se.log(e) / se.log(2),
    "sqrt": se.sqrt,
    "sin": se.sin,
    "cos": se.cos,
    "tan": lambda e: se.sin(e) / se.cos(e),  # se.tan may turn into cot
    "cot": lambda e: se.cos(e) / se.sin(e),
    "sec": lambda e: 1 / se.cos(e),
    "csc": lambda e: 1 / se.sin(e),
    "asin": se.asin,
    "acos": se.acos,
    "atan": se.atan,
    "sinh": se.sinh,
    "cosh": se.cosh,
    "tanh": se.tanh,
    "coth": lambda e: 1 / se.tanh(e),
    "sech": lambda e: 1 / se.cosh(e),
    "csch": lambda e: 1 / se.sinh(e),
    "asinh": se.asinh,
    "acosh": se.acosh,
    "atanh": se.atanh,
    "erf": se.erf,
    "erfc": se.erfc,
    "abs": lambda e: choose(e, se.S.Zero, -e, e),
    "sign": lambda e: compare(e, ">", se.S.Zero) - compare(e, "<", se.S.Zero),
    "step": lambda e: compare(e, ">=", se.S.Zero),
}

# name -> (function, fewest arguments, most arguments)
FUNCTIONS: dict[str, tuple[Callable[..., Expr], int, int]] = {
    **{name: (function, 1, 1) for name, function in _ONE_ARGUMENT.items()},
    "min": (_least, 2, 8),
    "max": (_greatest, 2, 8),
    "pow": (pow, 2, 2),
}

SPELLINGS = {
    "ln": "log",
    "fabs": "abs",
    "sgn": "sign",
    "heaviside": "step",
    "heav": "step",
    "fmin": "min",
    "fmax": "max",
    "minimum": "min",
    "maximum": "max",
    "power": "pow",
    "laplacian": "laplace",
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}


def function_name(text: str) -> str | None:
    """The standard name of a function or an operator, also if it is written with a capital."""
    name = text[0].lower() + text[1:] if text else ""
    name = SPELLINGS.get(name, name)
    return name if name in FUNCTIONS or name in OPERATORS else None
