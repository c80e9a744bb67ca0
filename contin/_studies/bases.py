"""Computing in the basis that converges faster, and showing results in the usual one.

With zero slope at both ends a result's state holds cosine coefficients. But coefficients in x,
kernels and drifts leave an odd derivative at the ends, and then cosines converge slowly. A study
may also change its basis on the way.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from contin._galerkin import System, Truncation, faster_system
from contin._model import Model
from contin._results import Point, Result
from contin._space import converted
from contin._typing import Array

_P = ParamSpec("_P")
_S = TypeVar("_S")
_R = TypeVar("_R", bound=Result)

_STATES = ("state", "states", "eigenfunctions", "_anchor")  # the fields that hold coefficients
_SHOWN = (16, 32, 64, 128, 256, 512)  # modes
_LEFT_OUT = 3e-6  # of a field's root mean square
_SAMPLED = 16  # of the states in one array, in choosing the modes


def in_faster_basis(
    study: Callable[Concatenate[_S, _P], _R],
) -> Callable[Concatenate[_S, _P], _R]:
    """For a verb that starts from a model, or from a result that was computed this way."""

    @functools.wraps(study)
    def wrapper(*arguments: Any, **options: Any) -> _R:
        source, *rest = arguments or [options.pop("source", None)]
        given = source.system if isinstance(source, Result) else source
        start: Any = source._exact if isinstance(source, Result) else source
        if isinstance(source, Model):
            given, start = source.truncate(1), faster_system(source) or source
        result = study(start, *rest, **options)
        return result if result.system.basis == given.basis else _shown(result)

    return wrapper


def _shown(result: _R) -> _R:
    """In the usual basis, with as many modes as its states need."""
    parts = list(_parts(result))
    space, systems = result._space, {part.system.modes: part.system for part in parts}
    held = max(space.stated(Truncation.of(system).held) for system in systems.values())
    shown = [
        space.stated(space.comparable(modes)) for modes in _SHOWN[: -1 if space.planar else None]
    ]
    states = [(p, getattr(p, name)) for p in parts for name in _STATES if _has(p, name)]
    enough = (m for m in shown if m >= held and all(_fits(*pair, m) for pair in states))
    converted_result: _R = _Showing(next(enough, max(held, shown[-1]))).of(result)
    return converted_result


def _has(result: Result, name: str) -> bool:
    return isinstance(getattr(result, "__dict__", {}).get(name), np.ndarray)


def _parts(value: object) -> Iterator[Result]:
    if isinstance(value, Result):
        yield value
        value = tuple(getattr(value, field.name) for field in fields(value))
    for item in value if isinstance(value, tuple) else ():
        yield from _parts(item)


def _usual(result: Result, modes: int) -> System:
    return System(result.system.model, modes, automatic=True)


def _carried(result: Result, state: Array, modes: int) -> Array:
    usual = _usual(result, modes)
    return converted(state, result._space, usual._space, usual._functions)


def _fits(result: Result, states: Array, modes: int) -> bool:
    rows = states.reshape(-1, *states.shape[-2:])
    rows = rows[:: 1 + len(rows) // _SAMPLED]
    rows = rows / np.maximum(np.abs(rows).max(axis=(0, 1)), np.finfo(float).tiny)
    whole, kept = ((np.abs(s) ** 2).sum(axis=1) for s in (rows, _carried(result, rows, modes)))
    return not (whole - kept > _LEFT_OUT**2).any()


class _Showing:
    def __init__(self, modes: int) -> None:
        self._modes = modes
        self._done: dict[int, Result] = {}  # a result that is shared stays so

    def of(self, value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(self.of, value))
        if not isinstance(value, Result) or value.system.basis == _usual(value, 1).basis:
            return value
        if id(value) not in self._done:
            self._done[id(value)] = replace(value, **self._changes(value))
        return self._done[id(value)]

    def _changes(self, result: Result) -> dict[str, Any]:
        changes = {f.name: self.of(getattr(result, f.name)) for f in fields(result) if f.init}
        for name in filter(functools.partial(_has, result), _STATES):
            changes[name] = _carried(result, changes[name], self._modes)
        if isinstance(result, Point) and result.tangent is not None:
            way, values = np.split(result.tangent, [result.state.size])
            way = _carried(result, way.reshape(result.state.shape), self._modes)
            changes["tangent"] = np.append(way, values)
        return changes | {"system": _usual(result, self._modes), "_computed": result}
