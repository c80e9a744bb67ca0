"""The unfolding of a point with two critical roots, with a phase portrait for each region."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.gridspec import GridSpecFromSubplotSpec

from contin._errors import InputError
from contin._plots.frame import plots
from contin._plots.portraits import portrait
from contin._plots.style import COLOURS, STABLE_SHADE, legend, symbol
from contin._results import NormalForm, Point
from contin._typing import Array

_NO_ANGLE = 1e-9  # radians
_AT_ZERO = 1e-6  # of the box's side: such a parameter may change sign in it
_SIZE = (7.4, 4.3)
_LINES = {
    "fold": ("fold", COLOURS[4], "-."),
    "hopf": ("Hopf", COLOURS[0], "-"),
    "branch_point": ("pitchfork", COLOURS[2], "-"),
    "torus": ("torus", COLOURS[1], "--"),
    "cycle_branch_point": ("cycle pitchfork", COLOURS[3], "--"),
    "three_torus": ("3-torus", COLOURS[6], ":"),
}


def _unfolds(form: NormalForm | None) -> bool:
    return form is not None and bool(form.coefficients.get("lines"))


@plots(Point, "unfolding", default=True, size=_SIZE, when=lambda p: _unfolds(p.normal_form))
def point_unfolding(point: Point, ax: Axes, *, portraits: bool = True) -> None:
    """The unfolding of the point's normal form."""
    assert point.normal_form is not None
    unfolding(point.normal_form, ax, portraits=portraits)


@plots(NormalForm, "unfolding", default=True, size=_SIZE, when=_unfolds)
def unfolding(form: NormalForm, ax: Axes, *, portraits: bool = True) -> None:
    """The half-lines on ``ax``. The portraits take the right half of its place."""
    centre = np.array([form.system.parameters[name] for name in form.vary])
    half = _half_sides(form, centre)
    ends = {line["name"]: _to_edge(_direction(line) / half) for line in form["lines"]}
    for line in form["lines"]:
        label, colour, dashes = _LINES[line["type"]]
        x, y = (centre + half * np.outer([0, 1], ends[line["name"]])).T
        ax.plot(x, y, color=colour, linestyle=dashes, label=label)
    for region in form["regions"]:
        if "stable equilibrium" in region["solutions"]:
            outline = _wedge(*(ends[name] for name in region["between"]))
            ax.fill(*(centre + half * 1.25 * outline).T, color=STABLE_SHADE, lw=0, zorder=0)
    ax.plot(*centre, "o", color="black", ms=4)
    (left, bottom), (right, top) = centre - 1.25 * half, centre + 1.25 * half
    ax.set(xlim=(left, right), ylim=(bottom, top))
    ax.set(xlabel=symbol(form.vary[0]), ylabel=symbol(form.vary[1]))
    ax.locator_params(nbins=4)
    _label(ax, form["regions"], ends)
    legend(ax)
    if portraits and form.coefficients.get("unfolding"):  # a resonance has none of the twelve
        _portraits(form, ax)


def _portraits(form: NormalForm, ax: Axes) -> None:
    place, regions = ax.get_subplotspec(), form["regions"]
    if place is None:
        raise InputError("the portraits need axes made by subplots; or give portraits=False")
    halves = GridSpecFromSubplotSpec(1, 2, place, width_ratios=(1.1, 1), wspace=0.08)
    ax.set_subplotspec(halves[0])
    cells = halves[1].subgridspec(3, 3, hspace=0.08, wspace=0.08)
    cubic = np.array([form[name].real for name in ("g11", "g12", "g21", "g22")]).reshape(2, 2)
    for number, region in enumerate(regions):
        panel = ax.figure.add_subplot(cells[number])
        closed = region["between"][0] == region["between"][1]
        portrait(
            panel, cubic, np.array(region["growth"]), closed=closed, attracting=not form.unstable
        )
        panel.set_title(_subscripted(region["name"]), fontsize=9, pad=2)
    _key(form, ax.figure.add_subplot(cells[2, 2:] if len(regions) > 6 else cells[2, :]))


def _key(form: NormalForm, ax: Axes) -> None:
    ax.set_axis_off()
    rows = [f"case {form['unfolding']}"]
    for arrow, mode, omega in zip(
        ("\\rightarrow", "\\uparrow"), form.modes, form.omega, strict=True
    ):
        what = [f"mode {mode}"] * form.system.spatial
        what.append(f"$\\omega$ = {omega:.3g}" if omega else "steady")
        rows.append(f"${arrow}$ {', '.join(what)}")
    rows.append("filled: stable")
    ax.text(0, 0.9, "\n".join(rows), va="top", fontsize=8, linespacing=1.5)


