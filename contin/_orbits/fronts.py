"""The sharp fronts of a relaxation cycle, which carry the mesh along with them.

On a fixed mesh, no step could move one front against another by more than its own width. So each
front has a phase condition, and the stretches of time between them are unknowns.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from contin._orbits.cycle import Cycle
from contin._results.orbit_mesh import DEGREE, Mesh
from contin._typing import Array

_SHARP = 60.0  # amplitudes per period; a sine has 2π
_LOW = 1e-3  # of its amplitude: a field that is lower makes no front
_PROMINENT = 4.0  # times the least speed on the way to any faster front


class Fronts:
    """Those of a reference cycle. With fewer than two, nothing needs to stretch."""

    def __init__(self, cycle: Cycle, elastic: bool = True) -> None:
        self._cycle = cycle
        scales = cycle.each(cycle.scales)
        # Against the local size, so that the corner where a falling field comes to rest is a front.
        self._sizes = np.maximum(cycle.local_scales(len(scales)), _LOW * scales)
        self._speeds = cycle.slopes / self._sizes
        speeds = np.abs(self._speeds).max(axis=1)
        plain = cycle.symmetry.twisted or cycle.at_rest or cycle.beats or speeds.max() < _SHARP
        none: Array = np.zeros(0, dtype=int)
        nodes, valleys = (none, none) if plain or not elastic else _peaks(speeds)
        self._nodes: Array = nodes
        self.count = max(len(self._nodes) - 1, 0)  # of the stretches that are unknowns
        if not self.count:
            return
        self._windows = _parts(valleys, len(speeds))  # [front, node]
        # Each stretch starts with a front's interval. The longest takes up what the others leave.
        stretches = _parts(self._nodes // DEGREE, len(cycle.mesh))
        self._longest = int((stretches @ cycle.mesh.widths).argmax())
        self._stretches = np.delete(stretches, self._longest, axis=0)

    def phases(self, weights: Array) -> Array:
        """Rows [front, value] that hold each front in place, of length 1 under these weights."""
        cycle = self._cycle
        rows = (weights * cycle.slopes.ravel())[None]
        if self.count:
            pinning = cycle.mesh.weights[:, None] * self._speeds / self._sizes
            rows = (self._windows[..., None] * pinning).reshape(-1, len(weights)) / weights
        phases: Array = weights * rows / np.linalg.norm(rows, axis=1, keepdims=True)
        return phases

    def mesh(self, logarithms: Array) -> Mesh:
        """With each stretch longer by a factor, against the longest."""
        if not (self.count and logarithms.any()):
            return self._cycle.mesh
        edges = np.cumsum(self._cycle.mesh.widths * np.exp(logarithms @ self._stretches))
        return Mesh(np.append(0, edges / edges[-1]))

    def moves(self, mesh: Mesh) -> Array:
        """The derivatives [stretch, edge] of such a mesh's edges."""
        before = np.cumsum(self._stretches * mesh.widths, axis=1)
        return np.pad(before - before[:, -1:] * mesh.edges[1:], ((0, 0), (1, 0)))

    def moves_at(self, mesh: Mesh, times: Array) -> Array:
        """The same at any times, [stretch, time]."""
        if not self.count:
            return np.zeros((0, len(times)))
        return np.array([np.interp(times % 1, mesh.edges, move) for move in self.moves(mesh)])

    def aligned(self, other: Cycle) -> tuple[Array, float]:
        """The logarithms, and the shift in time, that put these fronts on a neighbour's."""
        if not self.count or other is self._cycle:
            return np.zeros(self.count), 0.0
        times = self._cycle.mesh.times[self._nodes]
        moved = times + [self._displacement(node, other) for node in self._nodes.tolist()]
        ratios = np.diff(moved, append=moved[0] + 1) / np.diff(times, append=times[0] + 1)
        if not (ratios > 0).all():
            return np.zeros(self.count), 0.0
        logarithms = np.log(np.delete(ratios, self._longest) / ratios[self._longest])
        for _ in range(3):  # a front lies within its stretch, not at the very start
            now = self.mesh(logarithms).times[self._nodes]
            left = np.diff(moved, append=moved[0] + 1) / np.diff(now, append=now[0] + 1)
            logarithms += np.log(np.delete(left, self._longest) / left[self._longest])
        return logarithms, float(moved[0] - self.mesh(logarithms).times[self._nodes[0]])

    def _displacement(self, node: int, other: Cycle) -> float:
        """Of a front, by where its fastest component passes the same level in the same way."""
        place = int(np.abs(self._speeds[node]).argmax())
        if place >= other.values.shape[1]:
            return 0.0
        sign, level = np.sign(self._speeds[node, place]), self._cycle.values[node, place]
        own, others = (
            _crossings(c.mesh.times, sign * (c.values[:, place] - level))
            for c in (self._cycle, other)
        )
        if not len(own) or not len(others):
            return 0.0
        which = int(np.abs(_wrapped(own - self._cycle.mesh.times[node])).argmin())
        if len(own) != len(others):
            return float(min(_wrapped(others - own[which]), key=abs))
        # Spikes keep their order, even if they move by more than their spacing.
        choices = (_wrapped(np.roll(others, turn) - own) for turn in (-1, 0, 1))
        return float(min(choices, key=lambda moves: float(np.abs(moves).max()))[which])


def _peaks(speeds: Array) -> tuple[Array, Array]:
    """The nodes of the fronts, and the slowest ones between them."""
    by_interval = speeds.reshape(-1, DEGREE)
    start = int(by_interval.max(axis=1).argmin())
    levels = np.roll(by_interval.max(axis=1), -start)
    found = np.array([peak for peak in _prominent(levels) if levels[peak] > _SHARP], dtype=int)
    if len(found) < 2:
        return found[:0], found[:0]
    lows = [0, *(a + levels[a:b].argmin() for a, b in pairwise(found))]
    peaks, valleys = (np.sort((np.array(part) + start) % len(levels)) for part in (found, lows))
    return peaks * DEGREE + by_interval[peaks].argmax(axis=1), valleys * DEGREE


def _prominent(speeds: Array) -> Iterator[int]:
    """The peaks round a ring that starts at its lowest. Importing scipy.signal takes a second."""
    ring, extreme, rising = [*speeds.tolist(), speeds[0]], 0, False
    for place, speed in enumerate(ring):
        if (speed > ring[extreme]) == rising:
            extreme = place
        elif max(speed, ring[extreme]) > _PROMINENT * min(speed, ring[extreme]):
            if rising:
                yield extreme
            extreme, rising = place, not rising


def _parts(starts: Array, size: int) -> Array:
    """[part, place]: which places of a ring lie from each start to the next."""
    count = max(len(starts), 1)
    owner = (np.searchsorted(starts, np.arange(size), side="right") - 1) % count
    parts: Array = 1.0 * (owner == np.arange(count)[:, None])
    return parts


def _crossings(times: Array, values: Array) -> Array:
    """Where a periodic function rises through zero."""
    times, values = np.append(times[-1] - 1, times), np.append(values[-1], values)
    at = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    shares = values[at] / (values[at] - values[at + 1])
    crossings: Array = times[at] + shares * (times[at + 1] - times[at])
    return crossings


def _wrapped(phases: Array) -> Array:
    return (phases + 0.5) % 1 - 0.5
