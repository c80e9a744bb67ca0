"""Conserved masses, which make the steady states a family and put a root at zero."""

import numpy as np

from contin._galerkin.truncation import Truncation
from contin._typing import Array


def conservation_laws(dde: Truncation) -> Array:
    """Orthonormal weights [law, field] whose sum of the fields' means does not change.

    They are found as what annihilates the mean rates at a spread of unrelated states.
    """
    random = np.random.default_rng(0)
    count = 12 + 6 * dde.fields
    states = 10 ** random.uniform(-1.5, 0.7, (count, 1, dde.fields))
    ripple = 0.02 * random.normal(size=(count, dde.modes, dde.fields))
    ripple *= 0.3 ** np.arange(dde.modes)[:, None]
    ripple[:, 0] = 1
    rates = dde.rhs(dde.constant((states * ripple).reshape(count, -1))).reshape(ripple.shape)
    rates = rates[np.isfinite(rates).all(axis=(1, 2))]
    if len(rates) < 2 * dde.fields:
        return np.zeros((0, dde.fields))
    sizes = np.median(np.abs(rates).max(axis=1), axis=0)
    sizes[sizes == 0] = 1
    scaled = rates[:, 0] / sizes
    scaled /= np.maximum(1, np.abs(scaled).max(axis=1, keepdims=True))
    _, singular, rows = np.linalg.svd(scaled, full_matrices=False)
    return np.linalg.qr((rows[singular < 1e-11] / sizes).T).Q.T
