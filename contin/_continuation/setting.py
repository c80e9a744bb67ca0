"""A steady problem with the ranges and scales of one study."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contin._galerkin import Local, Steady
from contin._spectrum import kinetic_rate
from contin._typing import Array


@dataclass(frozen=True, eq=False)
class Setting:
    """What all curves of one study share."""

    steady: Steady
    ranges: Array  # [free parameter, low or high]
    start: Array  # a z; it sets the masses where some are conserved
    zoom: float = 1.0  # times the usual weight of the state in the length of a step

    @property
    def size(self) -> int:
        """The number of unknowns that are state or parameters."""
        return self.steady.size + len(self.steady.free)

    @cached_property
    def widths(self) -> Array:
        """Of the ranges."""
        widths: Array = self.ranges[:, 1] - self.ranges[:, 0]
        return widths

    @cached_property
    def rate(self) -> float:
        """A typical rate of the kinetics, at the start and with the parameters moved a little."""
        nearby = np.tile(self.start, (2, 1))
        nearby[1, : self.steady.size] *= 1.1
        inwards = self.ranges.mean(axis=1) - self.start[self.steady.size :]
        nearby[1, self.steady.size :] += 0.1 * (inwards + 0.3 * self.widths)
        return kinetic_rate(self.steady, nearby)

    @cached_property
    def scales(self) -> Array:
        """Each field's typical size in z, which is near 1."""
        return self.steady.dde.scaled(self.steady.scales.fields)

    @cached_property
    def neutral(self) -> list[tuple[int, float]]:
        """The zero roots, as (block, ω), that conserved masses and rotations put there."""
        return self.steady.neutral

    def field_sizes(self, z: Array) -> Array:
        """Each field's largest coefficient."""
        sizes: Array = np.abs(z[: self.steady.size]).reshape(-1, self.steady.dde.fields).max(axis=0)
        return sizes

    def equations(self, local: Local, z: Array) -> tuple[Array, Array]:
        """The residual and its Jacobian, with the masses held."""
        if (pull := self.steady.pull_at(z)) is None:
            return local.residual, local.jacobian
        size, jacobian = self.steady.size, local.jacobian.copy()
        excess = z[:size] - self.start[:size]
        jacobian[:, :size] -= pull
        if self.steady.laws_move:
            jacobian[:, size:] -= (self.steady.pull_slopes(z) @ excess).T
        return local.residual - pull @ excess, jacobian

    def pushes(self, local: Local) -> Array:
        """That Jacobian's columns for the free parameters."""
        return self.equations(local, local.z)[1][:, self.steady.size :]

    def values(self, z: Array) -> Array:
        """The free parameters' part of z."""
        return z[..., self.steady.size : self.size]

    def place(self, z: Array) -> str:
        """The free parameters in words."""
        pairs = zip(self.steady.names, self.values(z), strict=True)
        return ", ".join(f"{name} = {value:.7g}" for name, value in pairs)
