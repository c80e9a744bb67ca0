"""Approximate roots as eigenvalues of the generator, collocated at Chebyshev nodes.

The method is that of Breda, Maset and Vermiglio (2005). Only the components that are read at a
delay carry a history.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from contin._galerkin import Linearisation
from contin._typing import Array


def nodes_for(phase: Array) -> Array:
    """The number of nodes that resolves exp(iωθ), for ω times the delay up to ``phase``."""
    nodes = 2 * np.ceil(np.minimum(0.27 * phase, 1e6) + 2.5)
    return np.where(phase < 1e-4, 0, nodes).astype(int)


def delayed_columns(stack: Linearisation) -> Array:
    """The components that any block reads at a delay."""
    return np.flatnonzero(np.any(stack.matrices[:, 1:] != 0, axis=(0, 1, 2)))


def approximate_roots(stack: Linearisation, nodes: int) -> Array:
    """[block, eigenvalue]. With no nodes the delays are taken as zero."""
    columns = delayed_columns(stack)
    if not nodes or not len(columns):
        return np.linalg.eigvals(stack.matrices.sum(axis=1)).astype(complex)
    count, _, size, _ = stack.matrices.shape
    longest = stack.memory.reach[:, None, None]
    to_coefficients, slopes = _collocation(nodes)
    places = 1 - 2 * stack.memory.lags / longest[:, 0]
    reading = np.cos(np.arccos(places.clip(-1, 1))[..., None] * np.arange(nodes + 1))
    reading = stack.memory.act(reading @ to_coefficients)  # [block, delay, node]
    generator = np.zeros((count, *(size + nodes * len(columns),) * 2))
    generator[:, :size, :size] = np.einsum("sk,skij->sij", reading[..., 0], stack.matrices)
    past = np.einsum("skn,skij->sijn", reading[..., 1:], stack.matrices[..., columns])
    generator[:, :size, size:] = past.reshape(count, size, -1)
    for place, column in enumerate(columns):
        rows = slice(size + place * nodes, size + (place + 1) * nodes)
        generator[:, rows, column] = 2 * slopes[1:, 0] / longest[:, 0]
        generator[:, rows, rows] = 2 * slopes[1:, 1:] / longest
    return np.linalg.eigvals(generator).astype(complex)


@cache
def _collocation(nodes: int) -> tuple[Array, Array]:
    """Maps from values at the nodes, from 1 down to -1, to coefficients and to slopes."""
    places = np.cos(np.pi * np.arange(nodes + 1) / nodes)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(places, nodes))
    slopes = chebyshev.chebvander(places, nodes - 1) @ chebyshev.chebder(to_coefficients)
    return to_coefficients, slopes
