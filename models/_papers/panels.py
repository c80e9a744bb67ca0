"""Figures of several panels."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import NDArray
from scipy.signal import find_peaks

import contin

from .chapter import Chapter

Runs = Mapping[str, contin.Simulation]  # by title

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.3,
    "axes.formatter.use_mathtext": True,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
}
_PANEL = (3.9, 2.8)  # inches
_CYCLES = 15  # as many as a map shows well


def outcome(run: contin.Simulation) -> str:
    """What the run tends to, in a few words."""
    attractor = run.attractor
    if attractor.type == "undecided":
        return "undecided"
    torus = attractor.type == "quasiperiodic" and attractor.frequencies
    kind = f"{attractor.frequencies}-torus" if torus else attractor.type
    return f"{kind}, {'' if attractor.homogeneous else 'in'}homogeneous"


def ending(run: contin.Simulation) -> str:
    """The outcome, for a map. That of a steady state shows the way there, so say how long it is."""
    settled = run.attractor.settling_time
    if run.attractor.type != "steady" or not settled:
        return outcome(run)
    return outcome(run).replace("steady", rf"steady by $t \approx {float(f'{settled:.2g}'):.0f}$")


def size(rows: int, columns: int) -> tuple[float, float]:
    """Of a figure with so many panels."""
    return _PANEL[0] * columns, _PANEL[1] * rows


def panels(figure: Figure, count: int, columns: int) -> list[Axes]:
    """Axes in reading order."""
    rows = -(-count // columns)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def space_time(run: contin.Simulation, ax: Axes, field: str, early: bool = False) -> None:
    """The last oscillations, or else the transient: a steady state alone would show nothing."""
    if early or run.attractor.type == "steady":
        peaks = _peaks(run, field)
        end = min([1.3 * (run.attractor.settling_time or run.t[-1]), *peaks[_CYCLES:]])
        run.plot("map", ax=ax, field=field, t=(0, end))
    else:
        start = max(run.recent_t[0], run.t[-1] - 5 * (run.attractor.period or run.t[-1]))
        run.plot("map", ax=ax, field=field, t=(start, run.t[-1]))
    ax.locator_params(axis="x", nbins=4)


def envelope(run: contin.Simulation, ax: Axes, field: str) -> None:
    """A field at x = 0 until well after it has settled; as a band, if it oscillates too often."""
    end = min(run.t[-1], 2 * (run.attractor.settling_time or run.t[-1]))
    t, values = run.t[run.t <= end], run.values(field, 0.0)[run.t <= end]
    cycles = int(np.sum(_peaks(run, field) <= end))
    if cycles <= 6 * _CYCLES:
        ax.plot(t, values, linewidth=0.7)
    else:
        starts = np.linspace(0, len(t), min(cycles // 3, 200), endpoint=False).astype(int)
        low, high = (extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum))
        places = np.linspace(0, end, len(starts))
        ax.fill_between(places, low, high, facecolor=(COLOURS[0], 0.35), edgecolor=COLOURS[0])
    ax.set(xlabel="$t$", ylabel=f"${field}(0, t)$", xlim=(0, end))
    ax.locator_params(axis="x", nbins=4)


def _peaks(run: contin.Simulation, field: str) -> NDArray[np.float64]:
    """The times of the field's maxima at x = 0, apart from those that are rounding errors."""
    values = run.values(field, 0.0)
    times: NDArray[np.float64] = run.t[find_peaks(values, prominence=1e-6 * np.ptp(values))[0]]
    return times


def maps(
    chapter: Chapter,
    name: str,
    counterpart: str,
    caption: str,
    runs: Runs,
    *,
    columns: int,
    field: str = "u",
) -> None:
    """One space-time map for each run."""
    if any(run.attractor.type == "steady" for run in runs.values()):
        caption += " A run that comes to rest is shown from its start."
    shape = size(-(-len(runs) // columns), columns)
    with chapter.figure(name, counterpart, caption, shape) as figure:
        axes = panels(figure, len(runs), columns)
        for letter, ax, (title, run) in zip(ascii_lowercase, axes, runs.items(), strict=False):
            space_time(run, ax, field)
            ax.set_title(f"({letter}) {title}\n{ending(run)}")


def both_fields(chapter: Chapter, name: str, counterpart: str, caption: str, runs: Runs) -> None:
    """A row for each run: the first field at x = 0, and then maps of both."""
    caption += (
        " Left: the prey at x = 0; a band is the range of its oscillation. Middle and right: prey "
        "and predator, at the end of the run, or at its start if it comes to rest."
    )
    with chapter.figure(name, counterpart, caption, size(len(runs), 3)) as figure:
        rows = figure.subplots(len(runs), 3, squeeze=False)
        for (left, *others), (title, run) in zip(rows, runs.items(), strict=True):
            envelope(run, left, run.system.fields[0])
            left.set_title(f"{title}: {outcome(run)}")
            for ax, field in zip(others, run.system.fields, strict=True):
                space_time(run, ax, field)


def side_by_side(
    chapter: Chapter,
    name: str,
    counterpart: str,
    caption: str,
    results: Sequence[contin.Result],
) -> None:
    """The default plot of each result."""
    with chapter.figure(name, counterpart, caption, (5.8 * len(results), 4.8)) as figure:
        for ax, result in zip(panels(figure, len(results), len(results)), results, strict=True):
            result.plot(ax=ax)
            ax.locator_params(axis="x", nbins=6)


def populations(
    chapter: Chapter, name: str, counterpart: str, caption: str, branch: contin.Branch
) -> None:
    """Each field along a branch."""
    with chapter.figure(name, counterpart, caption, (10, 3.8)) as figure:
        for ax, field in zip(panels(figure, 2, 2), branch.system.fields, strict=True):
            branch.plot(ax=ax, field=field)
