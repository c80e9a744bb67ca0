"""Regime maps: what each cell of a sweep found, alone or on top of a bifurcation set."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from numbers import Real
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from contin._errors import InputError
from contin._model import known_name, parse_number
from contin._plots.frame import plots
from contin._plots.style import COLOURS, legend, plain, symbol
from contin._results import format_value
from contin._results.sweep import Cell, Sweep, value_columns
from contin._results.table import label_text
from contin._typing import Array

_TYPED = 1e-6  # relative: a value typed to seven digits names its cell
_CATEGORIES = 10  # more distinct whole numbers than this get a colour bar
_MARKERS = "osD^vP<>h*"
_MARK: dict[str, Any] = {"edgecolors": "#444444", "linewidths": 0.25, "zorder": 1.5}
# A regime looks the same in every map.
_LOOKS = {
    "steady": ("#9CCFB0", "o"),
    "steady, inhomogeneous": ("#117733", "s"),
    "periodic": ("#88CCEE", "^"),
    "periodic, inhomogeneous": ("#EE9944", "v"),
    "quasiperiodic": ("#CC99CC", "D"),
    "quasiperiodic, inhomogeneous": ("#882255", "d"),
    "chaotic": ("#CC3311", "*"),
    "chaotic, inhomogeneous": ("#332288", "P"),
    "undecided": ("#CCCCCC", "."),
    "failed": ("#333333", "X"),
}


@plots(Sweep, "regimes", default=True, when=lambda sweep: bool(_plain_columns(sweep.cells)))
def regimes(
    sweep: Sweep, ax: Axes, *, column: str | None = None, at: Mapping[str, float] | None = None
) -> None:
    """One column over the swept plane or line. ``at`` fixes further swept parameters.

    On axes that already show something, the cells are marks and the limits stay as they are.
    """
    overlay, limits = ax.has_data(), (ax.get_xlim(), ax.get_ylim())
    names, cells = _slice(sweep, ax, at or {})
    label, values = _values(cells, column)
    places = np.array([[cell.parameters[name] for name in names] for cell in cells]).T
    ax.set_xlabel(symbol(names[0]))
    if len(names) == 1:
        _line(ax, places[0], _categories(cells, values) or values, label)
        return
    ax.set_ylabel(symbol(names[1]))
    tiled = not overlay and len(sweep.shape) > 1
    if categories := _categories(cells, values):
        prefix = "" if any(isinstance(value, str) for value in values) else f"{label}: "
        _regions(ax, places, categories, prefix, tiled)
    else:
        _levels(ax, places, np.array(values, dtype=float), label, tiled)
    if overlay:
        ax.set(xlim=limits[0], ylim=limits[1])


def _plain_columns(cells: Sequence[Cell]) -> dict[str, list[Any]]:
    columns = value_columns(cells)
    if modes := columns.get("leading mode"):  # in the plane they are pairs
        columns["leading mode"] = [label_text(mode) or mode for mode in modes]
    return {
        name: values
        for name, values in columns.items()
        if all(value is None or isinstance(value, str | Real) for value in values)
    }


def _slice(sweep: Sweep, ax: Axes, at: Mapping[str, float]) -> tuple[list[str], list[Cell]]:
    """The one or two parameters to draw, in the order of the axes' labels, and their cells."""
    fixed = {
        known_name(k, sweep.vary, "swept parameter"): parse_number(v, k) for k, v in at.items()
    }
    free = [name for name in sweep.vary if name not in fixed]
    labels = [ax.get_xlabel(), ax.get_ylabel()] if ax.has_data() else []
    drawn = [name for label in labels for name in sweep.system.parameters if symbol(name) == label]
    if len(drawn) == 2 and not set(drawn) <= set(free):
        raise InputError(
            f"these axes show {' and '.join(drawn)}, but the sweep is in {', '.join(free)}"
        )
    moving = [name for name in free if len({cell.parameters[name] for cell in sweep.cells}) > 1]
    names = drawn if len(drawn) == 2 else (moving or free)[:2]
    if not names:
        raise InputError("at fixes every swept parameter; leave one or two free")
    if len(sweep.shape) > 1:
        fixed |= {name: sweep.cells[0].parameters[name] for name in free if name not in names}
    cells = [
        cell
        for cell in sweep.cells
        if all(np.isclose(cell.parameters[k], v, rtol=_TYPED, atol=0) for k, v in fixed.items())
    ]
    if not cells:
        raise InputError(f"the sweep has no cell at {format_value(fixed)}")
    if fixed:
        note = ", ".join(f"{symbol(name)} = {value:g}" for name, value in fixed.items())
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8}
        ax.text(0.97, 0.96, note, transform=ax.transAxes, ha="right", va="top", bbox=box)
    return names, cells


