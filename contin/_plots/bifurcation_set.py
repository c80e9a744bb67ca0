"""The bifurcation set in a plane of two parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from contin._plots.frame import plots
from contin._plots.marks import mark_points, runs
from contin._plots.regions import region
from contin._plots.style import COLOURS, POINTS, STABLE_SHADE, legend, mode_colour, symbol
from contin._results import LOOPS, Curve, Diagram
from contin._typing import Array

_DASHES: dict[str, Any] = {
    "hopf": "-",
    "fold": (0, (6, 1.5, 1, 1.5)),
    "branch_point": (0, (5, 2)),
    "torus": (0, (1, 1.2)),
    "cycle_fold": (0, (5, 1.2, 1, 1.2, 1, 1.2)),
    "period_doubling": (0, (2.5, 1.5)),
    "cycle_branch_point": (0, (3, 1, 1, 1)),
    "homoclinic": (0, (9, 1.5, 3, 1.5)),
    "heteroclinic": (0, (9, 1.5, 3, 1.5, 3, 1.5)),
}
_NUMBER_SIZE, _TRIES = 7, 12  # of a mode on its curve; places along that
_LINE_LENGTH = 0.3  # of the box
_OF_EQUILIBRIA = ("hopf", "fold", "branch_point")


@plots(Diagram, "set", default=True, size=(4.8, 4.0))
def bifurcation_set(
    diagram: Diagram,
    ax: Axes,
    *,
    shade: bool = True,
    labels: bool = True,
    key: bool = True,
    lines: bool | None = None,
) -> None:
    """Curves coloured by mode and dashed by type, heavy where stability changes.

    A curve of cycles has full dots where it is supercritical, and open ones where subcritical.
    ``lines`` adds the normal forms' lines of cycles; by default if their curves were computed.
    """
    (across, xlim), (up, ylim) = diagram.vary.items()
    _draw_curves(ax, diagram.bifurcation_curves, (across, up))
    ax.set(xlim=sorted(xlim), ylim=sorted(ylim), xlabel=symbol(across), ylabel=symbol(up))
    if diagram.cycle_samples is not None if lines is None else lines:
        _draw_lines(ax, diagram)
    if shade:
        _shade(ax, diagram)
    if key:
        legend(ax)
    points = diagram.special_points
    mark_points(ax, points, [(p.parameters[across], p.parameters[up]) for p in points], labels)
    if labels and _crowded(diagram.bifurcation_curves):
        _number_curves(ax, diagram.bifurcation_curves, (across, up))


@plots(Curve, "curve", default=True)
def single_curve(curve: Curve, ax: Axes, *, key: bool = True) -> None:
    """One curve, as in the bifurcation set."""
    across, up = curve.parameters
    _draw_curves(ax, [curve], (across, up))
    ax.set(xlabel=symbol(across), ylabel=symbol(up))
    if key:
        legend(ax)


@plots(Curve, "rotation", when=lambda curve: curve.rotation is not None)
def rotation(curve: Curve, ax: Axes) -> None:
    """A torus curve's rotation number against the first parameter, with the strong resonances."""
    assert curve.rotation is not None
    (name, values), _ = curve.parameters.items()
    ax.plot(values, curve.rotation, color=mode_colour(_index(curve)))
    _draw_criticality(ax, curve, values, curve.rotation)
    _name_criticality(ax, [curve])
    low, high = ax.get_ylim()
    for order, value in enumerate((0, 1 / 2, 1 / 3, 1 / 4), 1):
        if low < value < high:
            ax.axhline(value, color="0.6", linewidth=0.6, zorder=1)
            ax.text(1.01, value, f"1:{order}", va="center", transform=ax.get_yaxis_transform())
    ax.set(xlabel=symbol(name), ylabel="rotation number")
    legend(ax)


def _index(curve: Curve) -> int:
    return curve._space.index(curve.mode)


def _crowded(curves: Sequence[Curve]) -> bool:
    """Whether colours alone no longer tell the modes apart."""
    modes = {_index(curve) for curve in curves}
    return len({mode % len(COLOURS) for mode in modes}) < len(modes) or len(modes) > 8


def _draw_curves(ax: Axes, curves: Sequence[Curve], names: tuple[str, str]) -> None:
    order, crowded = list(POINTS), _crowded(curves)
    for curve in sorted(curves, key=lambda curve: (order.index(curve.type), _index(curve))):
        x, y = (curve.parameters[name] for name in names)
        style = {"color": mode_colour(_index(curve)), "linestyle": _DASHES.get(curve.type, "-")}
        if curve.type in LOOPS:  # they run close beside Hopf curves and folds
            style["color"] = "black"
        critical = np.asarray(curve.unstable) == 0
        # A step with a special point at one end belongs with its other end.
        for part, heavy in runs(critical[:-1] & critical[1:]):
            ax.plot(x[part], y[part], linewidth=1.7 if heavy else 0.8, **style)
        _draw_criticality(ax, curve, x, y)
        words = POINTS[curve.type][2]
        if crowded:
            style["color"] = "black"
        elif curve.system.spatial and curve.type not in LOOPS:
            words += f", mode {curve.mode}"
        ax.plot([], [], label=words, **style)
    _name_criticality(ax, curves)


