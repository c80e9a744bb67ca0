"""The times in a forcing's period at which the equations switch. A mesh has an edge at each."""

from functools import lru_cache

import numpy as np

from contin._galerkin import XI, Compiled, Program, Truncation, stack_arguments
from contin._galerkin.program import is_jump, piecewise_parts, switch_of
from contin._results.orbit_mesh import Mesh
from contin._typing import Array

_SAMPLES = (np.arange(4097) + 0.382) / 4096  # of the period; none is round
_HALVINGS = 44
_SAME = 1e-11  # of the period
_CROWDED = 0.25  # of an interval: an edge this near to a switch gives way to it


def switching_phases(dde: Truncation, jumps: bool = False) -> Array:
    """From 0 to 1, in rising order. With ``jumps``, kinks are left out."""
    if (function := _switches(dde.program, jumps)) is None or dde.forcing_period is None:
        return np.zeros(0)
    column, period = 1 + len(dde.own_parameters), dde.forcing_period

    def below(phases: Array) -> Array:
        arguments = stack_arguments(phases[:, None], dde.parameters)
        arguments[:, column] = phases * period
        return function(arguments) < 0

    sides = below(_SAMPLES)
    place, switch = np.nonzero(sides[1:] != sides[:-1])
    low, high = _SAMPLES[place], _SAMPLES[place + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        before = below(middle)[np.arange(len(middle)), switch] == sides[place, switch]
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    phases = np.sort(np.where(np.abs(low - 1) < _SAME, 0, low % 1))
    distinct: Array = phases[np.diff(phases, prepend=-1) > _SAME]
    return distinct


def pinned(mesh: Mesh, dde: Truncation, beats: int) -> Mesh:
    """A mesh over so many periods of the forcing, with those edges; the same one if it has them."""
    if not beats or not len(phases := switching_phases(dde)):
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
