"""A run in time."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contin._errors import InputError
from contin._model import known_name
from contin._results import places
from contin._results.attractor import Attractor, Lyapunov
from contin._results.base import Result
from contin._results.stop import Stop
from contin._results.table import Table
from contin._results.trajectory import Trajectory
from contin._typing import Array

_SLACK = 1e-9  # of a range of times, by which rounding may miss its ends


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Result):
    """The solution at evenly spaced times ``t``, and what it tends to. ``simulate`` continues it.

    Two stretches at the end are also kept as finely as they were computed: the whole state over
    the longest delay and a few oscillations (``at``), and the values at x = 0 over up to half of
    the run (``section``, ``power_spectrum``). If the left end has another condition than zero
    slope, 0.382 of the length takes the place of x = 0 throughout. On other domains one point or
    node does: the attractor's ``amplitude_at``.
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
        """Equally spaced positions from end to end, or a network's nodes."""
        return places.positions(self.system)

    @property
    def y(self) -> Array | None:
        """The same along the second coordinate of a rectangle or a disk; else None."""
        return places.ordinates(self.system)

    @property
    def profile(self) -> dict[str, Array]:
        """Each field's last values at ``x``. In two dimensions they are [x, y], NaN off a disk."""
        return self._by_field(places.profiles(self.system, self.states[-1]))

    def values(self, field: str, x: ArrayLike | None = None, y: ArrayLike | None = None) -> Array:
        """A field at the times ``t``, at every x with every y: [t, x], or [t, x, y].

        A coordinate that is left out takes its usual values, and a single number has no axis.
        """
        x = self.x if x is None and self.system.spatial else x
        return places.values_at(self.system, self.states[..., self._index(field)], x, y)

    def animate(
        self,
        path: str | os.PathLike[str],
        *,
        field: str | None = None,
        t: tuple[float, float] | None = None,
        frames: int = 48,
    ) -> Path:
        """Write a field over the domain as a GIF, from ``t[0]`` to ``t[1]``.

        By default that is the last period of a cycle, the last few of other oscillations, or else
        the whole run.
        """
        from contin._plots import write_animation

        return write_animation(self, path, field=field, t=t, frames=frames)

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
        probe, words = np.atleast_1d(places.probe_position(self.system)), places.probe_text
        left = {f"{name}({words(self.system)})": self.values(name, *probe) for name in fields}
        means = {
            f"mean({name})": v for name, v in self._by_field(self._space.mean(self.states)).items()
        }
        return {"t": self.t} | left | means

    def to_dataset(self) -> dict[str, Any]:
        """Each field over time and space: ``xarray.Dataset.from_dict(result.to_dataset())``."""
        axes = {"t": self.t} | (places.coordinates(self.system) if self.system.spatial else {})
        return places.dataset(axes, {name: self.values(name) for name in self.system.fields})

    def _index(self, field: str | None) -> int:
        fields = self.system.fields
        return 0 if field is None else fields.index(known_name(field, fields, "field"))

    def _summary(self) -> dict[str, Any]:
        keys = ("attractor", "engine", "rtol", "atol", "tail", "lyapunov")
        return {key: getattr(self, key) for key in keys} | {
            "time": self.t[-1],
            "stop": {"reason": self.stop.reason, "message": self.stop.message},
            **places.profile_keys(self.system, self.states[-1]),
        }

    def _tables(self) -> list[Table]:
        header = ["engine", "modes", "time reached", "rtol", "share of last modes"]
        row = [self.engine, self.system.modes, f"{self.t[-1]:g}", self.rtol, f"{self.tail:.0e}"]
        shown = slice(None) if self.system.spatial else slice(-1)
        exponents = self.lyapunov._tables() if self.lyapunov else []
        run = Table("Simulation", header[shown], [row[shown]])
        return [run, *self.attractor._tables(), *exponents]
