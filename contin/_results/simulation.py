"""A run in time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from contin._errors import InputError
from contin._galerkin import Truncation
from contin._model import known_name
from contin._results.attractor import Attractor, Lyapunov
from contin._results.base import Result
from contin._results.equilibrium import positions, probe_position
from contin._results.stop import Stop
from contin._results.table import Table
from contin._results.trajectory import Trajectory
from contin._typing import Array

_SLACK = 1e-9  # of a range of positions or times, by which rounding may miss its ends


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Result):
    """The solution at evenly spaced times ``t``, and what it tends to. ``simulate`` continues it.

    Two stretches at the end are also kept as finely as they were computed: the whole state over
    the longest delay and a few oscillations (``at``), and the values at x = 0 over up to half of
    the run (``section``, ``power_spectrum``). If the left end has another condition than zero
    slope, 0.382 of the length takes the place of x = 0 throughout.
    """

    _kind = "simulation"

    engine: str
    rtol: float
    atol: float
    stop: Stop
    t: Array
    states: Array  # [t, mode, field]
    attractor: Attractor
    lyapunov: Lyapunov | None
    distance: Array | None  # [t]: from a steady or periodic attractor, relative to the fields
    tail: float  # the largest share of a field, as a root mean square, in the last modes
    recent_t: Array
    recent_states: Array  # [recent_t, mode, field]
    trace_t: Array
    trace: Array  # [trace_t, field]
    clock: float = 0.0  # the t of the equations at time 0, where a forced run goes on from another

    @property
    def x(self) -> Array:
        """Equally spaced positions from end to end."""
        return positions(self.system)

    def values(self, field: str, x: Array | float | None = None) -> Array:
        """A field at the times ``t``: [t, x], or [t] for a single position or a plain DDE."""
        if x is None:
            x = self.x if self.system.spatial else 0.0
        xi = np.asarray(x, dtype=float) / Truncation.of(self.system).length
        if not np.all((xi >= -_SLACK) & (xi <= 1 + _SLACK)):
            raise InputError(f"x must lie in the domain, from 0 to {self.x[-1]:g}")
        values = self._space.profiles(self.states[..., [self._index(field)]], xi.ravel())
        return values.reshape(len(self.t), *xi.shape)

    def at(self, times: Array | float) -> Array:
        """The coefficients [..., mode, field] at any times from ``recent_t[0]`` to the end."""
        start, end = self.recent_t[[0, -1]]
        slack = _SLACK * (end - start)
        if not np.all((np.asarray(times) >= start - slack) & (np.asarray(times) <= end + slack)):
            raise InputError(
                f"the run is kept in full from t = {start:g} to {end:g} only; for earlier times, "
                "use its samples, and ask simulate for more of them"
            )
        return Trajectory(self.recent_t, self.recent_states)(times)

    def section(
        self, field: str | None = None, *, level: float | None = None, lags: Sequence[float] = (0,)
    ) -> Array:
        """A Poincaré section, [crossing, lag, field].

        These are the values at x = 0, each lag before ``field`` rises through ``level`` there. By
        default that is the first field, and its mean over time.
        """
        signal = Trajectory(self.trace_t, self.trace[:, self._index(field)])
        mean = np.trapezoid(signal.states, signal.times) / (signal.end - signal.start)
        times = signal.crossings(mean if level is None else level)[:, None] - np.array(lags)
        known = ((times >= signal.start) & (times <= signal.end)).all(axis=1)
        return Trajectory(self.trace_t, self.trace)(times[known])

    def power_spectrum(self, field: str | None = None) -> tuple[Array, Array]:
        """Angular frequencies, and the density over them of a field's variance at x = 0."""
        signal = Trajectory(self.trace_t, self.trace[:, self._index(field)])
        count = 1 << max(6, (len(signal.times) - 1).bit_length())
        times, spacing = np.linspace(signal.start, signal.end, count, retstep=True)
        window = np.hanning(count) ** 2
        values = signal(times)
        amplitudes = np.fft.rfft(window * (values - np.average(values, weights=window)))
        density = np.abs(amplitudes) ** 2 * spacing / (np.pi * (window**2).sum())
        return 2 * np.pi * np.fft.rfftfreq(count, float(spacing)), density

    def to_columns(self) -> dict[str, Array]:
        """The times, and each field's value at x = 0 and its mean over the domain."""
        fields = self.system.fields
        if not self.system.spatial:
            return {"t": self.t} | self._by_field(self._space.mean(self.states))
        x = probe_position(self.system)
        left = {f"{name}({x:g})": self.values(name, x) for name in fields}
        means = {
            f"mean({name})": v for name, v in self._by_field(self._space.mean(self.states)).items()
        }
        return {"t": self.t} | left | means

    def to_dataset(self) -> dict[str, Any]:
        """Each field over t and x: ``xarray.Dataset.from_dict(result.to_dataset())``."""
        axes = {"t": self.t} | ({"x": self.x} if self.system.spatial else {})
        fields = {
            name: {"dims": tuple(axes), "data": self.values(name)} for name in self.system.fields
        }
        coords = {name: {"dims": (name,), "data": data} for name, data in axes.items()}
        return {"coords": coords, "data_vars": fields}

    def _index(self, field: str | None) -> int:
        fields = self.system.fields
        return 0 if field is None else fields.index(known_name(field, fields, "field"))

    def _summary(self) -> dict[str, Any]:
        keys = ("attractor", "engine", "rtol", "atol", "tail", "lyapunov")
        ends = self._space.profiles(self.states[-1], self._space.samples(len(self.x)))
        return {key: getattr(self, key) for key in keys} | {
            "time": self.t[-1],
            "stop": {"reason": self.stop.reason, "message": self.stop.message},
            "x": self.x,
            "profile": self._by_field(ends),
        }

    def _tables(self) -> list[Table]:
        header = ["engine", "modes", "time reached", "rtol", "share of last modes"]
        row = [self.engine, self.system.modes, f"{self.t[-1]:g}", self.rtol, f"{self.tail:.0e}"]
        shown = slice(None) if self.system.spatial else slice(-1)
        exponents = self.lyapunov._tables() if self.lyapunov else []
        run = Table("Simulation", header[shown], [row[shown]])
        return [run, *self.attractor._tables(), *exponents]
