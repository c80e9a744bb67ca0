"""Fingerprints of studies and their options, to tell whether a rerun is the same sweep."""

import contextlib
import dis
import functools
import hashlib
import inspect
import os
from collections.abc import Mapping
from types import CodeType
from typing import Any

import numpy as np

from contin._model import Model, model_to_dict

_CHANGING = ("append", "extend", "add", "update", "setdefault", "pop", "put")
_MATHEMATICS = ("domain", "equations", "boundary", "definitions", "parameters", "guess")


def mathematics(model: Model) -> dict[str, Any]:
    """The tables of a model that results depend on."""
    return {key: table for key, table in model_to_dict(model).items() if key in _MATHEMATICS}


def digest(data: bytes) -> str:
    """A short hash."""
    return hashlib.sha256(data).hexdigest()[:20]


def fingerprint(value: Any, within: tuple[int, ...] = ()) -> Any:
    """JSON data that is the same from run to run, and changes when the value does."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float | complex | bytes | range | os.PathLike):
        return value if isinstance(value, float) and np.isfinite(value) else str(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"array {value.dtype} {value.shape} {digest(value.tobytes())}"
    if id(value) in within or len(within) > 12:
        return "..."
    within = (*within, id(value))
    if isinstance(value, list | tuple | set | frozenset):
        items = [fingerprint(item, within) for item in value]
        return items if isinstance(value, list | tuple) else sorted(items, key=repr)
    table = value if isinstance(value, Mapping) else _contents(value)
    return {str(key): fingerprint(item, within) for key, item in table.items()}


def _contents(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Model):
        return mathematics(value)
    if isinstance(value, functools.partial):
        return {"function": value.func, "arguments": value.args, **value.keywords}
    if inspect.ismethod(value):
        return {"function": value.__func__, "of": value.__self__}
    if inspect.isfunction(value) and not (value.__module__ or "").startswith("contin."):
        return _function(value)
    if inspect.ismodule(value) or inspect.isclass(value) or inspect.isroutine(value):
        return {"name": value.__name__}
    state = {k: v for k, v in getattr(value, "__dict__", {}).items() if not k.startswith("_")}
    call = {"call": type(value).__call__} if callable(value) else {}
    return {"name": type(value).__name__, **call, **state}


def _function(function: Any) -> dict[str, Any]:
    """Its instructions, and the variables that it reads. A library's functions count by name."""
    codes = _codes(function.__code__)
    constants = [[c for c in code.co_consts if not isinstance(c, CodeType)] for code in codes]
    text = repr([[(code.co_code, code.co_names) for code in codes], fingerprint(constants)])
    outer = function.__globals__
    uses = {name: outer[name] for code in codes for name in code.co_names if name in outer}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            uses[name] = cell.cell_contents
    written = set().union(*map(_written, codes))
    uses = {name: item for name, item in uses.items() if name not in written}
    for name, item in uses.items():
        if "site-packages" in getattr(getattr(item, "__code__", None), "co_filename", ""):
            uses[name] = item.__name__
    defaults = (function.__defaults__, function.__kwdefaults__)
    return {"code": digest(text.encode()), "defaults": defaults, "variables": uses}


def _written(code: CodeType) -> set[str]:
    """The outer variables that it changes: a log, a counter or a cache is no setting."""
    steps = [(step.positions, step) for step in dis.get_instructions(code)]
    starts = [((at.lineno, at.col_offset), step) for at, step in steps if at]
    changes = {
        start
        for start, step in starts
        if step.opname in ("STORE_SUBSCR", "STORE_ATTR")
        or (step.opname in ("LOAD_METHOD", "LOAD_ATTR") and step.argval in _CHANGING)
    }
    return {
        step.argval
        for start, step in starts
        if step.opname in ("STORE_GLOBAL", "STORE_DEREF")
        or (step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") and start in changes)
    }


def _codes(code: CodeType) -> list[CodeType]:
    inner = [item for item in code.co_consts if isinstance(item, CodeType)]
    return [code, *(found for item in inner for found in _codes(item))]
