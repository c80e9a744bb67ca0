"""Cycles on a ring or a disk, where each turned copy of a pattern is a cycle too.

A travelling wave's copies are its own shifts in time. A standing wave is held still by its mirror
line, and its turning is a multiplier 1 of another class of modes. Any other pattern drifts.
"""

from contin._galerkin import turning_ways
from contin._orbits.cycle import Cycle
from contin._orbits.symmetry import components
from contin._typing import Array

ALONG = 1e-2  # the angle between turning and moving on, in a guess of a travelling wave
DRIFTS = (
    "they have no mirror line and are no travelling waves, so they are free to drift round the "
    "domain. Use simulate to see them"
)


def _ways(cycle: Cycle) -> list[Array]:
    """The derivative [node, state] by each rotation that moves it."""
    if cycle.symmetry.subspace.constant or not cycle.dde.space.rotations:
        return []
    ways = turning_ways(cycle.dde, cycle.embed(cycle.values)).values()
    return [way.reshape(len(way), -1) for way in ways]


def turning_in(cycle: Cycle, modes: Array) -> Array | None:
    """That derivative [node, component], if it lies in this class of other modes."""
    parts = (way[:, components(modes, cycle.dde.fields)] for way in _ways(cycle))
    return next((part for part in parts if part.any()), None)


def drifts(cycle: Cycle) -> bool:
    """Whether turning it gives other cycles of its own subspace than its shifts in time."""
    velocity = (cycle.slopes / cycle.each(cycle.scales)).ravel()
    for way in _ways(cycle):
        own = (way[:, cycle.components] / cycle.each(cycle.scales)).ravel()
        bound = (1 - ALONG**2) * (own @ own) * (velocity @ velocity)
        if own.any() and (cycle.beats or not (own @ velocity) ** 2 > bound):
            return True
    return False
