"""States as values at places of the domain, in the user's units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from contin._errors import InputError
from contin._galerkin import System, Truncation
from contin._space import Space
from contin._typing import Array

_SLACK = 1e-9  # of the domain, by which rounding may miss its edge
_CELLS, _PLANAR_CELLS = 200, 64  # the fewest, along a line and along each side of a plane
_MATRIX = 2**23  # entries, up to which the basis is evaluated once for many states
_FEW = 8  # profiles in the plane that are made at a time otherwise


def positions(system: System) -> Array:
    """The values of x that show every mode: the nodes of a network, and one for a plain DDE."""
    points: Array = Truncation.of(system).length * _line(system)
    return points if system._space.links is None else points.astype(int)


def ordinates(system: System) -> Array | None:
    """Likewise of y; None unless the domain has two dimensions."""
    return Truncation.of(system).height * _line(system) if system._space.planar else None


def coordinates(system: System) -> dict[str, Array]:
    """Both by name. One that a field is named after takes an underscore."""
    found: dict[str, Array] = {}
    for name, line in (("x", positions(system)), ("y", ordinates(system))):
        while system.spatial and name in system.fields:
            name += "_"
        found |= {} if line is None else {name: line}
    return found


def probe_position(system: System) -> float | tuple[float, float]:
    """Where a run is traced: x, a node's number, or the pair (x, y)."""
    space = system._space
    place = Truncation.of(system).positions(space.probe)[0]
    if space.planar:
        return float(place.real), float(place.imag)
    return float(place) if space.links is None else int(place)


def probe_text(system: System, digits: int = 6) -> str:
    """Its numbers, as the arguments of a field."""
    return ", ".join(f"{part:.{digits}g}" for part in np.atleast_1d(probe_position(system)))


def profiles(system: System, states: Array, exact: Space | None = None, step: int = 1) -> Array:
    """States [..., mode, field] as [..., x, field] or [..., x, y, field]; NaN off the domain.

    The states may be in another basis, ``exact``, than the system's. A ``step`` thins the lines.
    """
    line = _line(system)[::step]
    points = line[:, None] + 1j * line if system._space.planar else line
    return sampled(exact or system._space, states, points)


def values_at(
    system: System, states: Array, x: ArrayLike | None, y: ArrayLike | None = None
) -> Array:
    """One field's coefficients [..., mode] as its values [..., x, y], at every x with every y."""
    dde, space = Truncation.of(system), system._space
    if y is not None and not space.planar:
        raise InputError("y is a coordinate only on a rectangle or a disk")
    points = _unit(system, "x", x, dde.length)
    if space.planar:
        points = np.add.outer(points, 1j * _unit(system, "y", y, dde.height))
    if points.size and not space.covers(points.ravel(), _SLACK).any():
        raise InputError("(x, y) must lie in the domain, and is beyond its edge")
    return sampled(space, states[..., None], points)[..., 0]


def sampled(space: Space, states: Array, points: Array) -> Array:
    """States [..., mode, field] at points of the unit domain, as [..., points' axes, field]."""
    flat, (*stack, count, fields) = points.ravel(), states.shape
    if not space.planar:
        return space.profiles(states, flat).reshape(*stack, *points.shape, fields)
    inside, rows = space.covers(flat, _SLACK), states.reshape(-1, count, fields)
    # A constant state on a fine truncation need not pay for all its functions.
    count = space.whole_count(int(np.flatnonzero(rows.any(axis=(0, 2))).max(initial=0)) + 1)
    rows = space.resize(rows, count)
    values = np.full((len(rows), len(flat), fields), np.nan, dtype=np.result_type(rows, float))
    if len(rows) > _FEW and 0 < inside.sum() * count <= _MATRIX:
        values[:, inside] = np.tensordot(rows, space.values(count, flat[inside]), (1, 1)).swapaxes(
            1, 2
        )
    elif inside.any():
        for start in range(0, len(rows), _FEW):
            part = slice(start, start + _FEW)
            values[part, inside] = space.profiles(rows[part], flat[inside])
    return values.reshape(*stack, *points.shape, fields)


def profile_keys(system: System, state: Array, exact: Space | None = None) -> dict[str, Any]:
    """For JSON, where the plane has the fewest lines whatever the truncation."""
    x, y = positions(system), ordinates(system)
    step = 1 if y is None else len(x) // _PLANAR_CELLS
    values = np.moveaxis(profiles(system, state, exact, step), -1, 0)
    axes = {"x": x} if y is None else {"x": x[::step], "y": y[::step]}
    return axes | {"profile": dict(zip(system.fields, values, strict=True))}


def dataset(axes: Mapping[str, Array], fields: Mapping[str, Array]) -> dict[str, Any]:
    """Fields over these axes, in the layout of xarray's ``from_dict``."""
    return {
        "coords": {name: {"dims": (name,), "data": data} for name, data in axes.items()},
        "data_vars": {name: {"dims": tuple(axes), "data": data} for name, data in fields.items()},
    }


def _line(system: System) -> Array:
    space, modes = system._space, system.modes
    if space.planar:
        return space.line(_PLANAR_CELLS * -(-2 * modes // _PLANAR_CELLS) + 1)
    return space.samples(max(_CELLS, 4 * modes) + 1)


def _unit(system: System, name: str, given: ArrayLike | None, size: float) -> Array:
    """The user's values of one coordinate, on the unit domain."""
    line = _line(system)
    if given is None:
        return line if system.spatial else np.zeros(())
    try:
        unit: Array = np.asarray(given, dtype=float) / size
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    if system._space.links is not None:
        if not np.isin(unit, line).all():
            raise InputError(f"{name} must be the number of a node, from 0 to {line[-1]:g}")
    elif not np.all((unit >= line[0] - _SLACK) & (unit <= 1 + _SLACK)):
        low, high = size * line[[0, -1]]
        raise InputError(f"{name} must lie in the domain, from {low:g} to {high:g}")
    return unit
