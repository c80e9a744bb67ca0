"""The engine and the absolute tolerance, where the user names none."""

import numpy as np

from contin._simulation.engine import Problem
from contin._typing import Array

_STIFF = 200  # the fastest decay over the rate of the kinetics
_MILDLY_STIFF = 10  # which is enough in a long run
_LONG = 2e5  # times the fastest decay's own time
_FALL = 1e-6
_ROUNDING = 1e-15  # of a field
_MOST_TERMS = 20_000  # in the transforms, each of which jitcdde compiles


def default_engine(problem: Problem) -> str:
    """jitcdde, unless the truncation is stiff or too large to compile term by term."""
    dde = problem.dde
    nodes = len(dde.grid.nodes)
    if nodes * (2 * dde.size + nodes * len(dde.grid.kernels)) > _MOST_TERMS:
        return "exponential"
    jacobian = dde.jacobian(dde.recall(problem.history))
    jacobian = np.nan_to_num(jacobian, posinf=0, neginf=0)
    instant = jacobian[dde.memory.instant].sum(axis=0)
    fastest = np.abs(np.linalg.eigvals(instant)).max()
    kinetics = np.abs(np.linalg.eigvals(instant[: dde.fields, : dde.fields]))
    # The solution changes about as fast as the slowest kinetics, or as the delay lets it.
    delayed = min(1 / problem.memory, kinetics.max()) if problem.memory else 0.0
    slowest = (
        kinetics.min() if dde.fields > 1 or dde.modes > 1 else min(kinetics.min(), 10 * delayed)
    )
    ratio = _MILDLY_STIFF if fastest * problem.until > _LONG else _STIFF
    stiff = fastest > ratio * max(slowest, delayed, 10 / problem.until)
    return "exponential" if stiff else "jitcdde"


def default_atol(states: Array, rtol: float) -> float:
    """One for all fields, which keep their relative accuracy while they fall a millionfold.

    Over a domain it must exceed the rounding errors of the largest field's coefficients.
    """
    sizes = np.linalg.norm(states, axis=1).max(axis=0)
    least = sizes[sizes > 0].min() if sizes.any() else 1.0
    return float(max(_FALL * rtol * least, _ROUNDING * sizes.max() * (states.shape[1] > 1)))
