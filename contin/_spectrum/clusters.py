"""Roots that lie closer together than the rough guesses that led to them.

Two guesses may have reached one root, or each a mixture of two. The null vectors tell which.
"""

from collections.abc import Iterator

import numpy as np

from contin._memory import Memory
from contin._spectrum.characteristic import Polished, product
from contin._typing import Array

_NEAR = 1e-5  # of a root: closer than this are its neighbours, and a guess that was not rough
_ROUNDED = 1e-13  # of a root's terms
_PARALLEL = 1e-3  # radians between a null vector and those of its neighbours


def untangle(matrices: Array, memory: Memory, block: Array, guess: Array, found: Polished) -> None:
    """In place. A root that was found twice becomes NaN. ``memory`` is that of each root."""
    near = _NEAR * np.abs(found.roots) + _ROUNDED * found.size
    moved = np.abs(found.roots - guess)
    # Only the copies of a defective root share a null vector, and then the left one is huge.
    defective = (moved <= near) & (np.abs(found.left * found.right).sum(axis=1) > 1 / _PARALLEL)
    for cluster in _clusters(block, found.roots, near):
        cluster = cluster[np.argsort(moved[cluster])]
        own = _independent(found.right[cluster])
        found.roots[cluster[~own & ~defective[cluster]]] = np.nan
        if own.all():
            _divide(matrices, memory[cluster[0]], cluster, found)
    # A real guess may have stood for half of a pair.
    halves = (guess.imag == 0) & (np.abs(found.roots.imag) > _ROUNDED * found.size + found.error)
    found.roots[halves & (moved > near)] = np.nan


def _clusters(block: Array, roots: Array, near: Array) -> Iterator[Array]:
    order = np.lexsort((roots.real, block))
    linked = (np.diff(block[order]) == 0) & (np.diff(roots.real[order]) <= near[order[1:]])
    edges = np.flatnonzero(np.diff(linked, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2).tolist():
        run = order[first : last + 1]
        run = run[np.argsort(roots.imag[run])]
        gaps = np.flatnonzero(np.diff(roots.imag[run]) > near[run[1:]])
        yield from (part for part in np.split(run, gaps + 1) if len(part) > 1)


def _independent(vectors: Array) -> Array:
    """Which unit rows add a direction to those before them."""
    own, basis = np.zeros(len(vectors), dtype=bool), vectors[:0]
    for place, vector in enumerate(vectors):
        rest = vector - (basis.conj() @ vector) @ basis
        if (length := np.linalg.norm(rest)) > _PARALLEL:
            own[place], basis = True, np.vstack([basis, rest / length])
    return own


def _divide(matrices: Array, memory: Memory, cluster: Array, found: Polished) -> None:
    """Rayleigh and Ritz's method within the cluster's null vectors, where they are mixed."""
    left, right, roots = found.left[cluster], found.right[cluster], found.roots[cluster]
    centre, terms, overlap = roots.mean(), product(left, matrices) @ right.T, left @ right.T
    value = centre * overlap - np.tensordot(memory.transform(centre), terms, 1)
    slope = overlap - np.tensordot(memory.transform(centre, 1), terms, 1)
    mixing = np.abs(value + (roots - centre) * slope) * (1 - np.eye(len(roots)))
    if not mixing.max() > _ROUNDED * found.size[cluster].min() / 10:
        return
    try:
        shifts, vectors = np.linalg.eig(-np.linalg.solve(slope, value))
        left, right = np.linalg.solve(slope @ vectors, left), vectors.T @ right
    except np.linalg.LinAlgError:
        found.roots[cluster] = np.nan
        return
    lengths = np.linalg.norm(right, axis=1, keepdims=True)
    found.left[cluster], found.right[cluster] = left * lengths, right / lengths
    factors = memory.transform(centre + shifts)
    paired = np.einsum("ri,kij,rj->rk", left, matrices, right, optimize=True)
    found.roots[cluster] = (factors * paired).sum(axis=1) - (centre + shifts) * (
        (left * right).sum(axis=1) - 1
    )
