"""Phase portraits of the amplitude equations r_j' = r_j (μ_j + Σ_k G_jk r_k²)."""

import numpy as np
from matplotlib.axes import Axes

from contin._normal_forms import amplitude_equilibria
from contin._typing import Array

_ON_AXIS = 1e-9  # in a portrait, whose side is about 1
_STEP, _STEPS = 0.0125, 260  # in units of the panel's side
_SEEDS = np.array([[0.2, 0.45], [0.45, 0.2], [0.45, 0.86], [0.86, 0.45], [0.84, 0.84]])
_INK = "0.35"


def portrait(ax: Axes, cubic: Array, mu: Array, *, closed: bool, attracting: bool) -> None:
    """Stable solutions are filled. ``closed``: the orbits round the mixed solution are closed."""
    found = amplitude_equilibria(cubic, mu)
    squares = np.array([square for _, square, _ in found]).max(axis=0)
    squares = 2.1 * np.where(squares > 0, squares, np.abs(mu / np.diag(cubic)))
    cubic = cubic * squares  # the panel is now the unit square
    places = [np.sqrt(np.array(square) / squares) for _, square, _ in found]
    saddles = [place for place, (_, _, count) in zip(places, found, strict=True) if count == 1]
    mixed = [place for place in places if place.all()]
    _flow(ax, cubic, mu, _seeds(mixed, saddles, closed), both_ways=not closed)
    for saddle in saddles:
        _separatrices(ax, cubic, mu, saddle)
    _arrows_on_axes(ax, cubic, mu, places)
    for place, (active, _, count) in zip(places, found, strict=True):
        undecided = closed and len(active) == 2
        stable = attracting and not count and not undecided
        colour = "0.65" if undecided and attracting else "black" if stable else "white"
        ax.plot(*place, "o", ms=4.5, mfc=colour, mec="black", mew=0.8, clip_on=False, zorder=5)
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], box_aspect=1)
    ax.spines[["top", "right"]].set_visible(False)


def _seeds(mixed: list[Array], saddles: list[Array], closed: bool) -> Array:
    if closed:
        return np.vstack([mixed[0] * np.array([[0.75], [0.45]]), _SEEDS[-1:]])
    if mixed and not any(saddle.all() for saddle in saddles):
        return _SEEDS[2:]  # the separatrices fill the middle
    return _SEEDS


def _velocity(cubic: Array, mu: Array, r: Array) -> Array:
    return np.asarray(r * (mu + r**2 @ cubic.T))


def _orbits(cubic: Array, mu: Array, starts: Array, signs: Array) -> Array:
    """[step, orbit, amplitude], at nearly even speed except close to a steady solution."""

    def heading(r: Array) -> Array:
        velocity = _velocity(cubic, mu, r)
        rates = np.abs(mu) + r**2 @ np.abs(cubic).T
        # Slow enough that the steps stay stable in the stiffer direction.
        speed = np.hypot(*velocity.T) + 2 * _STEP * rates.max(axis=1)
        return np.asarray(velocity * (_STEP * signs / speed)[:, None])

    path = [starts]
    for _ in range(_STEPS):
        here = path[-1]
        first = heading(here)
        second = heading(here + first / 2)
        path.append(here + (first + 4 * second + heading(here - first + 2 * second)) / 6)
    steps = np.array(path)
    gone = np.logical_or.accumulate(steps.max(axis=2) > 1.02)
    return np.where(gone[..., None], np.nan, steps)


def _flow(ax: Axes, cubic: Array, mu: Array, seeds: Array, both_ways: bool) -> None:
    signs = np.repeat([1, -1], len(seeds))
    paths = _orbits(cubic, mu, np.vstack([seeds, seeds]), signs)
    shown = paths if both_ways else paths[: _STEPS // 2]
    ax.plot(shown[..., 0], shown[..., 1], color=_INK, lw=0.55)
    for seed in seeds:
        _arrow(ax, seed, _velocity(cubic, mu, seed), _INK)


def _separatrices(ax: Axes, cubic: Array, mu: Array, saddle: Array) -> None:
    jacobian = np.diag(mu + cubic @ saddle**2) + 2 * np.outer(saddle, saddle) * cubic
    values, vectors = np.linalg.eig(jacobian)
    starts = saddle + 0.02 * np.vstack([vectors.real.T, -vectors.real.T])
    inside = (starts > _ON_AXIS).all(axis=1)
    paths = _orbits(cubic, mu, starts[inside], np.tile(np.sign(values.real), 2)[inside])
    ax.plot(paths[..., 0], paths[..., 1], color="black", lw=0.75)
    for path in paths.swapaxes(0, 1):
        away = path[np.hypot(*(path - saddle).T) > 0.2]
        if len(away):
            _arrow(ax, away[0], _velocity(cubic, mu, away[0]), "black")


def _arrows_on_axes(ax: Axes, cubic: Array, mu: Array, places: list[Array]) -> None:
    for j in range(2):
        stops = np.sort([*(place[j] for place in places if not place[1 - j]), 1.0])
        for middle in ((stops[1:] + stops[:-1]) / 2)[np.diff(stops) > 0.15]:
            place = middle * np.eye(2)[j]
            _arrow(ax, place, _velocity(cubic, mu, place), "black")


def _arrow(ax: Axes, place: Array, velocity: Array, colour: str) -> None:
    along = 0.035 * velocity / (np.hypot(*velocity) or 1)
    across = 0.55 * along[::-1] * [1, -1]
    corners = place + np.array([along, -along + across, -0.6 * along, -along - across])
    ax.fill(*corners.T, color=colour, lw=0, clip_on=False, zorder=4)
