"""A run in space and time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm

from contin._errors import InputError
from contin._plots.frame import plots
from contin._plots.style import field_index, legend, symbol
from contin._results import Simulation, Trajectory
from contin._results.places import probe_text
from contin._typing import Array

Span = tuple[float, float]

_FINE = 801  # times in a picture of the last stretch
_COLUMNS = 4001  # times in a picture over space: more than it has pixels
_PER_CYCLE = 12  # samples needed to show an oscillation


def cycle_time(run: Simulation) -> float:
    """The period, or else the mean time between maxima at the end of the run; inf if steady."""
    if run.attractor.period or run.attractor.type == "steady":
        return run.attractor.period or np.inf
    # Maxima that stand out by no more than the integration's errors do not count.
    noise = 100 * run.rtol * np.abs(run.trace).max(axis=0)
    rising = np.diff(np.round(run.trace / (noise + 1e-300)), axis=0)
    peaks = max(np.count_nonzero(np.diff(np.sign(c[c != 0])) < 0) for c in rising.T)
    return float(np.ptp(run.trace_t) / peaks) if peaks > 2 else np.inf


def left_label(run: Simulation, field: int, time: str = "t") -> str:
    """u(0, t), with the probe's position; u(t) for a plain DDE."""
    place = f"{probe_text(run.system, 3)}, " * run.system.spatial
    return f"{symbol(run.system.fields[field])[:-1]}({place}{time})$"


def lag_of(run: Simulation) -> tuple[float, str]:
    """A lag that unfolds the motion, and the earlier time as a label."""
    lag = float(f"{min(cycle_time(run) / 4, np.ptp(run.trace_t) / 8):.2g}")
    return lag, f"t - {lag:g}"


def _stretch(
    run: Simulation, t: Span | None, most_cycles: float, samples: Array, fine: Trajectory
) -> tuple[Array, Array]:
    """Times and values, from the ``fine`` record where that covers them, or else the samples.

    By default the whole run, unless it has too many oscillations to show.
    """
    if t is None:
        cycle = cycle_time(run)
        if run.t[-1] / cycle <= min(most_cycles, len(run.t) / _PER_CYCLE):
            return run.t, samples
        # The samples show a slow motion well enough, and the fine record may be too short for it.
        earliest = 0 if cycle > 4 * _PER_CYCLE * run.t[1] else max(fine.start, 0)
        t = (max(earliest, run.t[-1] - min(most_cycles, 30) * cycle), run.t[-1])
    start, end = t[0], min(t[1], run.t[-1])
    if fine.start <= start < end:
        times = np.linspace(
            start, end, max(_FINE, min(int(40 * (end - start) / cycle_time(run)), 20_000))
        )
        return times, fine(times)
    inside = (run.t >= start) & (run.t <= end)
    if inside.sum() < 2:
        raise InputError(f"the run has no samples to draw between t = {t[0]:g} and {t[1]:g}")
    return run.t[inside], samples[inside]


def _has_space(run: Simulation) -> bool:
    """Whether its places lie along one axis."""
    return run.system.spatial and not run._space.planar and len(run.t) > 1


def _is_continuous(run: Simulation) -> bool:
    return _has_space(run) and run._space.links is None


def _linear_range(run: Simulation, values: Array) -> float | None:
    """Beyond this size the scale is logarithmic, or a blow-up would hide all that led to it."""
    usual = 10 ** np.ceil(np.log10(np.abs(values[0]).max() or 1))
    blown = run.stop.reason == "blow_up" and np.abs(values).max() > 100 * usual
    return float(usual) if blown else None


