"""Errors against the truncation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from contin._plots.frame import plots
from contin._plots.style import COLOURS, legend, plain
from contin._results import Convergence, Series, Track
from contin._typing import Array

_ROUNDING = 1e-12  # a relative error that is not worth drawing
_FLOOR = 1e-16  # an error of zero is drawn here
_MARKERS = "os^Dv<>p"
_MOST = 8


def _numeric(track: Track) -> dict[str, Series]:
    return {name: s for name, s in track.series.items() if np.isfinite(s.errors).any()}


def _changes(track: Track) -> bool:
    return any(np.nanmax(series.errors) > _ROUNDING for series in _numeric(track).values())


@plots(Convergence, "errors", default=True, when=lambda c: any(map(_numeric, c.tracks)))
def errors(convergence: Convergence, ax: Axes) -> None:
    """Each track's largest relative error at each truncation, with its normal form's apart."""
    lines: dict[str, list[Series]] = {}
    tracks = [track for track in convergence.tracks if _numeric(track)]
    tracks = [track for track in tracks if _changes(track)] or tracks
    for track in tracks:
        for name, series in _numeric(track).items():
            form = ", normal form" if name.startswith("normal_form.") else ""
            alone = len(tracks) == 1 and len(_numeric(track)) <= _MOST
            lines.setdefault(name if alone else track.name + form, []).append(series)
    _draw(ax, convergence.truncations, lines)
    ax.axhline(convergence.tolerance, color="0.4", lw=0.7, ls=":", label="tolerance")
    legend(ax)


@plots(Track, "errors", default=True, when=lambda track: bool(_numeric(track)))
def track_errors(track: Track, ax: Axes) -> None:
    """The error of each quantity."""
    series = _numeric(track)
    _draw(ax, next(iter(series.values())).truncations, {n: [s] for n, s in series.items()})
    legend(ax)


def _draw(ax: Axes, truncations: tuple[int, ...], lines: dict[str, list[Series]]) -> None:
    worst: dict[str, Array] = {
        name: np.fmax.reduce([series.errors for series in group]) for name, group in lines.items()
    }
    shown = sorted(worst, key=lambda name: -np.nanmean(np.log(worst[name] + _FLOOR)))[:_MOST]
    for place, name in enumerate(name for name in worst if name in shown):
        style: dict[str, Any] = {
            "color": COLOURS[place],
            "marker": _MARKERS[place],
            "ms": 4,
            "mfc": "none",
        }
        ax.plot(truncations, np.maximum(worst[name], _FLOOR), lw=1, label=plain(name), **style)
    ax.set(yscale="log", xlabel="modes $N$", ylabel="relative error")
    rates = [series.rate for group in lines.values() for series in group]
    if rates.count("algebraic") > rates.count("spectral"):  # either law is then a straight line
        ax.set_xscale("log")
        ax.set_xticks(truncations, [str(modes) for modes in truncations])
        ax.xaxis.set_minor_locator(NullLocator())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
