"""One study at several truncations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from contin._errors import InputError
from contin._model import did_you_mean
from contin._results.base import Result
from contin._results.table import Table, format_value
from contin._space import Label
from contin._typing import Array

Value = complex | float | int | bool | str | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Series(Result):
    """One quantity at each truncation, None where it was not found."""

    _kind = "series"

    truncations: tuple[int, ...]
    values: tuple[Value, ...]
    pde: Value  # by the PDE formulas, where they apply
    errors: Array  # relative, from the PDE value or else from the finest; NaN where unknown
    rate: str  # exact, settled, spectral, algebraic, none or unknown
    order: float | None  # the error falls like N^-order, or if spectral like exp(-order N)
    digits: int | None  # that can be trusted in the finest value
    sufficient: int | None  # the smallest truncation from which on the tolerance is met
    other: Value = None  # in the other basis, where that is the second route

    def _summary(self) -> dict[str, Any]:
        keys = ("values", "pde", "other", "errors", "rate", "order", "digits", "sufficient")
        return {key: getattr(self, key) for key in keys}

    def _rate(self) -> str:
        laws = {"algebraic": "algebraic, N^-{:.1f}", "spectral": "spectral, exp(-{:.2g} N)"}
        return laws.get(self.rate, self.rate).format(self.order)

    def _tables(self) -> list[Table]:
        rows = list(zip(self.truncations, self.values, self.errors, strict=True))
        return [Table(f"Convergence: {self._rate()}", ["N", "value", "error"], rows)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Track(Result):
    """A point, steady state, cycle or attractor across the truncations: ``track["tau"]``."""

    _kind = "track"

    name: str
    type: str  # a point's type, or equilibrium, cycle or attractor
    modes: tuple[Label, ...]
    found: tuple[int, ...]  # the truncations that have it
    flagged: bool  # only one truncation has it, or the finest has not
    series: Mapping[str, Series]
    sufficient: int | None  # for all its series; for an artefact, from where on it is gone

    def __getitem__(self, quantity: str) -> Series:
        for name in (quantity, f"parameters.{quantity}", f"normal_form.{quantity}"):
            if name in self.series:
                return self.series[name]
        advice = did_you_mean(quantity, self.series) or "."
        raise InputError(f"no quantity {quantity!r}{advice} There are {', '.join(self.series)}")

    def _summary(self) -> dict[str, Any]:
        keys = ("name", "type", "modes", "found", "flagged", "sufficient", "series")
        return {key: getattr(self, key) for key in keys}

    def _tables(self) -> list[Table]:
        ladder = next((series.truncations for series in self.series.values()), ())
        other = any(s.other is not None for s in self.series.values())
        other &= all(s.pde is None for s in self.series.values())
        route = "other basis" if other else "PDE formula"
        header = ["quantity", "finest value", route, "rate", "digits", "sufficient N"]
        rows = [
            [name, _finest(s), s.other if other else s.pde, s._rate(), s.digits, s.sufficient]
            for name, s in self.series.items()
        ]
        errors = [[name, *map(_error, s.values, s.errors)] for name, s in self.series.items()]
        title = self.name + (f" (only at N = {format_value(self.found)})" if self.flagged else "")
        return [
            Table(f"{title}: values", header, rows),
            Table(f"{self.name}: relative errors", ["N", *map(str, ladder)], errors),
        ]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Convergence(Result):
    """What one study finds at each of several truncations, matched across them."""

    _kind = "convergence"

    truncations: tuple[int, ...]
    tolerance: float
    tracks: tuple[Track, ...]
    sufficient: int | None  # the smallest truncation that is sufficient for everything
    other: str | None = None  # the truncation in the other basis, as "32 polynomials"

    def to_columns(self) -> dict[str, Array]:
        """One row for each track, quantity and truncation."""
        rows = [
            (track.name, name, modes, value, series.pde, error)
            for track in self.tracks
            for name, series in track.series.items()
            for modes, value, error in zip(
                self.truncations, series.values, series.errors, strict=True
            )
        ]
        kinds = {"track": str, "quantity": str, "modes": int, "value": object, "pde": object}
        return {
            name: np.array([row[place] for row in rows], dtype=kind)
            for place, (name, kind) in enumerate((kinds | {"error": float}).items())
        }

    def _summary(self) -> dict[str, Any]:
        keys = ("truncations", "tolerance", "sufficient", "other", "tracks")
        return {key: getattr(self, key) for key in keys}

    def _tables(self) -> list[Table]:
        header = ["truncations", "tolerance", "smallest sufficient N"]
        row = [self.truncations, self.tolerance, self.sufficient or "none of these"]
        if self.other:
            header, row = [*header, "second route"], [*row, self.other]
        rows = [
            [track.name, track.found, *_slowest(track), track.sufficient or "none of these"]
            for track in self.tracks
        ]
        columns = ["what", "found at N", "slowest rate", "digits", "sufficient N"]
        own = [table for track in self.tracks for table in track._tables()]
        return [Table("Convergence", header, [row]), Table("Tracks", columns, rows), *own]


def _slowest(track: Track) -> tuple[str | None, int | None]:
    """The rate and the digits of the number that is least accurate."""
    numbers = [s for s in track.series.values() if isinstance(_finest(s), float | complex)]
    worst = min(
        numbers, key=lambda s: (s.digits or 0, -(s.sufficient or np.inf), not s.order), default=None
    )
    return (None, None) if worst is None else (worst._rate(), worst.digits)


def _finest(series: Series) -> Value:
    return next((value for value in reversed(series.values) if value is not None), None)


def _error(value: Value, error: float) -> Value:
    """An error in two digits. A word has no error, so it stands for itself."""
    if not isinstance(value, float | complex):
        return "absent" if value is None else value
    return "reference" if np.isnan(error) else f"{error:.1e}"