def _direction(item: Mapping[str, Any]) -> Array:
    return np.array(list(item["direction"].values()))


def _half_sides(form: NormalForm, centre: Array) -> Array:
    """A box that spreads the lines as evenly as it can, and in which growth rates stay small."""
    steps = np.array([_direction(line) for line in form["lines"]])
    growth = np.abs(np.real([*form["dlambda"].values()])).max(axis=1)
    sides = np.column_stack([np.ones(81), np.logspace(-2, 2, 81)]) / growth
    angles = np.sort(np.arctan2(*(steps / sides[:, None]).T[::-1]).T, axis=1)
    gaps = np.diff(angles, axis=1, append=angles[:, :1] + 2 * np.pi)
    best = sides[np.log(gaps + _NO_ANGLE).sum(axis=1).argmax()]
    # Two zero roots have no frequency, so there the parameters' own sizes set the rate.
    rate = min(filter(None, form.omega), default=5 * (growth @ np.abs(centre)) or growth.min())
    best = best * 0.02 * rate / (best @ growth)
    reach = np.divide(best, np.abs(centre), out=np.zeros(2), where=np.abs(centre) > _AT_ZERO * best)
    return np.asarray(best / max(1, 10 * reach.max()))


def _to_edge(direction: Array) -> Array:
    """The place in this direction on the edge of the square from -1 to 1."""
    return np.asarray(direction / np.abs(direction).max())


def _arc(start: Array, end: Array) -> tuple[float, float]:
    """The first direction's angle, and the anticlockwise turn from it to the second."""
    first, last = np.arctan2(start[1], start[0]), np.arctan2(end[1], end[0])
    return float(first), float((last - first) % (2 * np.pi))


def _at_angle(angle: float) -> Array:
    return _to_edge(np.array([np.cos(angle), np.sin(angle)]))


def _wedge(start: Array, end: Array) -> Array:
    first, turn = _arc(start, end)
    corners = np.sort((np.pi / 4 + np.pi / 2 * np.arange(4) - first) % (2 * np.pi))
    return np.array([[0, 0], start, *(_at_angle(first + a) for a in corners if a < turn), end])


def _label(ax: Axes, regions: Sequence[Mapping[str, Any]], ends: Mapping[str, Array]) -> None:
    """Lines at their ends; regions inside if there is room, or else with a pointer."""

    def put(text: str, place: Array, anchor: Array | None = None) -> None:
        pointer = {"arrowstyle": "-", "lw": 0.4, "shrinkA": 0, "shrinkB": 0}
        ax.annotate(
            _subscripted(text),
            tuple(0.5 + 0.4 * (place if anchor is None else anchor)),
            tuple(0.5 + 0.4 * place),
            xycoords="axes fraction",
            ha="center",
            va="center",
            fontsize=8.5,
            arrowprops=None if anchor is None else pointer,
        )

    angles = _spread([float(np.arctan2(end[1], end[0])) for end in ends.values()])
    for name, angle in zip(ends, angles, strict=True):
        put(name, 1.1 * _at_angle(angle))
    crowded = 0
    for region in regions:
        first, turn = _arc(*(ends[name] for name in region["between"]))
        middle = _at_angle(first + turn / 2)
        if turn * np.hypot(*middle) > 0.16:
            put(region["name"], middle * (0.9 if turn < 0.5 else 0.75))
        else:
            anchor, crowded = middle * (0.7 - 0.14 * crowded), crowded + 1
            put(region["name"], anchor + _roomier_side(ends, first) * 0.24, anchor)


def _roomier_side(ends: Mapping[str, Array], angle: float) -> Array:
    """The unit normal to this direction that points into the wider free space."""
    normal = np.array([-np.sin(angle), np.cos(angle)])
    units = np.array([end / np.hypot(*end) for end in ends.values()])
    ahead = np.array([np.cos(angle), np.sin(angle)])
    crowding = [(units @ (ahead + 0.6 * sign * normal)).max() for sign in (1, -1)]
    return normal if crowding[0] <= crowding[1] else -normal


def _spread(angles: Sequence[float]) -> Array:
    """Push neighbours in a circular order apart until their labels fit."""
    spread = np.array(angles)
    for _ in range(60):
        gaps = (np.roll(spread, -1) - spread + 0.5) % (2 * np.pi) - 0.5
        push = np.maximum(0.11 - gaps, 0) / 2
        spread += np.roll(push, 1) - push
    return spread


def _subscripted(name: str) -> str:
    return f"${name[0]}_{{{name[1:]}}}$"
