"""The equation and parameter dictionaries of pydelay's dde23, as a model."""

import functools
import numbers
import operator
import re
from collections.abc import Mapping
from typing import Any

import symengine as se

from contin._errors import InputError
from contin._model import Model, did_you_mean
from contin._model.guard import Guard, Refusal, literal, power
from contin._model.names import checked_name
from contin._model.syntax import Node, parse
from contin._model.tokens import Source
from contin._typing import Expr

from .._printing import MODEL
from .complex_numbers import FUNCTIONS, Pair

_REAL_FUNCTIONS = {
    **{name: getattr(se, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(se, name) for name in ("sinh", "cosh", "tanh", "exp", "log", "sqrt")},
    "log10": lambda e: se.log(e) / se.log(10),
    "abs": se.Abs,
    "fabs": se.Abs,
    "Heavi": se.Function("step"),
}
_HIGHEST_COMPLEX_POWER = 12


def from_pydelay(
    eqns: Mapping[str, str],
    params: Mapping[str, complex] | None = None,
    noise: Mapping[str, str] | None = None,
    supportcode: str = "",
    *,
    guess: Mapping[str, complex] | None = None,
    name: str = "model",
) -> Model:
    """The model of the arguments of pydelay's ``dde23``, which need not be installed.

    A complex variable ``"z:c"`` becomes the fields z_re and z_im, and a complex parameter is
    split likewise. Noise and C support code are refused.
    """
    if not isinstance(eqns, Mapping) or not isinstance(params or {}, Mapping):
        raise InputError("eqns and params must be dictionaries, as for dde23")
    if noise or any(re.search(r"\bgwn\s*\(", str(text)) for text in eqns.values()):
        raise InputError("noise is not supported: bifurcations belong to the equations without it")
    if supportcode and supportcode.strip():
        raise InputError("supportcode is not supported: write its functions into the equations")
    variables = dict(map(_declaration, eqns))
    constants = {key: _parts(key, _is_complex(key, v)) for key, v in (params or {}).items()}
    names = [part for parts in (*variables.values(), *constants.values()) for part in parts]
    if len(variables) < len(eqns) or len(set(names)) < len(names):
        raise InputError("a name is declared twice; a complex z also takes z_re and z_im")
    equations: dict[str, str] = {}
    for (variable, parts), text in zip(variables.items(), eqns.values(), strict=True):
        source = Source(str(text), f"the equation for {variable}")
        value = _Reader(source, variables, constants, params or {}).value(parse(source))
        if len(parts) == 1 and value.im != 0:
            raise InputError(f"{source.where} is complex: declare it as '{variable}:c'")
        equations |= dict(zip(parts, (MODEL(value.re), MODEL(value.im)), strict=False))
    start = _split(guess or {}, variables)
    return Model(equations, _split(params or {}, constants), guess=start, name=name)


def _declaration(key: str) -> tuple[str, tuple[str, ...]]:
    match = re.fullmatch(r"(\w+)(:[cC])?", str(key))
    if match is None:
        raise InputError(f"{key!r:.60} declares no variable: write 'z', or 'z:c' if it is complex")
    return match[1], _parts(match[1], bool(match[2]))


def _parts(name: str, is_complex: bool) -> tuple[str, ...]:
    return (f"{name}_re", f"{name}_im") if is_complex else (name,)


def _is_complex(name: str, value: object) -> bool:
    checked_name(name, "parameter")
    if not isinstance(value, numbers.Complex):
        raise InputError(f"the parameter {name} must be a number, not {value!r:.60}")
    return not isinstance(value, numbers.Real)


def _split(values: Mapping[str, Any], parts: Mapping[str, tuple[str, ...]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in values.items():
        if len(parts.get(key, ())) == 2 and isinstance(value, numbers.Complex):
            result |= dict(zip(parts[key], (value.real, value.imag), strict=True))
        else:
            result[key] = value
    return result


class _Reader:
    """One C expression, in symbols that are named by their text in the model."""

    def __init__(
        self,
        source: Source,
        variables: Mapping[str, tuple[str, ...]],
        constants: Mapping[str, tuple[str, ...]],
        values: Mapping[str, Any],
    ) -> None:
        self.source, self.variables, self.constants = source, variables, constants
        self.integers = {k: int(v) for k, v in values.items() if isinstance(v, numbers.Integral)}
        self.guard = Guard()

    def value(self, node: Node) -> Pair:
        try:
            pair = self._build(node)
            return Pair(self.guard.check(pair.re), self.guard.check(pair.im))
        except Refusal as refusal:
            raise self.source.error(node.start, str(refusal)) from None

    def _build(self, node: Node) -> Pair:
        if node.kind == "number":
            if re.fullmatch("0+[1-9][0-9]*", node.text):
                raise Refusal("C reads a whole number that starts with 0 as octal: drop the 0")
            return Pair(literal(node.text))
        if node.kind == "name":
            return self._name(node.text)
        if node.kind in ("power", "comparison"):
            raise Refusal("pydelay has no ^, ** or comparisons: write pow(a, b) or Heavi(a - b)")
        parts = [self.value(part) for part in node.parts]
        if node.kind == "call":
            return self._call(node.text, parts)
        if node.kind == "sum":
            return functools.reduce(operator.add, parts)
        if node.kind == "product":
            self._whole(node)
            return functools.reduce(operator.mul, parts)
        if node.kind == "inverse":
            return parts[0].inverse()
        return -parts[0] if node.kind == "negative" else parts[0]

    def _name(self, name: str) -> Pair:
        known = {"t": ("t",), **self.constants, **self.variables}
        if name in known:
            return Pair(*map(se.Symbol, known[name]))
        if name == "ii":
            return Pair(se.S.Zero, se.S.One)
        raise Refusal(f"unknown name {name[:60]!r}{did_you_mean(name, known)}")

    def _call(self, name: str, arguments: list[Pair]) -> Pair:
        first = arguments[0]
        if name == "pow" and len(arguments) == 2:
            return _power(*arguments)
        if name in self.variables and len(arguments) == 1 and first.im == 0:
            return Pair(*(se.Symbol(f"{p}({MODEL(first.re)})") for p in self.variables[name]))
        if name not in (*_REAL_FUNCTIONS, *FUNCTIONS) or len(arguments) != 1:
            raise Refusal(f"{name[:60]}() with these arguments is not supported")
        if first.im == 0 and name in _REAL_FUNCTIONS:
            return Pair(_REAL_FUNCTIONS[name](first.re))
        if name not in FUNCTIONS:
            raise Refusal(f"{name}() of a complex number is not supported")
        return FUNCTIONS[name](first)

    def _whole(self, node: Node) -> int | None:
        """The value if C takes the node for an integer, refusing a division that C cuts off."""
        if node.kind == "number":
            return int(node.text) if node.text.isdigit() else None
        if node.kind == "name":
            return self.integers.get(node.text)
        if node.kind == "product":
            return self._whole_product(node)
        parts = [self._whole(part) for part in node.parts]
        if None in parts or (node.kind == "call" and node.text != "abs"):
            return None
        total = sum(filter(None, parts))
        return {"negative": -total, "call": abs(total)}.get(node.kind, total)

    def _whole_product(self, node: Node) -> int | None:
        total = 1
        for part in node.parts:
            value = self._whole(part)
            if value is None:
                return None
            if part.kind == "inverse" and (value == 0 or total % value):
                raise Refusal(
                    "C divides whole numbers here and drops the remainder, so that 1/2 is 0. "
                    "Make one of them a float, as in 1.0/2, or write the value that is meant"
                )
            total = total // value if part.kind == "inverse" else total * value
        return total


def _power(base: Pair, exponent: Pair) -> Pair:
    if base.im == exponent.im == 0:
        return Pair(_real_power(base.re, exponent.re))
    if exponent.im != 0 or not exponent.re.is_Integer or abs(exponent.re) > _HIGHEST_COMPLEX_POWER:
        raise Refusal(f"a complex power needs a whole exponent up to {_HIGHEST_COMPLEX_POWER}")
    return base ** int(exponent.re)


def _real_power(base: Expr, exponent: Expr) -> Expr:
    even = exponent.is_Integer and int(exponent) % 2 == 0
    return power(base.args[0] if even and isinstance(base, se.Abs) else base, exponent)