def _dots(colour: str, criticality: str) -> dict[str, Any]:
    face = colour if criticality == "supercritical" else "white"
    return {"linestyle": "none", "marker": "o", "ms": 3.4, "mew": 0.7, "mec": colour, "mfc": face}


def _draw_criticality(ax: Axes, curve: Curve, x: Array, y: Array) -> None:
    """At about every second step, and at least once on each stretch."""
    words, colour = np.array(curve.criticality or (), dtype=object), mode_colour(_index(curve))
    for part, word in runs(words) if len(words) else ():
        steps = np.arange(part.start, part.stop - 1)
        if word is not None:
            shown = steps[1::2] if len(steps) > 1 else steps
            ax.plot(x[shown], y[shown], zorder=2.5, **_dots(colour, word))


def _name_criticality(ax: Axes, curves: Sequence[Curve]) -> None:
    for word in ("supercritical", "subcritical"):
        if any(word in (curve.criticality or ()) for curve in curves):
            ax.plot([], [], label=word, **_dots("black", word))


def _number_curves(ax: Axes, curves: Sequence[Curve], names: tuple[str, str]) -> None:
    """Write each curve's mode on it where there is room, first on those that bound stability."""
    box = {"boxstyle": "round,pad=0.08", "fc": "white", "ec": "none", "alpha": 0.85}
    frame, size = ax.bbox.get_points(), _NUMBER_SIZE * ax.figure.dpi / 72
    taken = [text.get_window_extent().get_points() for text in ax.texts]
    markers = (line for line in ax.lines if len(np.asarray(line.get_xdata())) == 1)
    taken += [ax.transData.transform(m.get_xydata()) + np.c_[[-size, size]] for m in markers]
    for curve in sorted(curves, key=lambda curve: int(np.min(curve.unstable))):
        text, places = str(curve.mode), np.column_stack([curve.parameters[n] for n in names])
        half = size * np.array([[-1], [1]]) * [0.1 + 0.27 * len(text), 0.7]
        for share in 0.382 * (_index(curve) + np.arange(_TRIES)) % 1:
            place = places[int(len(places) * (0.1 + 0.8 * share))]
            low, high = ax.transData.transform(place) + half
            clear = all((high < other[0]).any() or (low > other[1]).any() for other in taken)
            if clear and (low > frame[0]).all() and (high < frame[1]).all():
                ax.text(
                    place[0], place[1], text, ha="center", va="center", size=_NUMBER_SIZE, bbox=box
                )
                taken.append(np.array([low, high]))
                break


def _draw_lines(ax: Axes, diagram: Diagram) -> None:
    """The tangents that the normal forms give for the curves of cycles."""
    widths = np.ptp(list(diagram.vary.values()), axis=1)
    for point in diagram.special_points:
        start = np.array([point.parameters[name] for name in diagram.vary])
        keys = {} if point.normal_form is None else point.normal_form.coefficients
        for line in keys.get("lines") or ():
            if line["type"] in ("torus", "cycle_branch_point"):
                direction = np.array([line["direction"][name] for name in diagram.vary])
                end = start + _LINE_LENGTH * direction / np.hypot(*direction / widths)
                x, y = np.column_stack([start, end])
                ax.plot(x, y, color="0.35", linewidth=0.6, label="normal form", zorder=1.5)


def _shade(ax: Axes, diagram: Diagram) -> None:
    steady = [curve for curve in diagram.bifurcation_curves if curve.type in _OF_EQUILIBRIA]
    # Through a gap at a curve's loose end, one stable sample must not claim the other side.
    closed = all(end.complete for curve in steady for end in curve.stops)
    sheets = closed and any(curve.type != "hopf" for curve in steady)
    stable = _region(diagram, steady, diagram.samples, diagram.samples_stable, sheets)
    if stable is not None:
        ax.add_patch(PathPatch(stable, fc=STABLE_SHADE, lw=0, zorder=0, label="stable equilibrium"))
    if diagram.cycle_samples is not None and diagram.cycle_counts is not None:
        several = diagram.cycle_counts >= 2
        both = _region(diagram, diagram.bifurcation_curves, diagram.cycle_samples, several, False)
        if both is not None:
            label = "stable cycles coexist"
            ax.add_patch(PathPatch(both, fc="#F0C987", alpha=0.5, lw=0, zorder=0.5, label=label))


def _region(
    diagram: Diagram, curves: Sequence[Curve], samples: Array, inside: Array, sheets: bool
) -> Path | None:
    low, high = np.array(list(diagram.vary.values()), dtype=float).T
    lines = [np.column_stack([curve.parameters[name] for name in diagram.vary]) for curve in curves]
    places = (np.reshape(samples, (-1, 2)) - low) / (high - low)
    scaled = [(line - low) / (high - low) for line in lines]
    outline = region(scaled, places, np.asarray(inside, dtype=bool), sheets)
    return None if outline is None else Path(low + outline.vertices * (high - low), outline.codes)
