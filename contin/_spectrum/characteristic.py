"""The characteristic matrix, its null vectors, and Newton's method for its roots."""

from typing import NamedTuple

import numpy as np

from contin._galerkin import Linearisation
from contin._typing import Array

_ITERATIONS = 12


class Polished(NamedTuple):
    """Roots with their null vectors: |right| = 1, and left·Δ'·right = 1 at a simple root."""

    roots: Array
    left: Array
    right: Array
    error: Array  # the last Newton step


def characteristic(linearisation: Linearisation, root: complex | Array, order: int = 0) -> Array:
    """Δ, or its derivative of this order, at roots that broadcast against the stack."""
    matrices, memory = linearisation
    at = np.asarray(root)[..., None]
    factors = -memory.transform(root, order)
    size = matrices.shape[-1]
    flat = (factors[..., None, :] @ matrices.reshape(*matrices.shape[:-2], -1))[..., 0, :]
    if order < 2:
        flat[..., :: size + 1] += 1 if order else at
    result: Array = flat.reshape(*flat.shape[:-1], size, size)
    return result


def null_vectors(linearisation: Linearisation, root: complex) -> tuple[Array, Array]:
    """Left and right null vectors of one block: |right| = 1, left·Δ'·right = 1; real at 0."""
    at = root if root.imag else root.real
    left, right = singular_vectors(characteristic(linearisation, at))
    return left / (left @ characteristic(linearisation, at, 1) @ right), right


def singular_vectors(matrix: Array) -> tuple[Array, Array]:
    """The unit vectors that a matrix most nearly annihilates from the left and the right."""
    columns, _, rows = np.linalg.svd(matrix)
    return columns[:, -1].conj(), rows[-1].conj()


def select(linearisation: Linearisation, index: Array | int | slice) -> Linearisation:
    """Some blocks of a stack."""
    return Linearisation(linearisation.matrices[index], linearisation.memory[index])


def polish(stack: Linearisation, guesses: Array, scale: Array) -> Polished:
    """Two-sided Rayleigh iteration, one guess for each block. Real guesses stay real."""
    roots, error = guesses.astype(complex), np.full(len(guesses), np.inf)
    # Any vector will do that no symmetry makes orthogonal to an eigenvector.
    seed = np.cos(1 + 2.3 * np.arange(stack.matrices.shape[-1]) ** 1.5).astype(complex)
    left, right = np.tile(seed, (2, len(roots), 1))
    active = np.arange(len(roots))
    for _ in range(_ITERATIONS):
        if not len(active):
            break
        blocks, at = select(stack, active), roots[active]
        matrix, slope = characteristic(blocks, at), characteristic(blocks, at, 1)
        inverse = _near_inverse(matrix, scale[active])
        q = _unit(inverse @ (slope @ right[active, :, None]))
        p = _unit((left[active, None, :] @ slope) @ inverse)
        pairing = p @ slope @ q
        step = ((p @ matrix @ q) / pairing)[:, 0, 0]
        # At an exactly defective root the step is 0/0, and the guess is as good as can be.
        step[(p @ matrix @ q)[:, 0, 0] == 0] = 0
        roots[active] -= step
        left[active], right[active], error[active] = (p / pairing)[:, 0], q[..., 0], np.abs(step)
        active = active[(np.abs(step) > 1e-9 * scale[active]) & (np.abs(step) < scale[active])]
    return Polished(roots, left, right, error)


def _unit(vectors: Array) -> Array:
    unit: Array = vectors / np.sqrt((np.abs(vectors) ** 2).sum(axis=(1, 2), keepdims=True))
    return unit


def _near_inverse(matrices: Array, scale: Array) -> Array:
    """Inverses, shifted just enough that an exact root does not stop the whole batch."""
    identity = np.eye(matrices.shape[-1])
    try:
        return np.linalg.inv(matrices + 1.7e-14 * scale[:, None, None] * identity)
    except np.linalg.LinAlgError:
        finite = np.isfinite(matrices).all(axis=(1, 2), keepdims=True)
        columns, values, rows = np.linalg.svd(np.where(finite, matrices, identity))
        values = np.maximum(values, 1e-14 * (values[:, :1] + scale[:, None]))
        return np.where(finite, ((columns / values[:, None]) @ rows).conj().mT, np.nan)
