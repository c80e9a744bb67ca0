"""Functions of time and stored orbits as cycles, with the symmetries that they have."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from contin._galerkin import Scales, Truncation, resolving
from contin._orbits.conserved.laws import Anchor
from contin._orbits.cycle import Cycle
from contin._orbits.seasons import pinned
from contin._orbits.symmetry import symmetry_of
from contin._results import Orbit
from contin._results.orbit_mesh import Mesh, Stencil
from contin._typing import Array

_BRISK = 15.0  # amplitudes per period; a sine has 2π
_HARMONICS, _FIRST_RULE = 2, 1e-8  # to which a kernel's first quadrature holds, and how well
_STORED = 1e-10  # of its amplitude: by how much a stored orbit may miss a symmetry that it has


def fit(
    dde: Truncation, states: Callable[[Array], Array], period: float, mesh: Mesh, noise: float
) -> Cycle:
    """The cycle through ``states(phases)``, with every symmetry that they have up to the noise.

    The mesh covers the whole period, and the noise is relative to each field's amplitude.
    """
    symmetry = symmetry_of(dde, states(mesh.times), states(mesh.times + 0.5), noise)
    if symmetry.twisted:
        half = np.append(mesh.edges[: (len(mesh) + 1) // 2], 0.5)
        mesh = Mesh(2 * half) if half[-2] < 0.5 else Mesh.uniform(len(mesh))
    dde = dde.with_modes(1) if symmetry.subspace.constant else dde
    dde = resolving(dde, _HARMONICS * 2 * np.pi / period, _FIRST_RULE)
    beats = max(round(period / dde.forcing_period), 1) if dde.forcing_period else 0
    mesh, span = pinned(mesh, dde, beats), period / symmetry.turns
    return sampled(Cycle(dde, symmetry, mesh, np.empty(0), span, beats=beats), states)


def sampled(form: Cycle, states: Callable[[Array], Array]) -> Cycle:
    """A function of the phase, on a cycle's mesh and modes."""
    given = states(form.mesh.times / form.symmetry.turns)
    values = form.dde.space.resize(given, form.dde.modes)[:, form.modes]
    return replace(form, values=values.reshape(len(values), -1))


def simplified(cycle: Cycle, noise: float, most: int = 4) -> Cycle:
    """With its least period and every symmetry, up to the noise; the same object if it has them.

    It may repeat up to ``most`` times. A small error in time is a large one on a sharp front.
    """
    mesh = cycle.whole.mesh
    later = cycle.embed(_shifted(mesh, cycle.mesh, most)(cycle.values, cycle.twist))
    later = later.reshape(most, -1, *later.shape[1:])
    turns = cycle.symmetry.turns
    speeds = turns * np.abs(cycle.slopes / cycle.each(cycle.scales)).max(axis=1)
    speeds = speeds.take(np.arange(1, len(mesh.times), 3), mode="wrap")
    allowed = noise * cycle.scales * np.maximum(1, speeds / _BRISK)[:, None, None] ** 2
    possible = cycle.beats % np.arange(1, most + 1) == 0
    same = (np.abs(later - later[0]) <= allowed).all(axis=(1, 2, 3)) & possible
    repeats = 1 + int(np.flatnonzero(same)[-1])
    if repeats > 1:
        mesh = Mesh(np.append(repeats * mesh.edges[repeats * mesh.edges < 0.98], 1))
    elif (
        cycle.symmetry.subspace.constant
        or symmetry_of(cycle.dde, later[0], later[1], noise) == cycle.symmetry
    ):
        return cycle
    simple = fit(
        cycle.dde, lambda t: cycle.states(t / repeats), cycle.period / repeats, mesh, noise
    )
    return replace(simple, anchor=cycle.anchor)


@lru_cache(maxsize=2)
def _shifted(whole: Mesh, own: Mesh, most: int) -> Stencil:
    """For every third node of the whole period, later by each fraction 1/k of it."""
    phases = whole.times[1::3] + 1 / np.arange(1, most + 1)[:, None]
    return own.stencil(phases.ravel() * (len(whole) // len(own)))


def cycle_of(orbit: Orbit) -> Cycle:
    """A stored orbit, ready to go on from."""
    dde = Truncation.of(orbit.system).in_units(Scales.of(orbit.system, orbit.states).fields)
    cycle = fit(dde, states_of(orbit, dde), orbit.period, Mesh(orbit.edges), _STORED)
    if orbit._anchor is None:
        return cycle
    return replace(cycle, anchor=Anchor(dde.scaled(orbit._anchor), orbit._anchor_is_steady))


def states_of(orbit: Orbit, dde: Truncation) -> Callable[[Array], Array]:
    """A stored orbit as a function of the phase, in a truncation's units."""
    return lambda phases: dde.scaled(orbit.at(phases * orbit.period))
