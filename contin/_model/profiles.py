"""A field given as an expression: a guess, or the history of a simulation."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import symengine as se

from contin._errors import InputError
from contin._model.guard import real_value
from contin._model.numbers import expression_text, parse_number
from contin._model.scope import Scope
from contin._model.structure import Structure
from contin._model.symbolic import T, X, parameter_symbol
from contin._model.syntax import parse
from contin._model.tokens import Source
from contin._model.translate import Translator
from contin._typing import Array, Expr

if TYPE_CHECKING:
    from contin._model.model import Model


def guess_value(scope: Scope, value: object, where: str) -> float | str:
    """A checked guess: a float, unless it depends on x or the parameters."""
    if not isinstance(value, str):
        return parse_number(value, where)
    expression = _expression(scope, Source(value, where), time=False)
    return value if expression.free_symbols else real_value(expression)


def field_expression(model: "Model", value: float | str, *, time: bool, where: str) -> Expr:
    """The expression in ``X``, ``Symbol("t")`` and the parameters' symbols."""
    source = Source(expression_text(value, where), where)
    return _expression(model._structure.scope, source, time=time)


def field_function(
    model: "Model", value: float | str, *, time: bool, where: str
) -> Callable[..., Array]:
    """``f(x, t=0)`` for a number or an expression in x, the parameters and, if ``time``, t.

    x and t broadcast. ``where`` names the expression in messages: "the history of u".
    """
    compiled = _compiled(model._structure, Source(expression_text(value, where), where), time)
    parameters = list(model.parameters.values())

    def function(x: Array | float, t: Array | float = 0.0) -> Array:
        shape = np.broadcast_shapes(np.shape(x), np.shape(t))
        points = np.empty((*shape, 2 + len(parameters)))
        points[..., 0], points[..., 1], points[..., 2:] = x, t, parameters
        points = points.reshape(-1, points.shape[-1])
        values = compiled(points).ravel() if len(points) else np.empty(0)
        if not np.isfinite(values).all():
            at_x, at_t = points[np.argmin(np.isfinite(values)), :2]
            when = f", t = {at_t:g}" if time else ""
            raise InputError(f"{where}, {value}, is not a finite number at x = {at_x:g}{when}")
        return values.reshape(shape)

    return function


def _expression(scope: Scope, source: Source, *, time: bool) -> Expr:
    variables = ({"x": X} if scope.spatial else {}) | ({"t": T} if time else {})
    return Translator(scope, variables).translate(parse(source), source)


@functools.lru_cache(maxsize=256)
def _compiled(structure: Structure, source: Source, time: bool) -> Callable[[Array], Array]:
    symbols = [X, T, *map(parameter_symbol, range(len(structure.scope.parameters)))]
    expression = _expression(structure.scope, source, time=time)
    function: Callable[[Array], Array] = se.Lambdify(
        symbols, [expression], real=True, backend="lambda"
    )
    return function
