"""Equilibria along one parameter, and bifurcation sets in two."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeVar

import numpy as np

from contin._errors import InputError
from contin._results.base import Result
from contin._results.point import POINT_TYPES, Point, points_table
from contin._results.stop import Stop
from contin._results.table import Table, column_array
from contin._space import Label
from contin._typing import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Continued(Result):
    """A result of continuation over some ranges, with the special points found."""

    vary: Mapping[str, tuple[float, float]]
    special_points: tuple[Point, ...] = ()

    def points(self, type: str | None = None) -> tuple[Point, ...]:
        """The special points, or those of one type."""
        return _of_type(self.special_points, type)

    def _points_table(self) -> Table:
        return points_table(self.special_points, list(self.vary))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Branch(Continued):
    """An equilibrium followed in one parameter. Arrays run along it, special points included."""

    _kind = "branch"

    values: Array  # of the parameter
    states: Array  # [step, mode, field]
    unstable: Array  # the number of roots with positive real part
    stable: Array  # modes beyond the truncation are taken into account
    stops: tuple[Stop, Stop]  # at the first and the last step

    def to_columns(self) -> dict[str, Array]:
        """The parameter, each field's mean and the stability, step by step."""
        names = [f"mean({field})" for field in self.system.fields]
        return {
            next(iter(self.vary)): self.values,
            **dict(zip(names, self._space.mean(self.states).T, strict=True)),
            "unstable roots": self.unstable,
            "is stable": self.stable,
        }

    def _summary(self) -> dict[str, Any]:
        steps = {
            "parameters": {next(iter(self.vary)): self.values},
            "mean": self._by_field(self._space.mean(self.states)),
            "unstable": self.unstable,
            "stable": self.stable,
            "stops": [vars(end) for end in self.stops],
        }
        return {"points": self.special_points, "branch": steps}

    def _tables(self) -> list[Table]:
        name = next(iter(self.vary))
        ends = zip(self.values[[0, -1]], self.stable[[0, -1]], self.stops, strict=True)
        rows = [[value, stable, end.message] for value, stable, end in ends]
        title = f"Ends of the branch ({len(self.values)} steps)"
        return [self._points_table(), Table(title, [name, "stable", "why it stops"], rows)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve(Result):
    """Bifurcations of one type in a plane of two parameters. Arrays run along the curve."""

    _kind = "curve"

    type: str
    mode: Label  # of the critical root or multiplier
    parameters: Mapping[str, Array]
    unstable: Array  # roots or multipliers that are unstable, besides the critical ones
    stops: tuple[Stop, Stop]
    states: Array | None = None  # [step, mode, field], on curves of equilibria
    omega: Array | None = None  # on Hopf curves
    l1: Array | None = None  # on Hopf curves
    period: Array | None = None  # on curves of cycles
    rotation: Array | None = None  # on torus curves: the multiplier's angle in turns, up to 1/2
    # On curves of doublings, symmetry breakings and tori: the normal form's; NaN if it is in doubt.
    c: Array | None = None
    saddle_quantity: Array | None = None  # on homoclinic curves

    @property
    def criticality(self) -> tuple[str | None, ...] | None:
        """At each step of a curve that has ``c``; None where that does not decide."""
        if self.c is None:
            return None
        words = {-1.0: "supercritical", 1.0: "subcritical"}
        return tuple(map(words.get, np.sign(self.c).tolist()))

    def to_columns(self) -> dict[str, Array]:
        """The parameters and what is known at each step."""
        extra = {f"{key} on curve" if key in self.parameters else key: v for key, v in self._data()}
        return {**self.parameters, **extra}

    def _data(self) -> list[tuple[str, Array]]:
        keys = ("omega", "l1", "period", "rotation", "c", "saddle_quantity", "unstable")
        pairs = [(key, getattr(self, key)) for key in keys]
        return [(key, values) for key, values in pairs if values is not None]

    def _summary(self) -> dict[str, Any]:
        head = {"type": self.type, "mode": self.mode, "parameters": self.parameters}
        words = {} if self.c is None else {"criticality": self.criticality}
        return head | dict(self._data()) | words | {"stops": [vars(end) for end in self.stops]}

    def _tables(self) -> list[Table]:
        return [_curves_table((self,))]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagram(Continued):
    """The bifurcation set in a box of two parameters, the first of them horizontal."""

    _kind = "diagram"

    bifurcation_curves: tuple[Curve, ...]
    # Places [sample, 2] where the equilibrium's stability is known, some beside every curve.
    samples: Array
    samples_stable: Array
    # Places [sample, 2] where stable cycles were counted, if cycles were asked for.
    cycle_samples: Array | None = None
    cycle_counts: Array | None = None

    def curves(self, type: str | None = None) -> tuple[Curve, ...]:
        """The curves, or those of one type."""
        return _of_type(self.bifurcation_curves, type)

    def to_columns(self) -> dict[str, Array]:
        """The steps of all curves, with each one's curve number, type and mode."""
        curves = self.bifurcation_curves
        lengths = [len(curve.unstable) for curve in curves]
        labels = {
            "curve number": np.arange(len(curves)),
            "curve type": np.array([curve.type for curve in curves], dtype=str),
            "curve mode": column_array([curve.mode for curve in curves])
            if curves
            else np.zeros(0, int),
        }
        values = {n: np.concatenate([[], *(c.parameters[n] for c in curves)]) for n in self.vary}
        return values | {key: np.repeat(label, lengths) for key, label in labels.items()}

    def _summary(self) -> dict[str, Any]:
        return {"points": self.special_points, "curves": self.bifurcation_curves}

    def _tables(self) -> list[Table]:
        return [self._points_table(), _curves_table(self.bifurcation_curves)]


_Typed = TypeVar("_Typed", Point, Curve)


def _of_type(items: tuple[_Typed, ...], type: str | None) -> tuple[_Typed, ...]:
    # A misspelt type must not look like an empty answer.
    if type is not None and type not in POINT_TYPES:
        raise InputError(f"no bifurcation has the type {type!r}; types: {', '.join(POINT_TYPES)}")
    return tuple(item for item in items if type in (None, item.type))


def _curves_table(curves: tuple[Curve, ...]) -> Table:
    rows = [
        [
            curve.type,
            curve.mode,
            len(curve.unstable),
            *({name: values[end] for name, values in curve.parameters.items()} for end in (0, -1)),
            [end.reason for end in curve.stops],
        ]
        for curve in curves
    ]
    header = ["type", "mode", "steps", "from", "to", "stops"]
    if any(curve.c is not None for curve in curves):
        header.append("criticality")
        for row, curve in zip(rows, curves, strict=True):
            row.append(" then ".join(w for w, _ in groupby(filter(None, curve.criticality or ()))))
    return Table("Curves", header, rows)
