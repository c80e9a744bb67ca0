"""The characteristic matrix, its null vectors, and Newton's method for its roots."""

import math
from typing import NamedTuple

import numpy as np

from contin._galerkin import Linearisation
from contin._typing import Array

EPSILON = float(np.finfo(float).eps)
_ITERATIONS = 12
_SETTLED = 1e-9  # of a root: after a Newton step this small, the next is a rounding error
_DEFECTIVE = 1e-3  # of its terms: a pairing this small marks a root that is nearly defective
_DEAR_SVD, _STILL = 48, 1e-12  # rows, and the last change of a unit vector
_NOTHING = 1e-30  # of a block's rates: stands for the size of a row of zeros
_SHIFTS = 4 * EPSILON * 1e3 ** np.arange(5)  # of the diagonal, tried in turn on a singular matrix
_SMALL = 48  # rows of a matrix whose copy costs nothing
_ENTRIES_AT_ONCE = 2**19
_LARGEST = 1e250  # entry of an inverse that can still be worked with


class Polished(NamedTuple):
    """Roots with their null vectors: |right| = 1, and left·Δ'·right = 1 at a simple root."""

    roots: Array
    left: Array
    right: Array
    error: Array  # the last Newton step
    size: Array  # of the terms that add up to each root: its rounding error over ε


def characteristic(linearisation: Linearisation, root: complex | Array, order: int = 0) -> Array:
    """Δ, or its derivative of this order, at roots that broadcast against the stack."""
    matrices, memory = linearisation
    at = np.asarray(root)[..., None]
    factors = -memory.transform(root, order)
    size = matrices.shape[-1]
    rows = matrices.reshape(*matrices.shape[:-2], size**2)
    if _shared(matrices) and factors.shape[:-1] == matrices.shape[:1]:
        rows = rows[0]
    flat = factors @ rows if rows.ndim == 2 else (factors[..., None, :] @ rows)[..., 0, :]
    if order < 2:
        flat[..., :: size + 1] += 1 if order else at
    result: Array = flat.reshape(*flat.shape[:-1], size, size)
    return result


def singular_vectors(matrix: Array, sizes: Array | None = None) -> tuple[Array, Array]:
    """The unit vectors that a matrix most nearly annihilates from the left and the right.

    Each equation counts relative to its size, so that a fast one does not drown a slow one.
    """
    if sizes is None:
        return _null_pair(matrix)
    columns, _, rows = np.linalg.svd(matrix / sizes[:, None])
    left = columns[:, -1].conj() / sizes
    return left / np.linalg.norm(left), rows[-1].conj()


def _null_pair(matrix: Array) -> tuple[Array, Array]:
    """Of a singular matrix. Unlike the SVD, inverse iteration is accurate in every equation."""
    floor = _NOTHING * np.abs(matrix).max()
    inverse = near_inverse(matrix[None], np.abs(matrix.diagonal())[None] + floor)
    if len(matrix) > _DEAR_SVD:  # the iteration needs no good start, if it settles at once
        left, right = _iterated(inverse, *np.tile(generic(len(matrix)), (2, 1)))
        if np.linalg.norm((pair := _iterated(inverse, left, right))[1] - right) < _STILL:
            return pair
    columns, _, rows = np.linalg.svd(matrix)
    pair = columns[:, -1].conj(), rows[-1].conj()
    return _iterated(inverse, *pair) if np.isfinite(inverse).all() else pair


def _iterated(inverse: Array, left: Array, right: Array) -> tuple[Array, Array]:
    left, right = left[None, None], right[None, :, None]
    for _ in range(2):
        left, right = _unit(right.conj().mT @ inverse), _unit(inverse @ left.conj().mT)
    return left[0, 0], right[0, :, 0]


def _sizes(stack: Linearisation, roots: Array, left: Array, right: Array) -> Array:
    """A fast equation counts only as far as it takes part in both null vectors."""
    terms = np.abs(left)[..., None, None, :] @ np.abs(stack.matrices)
    terms = (terms @ np.abs(right)[..., None, :, None])[..., 0, 0]
    sizes: Array = (terms * np.abs(stack.memory.transform(roots))).sum(axis=-1) + np.abs(roots)
    return sizes


def select(linearisation: Linearisation, index: Array | int | slice) -> Linearisation:
    """Some blocks of a stack."""
    matrices, memory = linearisation.matrices, linearisation.memory[index]
    if _shared(matrices) and isinstance(index, np.ndarray):
        shape = (len(memory.numbers), *matrices.shape[1:])
        return Linearisation(np.broadcast_to(matrices[0], shape), memory)
    return Linearisation(matrices[index], memory)


def _shared(matrices: Array) -> bool:
    """Whether a stack's blocks are views of one, and differ only in their delays."""
    return matrices.ndim == 4 and not matrices.strides[0] and len(matrices) > 0


