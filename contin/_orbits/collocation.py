"""The boundary-value problem of a cycle, x' = span · rhs, and its derivatives."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from contin._galerkin import Truncation, uniform
from contin._orbits.cycle import Cycle
from contin._orbits.linear.variational import Variational
from contin._orbits.symmetry import components
from contin._results.orbit_mesh import DEGREE
from contin._typing import Array

_STEP = 6e-6  # balances rounding and truncation in a central difference
_NEAR_ZERO = 1e-2  # of its range: the least size of a parameter
# With a conserved mass, cycles come in families. A term that pulls the mass to its value at this
# rate for each span singles one out, and takes the second multiplier at 1 away.
_PULL = 30.0


class Collocation:
    """The equations at one cycle's nodes."""

    def __init__(self, cycle: Cycle) -> None:
        self.cycle = cycle
        self.expansion = cycle.dde.expand(cycle.history)

    @cached_property
    def velocity(self) -> Array:
        """The right-hand side at the nodes, by the time in spans."""
        velocity: Array = self.cycle.span * self.expansion.value()[:, self.cycle.components]
        return velocity

    @property
    def motion(self) -> Array:
        """The velocity, but where a stiff equation would magnify the cycle's error, its slope."""
        rates = np.abs(self.operator.matrices[0, :, 0].diagonal(axis1=1, axis2=2))
        stiff = rates * np.repeat(self.cycle.mesh.widths, DEGREE)[:, None] > DEGREE**2
        return np.where(stiff, self.cycle.slopes, self.velocity)

    @property
    def residual(self) -> Array:
        """[node, component]."""
        residual: Array = self.cycle.slopes - self.velocity
        if self.cycle.mass is not None:
            projector, mass = self.cycle.mass
            residual[:, : len(mass)] += _PULL * (
                self.cycle.values[:, : len(mass)] @ projector - mass
            )
        return residual

    @cached_property
    def operator(self) -> Variational:
        """The residual's derivative by the values."""
        return Variational(self.cycle, self.matrices(self.cycle.modes)[None])

    def matrices(self, modes: Array) -> Array:
        """The Jacobians [node, delay, row, column] on modes that are coupled to no others."""
        if len(modes) == self.cycle.dde.modes:
            return self._jacobian
        places = components(modes, self.cycle.dde.fields)
        return self._jacobian[..., places[:, None], places]

    def mode_matrices(self, modes: Array) -> Array:
        """About the cycle's mean in space, each mode by itself: [mode, node, delay, :, :]."""
        dde = self.cycle.dde
        means = self.cycle.history[..., : dde.fields]
        blocks = uniform(dde.program).blocks(dde, means, modes)
        return dde.memory.by_lag(np.swapaxes(blocks, 0, 1))

    def by_span(self) -> Array:
        """The residual's derivative by the logarithm of the span."""
        column: Array = -self.velocity - self.cycle.lags @ self._by_lags
        return column

    def by_parameters(self, places: Sequence[int], sizes: Sequence[float]) -> list[Array]:
        """The residual's derivatives by some parameters, given their typical sizes."""
        return [self._by_parameter(place, size) for place, size in zip(places, sizes, strict=True)]

    def _by_parameter(self, place: int, size: float) -> Array:
        cycle, values = self.cycle, self.cycle.dde.parameters
        shift = np.zeros(len(values))
        shift[place] = _STEP * max(abs(values[place]), _NEAR_ZERO * size)
        ahead, behind = cycle.dde.at(values + shift), cycle.dde.at(values - shift)
        change = (ahead.memory.lags - behind.memory.lags)[1:] / cycle.span @ self._by_lags
        if cycle.dde.program.uses(place):
            change = change - cycle.span * self._difference(ahead, behind)[:, cycle.components]
        column: Array = change / (2 * shift[place])
        return column

    def _difference(self, ahead: Truncation, behind: Truncation) -> Array:
        """One-sided if the range ends at the edge of a function's domain."""
        first, second = ahead.rhs(self.cycle.history), behind.rhs(self.cycle.history)
        if not np.isfinite(second).all():
            second = 2 * self.expansion.value() - first
        elif not np.isfinite(first).all():
            first = 2 * self.expansion.value() - second
        difference: Array = first - second
        return difference

    @cached_property
    def _jacobian(self) -> Array:
        jacobian = self.cycle.dde.memory.by_lag(self.expansion.jacobian())
        if self.cycle.mass is not None:
            projector, mass = self.cycle.mass
            jacobian[:, 0, : len(mass), : len(mass)] -= _PULL / self.cycle.span * projector
        return jacobian

    @cached_property
    def _by_lags(self) -> Array:
        """The residual's derivatives by the lags: [node, delay, component]."""
        slopes = self.cycle.stencil.derivative()(self.cycle.values, self.cycle.twist)
        rates: Array = self.operator.matrices[0, :, 1:] @ slopes[..., None]
        return rates[..., 0]


# The multipliers of a cycle reuse the factorisations of the Newton step that accepted it.
collocation = lru_cache(maxsize=2)(Collocation)
