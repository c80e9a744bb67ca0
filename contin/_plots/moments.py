"""A run's fields over the domain at some of its times: as stills, and as an animation."""

import os
from numbers import Real
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from contin._errors import InputError
from contin._model import whole_number
from contin._plots.canvas import Canvas, canvas_of
from contin._plots.frame import blank_axes, plots
from contin._plots.gif import gif_bytes
from contin._plots.panels import Panel, draw_panels, scale_of, shown_fields
from contin._plots.simulation import Span, cycle_time
from contin._plots.style import field_index, symbol
from contin._results import Simulation, Trajectory
from contin._storage import atomic_write
from contin._typing import Array

_PER_CYCLE = 12  # pictures, so that a motion does not seem to jump or to run backwards
MOST_STILLS, _MOST_FRAMES = 24, 1000
_SAME_TIME = 1e-9  # of the run


def is_moving(run: Simulation) -> bool:
    """Whether it has a domain, and more than one time to show."""
    return run.system.spatial and len(run.t) > 1


@plots(
    Simulation,
    "profile",
    default=lambda run: run._space.planar,
    when=lambda run: run.system.spatial,
)
def last_state(run: Simulation, ax: Axes, *, field: str | None = None) -> None:
    """The fields over the domain at the end of the run."""
    canvas, when = canvas_of(run.system), f" at $t$ = {run.t[-1]:.6g}"
    panels = [
        Panel(symbol(run.system.fields[k]) + when, canvas.values(run.states[-1, :, k]))
        for k in shown_fields(run, field)
    ]
    draw_panels(ax, canvas, panels, 3 if len(panels) != 4 else 2)


@plots(Simulation, "snapshots", when=is_moving)
def snapshots(
    run: Simulation, ax: Axes, *, field: str | None = None, t: Span | None = None, count: int = 6
) -> None:
    """A field over the domain at evenly spaced times; for a cycle, those of one period."""
    canvas, index = canvas_of(run.system), field_index(run, field)
    times, states = _moments(run, index, t, whole_number(count, "count", 2, MOST_STILLS))
    values = canvas.values(states)
    scale, titles = _scale_and_titles(run, times, values)
    draw_stills(ax, canvas, titles, values, scale, run.system.fields[index])


def draw_stills(
    ax: Axes, canvas: Canvas, titles: list[str], values: Array, scale: Normalize, field: str
) -> None:
    """Side by side, on one scale."""
    panels, shared = list(map(Panel, titles, values)), (scale, symbol(field))
    draw_panels(ax, canvas, panels, 4 if len(panels) in (4, 7, 8) or len(panels) > 9 else 3, shared)


def animation(
    run: Simulation, *, field: str | None = None, t: Span | None = None, frames: int = 48
) -> bytes:
    """A GIF file."""
    if not is_moving(run):
        why = "this run has a single time" if run.system.spatial else "a plain DDE has no domain"
        raise InputError(f"there is nothing to animate: {why}. Use plot")
    canvas, index = canvas_of(run.system), field_index(run, field)
    times, states = _moments(run, index, t, whole_number(frames, "frames", 2, _MOST_FRAMES))
    values = canvas.values(states)
    scale, titles = _scale_and_titles(run, times, values)
    with blank_axes() as ax:
        shared = scale, symbol(run.system.fields[index])
        (redraw,) = draw_panels(ax, canvas, [Panel(titles[0], values[0])], 1, shared)

        def show(frame: int) -> None:
            redraw(values[frame])
            ax.title.set_text(titles[frame])

        return gif_bytes(ax, show, len(times))


def write_animation(
    run: Simulation, path: str | os.PathLike[str], *, field: str | None, t: Span | None, frames: int
) -> Path:
    """See ``Simulation.animate``."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".gif":
        raise InputError(f"animate writes a GIF, so its path must end in .gif, not {path!r:.80}")
    content = animation(run, field=field, t=t, frames=frames)
    with atomic_write(path) as file:
        file.write(content)
    return Path(path).expanduser()


def _moments(run: Simulation, field: int, t: Span | None, count: int) -> tuple[Array, Array]:
    """Times and coefficients [time, mode]: from the fine record, or else the nearest samples."""
    fine = Trajectory(run.recent_t, run.recent_states[..., field])
    times = _usual_times(run, count) if t is None else np.linspace(*_checked(run, t), count)
    if times[0] >= fine.start - _SAME_TIME * run.t[-1] and len(run.recent_t) > 1:
        return times, fine(times)
    nearest = np.unique(np.interp(times, run.t, np.arange(len(run.t))).round().astype(int))
    if len(nearest) < 2:
        raise InputError(
            f"the run has no samples to draw between t = {times[0]:g} and {times[-1]:g}"
        )
    return run.t[nearest], run.states[nearest, :, field]


def _usual_times(run: Simulation, count: int) -> Array:
    end, period = run.t[-1], run.attractor.period
    span = min(period or cycle_time(run) * max(count / _PER_CYCLE, 1), end)
    if span < count * run.t[1] and span < end:  # the samples are too few for it
        span = min(span, end - run.recent_t[0])
    # A cycle's last picture would repeat its first.
    return np.linspace(end - span, end, count, endpoint=span != period)


def _checked(run: Simulation, t: Span) -> Span:
    pair = isinstance(t, tuple | list) and len(t) == 2 and all(isinstance(v, Real) for v in t)
    if not (pair and max(t[0], 0) < min(t[1], run.t[-1])):
        raise InputError(f"t must be (start, end), within the run from 0 to {run.t[-1]:g}")
    return max(t[0], 0), min(t[1], run.t[-1])


def _scale_and_titles(run: Simulation, times: Array, values: Array) -> tuple[Normalize, list[str]]:
    """The end of a blow-up is left off the scale, or it would hide all that led to it."""
    blown = run.stop.reason == "blow_up" and times[-1] >= run.t[-1]
    scale = scale_of(values[: len(values) * 19 // 20] if blown else values)
    beyond = [blown and not 0 <= scale(row).min() <= scale(row).max() <= 1 for row in values]
    return scale, [t + ", off scale" * off for t, off in zip(titles_of(times), beyond, strict=True)]


def titles_of(times: Array) -> list[str]:
    """With the digits that tell the times apart."""
    decimals = 1 - int(np.floor(np.log10(np.diff(times).min())))
    if -4 <= decimals <= 5:
        return [f"$t$ = {time:.{max(decimals, 0)}f}" for time in times]
    digits = decimals + int(np.floor(np.log10(times[-1])))
    return [f"$t$ = {time:.{digits}e}" for time in times]
