"""One periodic orbit: in space and time, at x = 0, and its multipliers."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from contin._galerkin import Truncation
from contin._plots.frame import plots
from contin._plots.style import COLOURS, field_index, legend, mode_colour, symbol
from contin._results import LOOPS, Cycles, Orbit, Point
from contin._typing import Array

_UNSTABLE = (0, (4, 2))
_FARTHEST = 3.0  # a larger multiplier is drawn as a triangle at this distance


def _times(orbit: Orbit, periods: int) -> Array:
    """Closest where the orbit is fast."""
    count = len(orbit.edges) - 1
    one = np.interp(
        np.linspace(0, count, max(24 * count, 240), endpoint=False), range(count + 1), orbit.edges
    )
    return np.append(orbit.period * (np.arange(periods)[:, None] + one), periods * orbit.period)


def _left(orbit: Orbit, times: Array) -> Array:
    return orbit._space.trace(orbit.at(times))


def _label(result: Orbit | Cycles, field: str, time: str = "t") -> str:
    return symbol(field)[:-1] + (f"(0, {time})$" if result.system.spatial else f"({time})$")


@plots(Orbit, "map", default=True, when=lambda orbit: orbit.system.spatial)
def space_time(orbit: Orbit, ax: Axes, *, field: str | None = None) -> None:
    """A field over the domain and two periods."""
    index, times, x = field_index(orbit, field), _times(orbit, 2), orbit.x
    values = orbit._space.profiles(orbit.at(times)[..., [index]], x / x[-1])[..., 0]
    mesh = ax.pcolormesh(times, x, values.T, shading="gouraud", rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=symbol(orbit.system.fields[index]))
    ax.set(xlabel="$t$", ylabel="$x$")


@plots(Orbit, "series", default=True)
def series(orbit: Orbit, ax: Axes, *, field: str | None = None) -> None:
    """The fields at x = 0 over two periods."""
    fields, times = orbit.system.fields, _times(orbit, 2)
    for index in range(len(fields)) if field is None else [field_index(orbit, field)]:
        colour = COLOURS[index % len(COLOURS)]
        ax.plot(
            times, _left(orbit, times)[:, index], color=colour, label=_label(orbit, fields[index])
        )
    ax.set(xlabel="$t$", xlim=times[[0, -1]])
    legend(ax)


@plots(Orbit, "phase", size=(4.2, 3.8))
def phase(orbit: Orbit, ax: Axes) -> None:
    """At x = 0: the second field against the first, or a lone field against its past."""
    _loop(ax, orbit, color=COLOURS[0])


@plots(Cycles, "phase", default=True, size=(4.2, 3.8), when=lambda cycles: len(cycles) > 0)
def phases(cycles: Cycles, ax: Axes) -> None:
    """As for one orbit; solid if stable, dashed if not."""
    for number, orbit in enumerate(cycles):
        words = f"period {orbit.period:.5g}" + f", mode {orbit.mode}" * cycles.system.spatial
        _loop(ax, orbit, color=COLOURS[number % len(COLOURS)], label=words)
    legend(ax)


@plots(Point, "loop", default=True, size=(4.2, 3.8), when=lambda point: point.type in LOOPS)
def loop(point: Point, ax: Axes) -> None:
    """A homoclinic orbit or heteroclinic loop as in ``phase``, with its first saddle."""
    assert isinstance(point.orbit, Orbit)
    _loop(ax, point.orbit, color=COLOURS[0], linestyle="-")
    saddle = np.resize(point._space.trace(point.state), 2)
    ax.plot(*saddle, "o", color="black", mfc="white", label="saddle")
    legend(ax)


def _loop(ax: Axes, orbit: Orbit, **style: Any) -> None:
    fields, times = orbit.system.fields, _times(orbit, 1)
    values = _left(orbit, times)
    if len(fields) > 1:
        second, label = values[:, 1], _label(orbit, fields[1])
    else:
        lag = Truncation.of(orbit.system).memory.span or orbit.period / 4
        second, label = _left(orbit, times - lag)[:, 0], _label(orbit, fields[0], f"t - {lag:.4g}")
    style.setdefault("linestyle", "-" if orbit.stable else _UNSTABLE)
    ax.plot(values[:, 0], second, **style)
    ax.set(xlabel=_label(orbit, fields[0]), ylabel=label)


@plots(Orbit, "multipliers", size=(4.0, 4.0), when=lambda orbit: len(orbit.multipliers) > 0)
def multipliers(orbit: Orbit, ax: Axes) -> None:
    """The leading multipliers and the unit circle, coloured by mode."""
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 241))
    ax.plot(circle.real, circle.imag, color="0.4", linewidth=0.7)
    shrink = np.maximum(np.abs(orbit.multipliers) / _FARTHEST, 1)
    modes = orbit._space.indices(orbit.multiplier_modes)
    for mode in np.unique(modes).tolist():
        label = f"mode {orbit._space.label(mode)}" if orbit.system.spatial else None
        for far, marker in ((False, "o"), (True, "^")):
            own = (orbit.multipliers / shrink)[(modes == mode) & ((shrink > 1) == far)]
            ax.plot(
                own.real,
                own.imag,
                marker,
                color=mode_colour(mode),
                ms=4.5,
                label=None if far else label,
            )
    ax.set(xlabel=r"$\mathrm{Re}\,\mu$", ylabel=r"$\mathrm{Im}\,\mu$")
    ax.set_aspect("equal", adjustable="datalim")
    legend(ax)
