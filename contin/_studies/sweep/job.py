"""The work of one cell, in a form that can be sent to another process or machine."""

import functools
import pickle
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from contin._errors import ContinError, InputError
from contin._galerkin import System
from contin._model import Model
from contin._progress import showing_progress
from contin._results import Continued, Equilibria, Result, Simulation, collecting_warnings, jsonable
from contin._results.sweep import Cell
from contin._storage import Encoder


@dataclass(frozen=True)
class Job:
    """``study(source at a cell's parameters, *arguments, **options)``."""

    __name__ = "contin-sweep"  # Dask names its tasks after this

    source: Model | System
    name: str
    study: Callable[..., Any]
    arguments: tuple[Any, ...]
    options: Mapping[str, Any]
    keep: bool | None

    def __call__(self, parameters: Mapping[str, float]) -> Cell:
        """The cell. A study that raises makes a failed one."""
        with collecting_warnings() as warnings, showing_progress(False), np.errstate(all="ignore"):
            try:
                source = self._at(parameters)
                outcome = self.study(source, *self.arguments, **self.options)
                cell = self._done(parameters, source, outcome)
            except (Exception, SystemExit) as error:
                cell = self.unfinished(parameters, "failed", describe(error))
                cell = replace(cell, refused=isinstance(error, InputError))
        return replace(cell, warnings=tuple(dict.fromkeys([*warnings, *cell.warnings])))

    def unfinished(self, parameters: Mapping[str, float], status: str, error: str) -> Cell:
        """A cell without values."""
        system = _system(self.source)
        return Cell(system=system, parameters=parameters, status=status, values={}, error=error)

    def _at(self, parameters: Mapping[str, float]) -> Model | System:
        """Truncated afresh, since the basis may be broken at places that move."""
        source = self.source.with_parameters(parameters)
        return replace(source, _breaks=None) if isinstance(source, System) else source

    def _done(self, parameters: Mapping[str, float], source: Model | System, outcome: Any) -> Cell:
        cell = Cell(system=_system(source), parameters=parameters, status="done", values={})
        if isinstance(outcome, Result):
            simulated = isinstance(outcome, Simulation)
            kept = outcome if (not simulated if self.keep is None else self.keep) else None
            cell = replace(cell, system=outcome.system, warnings=outcome.warnings, result=kept)
            if isinstance(outcome, Simulation) and not outcome.stop.complete:
                return replace(cell, status="failed", error=outcome.stop.message)
            return replace(cell, values=_row(outcome))
        values = _flat(outcome if isinstance(outcome, Mapping) else {"value": outcome})
        Encoder().encode(values)  # what cannot be stored fails here, with or without a folder
        return replace(cell, values=values)

    @functools.cached_property
    def packed(self) -> bytes:
        """Lambdas and the functions of a script or notebook go by value: no worker imports it."""
        import cloudpickle

        try:
            return bytes(cloudpickle.dumps([getattr(self, field.name) for field in fields(self)]))
        except Exception as error:
            raise InputError(
                f"the study cannot be sent to other processes ({describe(error)}). Let the "
                "function make that object itself, or pass workers=1"
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Packed, (self.packed,)


@dataclass(frozen=True)
class _Packed:
    """A job on its way. It is opened when called, so a scheduler needs none of the user's code."""

    data: bytes

    def __call__(self, parameters: Mapping[str, float]) -> Cell:
        return _unpacked(self.data)(parameters)


@functools.lru_cache(maxsize=4)
def _unpacked(data: bytes) -> Job:
    return Job(*pickle.loads(data))


def describe(error: BaseException) -> str:
    """An error as a cell records it."""
    return str(error) if isinstance(error, ContinError) else f"{type(error).__name__}: {error}"


def _system(source: Model | System) -> System:
    return source if isinstance(source, System) else source.truncate(1)


def _row(result: Result) -> dict[str, Any]:
    """A result in a few columns."""
    if isinstance(result, Equilibria):
        stable = sum(member.stable for member in result)
        counts = {"equilibria": len(result), "stable equilibria": stable}
        return (_row(result[0]) if len(result) else {}) | counts
    if isinstance(result, Continued):
        row: dict[str, Any] = {"points": len(result.points())}
        for kind, count in Counter(point.type for point in result.points()).items():
            first = min([point.parameters[n] for n in result.vary] for point in result.points(kind))
            row |= _flat({kind: {"count": count, **dict(zip(result.vary, first, strict=True))}})
        return row
    if isinstance(result, Simulation):
        return _attractor(result)
    scalars = _flat(jsonable(result))
    return {name: value for name, value in scalars.items() if not isinstance(value, tuple)}


def _attractor(run: Simulation) -> dict[str, Any]:
    found = run.attractor
    row = {key: getattr(found, key) for key in ("type", "homogeneous", "period", "settling_time")}
    if run.system.spatial:
        leading = found.modes[0] if found.modes else run._space.label(0)
        row |= {"leading mode": leading, "modes": run.system.modes}
        row |= {"pattern": found.pattern} if run._space.group else {}
    if run.lyapunov is not None:
        row["lyapunov"] = run.lyapunov.exponents[0]
    return _flat(row | {"mean": found.mean, "amplitude": found.amplitude, "engine": run.engine})


def _flat(table: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables under dotted names, in the types that they have once stored and loaded."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = _plain(value)
    return flat


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_plain, value))
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
