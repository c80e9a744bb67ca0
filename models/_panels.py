"""Figures of several panels."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

import contin
from contin.models._chapter import Chapter

Runs = Mapping[str, contin.Simulation]  # by title

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7")
STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "legend.fontsize": 9.5,
    "legend.frameon": False,
}
_PANEL = (3.9, 2.8)  # inches


def outcome(run: contin.Simulation) -> str:
    """What the run tends to, in a few words."""
    attractor = run.attractor
    if attractor.type == "undecided":
        return "undecided"
    torus = attractor.type == "quasiperiodic" and attractor.frequencies
    kind = f"{attractor.frequencies}-torus" if torus else attractor.type
    return f"{kind}, {'' if attractor.homogeneous else 'in'}homogeneous"


def size(rows: int, columns: int) -> tuple[float, float]:
    """Of a figure with so many panels."""
    return _PANEL[0] * columns, _PANEL[1] * rows


def panels(figure: Figure, count: int, columns: int) -> list[Axes]:
    """Axes in reading order."""
    rows = -(-count // columns)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def space_time(run: contin.Simulation, ax: Axes, field: str, early: bool = False) -> None:
    """The last oscillations, or else the transient: a steady state alone would show nothing."""
    settled = run.attractor.settling_time
    if early or run.attractor.type == "steady":
        end = min(1.3 * (settled or run.t[-1]), run.t[min(600, len(run.t) - 1)])
        run.plot("map", ax=ax, field=field, t=(0, end))
    else:
        start = max(run.recent_t[0], run.t[-1] - 5 * (run.attractor.period or run.t[-1]))
        run.plot("map", ax=ax, field=field, t=(start, run.t[-1]))
        ax.locator_params(axis="x", nbins=3)


def envelope(run: contin.Simulation, ax: Axes, field: str) -> None:
    """A field at x = 0 over the whole run, or until well after it has come to rest."""
    settled = run.attractor.settling_time if run.attractor.type == "steady" else None
    end = min(run.t[-1], 2 * (settled or run.t[-1]))
    run.plot("series", ax=ax, field=field, t=(0, end))
    ax.lines[-1].set_linewidth(0.6)
    ax.locator_params(axis="x", nbins=4)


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
    shape = size(-(-len(runs) // columns), columns)
    with chapter.figure(name, counterpart, caption, shape) as figure:
        axes = panels(figure, len(runs), columns)
        for letter, ax, (title, run) in zip(ascii_lowercase, axes, runs.items(), strict=False):
            space_time(run, ax, field)
            ax.set_title(f"({letter}) {title}\n{outcome(run)}")


def both_fields(chapter: Chapter, name: str, counterpart: str, caption: str, runs: Runs) -> None:
    """A row for each run: the first field at x = 0, and then maps of both."""
    caption += " Left: the prey at x = 0. Middle and right: prey and predator in space and time."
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
