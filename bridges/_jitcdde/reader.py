"""A right-hand side written for jitcdde, as a model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import symengine as se

from contin._errors import InputError
from contin._model import Model
from contin._typing import Expr

from .._printing import MODEL

_TIME = se.Symbol("t")


def from_jitcdde(
    f: Any,
    parameters: Mapping[Any, float] | None = None,
    *,
    helpers: Iterable[tuple[Any, Any]] | None = None,
    fields: Sequence[str] | None = None,
    guess: Mapping[str, float] | Sequence[float] | None = None,
    name: str = "model",
) -> Model:
    """The model of a right-hand side written with jitcdde's ``y(i)`` and ``y(i, t - tau)``.

    ``f`` and ``helpers`` are as jitcdde takes them, or ``f`` is a ``jitcdde`` object.
    ``parameters`` gives every other symbol a value, by symbol or by name. The fields are called
    y0, y1, … unless ``fields`` names them; ``guess`` may list their values in that order.
    """
    if hasattr(f, "f_sym"):
        f, helpers = f.f_sym, f.helpers if helpers is None else helpers
    rhs = _expressions(f)
    fields = [f"y{place}" for place in range(len(rhs))] if fields is None else list(fields)
    if len(set(fields)) != len(rhs) or len(fields) != len(rhs):
        raise InputError(f"fields must hold {len(rhs)} different names, one for each equation")
    if not isinstance(parameters, Mapping | None):
        raise InputError("parameters must map symbols or names to values, as in {tau: 2}")
    named = _helpers(helpers)
    values = {str(key): value for key, value in (parameters or {}).items()}
    writer = _Writer(fields, {*named, *values})
    if guess is not None and not isinstance(guess, Mapping):
        if np.shape(guess) != (len(fields),):
            raise InputError(f"guess must hold {len(fields)} values, one for each equation")
        guess = dict(zip(fields, guess, strict=True))
    return Model(
        {field: writer.text(expression) for field, expression in zip(fields, rhs, strict=True)},
        values,
        definitions={key: writer.text(value) for key, value in named.items()},
        guess=guess,
        name=name,
    )


def _expressions(f: Any) -> list[Expr]:
    if isinstance(f, Mapping):
        places = {_symbolic(key): value for key, value in f.items()}
        keys = [se.Function("current_y")(place) for place in range(len(f))]
        if set(keys) != set(places):
            raise InputError(f"the keys of f must be y(0) to y({len(f) - 1})")
        f = [places[key] for key in keys]
    f = f() if callable(f) else f
    if isinstance(f, str) or not isinstance(f, Iterable):
        raise InputError("f must be a list, a dictionary or a generator function of expressions")
    return [_symbolic(entry) for entry in f]


def _helpers(helpers: Any) -> dict[str, Expr]:
    try:
        pairs = [(str(symbol), _symbolic(value)) for symbol, value in dict(helpers or ()).items()]
    except TypeError:
        raise InputError("helpers must be a list of pairs: a symbol and its expression") from None
    # An anchor only speeds up jitcdde's search of the past.
    return {name: value for name, value in pairs if _called(value) != "anchors"}


def _symbolic(value: Any) -> Expr:
    try:
        if not isinstance(value, str):
            return se.sympify(value)
    except se.SympifyError:
        pass
    raise InputError(f"{value!r:.60} is not a symbolic expression; for text, use contin.Model")


def _called(expression: Expr) -> str | None:
    return str(expression.get_name()) if isinstance(expression, se.FunctionSymbol) else None


class _Writer:
    def __init__(self, fields: list[str], declared: set[str]) -> None:
        self.fields, self.declared = fields, declared

    def text(self, expression: Expr) -> str:
        return MODEL(expression, dict(self._names(expression)))

    def _names(self, expression: Expr) -> Iterable[tuple[Expr, str]]:
        """The text of each value of y."""
        function = _called(expression)
        if function == "current_y":
            yield expression, self._field(expression.args[0])
        elif function == "past_y":
            time, place, _ = expression.args
            yield expression, f"{self._field(place)}({self.text(time)})"
        elif function == "past_dy":
            raise InputError("dy makes the equation neutral, and neutral delays are not supported")
        elif function is not None:
            raise InputError(f"{function} is a callback or an unknown function: write it out")
        elif expression.is_Symbol and str(expression) not in (*self.declared, str(_TIME)):
            raise InputError(f"the symbol {expression} is no helper: give its value in parameters")
        else:
            for argument in expression.args:
                yield from self._names(argument)

    def _field(self, place: Expr) -> str:
        if not place.is_Integer or not 0 <= int(place) < len(self.fields):
            raise InputError(f"y({place}) does not exist: there are {len(self.fields)} equations")
        return self.fields[int(place)]
