"""A cycle as it is computed: only the modes, and the part of the period, that symmetry leaves.

Its fields are in units in which they were near 1 at the start of its branch. Results, simulations
and normal forms are in the user's units, and are converted where they come in or go out.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from contin._galerkin import Truncation
from contin._orbits.conserved.laws import Anchor, Laws
from contin._orbits.reading import reading
from contin._orbits.symmetry import Symmetry, components
from contin._results.orbit_mesh import DEGREE, Mesh, Stencil, continued
from contin._typing import Array

ABSENT = 1e-10  # of the largest field, each in its own unit: a field that is only rounding errors
_STILL = 1e-11  # of the largest field: an amplitude that is only rounding errors
_LEAST_SWING = 1e-5  # of a field's size: a smaller amplitude is not resolved relative to itself
_LEAST_SIZE = 1e-9  # of the largest field: the same for a field that is nearly absent
_EARLIER = 1e-13  # of the forcing's period


@dataclass(frozen=True, eq=False)
class Cycle:
    """Values [node, component] over one span: the period, or half of it if twisted."""

    dde: Truncation
    symmetry: Symmetry
    mesh: Mesh
    values: Array
    span: float
    # Where something is conserved: the laws, and a constant history with the same invariants.
    anchor: Anchor | None = None
    laws: Laws | None = None
    beats: int = 0  # the forcing's periods in one span; none if the equations do not hold t

    @property
    def period(self) -> float:
        """In the model's time."""
        return self.span * self.symmetry.turns

    @cached_property
    def _layout(self) -> tuple[Array, Array, Array]:
        return _layout(self.symmetry, self.dde.modes, self.dde.fields)

    @property
    def modes(self) -> Array:
        """Those that it holds."""
        return self._layout[0]

    @property
    def components(self) -> Array:
        """Their places in the truncation's state."""
        return self._layout[1]

    @property
    def twist(self) -> Array:
        """The factor on each component after one span."""
        return self._layout[2]

    @cached_property
    def lags(self) -> Array:
        """The memory's, in spans, without the first, which is zero."""
        lags: Array = np.maximum(self.dde.memory.lags[1:], 0) / self.span
        return lags

    @cached_property
    def stencil(self) -> Stencil:
        """For the delayed times [node, lag]."""
        return self.mesh.stencil(self.mesh.times[:, None] - self.lags)

    @property
    def owners(self) -> Array:
        """For each lag, which of the delayed terms reads it."""
        return self.dde.memory.owners[1:] - 1

    @property
    def shares(self) -> Array:
        """And with what weight."""
        return self.dde.memory.weights[1:]

    def model_times(self, dde: Truncation | None = None) -> Array | float:
        """Of the nodes. A node at a jump of the forcing belongs to the time before it."""
        if not self.beats:
            return 0.0
        periods: Array = self.beats * self.mesh.times - _EARLIER
        return periods * ((dde or self.dde).forcing_period or 0)

    @cached_property
    def reading(self) -> tuple[Stencil, Array]:
        """The delayed terms' own stencil [node, entry], and the term of each entry."""
        return reading(self.dde, self.span, self.mesh, self.stencil)

    def read(self, stencil: Stencil, shares: Array, owners: Array | None = None) -> Array:
        """The delayed terms [node, term, component], from a stencil and shares [..., lag]."""
        count, terms = len(self.values), len(self.dde.program.delays) - 1
        if len(owners := self.owners if owners is None else owners) == terms:
            return stencil(self.values, self.twist) * shares[..., None]
        # One matrix on two spans' values costs far less than the values at all lags.
        rows = np.arange(count)[:, None] * terms + owners
        places = rows[..., None] * 2 * count + stencil.nodes % (2 * count)
        weights = (stencil.weights * shares[..., None]).ravel()
        matrix = np.bincount(places.ravel(), weights, 2 * terms * count**2).reshape(
            count, terms, -1
        )
        return np.asarray(matrix @ np.concatenate([self.values, self.values * self.twist]))

    @cached_property
    def history(self) -> Array:
        """What the truncation takes at each node: [node, delay, state]."""
        stencil, owners = self.reading
        return self._whole_states(self.read(stencil, np.ones(1), owners))

    @cached_property
    def readings(self) -> Array:
        """The whole state at each lag before each node: [node, lag, state]."""
        return self._whole_states(self.stencil(self.values, self.twist))

    def _whole_states(self, delayed: Array) -> Array:
        own = np.concatenate([self.values[:, None], delayed], axis=1)
        if own.shape[2] == self.dde.size:
            return own
        readings = np.zeros((*own.shape[:2], self.dde.size))
        readings[..., self.components] = own
        return readings

    @cached_property
    def slopes(self) -> Array:
        """The derivative at the nodes, by the time in spans."""
        return self.mesh.slopes(self.pieces)

    @cached_property
    def oscillation(self) -> Array:
        """The values less their mean over the period."""
        values: Array = self.values - self.mean
        return values

    @property
    def mean(self) -> Array:
        """Of each component, over the period."""
        mean: Array = self.mesh.weights @ self.values * (self.twist > 0)
        return mean

    @cached_property
    def amplitudes(self) -> Array:
        """Each field's largest distance from its mean over time, in the root mean square."""
        return self.sizes(self.oscillation)

    @property
    def size(self) -> float:
        """The largest range of a field, in the user's units. No time spent at rest changes it."""
        return float(self.dde.unscaled(self.sizes(np.ptp(self.whole.values, axis=0)[None])).max())

    @property
    def at_rest(self) -> bool:
        """Whether it is an equilibrium."""
        return bool(self.amplitudes.max() <= _STILL * np.abs(self.values).max())

    @cached_property
    def magnitudes(self) -> Array:
        """The sizes of its fields."""
        return self.sizes(self.values)

    @cached_property
    def scales(self) -> Array:
        """The amplitudes, with floors for fields that are constant or absent."""
        largest = max(self.magnitudes.max(), bool(self.beats))  # a response passes through zero
        floors = _LEAST_SWING * self.magnitudes + _LEAST_SIZE * (largest or 1.0)
        scales: Array = np.maximum(self.amplitudes, floors)
        return scales

    @cached_property
    def pieces(self) -> Array:
        """The values [interval, DEGREE + 1, component], left ends included."""
        return self.mesh.pieces(self.values, self.twist)

    @cached_property
    def _local_scales(self) -> Array:
        local = np.abs(self.pieces).reshape(len(self.mesh), -1, self.dde.fields).max(axis=1)
        largest = local.max(axis=0)
        known = (largest > ABSENT * largest.max()) & local.all(axis=0)
        shares = np.divide(local, largest, out=np.ones(local.shape), where=known)
        sizes = shares * np.maximum(self.magnitudes, self.scales)
        return np.repeat(np.minimum(sizes, self.scales), DEGREE, axis=0)

    def local_scales(self, components: int) -> Array:
        """[node, component]: the scales, but in a trough no more than the field's size there."""
        return self._local_scales.take(np.arange(components), axis=1, mode="wrap")

    def each(self, sizes: Array) -> Array:
        """Something that each field has, for each component."""
        return sizes.take(self.components, mode="wrap")

    def sizes(self, values: Array) -> Array:
        """Each field's largest root mean square over the domain."""
        split = values.reshape(len(values), -1, self.dde.fields)
        sizes: Array = np.sqrt(np.einsum("tmf,tmf->ft", split, split).max(axis=1))
        return sizes

    def states(self, phases: Array) -> Array:
        """Coefficients [time, mode, field] at times given in periods."""
        return self.embed(self.mesh.stencil(phases * self.symmetry.turns)(self.values, self.twist))

    def embed(self, values: Array, modes: Array | None = None) -> Array:
        """Values [time, component] of its own modes, or of these, as [time, mode, field]."""
        modes = self.modes if modes is None else modes
        shape = (len(values), max(self.dde.modes, modes[-1] + 1), self.dde.fields)
        states = np.zeros(shape, dtype=values.dtype)
        states[:, modes] = values.reshape(len(values), len(modes), self.dde.fields)
        return states

    def dominant(self, values: Array, modes: Array) -> Array:
        """The largest mode of each function [time, component, :] on these basis functions."""
        shaped = values.reshape(len(values), len(modes), self.dde.fields, -1).swapaxes(1, 2)
        if (eigenbasis := self.dde.eigenbasis) is not None:
            shaped, modes = eigenbasis[:, modes].swapaxes(1, 2) @ shaped, np.arange(self.dde.modes)
        squares = (np.abs(shaped) ** 2).sum(axis=0) / self.scales[:, None, None] ** 2
        dominant: Array = modes[squares.sum(axis=0).argmax(axis=0)]
        return dominant

    def carry(self, other: "Cycle", values: Array, shift: float = 0.0) -> Array:
        """A function in the form of another cycle of the same symmetry, in this one's form."""
        if shift or other.mesh is not self.mesh:
            values = other.mesh.stencil(self.mesh.times + shift)(values, other.twist)
        if len(other.modes) == len(self.modes):
            return values
        by_mode = values.reshape(len(values), len(other.modes), -1)
        return self.dde.space.resize(by_mode, len(self.modes)).reshape(len(values), -1)

    def at(self, parameters: Array, **changes: Any) -> "Cycle":
        """The same function at other parameter values, but for any further changes."""
        dde = self.dde.at(parameters)
        if self.laws is not None and self.anchor is not None:
            changes |= {"laws": self.laws.at(dde), "anchor": self.laws.moved(self.anchor, dde)}
        return replace(self, dde=dde, **changes)

    def on(self, mesh: Mesh, modes: int | None = None) -> "Cycle":
        """The same function on another mesh, or with another number of modes."""
        moved = replace(self, mesh=mesh, dde=self.dde.with_modes(modes or self.dde.modes))
        return replace(moved, values=moved.carry(self, self.values))

    def from_fastest(self) -> "Cycle":
        """Shifted in time, to start at the edge where it moves fastest."""
        speeds = self.slopes[DEGREE - 1 :: DEGREE] / self.each(self.scales)
        edge = 1 + int(np.argmax((speeds**2).sum(axis=1)))
        mesh = Mesh(np.append(0, np.append(np.cumsum(np.roll(self.mesh.widths, -edge))[:-1], 1)))
        nodes = edge * DEGREE + np.arange(len(self.values))
        return replace(self, mesh=mesh, values=continued(self.values, self.twist, nodes))

    @cached_property
    def whole(self) -> "Cycle":
        """The same cycle over its whole period."""
        if not self.symmetry.twisted:
            return self
        values = np.concatenate([self.values, self.values * self.twist])
        symmetry = Symmetry(self.symmetry.subspace)
        return replace(
            self, symmetry=symmetry, mesh=self.mesh.twice, values=values, span=self.period
        )


@lru_cache(maxsize=256)
def _layout(symmetry: Symmetry, count: int, fields: int) -> tuple[Array, Array, Array]:
    modes = symmetry.subspace.modes(count)
    return modes, components(modes, fields), symmetry.twist(len(modes), fields)


def present(sizes: Array) -> Array:
    """The fields' sizes, with the largest standing in for those that are absent."""
    return np.where(sizes > ABSENT * sizes.max(), sizes, sizes.max())
