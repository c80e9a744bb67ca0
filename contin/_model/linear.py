"""The steady equations and their linearisation at a constant state, as authors derive them.

This is for display. It works on the parsed equations alone, and no computation rests on it.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import comb
from typing import NamedTuple

import symengine as se

from contin._model.formulas import Declined, unknown
from contin._model.symbolic import (
    X2,
    Symbolic,
    X,
    field_symbol,
    mentions,
    operator_name,
    parameter_symbol,
)
from contin._typing import Expr

_LARGEST = 1500  # parts of an equation, written out
_MOST_FIELDS = 8
_OPERATORS = ("dx", "dy", "mean", "past")  # those that have a rule here


class Reading(NamedTuple):
    """A linear image of one field's perturbation."""

    term: int  # of the memory; 0 is the present
    field: int
    order: int = 0  # of the derivative in x; in the plane, twice the power of the Laplacian
    mean: bool = False
    partials: tuple[int, int] = (0, 0)  # in the plane: by x and by y, where they make no Laplacian


Linear = dict[Reading, Expr]  # the coefficients


def state_symbol(field: int) -> Expr:
    """A field's steady value."""
    return field_symbol(field, 0)


def obstacle(model: Symbolic) -> str | None:
    """Why constants are in general no steady states."""
    if not model.zero_slope:
        edge = "boundary has" if model.shape and model.shape.planar else "ends have"
        return f"the {edge} other conditions than zero slope"
    known = {*_readings(model), *map(parameter_symbol, range(len(model.parameters)))}
    if others := set().union(*(e.free_symbols for e in model.rhs)) - known:
        where = "x" if X in others else "y" if X2 in others else "the place"
        return f"a coefficient depends on {where}"
    return None


def steady_equations(model: Symbolic) -> list[Expr]:
    """Their right-hand sides: for constant states, unless there is an obstacle to those."""
    _check(model)
    if obstacle(model) is None:
        return [_Lineariser(model).of(e)[0] for e in model.rhs]
    present = {symbol: state_symbol(r.field) for symbol, r in _readings(model).items()}
    return [_without_past(e).xreplace(present) for e in model.rhs]


def linearisation(model: Symbolic) -> list[Linear]:
    """Of each equation, at a constant steady state."""
    _check(model)
    if why := obstacle(model):
        raise Declined(f"{why}, so the modes do not in general separate")
    return [_with_laplacians(_Lineariser(model).of(e)[1]) for e in model.rhs]


