"""One periodic orbit: in space and time, at x = 0, and its multipliers."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from contin._galerkin import Truncation
from contin._model import whole_number
from contin._plots.canvas import canvas_of
from contin._plots.frame import plots
from contin._plots.moments import MOST_STILLS, draw_stills, titles_of
from contin._plots.panels import scale_of
from contin._plots.style import COLOURS, field_index, legend, mode_colour, symbol
from contin._results import LOOPS, Cycles, Orbit, Point, places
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
    place = f"{places.probe_text(result.system, 3)}, " * result.system.spatial
    return symbol(field)[:-1] + f"({place}{time})$"


@plots(Orbit, "map", default=True, when=lambda o: o.system.spatial and not o._space.planar)
def space_time(orbit: Orbit, ax: Axes, *, field: str | None = None) -> None:
    """A field over the domain and two periods."""
    index, times, x = field_index(orbit, field), _times(orbit, 2), orbit.x
    values = places.values_at(orbit.system, orbit.at(times)[..., index], x)
    nodes = orbit._space.links is not None
    mesh = ax.pcolormesh(
        times, x, values.T, shading="nearest" if nodes else "gouraud", rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=symbol(orbit.system.fields[index]))
    ax.set(xlabel="$t$", ylabel="node" if nodes else "$x$")
    if nodes:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))


@plots(Orbit, "snapshots", default=lambda o: o._space.planar, when=lambda o: o.system.spatial)
def snapshots(orbit: Orbit, ax: Axes, *, field: str | None = None, count: int = 6) -> None:
    """A field over the domain at evenly spaced times of one period."""
    count, index = whole_number(count, "count", 2, MOST_STILLS), field_index(orbit, field)
    times, canvas = orbit.period * np.arange(count) / count, canvas_of(orbit.system)
    values = canvas.values(orbit.at(times)[..., index])
    draw_stills(ax, canvas, titles_of(times), values, scale_of(values), orbit.system.fields[index])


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
        words += f", {orbit.pattern}" * bool(orbit.pattern)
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
