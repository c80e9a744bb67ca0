"""The times in a forcing's period of its switches and narrow pulses. A mesh has edges there."""

from functools import lru_cache

import numpy as np
import symengine as se

from contin._galerkin import XI, Compiled, Program, Truncation, stack_arguments
from contin._galerkin.program import is_jump, piecewise_parts, subexpressions, switch_of
from contin._results.orbit_mesh import Mesh
from contin._typing import Array

_SAMPLES = (np.arange(4097) + 0.382) / 4096  # of the period; none is round
_PLACE = 0.382  # in the domain, for a pulse whose shape holds x
_DISTANCES = 2.0 ** np.arange(-30, 0)  # from a pulse's middle, in periods
_NARROW, _BESIDE = 0.02, np.array([-8, -3, 0, 3, 8])  # a half-width; and edges, in such widths
_HALVINGS = 44
_SAME = 1e-11  # of the period
_CROWDED = 0.25  # of an interval: an edge this near to a switch gives way to it


def switching_phases(dde: Truncation, jumps: bool = False) -> Array:
    """From 0 to 1, in rising order. With ``jumps``, kinks are left out."""
    return _zeros(_switches(dde.program, jumps), dde)


def _values(function: Compiled, dde: Truncation, phases: Array) -> Array:
    arguments = stack_arguments(np.full((len(phases), 1), _PLACE), dde.parameters)
    arguments[:, 1 + len(dde.own_parameters)] = phases * (dde.forcing_period or 0)
    return function(arguments)


def _zeros(function: Compiled | None, dde: Truncation) -> Array:
    if function is None or dde.forcing_period is None:
        return np.zeros(0)
    sides = _values(function, dde, _SAMPLES) < 0
    place, switch = np.nonzero(sides[1:] != sides[:-1])
    low, high = _SAMPLES[place], _SAMPLES[place + 1]
    for _ in range(_HALVINGS if len(place) else 0):
        middle = (low + high) / 2
        below = _values(function, dde, middle)[np.arange(len(middle)), switch] < 0
        before = below == sides[place, switch]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return _distinct(low)


def _distinct(phases: Array) -> Array:
    phases = np.sort(np.where(np.abs(phases - np.round(phases)) < _SAME, 0, phases % 1))
    distinct: Array = phases[np.diff(phases, prepend=-1) > _SAME]
    return distinct


def pulse_phases(dde: Truncation) -> Array:
    """At and beside each narrow smooth pulse, which could pass between the nodes of a mesh."""
    shapes, centres = _pulses(dde.program)
    if shapes is None or not len(middles := _zeros(centres, dde)):
        return np.zeros(0)
    phases = middles[:, None, None] + np.outer(np.append(0, _DISTANCES), [-1, 1])
    values = np.nan_to_num(_values(shapes, dde, phases.ravel())).reshape(*phases.shape, -1)
    changes = np.abs(values - values[:, :1]).max(axis=2)[:, 1:]  # [middle, distance, shape]
    felt = changes > np.maximum(
        changes.max(axis=1, keepdims=True) / 2, _SAME * np.abs(values).max(axis=(0, 1, 2))
    )
    widths = np.where(felt, _DISTANCES[:, None], np.inf).min(axis=(1, 2))
    narrow = widths < _NARROW
    return _distinct((middles[narrow, None] + np.outer(widths[narrow], _BESIDE)).ravel())


def pinned(mesh: Mesh, dde: Truncation, beats: int) -> Mesh:
    """A mesh over so many periods of the forcing, with those edges; the same one if it has them."""
    if not beats or not len(
        phases := _distinct(np.append(switching_phases(dde), pulse_phases(dde)))
    ):
        return mesh
    fixed = np.union1d((phases + np.arange(beats)[:, None]) / beats, [0, 1])
    if np.abs(mesh.edges - fixed[:, None]).min(axis=1).max() < _SAME / 100:
        return mesh
    room = _CROWDED * np.minimum(mesh.widths[1:], mesh.widths[:-1])
    kept = np.abs(mesh.edges[1:-1, None] - fixed).min(axis=1) > room
    return Mesh(np.union1d(mesh.edges[1:-1][kept], fixed))


def moves_jumps(dde: Truncation, other: Truncation) -> bool:
    """Whether the forcing jumps at other phases in the second."""
    first, second = (switching_phases(each, jumps=True) for each in (dde, other))
    return len(first) != len(second) or bool((np.abs(first - second) > _SAME).any())


@lru_cache(maxsize=64)
def _switches(program: Program, jumps: bool) -> Compiled | None:
    parts = (part for e in program.expressions for part in piecewise_parts(e))
    found = dict.fromkeys(switch_of(part) for part in parts if is_jump(part) or not jumps)
    own = [s for s in found if program.time in s.free_symbols <= set(program.parameters)]
    return Compiled([XI, *program.parameters], own) if own else None


@lru_cache(maxsize=64)
def _pulses(program: Program) -> tuple[Compiled | None, Compiled | None]:
    """The smooth functions of waves in t, and what may vanish at their centres."""
    arguments, time = [XI, *program.parameters], program.time
    timed = [
        part
        for part in subexpressions(*program.expressions)
        if time in part.free_symbols <= set(arguments) and not part.atoms(se.Piecewise)
        if not part.is_Relational
    ]
    shapes = [
        part
        for part in timed
        if not (part.is_Add or part.is_Mul) and any(e.atoms(se.sin, se.cos) for e in part.args)
    ]
    inner = [part for part in timed if part.is_Add or isinstance(part, se.sin | se.cos)]
    centres = [*inner, *(part.diff(time) for part in inner)]
    return (Compiled(arguments, shapes), Compiled(arguments, centres)) if shapes else (None, None)
