"""Steady states: their profiles, their roots and their branches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from contin._errors import InputError
from contin._plots.canvas import canvas_of, is_coloured
from contin._plots.frame import plots
from contin._plots.marks import mark_points, stability_line
from contin._plots.panels import Panel, draw_panels, shown_fields
from contin._plots.style import COLOURS, field_index, legend, mode_colour, symbol
from contin._results import Branch, Equilibria, Equilibrium, Spectrum
from contin._results.places import sampled
from contin._space import Space
from contin._typing import Array

_PROBE = "probe"  # the measure by default
_FLAT = 1e-8  # of the values drawn
_MOST_STATES = 3  # in colour, where each takes a row
_MARKERS = "os^Dv<>ph*"


@plots(Branch, "branch", default=True)
def branch_diagram(
    branch: Branch,
    ax: Axes,
    *,
    field: str | None = None,
    measure: str | None = None,
    color: str | None = None,
    labels: bool = True,
) -> None:
    """One field against the parameter: solid where stable, dashed where not."""
    name, index = next(iter(branch.vary)), field_index(branch, field)
    # The two arms of a pattern have the same mean, but differ at a point.
    measure = measure or ("mean" if branch._space.is_homogeneous(branch.states) else _PROBE)
    heights = _measured(branch._space, branch.states, measure)[:, index]
    stability_line(ax, branch.values, heights, branch.stable, color=color or COLOURS[0])
    for style, words in (("-", "stable"), ((0, (4, 2)), "unstable")):
        ax.plot([], [], color="black", linestyle=style, label=words)
    ax.set(xlabel=symbol(name), ylabel=_measure_label(branch, index, measure))
    # Leave room beside a fold, but none beyond the range.
    room = np.array([-0.06, 0.06]) * np.ptp(branch.values)
    limits = np.clip(np.sort(branch.values)[[0, -1]] + room, *branch.vary[name])
    ax.update_datalim([(limit, heights[0]) for limit in limits])
    ax.margins(x=0, y=0.08)
    _unflatten(ax)
    legend(ax)
    points = branch.special_points
    places = [(p.parameters[name], _measured(p._space, p.state, measure)[index]) for p in points]
    mark_points(ax, points, places, labels)


@plots(Equilibrium, "profile", default=True, when=lambda state: state.system.spatial)
def profile(state: Equilibrium, ax: Axes, *, field: str | None = None) -> None:
    """The fields over the domain, and whether the state is stable."""
    (_in_colour if is_coloured(state.system) else _profiles)(ax, [state], field)


@plots(Equilibria, "profile", default=True, when=lambda s: s.system.spatial and len(s) > 0)
def all_profiles(states: Equilibria, ax: Axes, *, field: str | None = None) -> None:
    """The states' fields over the domain; negative states only if the first is one."""
    (_in_colour if is_coloured(states.system) else _profiles)(ax, _like_the_first(states), field)


@plots(Equilibrium, "nodes", when=lambda state: state._space.links is not None)
def by_node(state: Equilibrium, ax: Axes, *, field: str | None = None) -> None:
    """The fields against the node's number: solid if the state is stable, dashed if not."""
    _profiles(ax, [state], field)


@plots(Equilibria, "nodes", when=lambda s: s._space.links is not None and len(s) > 0)
def all_by_node(states: Equilibria, ax: Axes, *, field: str | None = None) -> None:
    """The states' fields against the node's number; negative states only if the first is one."""
    _profiles(ax, _like_the_first(states), field)


@plots(Spectrum, "spectrum", default=True)
def spectrum(roots: Spectrum, ax: Axes) -> None:
    """The characteristic roots, coloured by mode."""
    ax.axvline(0, color="0.4", linewidth=0.7)
    owners = roots._space.indices(roots.modes)
    modes = list(dict.fromkeys(owners.tolist()))  # the rightmost first
    named = sorted(modes if len(modes) <= 8 else modes[:7])
    for mode, *alike in _coinciding(roots, owners, named):
        own, names = roots.roots[owners == mode], map(roots._space.label, (mode, *alike))
        label = f"mode {', '.join(map(str, names))}" if roots.system.spatial else None
        marker = _MARKERS[mode % len(_MARKERS)]
        ax.plot(own.real, own.imag, marker, color=mode_colour(mode), ms=4, label=label)
    rest = roots.roots[~np.isin(owners, named)]
    if len(rest):
        ax.plot(rest.real, rest.imag, ".", color="0.6", ms=4, label="other modes", zorder=1)
    ax.set(xlabel=r"$\mathrm{Re}\,\lambda$", ylabel=r"$\mathrm{Im}\,\lambda$")
    ax.margins(0.08)
    ax.locator_params(axis="x", nbins=5)  # small real parts make long tick labels
    legend(ax)


