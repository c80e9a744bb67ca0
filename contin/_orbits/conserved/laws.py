"""Conservation laws as a branch of cycles keeps them, in the cycles' units."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from contin._continuation import solve_or_fit
from contin._galerkin import Scales, Truncation, conservation_laws
from contin._typing import Array

_ITERATIONS = 12
_SOLVED = 1e-9  # of the fields' units: the Newton step after which only rounding errors are left


class Anchor(NamedTuple):
    """The constant history [mode, field] whose invariants a cycle has."""

    state: Array
    steady: bool  # whether it is an equilibrium, to be kept so as the parameters move


@dataclass(frozen=True, eq=False)
class Laws:
    """Sums of the fields' means that only their parts in transit can change."""

    weights: Array  # [law, field]
    pulls: Array  # [law, field]: the rates at which an excess is taken from the equations
    delayed: bool  # whether a part is in transit
    # If the weights depend on a free parameter: the scales, and whether patterns count.
    source: tuple[Scales, bool] | None = None

    def rows(self, dde: Truncation) -> Array:
        """The weights on a state, [law, size]."""
        masses = dde.space.masses(dde.modes)[:, None]
        rows: Array = (masses * self.weights[:, None]).reshape(len(self.weights), -1)
        return rows

    def columns(self, dde: Truncation) -> Array:
        """The pulls on a state, [law, size]."""
        return dde.space.constant(self.pulls, dde.modes).reshape(len(self.pulls), -1)

    def at(self, dde: Truncation) -> "Laws":
        """At other parameter values. NaN where their number differs."""
        if self.source is None:
            return self
        scales, patterns = self.source
        found = conservation_laws(replace(scales, dde=dde.in_units(None)), patterns)
        if len(found) != len(self.weights):
            return replace(self, weights=np.nan * self.weights)
        found = dde.unscaled(found)
        weights = self.weights @ self.pulls.T @ solve_or_fit(found @ self.pulls.T, found)
        return replace(self, weights=weights)

    def moved(self, anchor: Anchor, dde: Truncation) -> Anchor:
        """An equilibrium moves as on its branch, with the same sums. NaN if there is none.

        Without a part in transit, the sums are all that matters of it.
        """
        if not (anchor.steady and self.delayed):
            return anchor
        dde = dde.with_modes(len(anchor.state))
        pull, start = self.columns(dde).T @ self.rows(dde), anchor.state.ravel()
        state = start
        for _ in range(_ITERATIONS):
            terms = dde.expand(dde.constant(state))
            residual = terms.value() - pull @ (state - start)
            change = solve_or_fit(terms.jacobian().sum(axis=0) - pull, residual)
            state = state - change
            if np.abs(change).max() < _SOLVED:
                return Anchor(state.reshape(anchor.state.shape), True)
        return Anchor(np.nan * anchor.state, True)