def _blow_up_scale(run: Simulation, values: Array) -> SymLogNorm | None:
    """For values [time, ...], if they need one."""
    if not (linear := _linear_range(run, values)):
        return None
    early = values[: 1 + len(values) * 19 // 20]
    return SymLogNorm(linear, vmin=early.min(), vmax=max(early.max(), 10 * linear))


def _field(run: Simulation, field: int, t: Span | None, most_cycles: float) -> tuple[Array, Array]:
    """Times, and the field's values [t, x]."""
    fine = Trajectory(run.recent_t, run.recent_states[..., [field]])
    times, states = _stretch(run, t, most_cycles, run.states[..., [field]], fine)
    shown = np.linspace(0, len(times) - 1, min(len(times), _COLUMNS)).round().astype(int)
    values = run._space.profiles(states[shown], run._space.samples(len(run.x)))
    return times[shown], values[..., 0]


@plots(Simulation, "map", default=True, when=_has_space)
def space_time(
    run: Simulation, ax: Axes, *, field: str | None = None, t: Span | None = None
) -> None:
    """A field in colour over time and space."""
    place = field_index(run, field)
    times, values = _field(run, place, t, 60)
    norm = _blow_up_scale(run, values)
    mesh = ax.pcolormesh(times, run.x, values.T, norm=norm, shading="nearest", rasterized=True)
    ax.set(xlabel="$t$", ylabel="$x$", xlim=times[[0, -1]], ylim=run.x[[0, -1]])
    ax.locator_params(axis="x", nbins=5)
    label = f"{symbol(run.system.fields[place])[:-1]}(x, t)$"
    if run._space.links is not None:
        ax.set(ylabel="node", ylim=(-0.5, len(run.x) - 0.5))
        ax.locator_params(axis="y", integer=True)
        label = symbol(run.system.fields[place])
    ax.figure.colorbar(mesh, ax=ax, label=label, extend="max" if norm else "neither")


@plots(Simulation, "surface", projection="3d", size=(5.2, 4.0), when=_is_continuous)
def surface(run: Simulation, ax: Any, *, field: str | None = None, t: Span | None = None) -> None:
    """A field as a surface over time and space."""
    place = field_index(run, field)
    times, values = _field(run, place, t, 6)
    columns = min(len(run.x), max(40, 2 * run.system.modes), 120)
    grid = np.meshgrid(run.x, times)
    style = {"cmap": "viridis", "linewidth": 0, "antialiased": False, "rasterized": True}
    ax.plot_surface(*grid, values, rcount=400, ccount=columns, **style)
    ax.set(xlabel="$x$", ylabel="$t$", zlabel=f"{symbol(run.system.fields[place])[:-1]}(x, t)$")
    ax.locator_params(nbins=4)
    ax.view_init(elev=32, azim=-35)
    ax.set_box_aspect((1, 1.5, 0.7), zoom=0.85)


@plots(Simulation, "series", default=lambda run: not run._space.planar)
def series(run: Simulation, ax: Axes, *, field: str | None = None, t: Span | None = None) -> None:
    """The fields at x = 0 against time."""
    left = run._space.trace(run.states)
    times, values = _stretch(run, t, 100, left, Trajectory(run.trace_t, run.trace))
    for place in range(values.shape[1]) if field is None else [field_index(run, field)]:
        ax.plot(times, values[:, place], linewidth=0.9, label=left_label(run, place))
    ax.set(xlabel="$t$", xmargin=0)
    if linear := _linear_range(run, values):
        ax.set_yscale("symlog", linthresh=linear)
        ax.set_xmargin(0.02)
    ax.locator_params(axis="x", nbins=6)
    if field is None and values.shape[1] > 1:
        legend(ax)
    else:
        ax.set_ylabel(left_label(run, field_index(run, field)))


@plots(Simulation, "phase", size=(4.2, 3.8), when=lambda run: run.stop.complete)
def phase(run: Simulation, ax: Axes) -> None:
    """The second field against the first, at x = 0; a single field against its earlier value."""
    trace, single = Trajectory(run.trace_t, run.trace), len(run.system.fields) == 1
    lag, earlier = lag_of(run)
    start = max(trace.start + lag, trace.end - 300 * cycle_time(run))
    times = np.linspace(start, trace.end, 20_000)
    if run.attractor.period:
        times = trace.end - run.attractor.period * np.linspace(0, 1, 4000)
    across, up = trace(times)[:, 0], trace(times - lag)[:, 0] if single else trace(times)[:, 1]
    if run.attractor.type == "steady":
        if not single:
            ax.plot(*run._space.trace(run.states)[:, :2].T, linewidth=0.6, color="0.6")
        ax.plot(across[-1], up[-1], "o")
    else:
        ax.plot(across, up, linewidth=1.2 if run.attractor.period else 0.3)
    ax.set(
        xlabel=left_label(run, 0),
        ylabel=left_label(run, 0, earlier) if single else left_label(run, 1),
    )
