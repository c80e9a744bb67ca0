"""A field given as an expression: a guess, or the history of a simulation."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import symengine as se

from contin._errors import InputError
from contin._model.guard import real_value
from contin._model.machine import machine_code
from contin._model.numbers import expression_text, parse_number
from contin._model.scope import Scope
from contin._model.structure import Structure, check_nodes
from contin._model.symbolic import X2, T, X, parameter_symbol
from contin._model.syntax import parse
from contin._model.tokens import Source
from contin._model.translate import Translator
from contin._typing import Array, Expr

if TYPE_CHECKING:
    from contin._model.model import Model


Given = float | str | Sequence[float | str]  # the last on a network, for each node
_MANY = 2**15  # points, for which compiling pays


def is_list(value: Any) -> bool:
    """Whether it holds a value for each node."""
    return isinstance(value, list | tuple) or (hasattr(value, "tolist") and np.ndim(value) == 1)


def guess_value(scope: Scope, value: Any, where: str) -> Given:
    """A checked guess: a float, unless it depends on the place or the parameters."""
    if is_list(value):
        check_nodes(scope.nodes, len(value), where)
        items = (guess_value(scope, item, f"{where} at node {k}") for k, item in enumerate(value))
        return tuple(item if isinstance(item, str) else parse_number(item, where) for item in items)
    if not isinstance(value, str):
        return parse_number(value, where)
    expression = _expression(scope, Source(value, where), time=False)
    return value if expression.free_symbols else real_value(expression)


def field_expression(model: "Model", value: float | str, *, time: bool, where: str) -> Expr:
    """The expression in ``X``, ``Symbol("t")`` and the parameters' symbols."""
    source = Source(expression_text(value, where), where)
    return _expression(model._structure.scope, source, time=time)


def field_function(model: "Model", value: Any, *, time: bool, where: str) -> Callable[..., Array]:
    """``f(x, t=0)`` for a number or an expression in x, the parameters and, if ``time``, t.

    x and t broadcast. In two dimensions a place is the complex number x + iy, and on a network the
    node's number. ``where`` names the expression in messages: "the history of u".
    """
    if is_list(value):
        check_nodes(model._structure.scope.nodes, len(value), where)
        each = [field_function(model, item, time=time, where=where) for item in value]
        return functools.partial(_by_node, each)
    source = Source(expression_text(value, where), where)
    compiled = functools.partial(_compiled, model._structure, source, time)
    used, parameters = compiled(False)[1], list(model.parameters.values())

    def function(x: Array | float, t: Array | float = 0.0) -> Array:
        shape = np.broadcast_shapes(np.shape(x), np.shape(t))
        points = np.empty((*shape, 3 + len(used)))
        places = np.asarray(x)
        points[..., 0], points[..., 1] = places.real, places.imag
        points[..., 2], points[..., 3:] = t, [parameters[place] for place in used]
        points = points.reshape(-1, points.shape[-1])
        values = compiled(len(points) > _MANY)[0](points).ravel() if len(points) else np.empty(0)
        if not np.isfinite(values).all():
            at_x, at_y, at_t = points[np.argmin(np.isfinite(values)), :3]
            when = f", y = {at_y:g}" * np.iscomplexobj(x) + f", t = {at_t:g}" * time
            raise InputError(f"{where}, {value}, is not a finite number at x = {at_x:g}{when}")
        return values.reshape(shape)

    return function


def _by_node(functions: list[Callable[..., Array]], x: Array, t: Array | float = 0.0) -> Array:
    x, t = np.broadcast_arrays(x, t)
    values = np.empty(x.shape)
    for node, function in enumerate(functions):
        values[x == node] = function(x[x == node], t[x == node])
    return values


def _expression(scope: Scope, source: Source, *, time: bool) -> Expr:
    variables = ({"x": X} if scope.spatial else {}) | ({"t": T} if time else {})
    variables |= {"y": X2} if scope.planar else {}
    return Translator(scope, variables).translate(parse(source), source)


@functools.lru_cache(maxsize=256)
def _compiled(
    structure: Structure, source: Source, time: bool, many: bool
) -> tuple[Callable[[Array], Array], list[int]]:
    """A function of x, y, t and the parameters that it uses; and their places."""
    expression = _expression(structure.scope, source, time=time)
    every, own = range(len(structure.scope.parameters)), expression.free_symbols
    used = [place for place in every if parameter_symbol(place) in own]
    symbols = [X, X2, T, *map(parameter_symbol, used)]
    if many:
        return machine_code(symbols, [expression], shared=False), used
    return se.Lambdify(symbols, [expression], real=True, backend="lambda"), used
