"""Periodic orbits along one parameter."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from contin import _hooks
from contin._results.base import Result
from contin._results.branch import Continued
from contin._results.orbit import Cycles, Orbit, mode_words
from contin._results.stop import Stop
from contin._results.table import Table, column_array, format_value
from contin._space import Label
from contin._typing import Array

# Ends the warning that no branch reached a value, which casts no doubt on a count of cycles.
ONLY_SIMULATION = "A cycle that is on none of them is found only from a simulation"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OrbitBranch(Result):
    """One family of periodic orbits, in order along it, its special points included."""

    _kind = "orbit_branch"

    parameter: str
    origin: str  # the type of the point at which it starts, or "orbit"
    orbits: tuple[Orbit, ...]
    stops: tuple[Stop, Stop]  # at the first and the last orbit

    @property
    def values(self) -> Array:
        """Of the parameter."""
        return np.array([orbit.parameters[self.parameter] for orbit in self.orbits])

    @property
    def periods(self) -> Array:
        """Of the orbits."""
        return np.array([orbit.period for orbit in self.orbits])

    @property
    def stable(self) -> Array:
        """For each orbit; one at a bifurcation does not count as stable."""
        return np.array([orbit.stable for orbit in self.orbits])

    @property
    def mode(self) -> Label:
        """0 for homogeneous orbits, else the leading spatial mode near the start."""
        return self._early.mode

    @property
    def pattern(self) -> str | None:
        """That of its orbits there."""
        return self._early.pattern

    @property
    def _early(self) -> Orbit:
        return self.orbits[min(1, len(self.orbits) - 1)]

    def to_columns(self) -> dict[str, Array]:
        """The parameter, the period, the amplitudes and the stability, orbit by orbit."""
        return {
            self.parameter: self.values,
            "orbit period" if self.parameter == "period" else "period": self.periods,
            **{f"amplitude({field})": values for field, values in self._amplitudes().items()},
            "unstable multipliers": np.array([orbit.unstable for orbit in self.orbits]),
            "is stable": self.stable,
        }

    def _amplitudes(self) -> dict[str, Array]:
        return {f: np.array([o.amplitude[f] for o in self.orbits]) for f in self.system.fields}

    def _stable_ranges(self) -> list[tuple[float, float]]:
        solid = np.concatenate([[False], self.stable[:-1] | self.stable[1:], [False]])
        ends = self.values[np.flatnonzero(np.diff(solid))].reshape(-1, 2)
        return [(low, high) for low, high in np.sort(ends).tolist()]

    def _summary(self) -> dict[str, Any]:
        return {
            "origin": self.origin,
            "mode": self.mode,
            **({"pattern": self.pattern} if self._space.group else {}),
            "parameters": {self.parameter: self.values},
            "period": self.periods,
            "amplitude": self._amplitudes(),
            "stable": self.stable,
            "unstable": [orbit.unstable for orbit in self.orbits],
            "multipliers": [orbit.multipliers for orbit in self.orbits],
            "error": [orbit.error for orbit in self.orbits],
            "stops": [vars(end) for end in self.stops],
        }

    def _tables(self) -> list[Table]:
        return [_branches_table((self,), self.parameter)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Orbits(Continued):
    """Branches of periodic orbits over a range, with their bifurcations and the Hopf points."""

    _kind = "orbits"

    branches: tuple[OrbitBranch, ...]
    tolerance: float

    def at(self, values: Mapping[str, float] | None = None, /, **more: float) -> Cycles:
        """Every orbit of these branches at exactly one value of the parameter: ``at(tau=12)``."""
        cycles: Cycles = _hooks.cycles_at(self, {**(values or {}), **more})
        return cycles

    def to_columns(self) -> dict[str, Array]:
        """The orbits of all branches, with each one's branch number and mode."""
        parts = [branch.to_columns() for branch in self.branches]
        lengths = [len(branch.orbits) for branch in self.branches]
        names = parts[0] if parts else self.vary
        columns = {
            name: np.concatenate([part[name] for part in parts] or [np.zeros(0)]) for name in names
        }
        labels = {
            "branch number": np.arange(len(parts)),
            "branch mode": column_array([b.mode for b in self.branches]),
        }
        return columns | {key: np.repeat(label, lengths) for key, label in labels.items()}

    def _summary(self) -> dict[str, Any]:
        return {"points": self.special_points, "branches": self.branches}

    def _tables(self) -> list[Table]:
        return [self._points_table(), _branches_table(self.branches, next(iter(self.vary)))]


def _branches_table(branches: tuple[OrbitBranch, ...], name: str) -> Table:
    def span(first: float, last: float) -> str:
        return f"{format_value(first)} to {format_value(last)}"

    rows = [
        [
            branch.origin,
            mode_words(branch._early),
            len(branch.orbits),
            span(*branch.values[[0, -1]]),
            span(*branch.periods[[0, -1]]),
            list(dict.fromkeys(span(*ends) for ends in branch._stable_ranges())) or "nowhere",
            "; ".join(dict.fromkeys(e.message for e in branch.stops[branch.origin != "orbit" :])),
        ]
        for branch in branches
    ]
    header = ["from", "mode", "orbits", name, "period", "stable", "why it stops"]
    return Table("Branches of periodic orbits", header, rows)
