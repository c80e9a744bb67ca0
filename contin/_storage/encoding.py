"""A result as strict JSON data and a few arrays. docs/results.md describes the layout."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from contin._errors import InputError
from contin._galerkin import System
from contin._model import Model, Shape, model_to_dict, symbolic
from contin._results import LOOPS, Result
from contin._results.stop import Stop
from contin._space import space_of
from contin._typing import Array

_INLINE = 32  # entries; a .npy member's own overhead is about as large
# Fields that version 1 does not have.
_ONLY_IF_SET = {
    "point": ("order", "error"),
    "curve": ("rotation", "c", "saddle_quantity"),
    "attractor": ("pattern",),
    None: ("_computed", "clock"),
}
# Types of points and curves that came with version 3.
_LATER = (*LOOPS, "double_turing", "cycle_cusp", "generalised_doubling", "chenciner", "resonance")


class Encoder:
    """Collects the models and the large arrays of what it encodes, each once."""

    def __init__(self) -> None:
        self.arrays: dict[str, Array] = {}
        self.version = 1  # the oldest format that holds it all, so that older releases read it
        self._models: list[Model] = []
        self._members: dict[int, str] = {}
        self._results: dict[int, tuple[int, dict[str, Any]]] = {}

    def models(self) -> list[Any]:
        """The models that the systems refer to, in the layout of a model file."""
        return [self.encode(model_to_dict(model)) for model in self._models]

    def encode(self, value: Any) -> Any:
        """What JSON cannot hold becomes an object whose first key starts with $."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | str):
            return value
        if isinstance(value, float):
            sign = "-" if math.copysign(1, value) < 0 else ""
            return value if math.isfinite(value) else {"$float": f"{sign}{abs(value)}"}
        if isinstance(value, complex):
            return {"$complex": [self.encode(value.real), self.encode(value.imag)]}
        if isinstance(value, tuple | list):
            return [self.encode(item) for item in value]
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            table = {key: self.encode(item) for key, item in value.items()}
            return {"$table": table} if any(key.startswith("$") for key in table) else table
        return self._object(value)

    def _object(self, value: object) -> dict[str, Any]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return self._array(value)
        if isinstance(value, System):
            return self._system(value)
        if isinstance(value, Stop):
            return {"$stop": value.reason, "message": value.message}
        if isinstance(value, Result):
            return self._result(value)
        raise InputError(
            f"cannot store this {type(value).__name__}: only numbers, text, lists, tables with "
            "text keys, arrays of numbers and results can be stored"
        )

    def _array(self, array: Array) -> dict[str, Any]:
        head = {"dtype": array.dtype.name, "shape": array.shape}
        plain = array.dtype.name in ("bool", "int64", "float64")
        if plain and array.size <= _INLINE and np.isfinite(array).all():
            return {"$array": array.ravel().tolist(), **head}
        member = self._members.setdefault(id(array), f"arrays/{len(self.arrays)}.npy")
        self.arrays[member] = array
        return {"$npy": member}

    def _system(self, system: System) -> dict[str, Any]:
        model = system.model
        place = next((i for i, base in enumerate(self._models) if _reaches(base, model)), None)
        if place is None:
            place = len(self._models)
            self._models.append(model)
        base = self._models[place]
        # repr tells 0.0 from -0.0.
        changed = {k: v for k, v in model.parameters.items() if repr(v) != repr(base.parameters[k])}
        guess = {} if model.guess == base.guess else {"guess": dict(model.guess)}
        truncation: dict[str, Any] = {"modes": system.modes, "automatic": system.automatic}
        own = symbolic(model)
        if own.kernels or own.timed or own.diffusing:
            self.version = max(self.version, 2)
        if own.shape not in (None, Shape.INTERVAL):
            self.version = 3
        if system._space is not space_of(own) or own.conditions:
            self.version = max(self.version, 2)
            truncation |= {"basis": system.basis, "breaks": system._breaks}
        return {"$system": place, **truncation, "parameters": changed, **guess}

    def _result(self, result: Result) -> dict[str, Any]:
        if id(result) in self._results:
            number, first = self._results[id(result)]
            first["$id"] = number
            return {"$ref": number}
        if getattr(result, "type", None) in _LATER:
            self.version = 3
        table: dict[str, Any] = {"$result": result._kind}
        self._results[id(result)] = len(self._results), table
        for field in dataclasses.fields(result):
            value = getattr(result, field.name) if field.init else None
            late = field.name in (*_ONLY_IF_SET[None], *_ONLY_IF_SET.get(result._kind, ()))
            unset = not isinstance(value, np.ndarray) and late and value == field.default
            if field.init and not unset:
                table[field.name] = self.encode(value)
        return table


def _reaches(base: Model, model: Model) -> bool:
    """Whether the two differ only in parameter values and guess."""
    if base.equations != model.equations or symbolic(base).parameters != tuple(model.parameters):
        return False
    same_text = (base.domain, base.definitions) == (model.domain, model.definitions)
    return same_text and base.with_parameters(model.parameters).with_guess(model.guess) == model