def product(vectors: Array, matrices: Array) -> Array:
    """Complex rows times matrices, without a complex copy of real ones."""
    if matrices.dtype.kind == "c" or matrices.shape[-1] <= _SMALL:
        return np.asarray(vectors @ matrices)
    parts, count = np.concatenate([vectors.real, vectors.imag], -2) @ matrices, vectors.shape[-2]
    return np.asarray(parts[..., :count, :] + 1j * parts[..., count:, :])


def generic(size: int, seed: int = 0) -> Array:
    """A vector that no symmetry makes orthogonal to an eigenvector."""
    vector: Array = np.cos(1 + seed + (2.3 + seed) * np.arange(size) ** 1.5)
    return vector


def polish_in(
    stack: Linearisation,
    block: Array,
    guesses: Array,
    scale: Array,
    seeds: tuple[Array, Array] | None = None,
) -> Polished:
    """Polish each guess in its own block of the stack, a few at a time."""
    step, parts = max(1, _ENTRIES_AT_ONCE // math.prod(stack.matrices.shape[1:])), []
    for part in (slice(start, start + step) for start in range(0, max(len(block), 1), step)):
        own = seeds and (seeds[0][part], seeds[1][part])
        parts.append(polish(select(stack, block[part]), guesses[part], scale[part], own))
    return Polished(*map(np.concatenate, zip(*parts, strict=True)))


def polish(
    stack: Linearisation, guesses: Array, scale: Array, seeds: tuple[Array, Array] | None = None
) -> Polished:
    """Two-sided Rayleigh iteration, one guess for each block. Real guesses stay real.

    A step longer than ``scale`` ends it. Each root is found as well as its own terms allow.
    ``seeds`` are rough left and right null vectors.
    """
    roots, error = guesses.astype(complex), np.full(len(guesses), np.inf)
    diagonal = np.abs(np.diagonal(stack.matrices, axis1=2, axis2=3)).sum(axis=1)
    diagonal += (np.abs(roots) + _NOTHING * scale)[:, None]
    seed = generic(stack.matrices.shape[-1]).astype(complex)
    left, right = np.tile(seed, (2, len(roots), 1))
    if seeds and np.isfinite(seeds).all():
        left, right = np.array(seeds, dtype=complex)
    active = np.arange(len(roots))
    for _ in range(_ITERATIONS):
        if not len(active):
            break
        blocks, at = select(stack, active), roots[active]
        matrix, slope = characteristic(blocks, at), characteristic(blocks, at, 1)
        inverse = near_inverse(matrix, diagonal[active])
        q = _unit(inverse @ (slope @ right[active, :, None]))
        p = _unit((left[active, None, :] @ slope) @ inverse)
        pairing, residual = p @ slope @ q, (p @ matrix @ q)[:, 0, 0]
        pairing[pairing == 0] = EPSILON
        step = residual / pairing[:, 0, 0]
        shares = np.abs(p[:, 0] * q[..., 0])
        if (flat := np.abs(pairing[:, 0, 0]) < _DEFECTIVE * shares.sum(axis=1)).any():
            # Near a defective root the step may be one rounding error divided by another.
            terms = (np.abs(p) @ np.abs(matrix) @ np.abs(q))[:, 0, 0]
            terms += (shares * diagonal[active]).sum(axis=1)
            step[flat & (np.abs(residual) <= _SHIFTS[0] * terms)] = 0
        roots[active] -= step
        left[active], right[active], error[active] = (p / pairing)[:, 0], q[..., 0], np.abs(step)
        rounding = EPSILON * (np.abs(left[active] * q[..., 0]) * diagonal[active]).sum(axis=1)
        unsettled = np.abs(step) > _SETTLED * np.abs(roots[active]) + rounding
        active = active[unsettled & (np.abs(step) < scale[active])]
    return Polished(roots, left, right, error, _sizes(stack, roots, left, right))


def _unit(vectors: Array) -> Array:
    vectors = vectors / np.abs(vectors).max(axis=(1, 2), keepdims=True)
    unit: Array = vectors / np.sqrt((np.abs(vectors) ** 2).sum(axis=(1, 2), keepdims=True))
    return unit


def near_inverse(matrices: Array, diagonal: Array, attempt: int = 0) -> Array:
    """Inverses, each row shifted by a rounding error of its ``diagonal``; NaN if there is none."""
    shifted, rows = matrices.copy(), np.arange(matrices.shape[-1])
    # Equal relative shifts would cancel between an activator and its inhibitor.
    shifted[:, rows, rows] += _SHIFTS[attempt] * diagonal * (1 + 0.6 * np.cos(1 + 2.3 * rows))
    sizes = np.abs(shifted).max(axis=2) + diagonal
    shifted /= sizes[..., None]
    try:
        inverse = np.linalg.inv(shifted)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(shifted).logabsdet)
        inverse = np.full_like(shifted, np.nan)
        inverse[regular] = np.linalg.inv(shifted[regular])
    inverse /= sizes[:, None]
    failed = ~(np.abs(inverse).max(axis=(1, 2)) < _LARGEST)
    if attempt + 1 < len(_SHIFTS) and failed.any():
        inverse[failed] = near_inverse(matrices[failed], diagonal[failed], attempt + 1)
    return inverse
