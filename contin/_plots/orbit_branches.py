"""Branches of periodic orbits: amplitude, period and multipliers against the parameter."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes

from contin._plots.frame import plots
from contin._plots.marks import mark_points, stability_line
from contin._plots.style import COLOURS, field_index, legend, mode_colour, symbol
from contin._results import Orbit, OrbitBranch, Orbits, Point

_Either: TypeAlias = Orbits | OrbitBranch
_SHOWN = 6  # multipliers of each orbit


def _branches(result: _Either) -> tuple[OrbitBranch, ...]:
    return result.branches if isinstance(result, Orbits) else (result,)


def _any(result: _Either) -> bool:
    return bool(_branches(result))


@plots(Orbits, "amplitude", default=True, when=_any)
@plots(OrbitBranch, "amplitude", default=True)
def amplitude(result: _Either, ax: Axes, *, field: str | None = None, labels: bool = True) -> None:
    """Half the range of a field at x = 0: solid where stable, dashed where not."""
    name = result.system.fields[field_index(result, field)]
    ax.set_ylabel(
        f"amplitude of {symbol(name)}" + f" {result._space.probe_words}" * result.system.spatial
    )
    _draw(result, ax, lambda orbit: orbit.amplitude[name], lambda hopf: 0.0, labels)


@plots(Orbits, "period", when=_any)
@plots(OrbitBranch, "period")
def period(result: _Either, ax: Axes, *, labels: bool = True) -> None:
    """The period: solid where stable, dashed where not."""
    periods = np.concatenate([branch.periods for branch in _branches(result)])
    ax.set(ylabel="period", yscale="log" if periods.max() > 30 * periods.min() else "linear")
    # A loop's period is infinite, so it is marked at the top.
    top = float(periods.max())
    _draw(result, ax, lambda o: min(o.period, top), lambda hopf: hopf.period or np.nan, labels)


@plots(Orbits, "multipliers", when=_any)
@plots(OrbitBranch, "multipliers")
def moduli(result: _Either, ax: Axes) -> None:
    """The moduli of the leading multipliers other than the trivial one, branch by branch."""
    ax.axhline(1, color="0.4", linewidth=0.7)
    largest = 1.0
    for number, branch in enumerate(_branches(result)):
        rows = np.full((len(branch.orbits), _SHOWN), np.nan)
        for row, orbit in zip(rows, branch.orbits, strict=True):
            rest = orbit.multipliers[orbit._nontrivial[:_SHOWN]]
            row[: len(rest)] = np.abs(rest)
        colour, label = _look(result, branch, number)
        ax.plot(branch.values, rows[:, 1:], color=colour, linewidth=0.5, alpha=0.6)
        ax.plot(branch.values, rows[:, 0], color=colour, label=label)
        largest = max(largest, float(np.nan_to_num(rows).max()))
    if largest > 5:
        ax.set(yscale="log", ylim=(1e-2, 2 * min(largest, 1e4)))
    ax.set(xlabel=symbol(branch.parameter), ylabel="modulus of the multipliers")
    ax.margins(x=0.02)
    legend(ax)


def _look(result: _Either, branch: OrbitBranch, number: int) -> tuple[str, str | None]:
    """Colour and label: by mode in space, else by branch."""
    if not result.system.spatial:
        return COLOURS[number % len(COLOURS)], None
    mode = branch._space.index(branch.mode)
    flat = not mode and all(orbit.homogeneous for orbit in branch.orbits)
    if name := branch.pattern:
        return COLOURS[number % len(COLOURS)], f"mode {branch.mode}, {name}"
    return mode_colour(mode), "homogeneous" if flat else f"mode {branch.mode}"


def _draw(
    result: _Either,
    ax: Axes,
    height: Callable[[Orbit], float],
    at_hopf: Callable[[Point], float],
    labels: bool,
) -> None:
    for number, branch in enumerate(_branches(result)):
        colour, label = _look(result, branch, number)
        heights = np.array([height(orbit) for orbit in branch.orbits])
        stability_line(ax, branch.values, heights, branch.stable, color=colour)
        ax.plot([], [], color=colour, label=label)
    for style, words in (("-", "stable"), ((0, (4, 2)), "unstable")):
        ax.plot([], [], color="black", linestyle=style, label=words)
    ax.set_xlabel(symbol(branch.parameter))
    ax.margins(x=0.04, y=0.07)
    legend(ax)
    points = result.special_points if isinstance(result, Orbits) else ()
    places = [
        (
            p.parameters[branch.parameter],
            height(p.orbit) if isinstance(p.orbit, Orbit) else at_hopf(p),
        )
        for p in points
    ]
    mark_points(ax, points, places, labels)
