"""What a simulation found."""

import math
from dataclasses import dataclass
from typing import Any

from contin._model import forcing_period
from contin._results.base import Result
from contin._results.places import probe_position
from contin._results.table import Table
from contin._space import Label
from contin._typing import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Attractor(Result):
    """Where a run ended up. The figures describe its last stretch, whatever the type.

    ``type`` is steady, periodic, quasiperiodic, chaotic or undecided, and ``reason`` gives the
    evidence. ``modes`` are the leading modes of the pattern or motion, the strongest first.
    ``mean`` is over space and time; ``amplitude`` is half the range at x = 0, or at 0.382 of
    the length if the left end has another condition than zero slope.
    """

    _kind = "attractor"

    type: str
    reason: str
    homogeneous: bool
    modes: tuple[Label, ...]
    mean: dict[str, float]
    amplitude: dict[str, float]
    period: float | None = None
    frequencies: int | None = None  # independent ones: 2 on a 2-torus
    settling_time: float | None = None  # from then on, within 1% of its largest distance
    pattern: str | None = None  # of a double mode: travelling, standing, single or mixed

    @property
    def forcing_periods(self) -> int | None:
        """Its period as a multiple of the forcing's; None if it has no such period."""
        beat = forcing_period(self.system.model)
        if not (beat and self.period):
            return None
        count = round(self.period / beat)
        return count if math.isclose(count * beat, self.period) else None

    def _summary(self) -> dict[str, Any]:
        keys = "type homogeneous period modes frequencies settling_time mean amplitude reason"
        x = probe_position(self.system)
        place: dict[str, Any] = {"amplitude_at": x} if x or self._space.links is not None else {}
        forced = {"forcing_periods": self.forcing_periods} if self.system.model.forcing else {}
        place |= {"pattern": self.pattern} if self._space.group else {}
        return {key: getattr(self, key) for key in keys.split()} | place | forced

    def _tables(self) -> list[Table]:
        known = [(key, value) for key, value in self._summary().items() if value not in (None, ())]
        rows = [[key.replace("_", " "), value] for key, value in known]
        return [Table("Attractor", ["property", "value"], rows)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Lyapunov(Result):
    """The largest Lyapunov exponents, falling, with their standard errors."""

    _kind = "lyapunov"

    exponents: Array
    errors: Array
    t: Array  # the time over which the estimates so far were averaged
    estimates: Array  # [t, exponent]

    def _summary(self) -> dict[str, Any]:
        return {"exponents": self.exponents, "errors": self.errors, "duration": self.t[-1]}

    def _tables(self) -> list[Table]:
        rows = list(zip(self.exponents, self.errors, strict=True))
        return [Table("Lyapunov exponents", ["exponent", "standard error"], rows)]