def _values(cells: Sequence[Cell], column: str | None) -> tuple[str, list[Any]]:
    columns = _plain_columns(cells)
    if column is None and {"type", "homogeneous"} <= set(columns):
        pairs = zip(columns["type"], columns["homogeneous"], strict=True)
        return "attractor", [
            f"{kind}, inhomogeneous" if flat is False and kind != "undecided" else kind
            for kind, flat in pairs
        ]
    name = column or ("stable" if "stable" in columns else next(iter(columns), ""))
    if name not in columns:
        raise InputError(f"there is no column {name!r} to draw. The columns: {', '.join(columns)}")
    return plain(name), columns[name]


def _categories(cells: Sequence[Cell], values: list[Any]) -> list[str | None] | None:
    """Each cell's class, unless the values are better shown on a scale."""
    distinct = {value for value in values if value is not None}
    whole = all(isinstance(value, int) for value in distinct) and len(distinct) <= _CATEGORIES
    if not whole and not any(isinstance(value, str) for value in distinct):
        return None
    return [
        "failed" if cell.status == "failed" else plain(format_value(value)) or None
        for cell, value in zip(cells, values, strict=True)
    ]


def _ordered(categories: Sequence[str | None]) -> list[str]:
    present = {category for category in categories if category is not None}
    own = sorted(present - set(_LOOKS), key=lambda text: (text.isdigit() and len(text), text))
    return [*own, *(name for name in _LOOKS if name in present)]


def _regions(
    ax: Axes, places: Array, categories: list[str | None], prefix: str, tiled: bool
) -> None:
    order, others = _ordered(categories), cycle(zip(COLOURS, _MARKERS, strict=True))
    looks = [_LOOKS.get(name) or next(others) for name in order]
    numbers = np.array([np.nan if name is None else order.index(name) for name in categories])
    if tiled and order:
        colours = ListedColormap([colour for colour, _ in looks])
        _tiles(ax, places, numbers, cmap=colours, vmin=-0.5, vmax=len(order) - 0.5)
    for number, (name, (colour, marker)) in enumerate(zip(order, looks, strict=True)):
        label = name if name == "failed" else prefix + name
        if tiled:
            ax.plot([], [], "s", color=colour, markersize=7, label=label)
        else:
            x, y = places[:, numbers == number]
            ax.scatter(x, y, _size(places), colour, marker=marker, label=label, **_MARK)
    # Beside an earlier legend's entries, keep its type.
    before = ax.get_legend()
    fonts = [text.get_fontproperties() for text in before.get_texts()] if before else []
    style: dict[Any, Any] = (
        {"font.family": fonts[0].get_family(), "legend.fontsize": fonts[0].get_size()}
        if fonts
        else {}
    )
    with rc_context(style):
        legend(ax)


def _size(places: Array) -> float:
    return float(np.clip(6000 / places.shape[1], 2, 30))


def _levels(ax: Axes, places: Array, values: Array, label: str, tiled: bool) -> None:
    if tiled:
        shown = _tiles(ax, places, values)
    else:
        shown = ax.scatter(places[0], places[1], _size(places), values, **_MARK)
    ax.figure.colorbar(shown, ax=ax, label=label)


def _tiles(ax: Axes, places: Array, values: Array, **style: Any) -> Any:
    (x, columns), (y, rows) = (np.unique(axis, return_inverse=True) for axis in places)
    grid = np.full((len(y), len(x)), np.nan)
    grid[rows, columns] = values
    return ax.pcolormesh(x, y, grid, shading="nearest", rasterized=True, zorder=0.5, **style)


def _line(ax: Axes, x: Array, values: list[Any], label: str) -> None:
    order = _ordered(values) if any(isinstance(value, str) for value in values) else []
    heights = [order.index(value) if value in order else value for value in values]
    ax.plot(x, np.array(heights, dtype=float), "o", markersize=4)
    if order:
        ax.set_yticks(range(len(order)), order)
    ax.set_ylabel(label)
