"""A result from its stored data. Only result classes are ever built."""

import dataclasses
import functools
import importlib
import pkgutil
import typing
from collections.abc import Callable
from typing import Any

import numpy as np

from contin import _results
from contin._galerkin import System
from contin._model import model_from_dict
from contin._results import Result
from contin._results.stop import Stop
from contin._typing import Array


class UnknownKind(Exception):
    """The file holds a kind of result that this version does not have."""


@functools.cache
def result_classes() -> dict[str, type[Result]]:
    """Every class of result, by its name in stored files."""
    classes = {}
    for found in pkgutil.iter_modules(_results.__path__, f"{_results.__name__}."):
        for item in vars(importlib.import_module(found.name)).values():
            if isinstance(item, type) and issubclass(item, Result) and "_kind" in vars(item):
                classes[item._kind] = item
    return classes


class Decoder:
    """The inverse of ``Encoder``. Malformed data raise the usual built-in errors."""

    def __init__(self, models: list[Any], read_array: Callable[[str], Array]) -> None:
        self.skipped: set[str] = set()  # fields that this version does not know
        self._read_array = functools.cache(read_array)
        self._results: dict[int, Result] = {}
        self._models = [model_from_dict(self.decode(model)) for model in models]

    def decode(self, data: Any) -> Any:
        """Any stored value."""
        if isinstance(data, list):
            return tuple(map(self.decode, data))
        if not isinstance(data, dict):
            return data
        tag = next((key for key in data if key.startswith("$") and key != "$id"), None)
        if tag is None or tag == "$table":
            return {key: self.decode(item) for key, item in data.get("$table", data).items()}
        return self._tagged(tag, data)

    def _tagged(self, tag: str, data: dict[str, Any]) -> Any:
        head = data[tag]
        readers: dict[str, Callable[[], Any]] = {
            "$float": lambda: float(head),
            "$complex": lambda: complex(*self.decode(head)),
            "$array": lambda: _inline(head, data["dtype"], data["shape"]),
            "$npy": lambda: self._read_array(head),
            "$stop": lambda: Stop(str(head), str(data["message"])),
            "$system": lambda: self._system(head, data),
            "$result": lambda: self._result(head, data),
            "$ref": lambda: self._results[head],
        }
        return readers[tag]()

    def _system(self, place: int, data: dict[str, Any]) -> System:
        model = self._models[place].with_parameters(data["parameters"])
        return System(
            model.with_guess(data.get("guess")),
            data["modes"],
            automatic=bool(data.get("automatic")),
            basis=data.get("basis"),
            _breaks=_checked_breaks(data.get("breaks", ())),
        )

    def _result(self, kind: str, data: dict[str, Any]) -> Result:
        if kind not in result_classes():
            raise UnknownKind(kind)
        values: dict[str, Any] = {}
        expected = _field_types(kind)
        for name, item in data.items():
            value = None if name.startswith("$") else self.decode(item)
            if name in expected:
                if not isinstance(value, expected[name]):
                    raise TypeError(f"{name} of a {kind} is a {type(value).__name__}")
                values[name] = value
            elif not name.startswith("$"):
                self.skipped.add(f"{kind}.{name}")
        result = result_classes()[kind](**values)
        if "$id" in data:
            self._results[data["$id"]] = result
        return result


def _checked_breaks(stored: list[float]) -> tuple[float, ...]:
    breaks = tuple(map(float, stored))
    if not (np.diff([0, *breaks, 1]) > 0).all():
        raise ValueError("the breaks of a basis do not rise from 0 to 1")
    return breaks


def _inline(entries: list[Any], dtype: str, shape: list[int]) -> Array:
    if dtype not in ("bool", "int64", "float64"):
        raise TypeError(f"an array has the type {dtype}")
    return np.array(entries, dtype=dtype).reshape(shape)


@functools.cache
def _field_types(kind: str) -> dict[str, type]:
    """Each field's class, where its annotation names just one that a wrong value would break."""
    strict = (str, tuple, dict, np.ndarray, System, Stop, Result)
    types: dict[str, type] = {}
    for field in dataclasses.fields(result_classes()[kind]):
        outer = typing.get_origin(field.type) or field.type
        if field.init:
            types[field.name] = (
                outer if isinstance(outer, type) and issubclass(outer, strict) else object
            )
    return types
