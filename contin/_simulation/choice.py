"""The engine and the absolute tolerance, where the user names none."""

import numpy as np

from contin._galerkin import Truncation
from contin._galerkin.program import subexpressions
from contin._simulation.engine import Problem
from contin._typing import Array

_FALL = 1e-6
_ROUNDING = 1e-15  # of a field
_STABLE = 2.5  # the longest step of the Bogacki-Shampine pair, times the fastest rate
_FEW_TERMS = 20_000  # in the transforms; jitcdde needs longer for more than any run is worth


def default_engine(problem: Problem, provisional: bool) -> str:
    """The one that is expected to finish first, if nothing has been compiled yet.

    The exponential engine's code serves every truncation, and gives the Lyapunov exponents. So it
    takes a ``provisional`` run, which may be repeated on more modes or continued for those. It also
    takes kernels, whose short lags jitcdde would iterate on, and two dimensions.
    """
    dde = problem.dde
    if provisional or dde.distributed or dde.space.planar or transform_terms(dde) > _FEW_TERMS:
        return "exponential"
    costs = _costs(problem)
    return min(costs, key=costs.__getitem__)


def _costs(problem: Problem) -> dict[str, float]:
    """Loading, compiling and stepping, in units of the exponential engine's least compilation.

    The factors are rough fits to timings, from one equation to networks of 80.
    """
    dde, terms = problem.dde, transform_terms(problem.dde)
    operations = sum(bool(part.args) for part in subexpressions(*dde.program.expressions))
    work = terms + len(dde.grid.nodes) * operations
    # The solution changes about as fast as the slowest kinetics, or as the delay lets it.
    slowest = _rates(_instant(problem)[: dde.fields, : dde.fields]).min()
    changes = problem.until * max(slowest, 1 / (problem.memory or problem.until))
    explicit = max(0.2 * changes * problem.rtol ** (-1 / 3), explicit_steps(problem))
    implicit = 0.3 * changes * problem.rtol ** (-1 / 5)
    compilation = 1 + 8e-4 * operations + 6e-3 * len(dde.program.images)
    return {
        "exponential": compilation + implicit * (5e-6 + 3e-8 * (work + dde.size * dde.fields)),
        "jitcdde": 1.05 + 3e-4 * work + explicit * (1e-5 + 5e-9 * work),
    }


def transform_terms(dde: Truncation) -> int:
    """About how many products the transforms and kernels have, each of which jitcdde compiles."""
    nodes = len(dde.grid.nodes)
    return nodes * (2 * dde.size + nodes * len(dde.grid.kernels))


def explicit_steps(problem: Problem) -> float:
    """How many jitcdde and pydelay need merely to be stable, judged at the start."""
    return float(problem.until * _rates(_instant(problem)).max() / _STABLE)


def _instant(problem: Problem) -> Array:
    """The Jacobian by the present state."""
    dde = problem.dde
    jacobian = np.nan_to_num(dde.jacobian(dde.recall(problem.history)), posinf=0, neginf=0)
    instant: Array = jacobian[dde.memory.instant].sum(axis=0)
    return instant


def _rates(matrix: Array) -> Array:
    moduli: Array = np.abs(np.linalg.eigvals(matrix))
    return moduli


def default_atol(states: Array, rtol: float) -> float:
    """One for all fields, which keep their relative accuracy while they fall a millionfold.

    Over a domain it must exceed the rounding errors of the largest field's coefficients.
    """
    sizes = np.linalg.norm(states, axis=1).max(axis=0)
    least = sizes[sizes > 0].min() if sizes.any() else 1.0
    return float(max(_FALL * rtol * least, _ROUNDING * sizes.max() * (states.shape[1] > 1)))
