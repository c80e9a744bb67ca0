"""Several drawings of a domain in the place of one pair of axes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.gridspec import GridSpecFromSubplotSpec

from contin._errors import InputError
from contin._plots.canvas import Canvas, Redraw
from contin._plots.frame import fit
from contin._plots.style import field_index
from contin._results import Result
from contin._typing import Array

_FLAT = 1e-8  # of the values drawn
_MOST_FIELDS = 6
_WIDEST, _ALONE = 7.4, 3.4  # inches: of a figure, and of a single panel
_BAR, _LABELS = 0.75, 0.5  # inches: for a colour bar, and for an axis's ticks and name


class Panel(NamedTuple):
    """Values on a canvas."""

    title: str
    values: Array


def shown_fields(result: Result, field: str | None) -> Sequence[int]:
    """The places of those that get a panel: the named one, or else the first few."""
    count = min(len(result.system.fields), _MOST_FIELDS)
    return range(count) if field is None else [field_index(result, field)]


def scale_of(values: Array) -> Normalize:
    """Their range; a wider one round a constant, whose rounding errors are no pattern."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    pad = (0.1 * abs(high) or 1.0) * _is_flat(np.array([low, high]))
    return Normalize(low - pad, high + pad)


def _is_flat(values: Array) -> bool:
    return bool(np.ptp(values) <= _FLAT * np.abs(values).max())


def draw_panels(
    ax: Axes,
    canvas: Canvas,
    panels: Sequence[Panel],
    columns: int,
    shared: tuple[Normalize, str] | None = None,
    colours: str = "viridis",
) -> list[Redraw]:
    """``ax`` becomes the first. Each has its own scale, unless one is ``shared`` with its label."""
    columns, redraws = min(columns, len(panels)), []
    rows = -(-len(panels) // columns)
    width = _fit_figure(ax, canvas, rows, columns, columns if shared is None else canvas.coloured)
    for place, own in enumerate(_split(ax, rows, columns, len(panels))):
        title, values = panels[place]
        scale, label = shared or (scale_of(values), "")
        redraws.append(canvas.draw(own, values, scale, colours))
        flat = canvas.coloured and shared is None and _is_flat(values)
        own.set_title(f"{title}: {values.flat[0] + 0.0:.6g} throughout" if flat else title)
        if not canvas.coloured:
            own.set_ylabel(label)
        elif not flat and (shared is None or place == columns - 1):
            bar = own.inset_axes((1 + 0.08 / width, 0, 0.11 / width, 1))
            own.figure.colorbar(ScalarMappable(scale, colours), cax=bar, label=label)
            bar.tick_params(direction="out", length=2.5)
        if place % columns and (shared or canvas.coloured):
            own.set_ylabel("")
            own.tick_params(labelleft=False)
        if place + columns < len(panels):
            own.set_xlabel("")
            own.tick_params(labelbottom=False)
    return redraws


def _fit_figure(ax: Axes, canvas: Canvas, rows: int, columns: int, bars: int) -> float:
    """Give a figure of ours the panels' shape, and return a panel's width."""
    beside = _LABELS + 0.15 + 0.25 * columns + _BAR * bars
    width = min(_ALONE / max(canvas.aspect, 0.7) ** 0.7, (_WIDEST - beside) / columns)
    fit(ax, (beside + columns * width, _LABELS + 0.15 + rows * (width * canvas.aspect + 0.5)))
    return float(width)


def _split(ax: Axes, rows: int, columns: int, count: int) -> list[Axes]:
    if count == 1:
        return [ax]
    if (place := ax.get_subplotspec()) is None:
        raise InputError(f"this plot has {count} panels, so it needs axes made by subplots")
    cells = GridSpecFromSubplotSpec(rows, columns, place, wspace=0.04)
    ax.set_subplotspec(cells[0])
    return [ax, *(ax.figure.add_subplot(cells[k]) for k in range(1, count))]
