"""Approximate roots as eigenvalues of the generator, collocated at Chebyshev nodes.

The method is that of Breda, Maset and Vermiglio (2005). Only the components that are read at a
delay carry a history. High frequencies are reached band by band: with λ = iΩ + μ, the roots near
iΩ are the low ones of another such problem, so the cost grows only in proportion to the height.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from contin._galerkin import Linearisation
from contin._typing import Array

_NO_DELAY = 1e-4  # a phase so small that the roots without the delay are good guesses
_NODES_PER_RADIAN = 0.54
_SPARE_NODES, FEWEST_NODES = 5, 6
_MOST_NODES = 2e9  # keeps the number an integer
_BLURRED = 1e-7  # of the largest eigenvalue: smaller ones have few digits left
_MAGNIFICATIONS = 3
_PHASE_PER_PANEL = 16  # of a quadrature for a kernel


def nodes_for(phase: Array) -> Array:
    """The number of nodes that resolves exp(iωθ), for ω times the delay up to ``phase``."""
    nodes = 2 * np.ceil(np.minimum(_NODES_PER_RADIAN * phase + _SPARE_NODES, _MOST_NODES) / 2)
    return np.where(phase < _NO_DELAY, 0, nodes).astype(int)


def phase_for(nodes: float) -> float:
    """The largest ω times the delay that so many nodes resolve."""
    return (nodes - _SPARE_NODES) / _NODES_PER_RADIAN


def delayed_columns(stack: Linearisation) -> Array:
    """The components that any block reads at a delay."""
    return np.flatnonzero(np.any(stack.matrices[:, 1:] != 0, axis=(0, 1, 2)))


def approximate_roots(
    stack: Linearisation, nodes: int, centre: Array | None = None, spans: float = 1.0
) -> Array:
    """[block, eigenvalue], good near i·centre [block]. With no nodes the delays are taken as 0.

    The history is up to so many ``spans`` long. A kernel's tail is read at its far end.
    """
    columns = delayed_columns(stack)
    if not nodes or not len(columns):
        return _eigenvalues(stack.matrices.sum(axis=1))
    count, _, size, _ = stack.matrices.shape
    longest = np.minimum(spans * stack.memory.span, stack.memory.reach)[:, None, None]
    phase = nodes + (0 if centre is None else (centre * longest[:, 0, 0]).max())
    memory = stack.memory.refined(2 + int(phase / _PHASE_PER_PANEL))
    to_coefficients, slopes = _collocation(nodes)
    places = 1 - 2 * memory.lags / longest[:, 0]
    reading = np.cos(np.arccos(places.clip(-1, 1))[..., None] * np.arange(nodes + 1))
    if centre is not None:
        reading = reading * np.exp(-1j * centre[:, None] * memory.lags)[..., None]
    reading = memory.act(reading @ to_coefficients)  # [block, delay, node]
    kind = np.result_type(reading, stack.matrices)
    generator = np.zeros((count, *(size + nodes * len(columns),) * 2), dtype=kind)
    generator[:, :size, :size] = np.einsum("sk,skij->sij", reading[..., 0], stack.matrices)
    past = np.einsum("skn,skij->sijn", reading[..., 1:], stack.matrices[..., columns])
    generator[:, :size, size:] = past.reshape(count, size, -1)
    for place, column in enumerate(columns):
        rows = slice(size + place * nodes, size + (place + 1) * nodes)
        generator[:, rows, column] = 2 * slopes[1:, 0] / longest[:, 0]
        generator[:, rows, rows] = 2 * slopes[1:, 1:] / longest
    if centre is None:
        return _eigenvalues(generator)
    generator[:, :size, :size] -= 1j * centre[:, None, None] * np.eye(size)
    values: Array = _eigenvalues(generator) + 1j * centre[:, None]
    return values


def _eigenvalues(matrices: Array) -> Array:
    """Those that the largest would blur are taken from an inverse, where they are the largest."""
    values = np.linalg.eigvals(matrices).astype(complex)
    level = np.abs(values).max(axis=1)
    for _ in range(_MAGNIFICATIONS):
        level = level * _BLURRED
        small = np.abs(values) < level[:, None]
        stiff = np.flatnonzero(small.sum(axis=1) > 1)  # Newton's method finds a lone one
        if not len(stiff):
            break
        shift = np.e * level[stiff, None]  # clear of the small ones
        shifted = matrices[stiff] - shift[..., None] * np.eye(matrices.shape[-1])
        sizes = np.abs(shifted).max(axis=2)
        try:
            inverse = np.linalg.inv(shifted / sizes[..., None]) / sizes[:, None]
            again = shift + 1 / np.linalg.eigvals(inverse).astype(complex)
        except np.linalg.LinAlgError:
            break
        old, new = (
            np.take_along_axis(v, np.abs(v).argsort(axis=1), axis=1) for v in (values[stiff], again)
        )
        values[stiff] = np.where(np.abs(old) < level[stiff, None], new, old)
    return values


@cache
def _collocation(nodes: int) -> tuple[Array, Array]:
    """Maps from values at the nodes, from 1 down to -1, to coefficients and to slopes.

    For a rough guess they are Gauss's, which read the far end as well as twice as many others.
    """
    places = np.cos(np.pi * np.arange(nodes + 1) / nodes)
    if nodes < FEWEST_NODES:
        places[1:] = legendre.leggauss(nodes)[0][::-1]
    to_coefficients = np.linalg.inv(chebyshev.chebvander(places, nodes))
    slopes = chebyshev.chebvander(places, nodes - 1) @ chebyshev.chebder(to_coefficients)
    return to_coefficients, slopes
