"""Steady states and their characteristic roots."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contin._galerkin import System
from contin._model import known_name
from contin._results import places
from contin._results.base import Result
from contin._results.table import Table
from contin._typing import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spectrum(Result):
    """The rightmost characteristic roots, by falling real part, conjugates included."""

    _kind = "spectrum"

    roots: Array
    modes: Array  # of each root; at a non-constant state, the one that dominates
    cutoff: float  # no root of the truncated system with a larger real part is missing

    def _summary(self) -> dict[str, Any]:
        pairs = zip(self.roots, self.modes, strict=True)
        return {"roots": [{"value": root, "mode": mode} for root, mode in pairs]}

    def _tables(self) -> list[Table]:
        rows = [[root.real, root.imag, n] for root, n in zip(self.roots, self.modes, strict=True)]
        return [Table("Characteristic roots", ["real", "imaginary", "mode"], rows)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equilibrium(Result):
    """A steady state. Any verb starts from it."""

    _kind = "equilibrium"

    state: Array  # [mode, field]
    stable: bool  # the modes beyond the truncation are taken into account
    spectrum: Spectrum

    @property
    def mean(self) -> dict[str, float]:
        """Each field's mean over the domain."""
        return self._by_field(self._space.mean(self.state))

    @property
    def homogeneous(self) -> bool:
        """Whether it is constant in space."""
        return self._space.is_homogeneous(self.state)

    @property
    def x(self) -> Array:
        """Equally spaced positions from end to end, the middle among them; or a network's nodes."""
        return places.positions(self.system)

    @property
    def y(self) -> Array | None:
        """The same along the second coordinate of a rectangle or a disk; else None."""
        return places.ordinates(self.system)

    @property
    def profile(self) -> dict[str, Array]:
        """Each field's values at ``x``. In two dimensions they are [x, y], and NaN off a disk."""
        return self._by_field(places.profiles(self.system, self._exact.state, self._exact._space))

    def values(self, field: str, x: ArrayLike | None = None, y: ArrayLike | None = None) -> Array:
        """A field at every x with every y. A coordinate that is left out takes its usual values."""
        place = self.system.fields.index(known_name(field, self.system.fields, "field"))
        x = self.x if x is None and self.system.spatial else x
        y = self.y if y is None else y
        return places.values_at(self._exact.system, self._exact.state[:, place], x, y)

    def to_columns(self) -> dict[str, Array]:
        """The positions in the domain and each field's values there."""
        axes, profile = places.coordinates(self.system), self.profile
        if not self._space.planar:
            return axes | profile
        columns = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)) | profile
        inside = ~np.isnan(profile[self.system.fields[0]])
        return {name: values[inside] for name, values in columns.items()}

    def to_dataset(self) -> dict[str, Any]:
        """Labelled arrays, in two dimensions over x and y: ``xarray.Dataset.from_dict``."""
        if not self._space.planar:
            return super().to_dataset()
        return places.dataset(places.coordinates(self.system), self.profile)

    def _summary(self) -> dict[str, Any]:
        own = {key: getattr(self, key) for key in ("mean", "homogeneous", "stable")}
        profile = places.profile_keys(self.system, self._exact.state, self._exact._space)
        return own | profile | self.spectrum._summary()

    def _tables(self) -> list[Table]:
        return [_table((self,), self.system), *self.spectrum._tables()]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Equilibria(Result):
    """A sequence of steady states, the guessed or preferred one first."""

    _kind = "equilibria"

    members: tuple[Equilibrium, ...]

    def __getitem__(self, index: int) -> Equilibrium:
        return self.members[index]

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def _summary(self) -> dict[str, Any]:
        return {"equilibria": self.members}

    def _tables(self) -> list[Table]:
        return [_table(self.members, self.system)]


def _table(members: tuple[Equilibrium, ...], system: System) -> Table:
    header = [f"mean({name})" for name in system.fields]
    rows = [[*e.mean.values(), e.homogeneous, e.stable, *_leading(e.spectrum)] for e in members]
    return Table("Equilibria", [*header, "homogeneous", "stable", "leading root", "its mode"], rows)


def _leading(spectrum: Spectrum) -> tuple[object, object]:
    return (spectrum.roots[0], spectrum.modes[0]) if len(spectrum.roots) else (None, None)
