"""Periodic orbits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contin._errors import InputError
from contin._galerkin import Truncation, field_sizes, pattern_of
from contin._model import known_name
from contin._results import places
from contin._results.base import Result
from contin._results.orbit_mesh import Mesh
from contin._results.table import Table, format_value
from contin._space import Label
from contin._typing import Array

_TIED = 0.99  # of the largest mode: one that a symmetry may make as large


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Orbit(Result):
    """A periodic orbit with its Floquet multipliers. ``orbits`` and ``simulate`` start from it."""

    _kind = "orbit"

    period: float
    edges: Array  # of the intervals, in periods; on each the orbit is one polynomial
    states: Array  # [sample, mode, field] at the times ``t``
    multipliers: Array  # the leading ones by falling modulus, with the trivial one unless forced
    multiplier_modes: Array  # of each; on an inhomogeneous orbit, the one that dominates
    unstable: int  # the number of multipliers outside the unit circle
    stable: bool  # the modes beyond the truncation are taken into account
    error: float  # estimated, of the discretisation in time, relative to the amplitude
    trivial_error: float  # how far the computed trivial multiplier is from being 1
    # Where something is conserved: the constant history [mode, field] that has the same invariants,
    # and whether that is an equilibrium, which moves with the parameters.
    _anchor: Array | None = None
    _anchor_is_steady: bool = False

    @property
    def parameters(self) -> Mapping[str, float]:
        """The values of all parameters."""
        return self.system.parameters

    @property
    def t(self) -> Array:
        """The times of ``states``: unevenly spaced, from just after 0 to the period."""
        return self.period * self._mesh.times

    @property
    def x(self) -> Array:
        """Equally spaced positions from end to end."""
        return places.positions(self.system)

    @property
    def y(self) -> Array | None:
        """The same along the second coordinate of a rectangle or a disk; else None."""
        return places.ordinates(self.system)

    @property
    def homogeneous(self) -> bool:
        """Whether it is constant in space at all times."""
        return self._space.is_homogeneous(self.states)

    @property
    def mode(self) -> Label:
        """0 if it is homogeneous, else the largest of the other modes.

        If the ends allow no constant mode, it is the largest mode of the oscillation.
        """
        if self.homogeneous:
            return self._space.label(0)
        amounts, largest = Truncation.of(self.system).by_mode, field_sizes(self.states)
        constant = amounts(self._space.constant(np.ones(len(largest)), self.system._functions))
        if self._space.is_homogeneous(constant):
            parts = self._space.variation(amounts(self.states))
        else:
            parts = amounts(self.states - self.states[-1])
        sizes = self._mesh.weights @ ((parts / np.where(largest > 0, largest, 1)) ** 2).sum(axis=2)
        leading = sizes >= sizes.max() * (_TIED if self._space.repeats else 1)
        return self._space.label(self.states.shape[1] - len(sizes) + int(np.argmax(leading)))

    @property
    def pattern(self) -> str | None:
        """If symmetry doubles its mode: travelling, standing, or on a square single or mixed."""
        if self.homogeneous or not self._space.group:
            return None
        largest, times = field_sizes(self.states), self.period * np.arange(64) / 64
        states = self.at(times) / np.where(largest > 0, largest, 1)
        return pattern_of(Truncation.of(self.system), states, self._space.index(self.mode))

    @property
    def mean(self) -> dict[str, float]:
        """Each field's mean over the domain and the period."""
        means = self._mesh.weights @ self._space.mean(self.states)
        return self._by_field(means)

    @property
    def amplitude(self) -> dict[str, float]:
        """Half of each field's range at x = 0, or at 0.382 L unless the slope at 0 is zero."""
        return self._by_field((self._extremes[0] - self._extremes[1]) / 2)

    def at(self, times: Array | Sequence[float] | float) -> Array:
        """The coefficients [..., mode, field] at any times."""
        phases = np.asarray(times, dtype=float) / self.period
        values = self._mesh.stencil(phases.ravel())(self.states.reshape(len(self.states), -1))
        return values.reshape(*phases.shape, *self.states.shape[1:])

    def values(self, field: str, x: ArrayLike | None = None, y: ArrayLike | None = None) -> Array:
        """A field at the times ``t`` and at positions: [time, x], or [time, x, y]."""
        place = self.system.fields.index(known_name(field, self.system.fields, "field"))
        if self._space.planar or self._space.links is not None:
            return places.values_at(self.system, self.states[..., place], x, y)
        if y is not None:
            raise InputError("y is a coordinate only on a rectangle or a disk")
        # Along a line, a position beyond an end gets the series' own continuation.
        where = np.asarray(self.x if x is None else x, float) / Truncation.of(self.system).length
        return places.sampled(self._space, self.states, where)[..., place]

    def to_columns(self) -> dict[str, Array]:
        """The times and each field's values where ``amplitude`` is taken."""
        traces = self._space.trace(self.states).T
        return {"t": self.t} | dict(zip(self.system.fields, traces, strict=True))

    def to_dataset(self) -> dict[str, Any]:
        """Labelled arrays: ``xarray.Dataset.from_dict(result.to_dataset())``."""
        axes = {"t": self.t} | places.coordinates(self.system)
        return places.dataset(axes, {name: self.values(name) for name in self.system.fields})

    @property
    def _nontrivial(self) -> Array:
        """The places of the multipliers other than the trivial one."""
        every = np.arange(len(self.multipliers))
        if self.system.model.forcing or not len(every):
            return every
        return np.delete(every, np.abs(self.multipliers - 1).argmin())

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.edges)

    @cached_property
    def _extremes(self) -> Array:
        """[greatest or least, field]: the extreme samples, improved by searching round them."""
        left = self._space.trace(self.states)
        both = np.hstack([left, -left])
        columns, best = np.arange(both.shape[1]), both.argmax(axis=0)
        times = self._mesh.times[best]
        reach = 2 * np.gradient(self._mesh.times)[best]
        for _ in range(4):
            trials = times + reach * np.linspace(-1, 1, 21)[:, None]
            found = self._mesh.stencil(trials)(both)[:, columns, columns]
            times, reach = trials[found.argmax(axis=0), columns], reach / 10
        extremes: Array = found.max(axis=0).reshape(2, -1) * [[1], [-1]]
        return extremes

    def _summary(self) -> dict[str, Any]:
        keys = ("parameters", "period", "stable", "unstable", "homogeneous", "mode", "mean")
        more = ("amplitude", "multipliers", "multiplier_modes", "error", "trivial_error")
        named = ("pattern",) if self._space.group else ()
        return {key: getattr(self, key) for key in (*keys, *named, *more)}

    def _tables(self) -> list[Table]:
        pairs = zip(self.multipliers, self.multiplier_modes, strict=True)
        rows = [[value.real, value.imag, abs(value), mode] for value, mode in pairs]
        header = ["real", "imaginary", "modulus", "mode"]
        return [_table("Periodic orbit", [self], self), Table("Floquet multipliers", header, rows)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cycles(Result):
    """A sequence of periodic orbits at the same parameter values, the stable ones first."""

    _kind = "cycles"

    members: tuple[Orbit, ...]

    def __getitem__(self, index: int) -> Orbit:
        return self.members[index]

    def __iter__(self) -> Iterator[Orbit]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def _summary(self) -> dict[str, Any]:
        return {"orbits": self.members}

    def _tables(self) -> list[Table]:
        return [_table("Periodic orbits", self.members, self)]


def _table(title: str, orbits: Sequence[Orbit], owner: Result) -> Table:
    amplitudes = [f"amplitude({field})" for field in owner.system.fields]
    header = ["period", "mode", *amplitudes, "stable", "leading multiplier", "its mode", "error"]
    rows = [
        [
            o.period,
            mode_words(o),
            *o.amplitude.values(),
            o.stable,
            *_leading(o),
            float(f"{o.error:.1g}"),
        ]
        for o in orbits
    ]
    return Table(title, header, rows)


def mode_words(orbit: Orbit) -> object:
    """For a table: its mode, with the pattern if it has one."""
    return f"{format_value(orbit.mode)}, {name}" if (name := orbit.pattern) else orbit.mode


def _leading(orbit: Orbit) -> tuple[object, object]:
    """The largest multiplier other than the trivial one, and its mode."""
    if not len(others := orbit._nontrivial):
        return None, None
    return orbit.multipliers[others[0]], orbit.multiplier_modes[others[0]]
