"""Moving the zero roots of conserved masses out of the way of slow true roots."""

import numpy as np

from contin._galerkin import Steady
from contin._typing import Array

_CANCELLED = 1e-12  # of the entries that a law adds up


def deflated(problem: Steady, matrices: Array, least: Array | float = 0.0) -> tuple[Array, Array]:
    """The state's block [..., delay, row, column] with the masses relaxing, and where they do.

    They relax at no less than the rate ``least`` [...], and no other root changes. A block is left
    as it is if part of a mass is in transit, inside a delay, or if its weights change.
    """
    laws, pull = problem.laws, problem.pull
    assert pull is not None
    # The laws hold for all terms together, so only the delayed ones need a look. A coefficient in x
    # leaves rounding errors in the modes that it lacks, so a field's modes share one measure.
    delayed = matrices[..., 1:, :, :]
    shape = (
        *delayed.shape[:-2],
        len(laws),
        laws.shape[1] // problem.dde.fields,
        problem.dde.fields,
    )
    terms = (np.abs(laws) @ np.abs(delayed)).reshape(shape).max(axis=-2, keepdims=True)
    leaks = np.abs(laws @ delayed).reshape(shape) > _CANCELLED * terms
    exact = ~leaks.any(axis=(-4, -3, -2, -1)) & (not problem.laws_move)
    rates = np.where(pull.diagonal() > 0, pull.diagonal(), np.inf)
    factors = exact[..., None] * np.maximum(np.asarray(least)[..., None] / rates, 1)
    matrices = matrices.copy()
    matrices[..., 0, :, :] -= factors[..., None] * pull
    return matrices, exact
