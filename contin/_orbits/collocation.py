"""The boundary-value problem of a cycle, x' = span · rhs, and its derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from contin._galerkin import Truncation
from contin._orbits.conserved.invariants import gaps, gradients, pulls
from contin._orbits.cycle import Cycle
from contin._orbits.linear.bordered import Solver, bordered
from contin._orbits.linear.variational import Variational
from contin._orbits.symmetry import components
from contin._results.orbit_mesh import DEGREE, Mesh, Stencil
from contin._typing import Array

_STEP = 6e-6  # balances rounding and truncation in a central difference
_NEAR_ZERO = 1e-2  # of its range: the least size of a parameter


class Collocation:
    """The equations at one cycle's nodes."""

    def __init__(self, cycle: Cycle) -> None:
        self.cycle = cycle
        self.expansion = cycle.dde.expand(cycle.history, cycle.model_times())

    @cached_property
    def velocity(self) -> Array:
        """The right-hand side at the nodes, by the time in spans."""
        velocity: Array = self.cycle.span * self.expansion.value().take(
            self.cycle.components, axis=1
        )
        return velocity

    @property
    def motion(self) -> Array:
        """The velocity, but where a stiff equation would magnify the cycle's error, its slope."""
        rates = np.abs(self.operator.matrices[0, :, 0].diagonal(axis1=1, axis2=2))
        stiff = rates * np.repeat(self.cycle.mesh.widths, DEGREE)[:, None] > DEGREE**2
        return np.where(stiff, self.cycle.slopes, self.velocity)

    @cached_property
    def residual(self) -> Array:
        """[node, component]."""
        residual: Array = self.cycle.slopes - self.velocity
        return residual + self._pull(self.cycle) if self.cycle.laws else residual

    @cached_property
    def operator(self) -> Variational:
        """The residual's derivative by the values."""
        return Variational(self.cycle, self.matrices(self.cycle.modes)[None])

    def solver(
        self, columns: Array, rows: Array, transposed: bool = False, marches: bool = True
    ) -> Solver:
        """For the derivative by the values, bordered by these columns and rows."""
        cycle = self.cycle
        if cycle.laws is None:
            return bordered(self.operator, cycle.twist, columns, rows, transposed, marches)
        # The pull is of low rank, so each invariant's change is one more unknown.
        count, total = len(cycle.laws.weights), rows.shape[1]
        changes = gradients(self.operator).reshape(count, -1)
        lower = np.hstack([changes, np.zeros((count, columns.shape[1])), -np.eye(count)])
        columns = np.hstack([columns, np.tile(pulls(cycle).T, (len(cycle.values), 1))])
        rows = np.vstack([np.pad(rows, ((0, 0), (0, count))), lower])
        solve = bordered(self.operator, cycle.twist, columns, rows, transposed, marches)
        return lambda right, rough=False: solve(np.pad(right, ((0, count), (0, 0))), rough)[:total]

    def matrices(self, modes: Array) -> Array:
        """The Jacobians [node, delay, row, column] on modes that are coupled to no others."""
        if len(modes) == self.cycle.dde.modes:
            return self.expansion.jacobian()
        places = components(modes, self.cycle.dde.fields)
        return self.expansion.jacobian().take(places, axis=-2).take(places, axis=-1)

    def mode_matrices(self, modes: Array) -> Array:
        """Each of these modes by itself, under the symbol: [mode, node, delay, :, :]."""
        return by_mode(self.symbol, self.cycle, modes)

    def by_span(self) -> Array:
        """The residual's derivative by the logarithm of the span."""
        column: Array = -self.velocity - self._by_lags(self.cycle.lags)
        return column + self._pull_slope(
            lambda h: replace(self.cycle, span=self.cycle.span * (1 + h))
        )

    def by_mesh(self, move: Array) -> Array:
        """Its derivative while the mesh's edges move, and the values with them."""
        cycle, mesh = self.cycle, self.cycle.mesh
        moves = np.interp((mesh.times[:, None] - np.append(0, cycle.lags)) % 1, mesh.edges, move)
        stretch = np.repeat(np.diff(move) / mesh.widths, DEGREE)[:, None]
        column: Array = -stretch * cycle.slopes - self._by_lags(moves[:, :1] - moves[:, 1:])
        return column + self._pull_slope(lambda h: replace(cycle, mesh=Mesh(mesh.edges + h * move)))

    def _pull(self, cycle: Cycle) -> Array:
        """The term that singles one cycle out of the family that each law makes. It ends as 0."""
        pull: Array = gaps(cycle) @ pulls(self.cycle)
        return pull

    def _pull_slope(self, moved: Callable[[float], Cycle]) -> Array | float:
        if self.cycle.laws is None:
            return 0.0
        slope: Array = (self._pull(moved(_STEP)) - self._pull(moved(-_STEP))) / (2 * _STEP)
        return slope

    def by_parameters(self, places: Sequence[int], sizes: Sequence[float]) -> list[Array]:
        """The residual's derivatives by some parameters, given their typical sizes."""
        return [self._by_parameter(place, size) for place, size in zip(places, sizes, strict=True)]

    def _by_parameter(self, place: int, size: float) -> Array:
        cycle, values = self.cycle, self.cycle.dde.parameters
        shift = np.zeros(len(values))
        shift[place] = _STEP * max(abs(values[place]), _NEAR_ZERO * size)
        ahead, behind = cycle.dde.at(values + shift), cycle.dde.at(values - shift)
        change = self._by_lags((ahead.memory.lags - behind.memory.lags)[1:] / cycle.span)
        if (shares := (ahead.memory.weights - behind.memory.weights)[1:]).any():
            change = change - self._driven(cycle.read(cycle.stencil, shares))
        if cycle.dde.program.uses(place) or ahead.forcing_period != behind.forcing_period:
            change = change - cycle.span * self._difference(ahead, behind)[:, cycle.components]
        pull = self._pull_slope(lambda h: cycle.at(values + h / _STEP * shift))
        column: Array = (change / 2 + _STEP * pull) / shift[place]
        return column

    def _difference(self, ahead: Truncation, behind: Truncation) -> Array:
        """One-sided if the range ends at the edge of a function's domain."""
        cycle = self.cycle
        first, second = (dde.rhs(cycle.history, cycle.model_times(dde)) for dde in (ahead, behind))
        if not np.isfinite(second).all():
            second = 2 * self.expansion.value() - first
        elif not np.isfinite(first).all():
            first = 2 * self.expansion.value() - second
        difference: Array = first - second
        return difference

    @cached_property
    def symbol(self) -> Array:
        """The factor of each even derivative, in the domain's mean: [j, node, delay, :, :].

        That is all that a mode feels of a homogeneous cycle, or a short one of a pattern.
        """
        dde, local = self.cycle.dde, self.expansion.local_coefficients()
        means = dde.grid.weights[: dde.grid.inner] @ local.reshape(*local.shape[:2], -1)
        return np.asarray(means.reshape(-1, *local.shape[2:]).swapaxes(0, 1)[::2])

    @property
    def symbols(self) -> Array:
        """The same at each place in the domain: [j, node and place, delay, :, :]."""
        local = self.expansion.local_coefficients()
        return local.reshape(-1, *local.shape[2:]).swapaxes(0, 1)[::2]

    def _by_lags(self, changes: Array) -> Array:
        """The residual's derivative while the lags move by ``changes`` [..., lag]."""
        if not changes.any():
            return np.zeros(self.cycle.values.shape)
        return self._driven(self.cycle.read(self._slope_stencil, changes * self.cycle.shares))

    @cached_property
    def _slope_stencil(self) -> Stencil:
        return self.cycle.stencil.derivative()

    def _driven(self, delayed: Array) -> Array:
        """The velocity's change, for one of the delayed terms [node, term, component]."""
        rates: Array = (self.operator.matrices[0, :, 1:] @ delayed[..., None]).sum(axis=1)
        return rates[..., 0]


def by_mode(symbol: Array, cycle: Cycle, modes: Array) -> Array:
    """A symbol [j, ...] as the matrices [mode, ...] of these modes."""
    powers = cycle.dde.space.multipliers(modes, len(symbol))
    matrices: Array = powers @ symbol.reshape(len(symbol), -1)
    return matrices.reshape(len(modes), *symbol.shape[1:])


# The multipliers of a cycle reuse the factorisations of the Newton step that accepted it.
collocation = lru_cache(maxsize=2)(Collocation)
