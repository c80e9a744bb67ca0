"""Equations that hold t: their [forcing] table, its check, and autonomous stand-ins."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import symengine as se

from contin._errors import InputError
from contin._model.names import did_you_mean, shorten
from contin._model.numbers import expression_text
from contin._model.symbolic import Symbolic, T, mentions, parameter_symbol
from contin._typing import Expr

_PHASES = (np.arange(61) + 0.382) / 61 * 3  # in periods; none is round, to keep clear of jumps
_REPEATS = 1e-9  # of a term's size
_TURNS = (1, 7, 60, 500, 10_000)  # after which they are compared
_MEAN_OF = 12  # phases, at whose sines and cosines symengine is exact
_FINE, _NOTHING = 65_521, 1e-12  # phases for a part without x or fields; a mean of rounding errors


def period_text(table: object) -> str | None:
    """The period that a [forcing] table gives."""
    if table is None or table == {}:
        return None
    if not isinstance(table, Mapping):
        raise InputError(f'[forcing] must be a table with period = "...", not {shorten(table)}')
    for key in table:
        if key != "period":
            advice = did_you_mean(str(key), ["period"]) or ", which holds only period"
            raise InputError(f"unknown key {shorten(key)} under [forcing]{advice}")
    return expression_text(table["period"], "the forcing's period")


def timed_parts(expressions: Sequence[Expr]) -> list[Expr]:
    """The largest parts that hold t and no field; or a sine or cosine of both."""

    def parts(expression: Expr) -> Iterator[Expr]:
        if not expression.has(T):
            return
        wave = isinstance(expression, se.sin | se.cos) and not expression.atoms(se.FunctionSymbol)
        whole = not (mentions(expression, "uw") or expression.atoms(se.FunctionSymbol))
        if wave or (whole and not expression.is_Relational):
            yield expression
        else:
            for part in expression.args:
                yield from parts(part)

    return list(dict.fromkeys(part for e in expressions for part in parts(se.sympify(e))))


def period_test(model: Symbolic) -> Callable[[Sequence[float], float], bool]:
    """Whether the equations repeat after a period, at some parameter values."""
    parts = timed_parts(model.expressions)
    parameters = [parameter_symbol(place) for place in range(len(model.parameters))]
    others = sorted(set().union(*(p.free_symbols for p in parts)) - {T, *parameters}, key=str)
    function = se.Lambdify([T, *others, *parameters], parts, real=True, backend="lambda")
    generic = np.random.default_rng(0).uniform(0.1, 1, (len(_PHASES), len(others)))

    def repeats(values: Sequence[float], period: float) -> bool:
        rest = np.hstack([generic, np.tile(values, (len(_PHASES), 1))])
        now, *later = (
            np.nan_to_num(function(np.column_stack([period * (_PHASES + turn), rest])))
            for turn in (0, *_TURNS)
        )
        allowed = np.multiply.outer(_TURNS, _REPEATS * np.abs(now).max(axis=0, keepdims=True))
        return bool((np.abs(later - now) <= allowed).all())

    return repeats


def autonomous(model: Symbolic, time: float | None, parameters: Sequence[float]) -> Symbolic:
    """The equations as they are at a time; with none, unforced.

    That is their mean over the forcing's period, at these parameter values. With no period, it is
    their value at time 0 without any sine or cosine of t.
    """

    known = {parameter_symbol(place): value for place, value in enumerate(parameters)}

    def frozen(part: Expr) -> Expr:
        if time is not None:
            return part.subs({T: time})
        if model.period is None:
            waves = {wave: 0 for wave in part.atoms(se.sin, se.cos) if wave.has(T)}
            still = part.xreplace(waves).subs({T: 0})
            return part.subs({T: 0}) if still.atoms(type(se.zoo), type(se.nan)) else still
        if part.free_symbols <= {T, *known}:
            phases = (np.arange(_FINE) + 0.382) / _FINE * float(model.period.subs(known))
            function = se.Lambdify([T], [part.subs(known)], real=True, backend="lambda")
            samples = np.nan_to_num(function(phases))
            mean = float(samples.mean())
            return (
                se.RealDouble(mean) if abs(mean) > _NOTHING * np.abs(samples).max() else se.S.Zero
            )
        times = (model.period * se.Rational(2 * k + 1, 2 * _MEAN_OF) for k in range(_MEAN_OF))
        return se.Add(*(part.subs({T: each}) / _MEAN_OF for each in times))

    values = {part: frozen(part) for part in timed_parts(model.expressions)}
    return replace(model.changed(lambda e: e.xreplace(values)), period=None)
