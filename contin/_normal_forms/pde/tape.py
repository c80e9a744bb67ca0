"""The parsed equations as a list of operations, if the PDE formulas apply to them."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import xor
from typing import Any, NamedTuple

import symengine as se

from contin._model import (
    MEAN,
    Symbolic,
    X,
    Y,
    field_symbol,
    mass_symbol,
    operator_name,
    parameter_symbol,
)
from contin._space import Space
from contin._typing import Expr

_ODD_FUNCTIONS = {"sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh", "erf"}
_EVEN_FUNCTIONS = {"cos", "cosh"}
_SLOPE = se.Function("slope")  # along an axis: the derivative by the phase of the wave of number 1


class Inapplicable(Exception):
    """The PDE formulas do not cover this model or point; the text says why."""


class Step(NamedTuple):
    """One operation on the results of earlier steps."""

    kind: str
    inputs: tuple[int, ...]
    detail: Any = None
    odd: int = 0  # a bit for each direction in which it is a sine series, if the fields are even


class Tape:
    """Steps in order of evaluation, and the places of the right-hand sides and delays in them."""

    def __init__(self, model: Symbolic, space: Space) -> None:
        self.model, self.space = model, space
        self.steps: list[Step] = []
        self._length = se.sympify(1 if model.length is None else model.length)
        self.unit = (1 if space.wave_unit is None else space.wave_unit) / self._length
        self._units = {"dx": self.unit, "dy": self.unit * self._length / (model.height or 1)}
        self._places: dict[Expr, int] = {}
        self._at_x: dict[Expr, Expr] = {}
        self._leaves = {
            parameter_symbol(place): Step("parameter", (), place)
            for place in range(len(model.parameters))
        }
        for place in range(len(model.kernels)):  # the masses follow the parameters
            self._leaves[mass_symbol(place)] = Step("parameter", (), len(model.parameters) + place)
        for field in range(len(model.fields)):
            for delay in range(len(model.delays)):
                self._leaves[field_symbol(field, delay)] = Step("field", (), (delay, field))
                self._at_x[field_symbol(field, delay, at_y=True)] = field_symbol(field, delay)
        self.rhs = [self._even(se.sympify(expression)) for expression in model.rhs]
        self.delays = [self._place(se.sympify(delay)) for delay in model.delays]

    def _place(self, expression: Expr) -> int:
        waiting = [expression]  # so that deep nesting needs no deep recursion
        while waiting:
            if (last := waiting[-1]) in self._places:
                waiting.pop()
            elif missing := [part for part in _operands(last) if part not in self._places]:
                waiting += reversed(missing)
            else:
                self.steps.append(self._step(last))
                self._places[last] = len(self.steps) - 1
        return self._places[expression]

    def _even(self, expression: Expr) -> int:
        place = self._place(expression)
        if self.steps[place].odd:
            raise Inapplicable("a term is odd in dx, so it leaves the cosine series")
        return place

    def _step(self, expression: Expr) -> Step:
        if not expression.free_symbols and not expression.atoms(se.FunctionSymbol, se.Piecewise):
            return Step("number", (), float(expression))
        if expression.is_Symbol:
            if expression not in self._leaves:
                raise Inapplicable("a coefficient or a kernel depends on the position")
            return self._leaves[expression]
        if name := operator_name(expression):
            return self._operator(name, *expression.args)
        if isinstance(expression, se.Piecewise):
            weak = isinstance(expression.args[1], se.LessThan)
            return Step("choose", tuple(map(self._even, _operands(expression))), weak)
        return self._arithmetic(expression)

    def _arithmetic(self, expression: Expr) -> Step:
        parts, weights = expression.args, None
        if expression.is_Add:
            weights, parts = zip(*map(_weighted, parts), strict=True)
        inputs = tuple(map(self._place, parts))
        odd = [self.steps[place].odd for place in inputs]
        if expression.is_Mul:
            return Step("product", inputs, odd=reduce(xor, odd))
        if expression.is_Add and odd[0] and len(set(odd)) == 1:
            return Step("sum", inputs, weights, odd=odd[0])
        if expression.is_Pow and expression.args[1].is_Integer:
            return Step("power", inputs, odd=odd[0] * (int(expression.args[1]) % 2))
        name = type(expression).__name__
        if name not in _ODD_FUNCTIONS | _EVEN_FUNCTIONS:
            inputs = tuple(map(self._even, parts))
        if expression.is_Add or expression.is_Pow:
            return Step("sum" if expression.is_Add else "power", inputs, weights)
        return Step("function", inputs, type(expression), odd[0] * (name in _ODD_FUNCTIONS))

    def _operator(self, name: str, argument: Expr, detail: Expr = None) -> Step:
        if name == "past":
            return self._past(argument, int(detail))
        if name == "diffuse":
            return Step("diffuse", (self._even(argument), self._place(detail * self.unit**2)))
        if name == "mean":
            return Step("mean", (self._even(argument),))
        if name == "slope":
            inner = self._place(argument)
            return Step("slope", (inner,), int(detail), self.steps[inner].odd ^ (1 << int(detail)))
        if name in self._units:
            return self._step(self._units[name] * _SLOPE(argument, int(name == "dy")))
        if argument.free_symbols & {X, Y}:
            raise Inapplicable("a coefficient or a kernel depends on the position")
        return self._step(self._length * self._mean_over_y(argument))

    def _past(self, argument: Expr, kernel: int) -> Step:
        leaves = [self._leaves.get(symbol) for symbol in argument.free_symbols]
        terms = [leaf.detail[0] for leaf in leaves if leaf and leaf.kind == "field"]
        if any(self.model.kernel_of[term] is None for term in terms):
            raise Inapplicable("a function under a kernel holds both present and past values")
        inner = self._place(argument)
        return Step("past", (inner,), kernel, self.steps[inner].odd)

    def _mean_over_y(self, integrand: Expr) -> Expr:
        """With a constant kernel, what is taken at x comes out of the integral."""
        symbols = integrand.free_symbols
        if not symbols & self._at_x.keys():
            return integrand
        if not symbols & set(self._at_x.values()):
            return MEAN(integrand.subs(self._at_x))
        if integrand.is_Add:
            return se.Add(*map(self._mean_over_y, integrand.args))
        factors = integrand.args if integrand.is_Mul else ()
        outside = [f for f in factors if not f.free_symbols & self._at_x.keys()]
        if outside:
            inside = se.Mul(*(f for f in factors if f not in outside))
            return se.Mul(*outside) * self._mean_over_y(inside)
        if se.expand(integrand) == integrand:
            raise Inapplicable("an integrand does not separate into parts at x and at y")
        return self._mean_over_y(se.expand(integrand))


def _operands(expression: Expr) -> Sequence[Expr]:
    """Those whose steps come first. An operator rewrites its own."""
    parts: Sequence[Expr] = expression.args
    if isinstance(expression, se.Piecewise):
        left, right = parts[1].args
        return left - right, parts[0], parts[2]
    if expression.is_Add:
        return [_weighted(term)[1] for term in parts]
    return () if operator_name(expression) else parts


def _weighted(term: Expr) -> tuple[float, Expr]:
    """A number and what it multiplies, which other sums may then share."""
    number, *rest = term.args if term.is_Mul else (term,)
    return (float(number), rest[0]) if len(rest) == 1 and number.is_Number else (1.0, term)


@lru_cache(maxsize=64)
def _tape_or_reason(model: Symbolic, space: Space) -> Tape | str:
    try:
        return Tape(model, space)
    except Inapplicable as reason:
        return str(reason)


def tape(model: Symbolic, space: Space) -> Tape:
    """The model's tape."""
    result = _tape_or_reason(model, space)
    if isinstance(result, str):
        raise Inapplicable(result)
    return result
