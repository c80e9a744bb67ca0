"""Error estimates in time and space, and the mesh and modes that meet a tolerance."""

from dataclasses import dataclass

import numpy as np

from contin._galerkin import System
from contin._orbits.cycle import Cycle
from contin._results.orbit_mesh import DEGREE, Mesh, element
from contin._typing import Array

MAX_INTERVALS = 240
MOST_MODES = 48  # that are added to an orbit unasked; the cost grows with their cube
_MARGIN = 12  # a new mesh is this much better than needed, so that it lasts for some steps


@dataclass(frozen=True)
class Accuracy:
    """What was asked for: the system's modes, or more if it is automatic, and a tolerance."""

    system: System
    tolerance: float

    @property
    def tail(self) -> float:
        """The share of the last modes that is allowed. The period's error is about its square."""
        return float(0.3 * self.tolerance**0.5)

    def sharpened(self) -> "Accuracy":
        """For special points and single orbits, whose digits are quoted."""
        return Accuracy(self.system, max(self.tolerance / 30, 1e-12))


def interval_errors(pieces: Array, scales: Array) -> Array:
    """For values [..., interval, DEGREE + 1, component], relative to scales that broadcast on them.

    The first coefficient that the polynomials lack is extrapolated from their last two.
    """
    last = np.abs(element().chebyshev[-2:] @ pieces / scales)
    sizes = np.sqrt((last**2).sum(axis=-1))
    errors: Array = 0.25 * np.maximum(sizes[..., 1], sizes[..., 0] / 12)
    return errors


def time_errors(cycle: Cycle) -> Array:
    """On each interval, relative to each field's amplitude."""
    pieces = cycle.mesh.pieces(cycle.values, cycle.twist)
    scales = np.tile(field_scales(cycle), (len(pieces), 1))
    # A population that falls to a tiny size regrows from there, so its relative error counts.
    means = pieces[..., : cycle.dde.fields]
    positive = (means.min(axis=(0, 1)) > -1e-9 * scales[0]) & (cycle.amplitudes > 0)
    local = np.clip(30 * np.abs(means).max(axis=1), 1e-6 * scales, scales)
    scales = np.where(positive, local, scales)
    return interval_errors(pieces, np.tile(scales, len(cycle.modes))[:, None])


def mode_shares(cycle: Cycle) -> Array:
    """The size of each of its modes, relative to the fields' amplitudes."""
    by_mode = np.abs(cycle.values).max(axis=0).reshape(len(cycle.modes), -1)
    shares: Array = (by_mode / field_scales(cycle)).max(axis=1)
    return shares


def tail_share(cycle: Cycle) -> float:
    """The size of the last modes. Symmetry may empty every other one, so it takes two."""
    if not cycle.symmetry.lattice:
        return 0.0
    shares = mode_shares(cycle)
    if len(shares) < 4:
        return min(1.0, float(shares[-1]))
    return float(max(shares[-1], shares[-2] * min(1, (shares[-2] / (shares[-4] + 1e-300)) ** 0.5)))


def field_scales(cycle: Cycle) -> Array:
    """The amplitudes, with floors for fields that are constant or absent."""
    sizes = cycle.sizes(cycle.values)
    scales: Array = np.maximum(cycle.amplitudes, 1e-5 * sizes + 1e-9 * sizes.max() + 1e-100)
    return scales


def resolved(cycle: Cycle, accuracy: Accuracy) -> Cycle:
    """The cycle on the mesh and modes that it needs; the same object if its own will do."""
    mesh, modes = _mesh_for(cycle, accuracy.tolerance), _modes_for(cycle, accuracy)
    return cycle if mesh is cycle.mesh and modes == cycle.dde.modes else cycle.on(mesh, modes)


def _mesh_for(cycle: Cycle, tolerance: float) -> Mesh:
    """Spread the error evenly."""
    mesh, errors = cycle.mesh, time_errors(cycle)
    density = (errors * _MARGIN / tolerance) ** (1 / DEGREE) / mesh.widths
    # An interval may be quiet by accident, and widths should not jump.
    neighbours = np.maximum(np.roll(density, 1), np.roll(density, -1))
    density = np.maximum(np.maximum(density, 0.35 * neighbours), 1.9)
    counts = np.append(0, np.cumsum(density * mesh.widths))
    needed = min(int(np.ceil(counts[-1])), 2 * len(mesh) + 2, MAX_INTERVALS)
    enough = errors.max() <= tolerance or (len(mesh) == needed == MAX_INTERVALS)
    if enough and len(mesh) <= 1.4 * needed + 1:
        return mesh
    return Mesh(np.interp(np.linspace(0, counts[-1], needed + 1), counts, mesh.edges))


def _modes_for(cycle: Cycle, accuracy: Accuracy) -> int:
    lattice, count = cycle.symmetry.lattice, len(cycle.modes)
    tail = tail_share(cycle)
    if not accuracy.system.automatic or tail <= accuracy.tail or count >= MOST_MODES:
        return cycle.dde.modes
    # Enough, if the modes go on falling at their mean rate so far.
    wanted = count * np.log(accuracy.tail / 3) / np.log(min(tail, 0.5))
    return (min(max(int(wanted) + 1, count + 2), 2 * count + 2, MOST_MODES) - 1) * lattice + 1