@plots(Equilibrium, "spectrum")
def own_spectrum(state: Equilibrium, ax: Axes) -> None:
    """The state's characteristic roots."""
    spectrum(state.spectrum, ax)


@plots(Equilibria, "spectrum", when=lambda states: len(states) > 0)
def first_spectrum(states: Equilibria, ax: Axes) -> None:
    """The characteristic roots of the first state."""
    spectrum(states[0].spectrum, ax)


def _coinciding(roots: Spectrum, owners: Array, modes: Sequence[int]) -> list[list[int]]:
    """In groups that a symmetry gives the same roots, whose markers would hide each other."""
    groups: dict[object, list[int]] = {}
    for mode in modes:
        key = tuple(roots.roots[owners == mode]) if roots._space.repeats else mode
        groups.setdefault(key, []).append(mode)
    return list(groups.values())


def _like_the_first(states: Equilibria) -> list[Equilibrium]:
    signed = [min(state.mean.values()) < 0 for state in states]
    return [state for state, sign in zip(states, signed, strict=True) if sign <= signed[0]]


def _in_colour(ax: Axes, states: Sequence[Equilibrium], field: str | None) -> None:
    """A panel for each field of the first state, and of the next few that are patterns."""
    chosen = [(k, s._exact) for k, s in enumerate(states, 1) if k == 1 or not s.homogeneous]
    canvas, shown, panels = canvas_of(chosen[0][1].system), shown_fields(states[0], field), []
    for number, state in chosen[:_MOST_STATES]:
        words = f" of state {number}" * (len(states) > 1) + f", {'un' * (not state.stable)}stable"
        values = sampled(state._space, state.state[:, shown], canvas.points)
        panels += [
            Panel(symbol(state.system.fields[index]) + words, values[..., place])
            for place, index in enumerate(shown)
        ]
    draw_panels(ax, canvas, panels, 3 if len(shown) % 3 == 0 or len(shown) == 5 else 2)


def _profiles(ax: Axes, states: Sequence[Equilibrium], field: str | None) -> None:
    fields, nodes = states[0].system.fields, states[0]._space.links is not None
    marks: dict[str, Any] = {"marker": "o", "ms": 3, "lw": 0.7} if nodes else {}
    shown = range(len(fields)) if field is None else [field_index(states[0], field)]
    for state in states:
        for index in shown:
            values, stable = state.profile[fields[index]], np.full(len(state.x), state.stable)
            stability_line(ax, state.x, values, stable, color=mode_colour(index), **marks)
    for index in shown if len(shown) > 1 else ():
        ax.plot([], [], color=mode_colour(index), label=symbol(fields[index]))
    if not all(state.stable for state in states):
        ax.plot([], [], color="black", linestyle=(0, (4, 2)), label="unstable")
    ax.set(xlabel="$x$", ylabel=", ".join(symbol(fields[index]) for index in shown[:6]))
    ax.margins(x=0.03 * nodes, y=0.08)
    if nodes:
        ax.set_xlabel("node")
        ax.locator_params(axis="x", integer=True)
    _unflatten(ax)
    legend(ax)


def _measured(space: Space, states: Array, measure: str) -> Array:
    """[..., mode, field] as [..., field]."""
    if measure == "mean":
        return space.mean(states)
    if measure == _PROBE:
        return space.trace(states)
    if measure in space.landmarks:
        return space.profiles(states, np.array([space.landmarks[measure]]))[..., 0, :]
    if measure in ("max", "min"):
        values = space.profiles(states, space.samples(16 * states.shape[-2] + 1))
        extreme: Array = values.max(axis=-2) if measure == "max" else values.min(axis=-2)
        return extreme
    raise InputError(f"measure must be mean, left, middle, right, max or min, not {measure!r}")


def _measure_label(branch: Branch, index: int, measure: str) -> str:
    name = symbol(branch.system.fields[index])
    if branch._space.is_homogeneous(branch.states):
        return name
    places = {"left": "at $x = 0$", "middle": "at the middle", "right": "at the right end"}
    space = branch._space
    if space.planar:
        places |= {side: f"halfway up the {side} side" for side in ("left", "right")}
    if space.links is not None:
        places = {side: f"at node {node.real:g}" for side, node in space.landmarks.items()}
    places[_PROBE] = space.probe_words
    return f"{name} {places[measure]}" if measure in places else f"{measure} of {name}"


def _unflatten(ax: Axes) -> None:
    """Keep the rounding errors of a constant from filling the picture."""
    low, high = ax.dataLim.intervaly
    size = max(abs(low), abs(high))
    if np.isfinite(size) and high - low <= _FLAT * size:
        pad = 0.1 * size if size else 1.0
        ax.update_datalim([(ax.dataLim.x0, low - pad), (ax.dataLim.x0, high + pad)])
        ax.autoscale_view()
