"""Quadratures by parts, which read the running integral of a history.

A sum of plain readings passes some high frequencies undamped, as the kernel does not. Where the
kernel stands in a flux that outweighs diffusion, those would grow. By parts, they are damped too.
"""

import numpy as np
from numpy.polynomial import legendre

from contin._memory.cells import NODES
from contin._typing import Array

_GAUSS = legendre.leggauss(NODES)[0]
_LOBATTO = np.concatenate([[-1], legendre.legroots(legendre.legder([0] * NODES + [1])), [1]])
_SERIES = np.linalg.inv(legendre.legvander(_LOBATTO, NODES))
_SLOPES = legendre.legvander(_GAUSS, NODES - 1) @ legendre.legder(_SERIES)


def by_parts(lags: Array, weights: Array) -> tuple[Array, Array]:
    """From one kernel's rule, the lags and weights for the running integral. These add up to 0."""
    first, last = lags.reshape(-1, NODES)[:, [0, -1]].T[..., None]
    half = (last - first) / (2 * _GAUSS[-1])
    ages = np.maximum.accumulate(((first + last) / 2 + half * _LOBATTO).ravel().clip(0))
    return ages, (-weights.reshape(-1, NODES) @ _SLOPES / half).ravel()
