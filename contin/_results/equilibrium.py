"""Steady states and their characteristic roots."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from contin._galerkin import System, Truncation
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
        """Equally spaced positions from end to end, the middle among them."""
        return positions(self.system)

    @property
    def profile(self) -> dict[str, Array]:
        """Each field's values at ``x``."""
        space = self._exact._space
        values = space.profiles(self._exact.state, space.samples(len(self.x)))
        return self._by_field(values)

    def to_columns(self) -> dict[str, Array]:
        """The positions and each field's values there."""
        return {"x": self.x} | self.profile

    def _summary(self) -> dict[str, Any]:
        keys = ("mean", "homogeneous", "stable", "x", "profile")
        return {key: getattr(self, key) for key in keys} | self.spectrum._summary()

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


def positions(system: System) -> Array:
    """Positions from end to end that show every mode; a single one for a plain DDE."""
    dde = Truncation.of(system)
    points: Array = dde.length * dde.space.samples(max(200, 4 * system.modes) + 1)
    return points


def _table(members: tuple[Equilibrium, ...], system: System) -> Table:
    header = [f"mean({name})" for name in system.fields]
    rows = [[*e.mean.values(), e.homogeneous, e.stable, *_leading(e.spectrum)] for e in members]
    return Table("Equilibria", [*header, "homogeneous", "stable", "leading root", "its mode"], rows)


def _leading(spectrum: Spectrum) -> tuple[object, object]:
    return (spectrum.roots[0], spectrum.modes[0]) if len(spectrum.roots) else (None, None)


def probe_position(system: System) -> float:
    """Where a run is traced, in the user's units."""
    return float(system._space.probe[0]) * Truncation.of(system).length