def mode_matrix(
    equations: list[Linear],
    mu: Expr,
    uniform: Expr,
    transform: Callable[[int], Expr],
    parts: Sequence[Expr] = (),
) -> list[list[Expr]]:
    """The linearisation on a mode on which the Laplacian is -mu, and the mean is ``uniform``.

    Where the modes are products, mu is the sum of ``parts`` from x and from y.
    """
    matrix = [[se.S.Zero] * len(equations) for _ in equations]
    for row, equation in zip(matrix, equations, strict=True):
        for reading, coefficient in equation.items():
            if any(order % 2 for order in (reading.order, *reading.partials)):
                raise Declined("a first derivative, as of a drift, couples the modes")
            if any(reading.partials) and not parts:
                raise Declined("diffusion that differs by direction couples the modes")
            space = uniform if reading.mean else (-mu) ** (reading.order // 2)
            for part, order in zip(parts, reading.partials, strict=False):
                space *= (-part) ** (order // 2)
            row[reading.field] += coefficient * space * transform(reading.term)
    return matrix


def determinant(matrix: list[list[Expr]], root: Expr) -> Expr:
    """Of root*I - matrix, by Leibniz's formula."""
    terms = []
    for order in itertools.permutations(range(len(matrix))):
        sign = (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))
        terms.append(
            se.Mul(sign, *(root * int(i == j) - matrix[i][j] for i, j in enumerate(order)))
        )
    return se.Add(*terms)


def collected(expression: Expr, symbols: list[Expr]) -> dict[tuple[int, ...], Expr]:
    """A polynomial's coefficients, by the powers of these symbols."""
    found: dict[tuple[int, ...], Expr] = {}
    whole = se.expand(expression)
    for term in whole.args if whole.is_Add else [whole] * (whole != 0):
        powers = Counter[Expr]()
        for factor in term.args if term.is_Mul else [term]:
            base, exponent = factor.args if factor.is_Pow else (factor, 1)
            powers[base] += int(exponent) if base in symbols else 0
        key = tuple(powers[symbol] for symbol in symbols)
        found[key] = found.get(key, 0) + term.xreplace(dict.fromkeys(symbols, se.S.One))
    return found


def _check(model: Symbolic) -> None:
    if model.timed:
        raise Declined("the equations hold t, so they are forced")
    large = any(map(_is_large, model.rhs))
    if large or len(model.fields) > _MOST_FIELDS:
        raise Declined("the model is too large for its formulas to be read")
    calls = (call for e in model.rhs for call in e.atoms(se.FunctionSymbol))
    if strange := [call for call in calls if operator_name(call) not in _OPERATORS]:
        raise unknown(min(strange, key=str))
    if any(kernel.formula is not None for kernel in model.kernels):
        raise Declined("a kernel in time is neither a gamma density nor a window")


def _is_large(expression: Expr) -> bool:
    stack = [expression]
    for _ in range(_LARGEST):
        stack += stack.pop().args
        if not stack:
            return False
    return True


def _readings(model: Symbolic) -> dict[Expr, Reading]:
    pairs = itertools.product(range(len(model.delays)), range(len(model.fields)))
    return {field_symbol(field, term): Reading(term, field) for term, field in pairs}


def _without_past(expression: Expr) -> Expr:
    """The mean over the past of what is steady is itself."""
    calls = expression.atoms(se.FunctionSymbol)
    inner = {c: _without_past(c.args[0]) for c in calls if operator_name(c) == "past"}
    return expression.xreplace(inner)


def _with_laplacians(linear: Linear) -> Linear:
    """With each power of the Laplacian in place of the partial derivatives that make it up."""
    linear = dict(linear)
    for reading in [r for r in linear if r.partials[0] and not r.partials[0] % 2 + r.partials[1]]:
        power, whole = reading.partials[0] // 2, linear[reading]
        parts = {
            reading._replace(partials=(2 * (power - k), 2 * k)): comb(power, k) * whole
            for k in range(power + 1)
        }
        if all(se.expand(linear.get(part, 0) - share) == 0 for part, share in parts.items()):
            linear = {r: c for r, c in linear.items() if r not in parts}
            linear[reading._replace(order=2 * power, partials=(0, 0))] = whole
    return _tidy(linear)


class _Lineariser:
    def __init__(self, model: Symbolic) -> None:
        self._readings = _readings(model)
        self._planar = bool(model.shape and model.shape.planar)

    def of(self, e: Expr) -> tuple[Expr, Linear]:
        """The value at the state, and the linear part, by the chain rule."""
        if e in self._readings:
            return state_symbol(self._readings[e].field), {self._readings[e]: se.S.One}
        if operator_name(e):
            return self._of_operator(e)
        inputs = {part: se.Dummy() for part in self._inputs(e)}
        plain, parts = e.xreplace(inputs), {z: self.of(part) for part, z in inputs.items()}
        values = {z: value for z, (value, _) in parts.items()}
        linear: Linear = {}
        for z, (_, own) in parts.items():
            slope = plain.diff(z).xreplace(values)
            for reading, coefficient in own.items():
                linear[reading] = linear.get(reading, 0) + slope * coefficient
        return plain.xreplace(values), _tidy(linear)

    def _inputs(self, e: Expr) -> Iterator[Expr]:
        """The outermost fields and operators."""
        if isinstance(e, se.Piecewise) and mentions(e, "uw"):
            raise unknown(e)
        if e in self._readings or operator_name(e):
            yield e
        else:
            for part in e.args:
                yield from self._inputs(part)

    def _of_operator(self, call: Expr) -> tuple[Expr, Linear]:
        name = operator_name(call)
        value, linear = self.of(call.args[0])
        if name in ("dx", "dy"):
            return se.S.Zero, {self._slope(r, name): c for r, c in linear.items() if not r.mean}
        if name == "past":  # its fields are already terms of the memory
            return value, linear
        if any(reading.order or any(reading.partials) for reading in linear):
            raise Declined("the equations hold the mean of a derivative")
        means: Linear = {}
        for reading, coefficient in linear.items():
            key = reading._replace(mean=True)
            means[key] = means.get(key, 0) + coefficient
        return value, _tidy(means)

    def _slope(self, reading: Reading, name: str) -> Reading:
        if not self._planar:
            return reading._replace(order=reading.order + 1)
        along, across = reading.partials
        return reading._replace(partials=(along + (name == "dx"), across + (name == "dy")))


def _tidy(linear: Mapping[Reading, Expr]) -> Linear:
    return {reading: linear[reading] for reading in sorted(linear) if linear[reading] != 0}
