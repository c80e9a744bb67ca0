"""Moving the zero roots of conserved masses out of the way of slow true roots."""

import numpy as np

from contin._galerkin import Steady
from contin._typing import Array

_CANCELLED = 1e-12  # of the entries that a law adds up


def deflated(problem: Steady, matrices: Array, least: Array | float = 0.0) -> tuple[Array, Array]:
    """The state's block [..., delay, row, column] with the masses relaxing, and where they do.

    They relax at no less than the rate ``least`` [...], and no other root changes. A block is left
    as it is if part of a mass is in transit, inside a delay.
    """
    laws, pull = problem.laws, problem.pull
    assert pull is not None
    leaks = np.abs(laws @ matrices) > _CANCELLED * (np.abs(laws) @ np.abs(matrices))
    exact = ~leaks.any(axis=(-3, -2, -1))
    rates = np.where(pull.diagonal() > 0, pull.diagonal(), np.inf)
    factors = exact[..., None] * np.maximum(np.asarray(least)[..., None] / rates, 1)
    matrices = matrices.copy()
    matrices[..., 0, :, :] -= factors[..., None] * pull
    return matrices, exact
