"""What diffusion costs jitcdde and pydelay, whose method is explicit."""

import numpy as np

from contin._simulation import Problem

_STABLE = 2.5  # the Bogacki-Shampine pair's longest stable step, times the fastest rate
_POWERS = 40


def fewest_steps(problem: Problem) -> float:
    """Those that stability alone asks for, if the rates stay as they are at the start."""
    dde = problem.dde
    matrix = dde.jacobian(dde.recall(problem.history))[dde.memory.instant].sum(axis=0)
    matrix[~np.isfinite(matrix)] = 0
    # The power method: in polynomials the fastest rate lies well beyond the diagonal's.
    vector, growths = np.cos(np.arange(dde.size)), []
    for _ in range(_POWERS):
        vector = matrix @ vector
        growths.append(np.abs(vector).max())
        if not growths[-1]:
            return 0.0
        vector /= growths[-1]
    return float(problem.until * np.exp(np.log(growths[_POWERS // 2 :]).mean()) / _STABLE)
