"""The periodic response to a forcing, found by turning the forcing up from an equilibrium.

The equations keep all of the forcing. What the equilibrium misses of them is supplied, and that
supply is taken away by continuation. For a forcing that is added, this is raising its amplitude.
"""

from dataclasses import replace

import numpy as np

from contin._continuation import Bound, Linear, Pace, Problem, Step, correct, trace, unit_row
from contin._galerkin import Scales, Truncation
from contin._orbits.collocation import Collocation
from contin._orbits.cycle import Cycle
from contin._orbits.fitting import fit
from contin._orbits.guesses import from_cycle
from contin._orbits.resolution import Accuracy
from contin._orbits.starts import EXACT, Ranges, framed
from contin._results import stop
from contin._results.orbit_mesh import Mesh
from contin._typing import Array

_PACE = Pace(longest=0.25, shortest=1e-6, turn=0.3, max_steps=400, closes=False)
_MESHES = (6, 24)  # intervals, tried in turn


def response(state: Array, accuracy: Accuracy, ranges: Ranges) -> Step | None:
    """The step at the system's own parameter values, from an unforced state [mode, field]."""
    system = accuracy.system
    dde = Truncation.of(system).in_units(Scales.of(system, state, ranges).fields)
    assert dde.forcing_period is not None
    own = dde.scaled(dde.space.resize(state, dde.modes))
    for count in _MESHES:
        mesh, period = Mesh.uniform(count), dde.forcing_period
        rest = fit(dde, lambda phases: np.tile(own, (len(phases), 1, 1)), period, mesh, EXACT)
        rest = framed(rest, accuracy, ranges).reference
        if (cycle := _turned_up(rest)) and (step := from_cycle(cycle, accuracy, ranges)):
            return step
    return None


def _turned_up(rest: Cycle) -> Cycle | None:
    problem, z = _Rising(rest, Collocation(rest).residual.ravel()), np.append(rest.values, 0.0)
    if (first := correct(problem, z, unit_row(len(z), -1), 1.0)) is None:
        return None
    steps, reason = trace(first, _PACE)
    if reason.reason == "interrupted":
        raise KeyboardInterrupt
    return problem.cycle(steps[-1].z) if reason.complete and steps[-1].z[-1] > 0 else None


class _Rising(Problem):
    """The unknowns are a cycle's values, and the share of the supply that has been taken away."""

    def __init__(self, form: Cycle, supply: Array) -> None:
        self.form, self.supply = form, supply
        sizes = form.each(np.maximum(form.magnitudes, 1))
        self.weights = np.append(np.sqrt(form.mesh.weights)[:, None] / sizes, 1.0)
        self.bounds = (Bound(len(supply), -1.0, 1.0, stop("boundary")),)

    def cycle(self, z: Array) -> Cycle:
        return replace(self.form, values=z[:-1].reshape(self.form.values.shape))

    def linearise(self, z: Array) -> Linear:
        return _RisingLinear(Collocation(self.cycle(z)), self.supply, float(z[-1]))

    def rebased(self, step: Step) -> Step:
        problem = _Rising(self.cycle(step.z), self.supply)
        return Step(problem, step.z, step.tangent / problem.length(step.tangent))


class _RisingLinear(Linear):
    def __init__(self, equations: Collocation, supply: Array, share: float) -> None:
        self._equations, self._supply = equations, supply
        self.residual = equations.residual.ravel() - (1 - share) * supply

    def solve(self, row: Array, right: Array) -> Array:
        return self._equations.solver(self._supply[:, None], row[None])(right)
