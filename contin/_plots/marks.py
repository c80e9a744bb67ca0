"""Lines that show stability, and special points with labels that keep clear of each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from contin._plots.style import POINTS
from contin._results import LOOPS, Point
from contin._typing import Array

_LABEL_SIZE = 8.5
_ANGLES = np.radians([45, 135, -45, -135, 90, -90, 0, 180, 22, 158, -22, -158, 68, 112, -68, -112])
_NO_MODE = ("fold", "cycle_fold", "cusp", "cycle_cusp", *LOOPS)  # types whose labels name none
_CROWD = 16  # points
_GAPS = (3.5, 11.0, 20.0, 30.0)  # points, between a marker's centre and its label's edge


def runs(flags: Array) -> list[tuple[slice, Any]]:
    """For one flag on each segment of a line: the vertices of each run of equal flags."""
    edges = [0, *(np.flatnonzero(flags[1:] != flags[:-1]) + 1), len(flags)]
    pairs = zip(edges[:-1], edges[1:], strict=True)  # noqa: RUF007
    return [(slice(start, end + 1), flags[start]) for start, end in pairs if end > start]


def stability_line(ax: Axes, x: Array, y: Array, stable: Array, **style: Any) -> None:
    """Solid where stable, dashed where not. ``stable`` is given for each vertex or segment."""
    stable = np.asarray(stable, dtype=bool)
    if len(stable) == len(x):
        stable = stable[:-1] | stable[1:]  # a bifurcation point itself is not stable
    for part, solid in runs(stable):
        ax.plot(x[part], y[part], linestyle="-" if solid else (0, (4, 2)), **style)
        style.pop("label", None)


def mark_points(
    ax: Axes, points: Sequence[Point], places: Sequence[Sequence[float]], labels: bool = True
) -> None:
    """Mark special points at these (x, y). Call it last, once the limits are set."""
    for point, (x, y) in zip(points, places, strict=True):
        marker = POINTS[point.type][0]
        size = 9 if marker == "*" else 5.5
        ax.plot(x, y, marker, color="black", mec="white", mew=0.5, ms=size, zorder=5)
    # Points that border on stability choose their places first, and in a crowd only they do.
    order = sorted(range(len(points)), key=lambda k: instability(points[k]))
    if len(order) > _CROWD:
        order = [k for k in order if not instability(points[k])] or order[:_CROWD]
    if labels:
        place_labels(ax, [point_label(points[k]) for k in order], [places[k] for k in order])


def instability(point: Point) -> int:
    """How many other roots or multipliers are unstable there; unknown counts as one."""
    return 1 if point.normal_form is None else point.normal_form.unstable


def point_label(point: Point) -> str:
    """The short label, with the critical modes below it if the model has space."""
    short = POINTS[point.type][1] + str(point.order or "")
    if not (point.system.spatial and point.modes) or point.type in _NO_MODE:
        return short
    return f"{short}$_{{{','.join(map(str, point.modes))}}}$"


def place_labels(ax: Axes, texts: Sequence[str], places: Sequence[Sequence[float]]) -> None:
    """Put each text near its place, off the other texts and markers and, if it can, the lines.

    A label for which there is no room is left out; its marker still tells the type.
    """
    if not texts:
        return
    ax.autoscale_view()
    figure = ax.figure.figure
    if len(texts) > 3 and (layout := figure.get_layout_engine()):
        layout.execute(figure)  # among many labels, the final size of the axes matters
    scale = 72 / ax.figure.dpi
    anchors = ax.transData.transform(np.asarray(places, dtype=float)) * scale
    frame, ink = ax.bbox.get_points() * scale, _ink(ax) * scale
    taken = np.column_stack([anchors, np.full_like(anchors, 2.0)])  # centres and half sizes
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    reach = directions / np.abs(directions).max(axis=1, keepdims=True)
    gaps = np.repeat(_GAPS, len(_ANGLES))
    for text, place, anchor in zip(texts, places, anchors, strict=True):
        if not np.all((anchor >= frame[0] - 1) & (anchor <= frame[1] + 1)):
            continue
        if _labelled(ax, text, anchor / scale):
            continue
        half = _half_size(text)
        offsets = np.concatenate([directions * gap + reach * half for gap in _GAPS])
        centres = anchor + offsets
        apart = np.abs(centres[:, None] - taken[:, :2]) >= half + taken[:, 2:]
        free = apart.any(axis=2).all(axis=1)
        free &= np.all((centres - half > frame[0]) & (centres + half < frame[1]), axis=1)
        if not free.any():
            continue
        near = ink[np.all(np.abs(ink - anchor) < 80, axis=1)]
        covered = np.all(np.abs(centres[:, None] - near) < half, axis=2).sum(axis=1)
        best = int(np.argmin(np.where(free, 2.0 * covered + gaps, np.inf)))
        taken = np.vstack([taken, [*centres[best], *half * 1.1]])
        _annotate(ax, text, place, offsets[best], leader=gaps[best] > _GAPS[0])


def _labelled(ax: Axes, text: str, pixel: Array) -> bool:
    """Whether an earlier plot on these axes has the same label at the same place."""
    same = (t for t in ax.texts if isinstance(t, Annotation) and t.get_text() == text)
    return any(np.allclose(ax.transData.transform(t.xy), pixel, atol=1) for t in same)


def _annotate(ax: Axes, text: str, place: Sequence[float], offset: Array, leader: bool) -> None:
    line = {"arrowstyle": "-", "lw": 0.4, "color": "0.3", "shrinkA": 0, "shrinkB": 2}
    label = ax.annotate(
        text,
        (place[0], place[1]),
        (offset[0], offset[1]),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=_LABEL_SIZE,
        arrowprops=line if leader else None,
        bbox={"pad": 0.3, "fc": "none", "ec": "none"},
        zorder=6,
    )
    label.set_in_layout(False)


def _half_size(text: str) -> Array:
    head, _, index = text.partition("$")
    width = 0.76 * len(head) + 0.42 * len(index.strip("$_{}"))
    return np.array([(width / 2 + 0.1) * _LABEL_SIZE, 0.62 * _LABEL_SIZE])


def _ink(ax: Axes) -> Array:
    """Places on the lines drawn so far, a few pixels apart."""
    pieces = [np.empty((0, 2))]
    for line in ax.lines:
        path = line.get_transform().transform(np.asarray(line.get_xydata(), dtype=float))
        path = np.clip(path[np.isfinite(path).all(axis=1)], -1e4, 1e4)
        if len(path) > 1 and line.get_linestyle() != "None":
            arc = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
            steps = np.linspace(0, arc[-1], min(int(arc[-1] / 3) + 2, 5000))
            pieces.append(np.column_stack([np.interp(steps, arc, c) for c in path.T]))
    return np.concatenate(pieces)
