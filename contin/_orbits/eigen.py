"""The leading eigenvalues and eigenfunctions of a monodromy operator."""

from typing import NamedTuple

import numpy as np

from contin._orbits.krylov import outer_eigenpairs
from contin._orbits.variational import Variational
from contin._typing import Array

COMPLETE = 0.6  # no multiplier of a larger modulus is left out
_LEADING = 9  # and at least so many are kept
_DENSE = 52  # entries of a history, up to which all eigenvalues are cheaper than a few


class Eigen(NamedTuple):
    """Of one block, by falling modulus."""

    values: Array
    functions: Array  # [node, component, value], over one span


class Trivial(NamedTuple):
    """The multiplier of the orbit's velocity, and how far that is from being mapped to itself."""

    value: float
    error: float


def leading(operator: Variational, scales: Array) -> list[Eigen]:
    """For each block. ``scales`` holds the components' typical sizes."""
    solutions, monodromy = operator.fundamental
    sizes = scales[operator.held]
    pairs = _eigenpairs(monodromy * sizes / sizes[:, None])
    return [
        Eigen(values, _solutions(block, sizes[:, None] * vectors))
        for block, (values, vectors) in zip(solutions, pairs, strict=True)
    ]


def nontrivial(
    operator: Variational, scales: Array, twist: Array, velocity: Array | None
) -> tuple[Eigen, Trivial]:
    """Of a cycle's own block, with the known eigenfunction taken out first.

    Picking the eigenvalue nearest to 1 instead would lose half the digits at a fold. Only at a
    Hopf point, which has no velocity, is that done.
    """
    solutions, monodromy = (part[0] for part in operator.fundamental)
    sizes = scales[operator.held]
    matrix = (twist[operator.held] / sizes)[:, None] * monodromy * sizes
    if velocity is None:
        ((values, vectors),) = _eigenpairs(matrix[None])
        rest = np.arange(len(values)) != (place := np.argmin(np.abs(values - 1)))
        eigen = Eigen(values[rest], _solutions(solutions, sizes[:, None] * vectors[:, rest]))
        return eigen, Trivial(values[place].real, abs(values[place] - 1))
    known = operator.history(velocity, twist) / sizes
    known /= np.linalg.norm(known)
    image = matrix @ known
    trivial = Trivial(float(known @ image), float(np.linalg.norm(image - known)))
    matrix -= np.outer(known, known @ matrix)
    ((values, vectors),) = _eigenpairs(matrix[None])
    # The part along the velocity comes back, except near 1, where it is not determined.
    drift = (known * twist[operator.held] / sizes) @ monodromy @ (sizes[:, None] * vectors)
    gaps = np.where(np.abs(values - 1) > 1e-4, values - 1, np.inf)
    vectors = vectors + np.outer(known, drift / gaps)
    kept = min(len(values), len(known) - 1)  # the trivial one has become a zero
    return Eigen(values[:kept], _solutions(solutions, sizes[:, None] * vectors[:, :kept])), trivial


def _solutions(fundamental: Array, histories: Array) -> Array:
    flat = fundamental.reshape(-1, len(histories)) @ np.ascontiguousarray(histories).view(float)
    solutions: Array = flat.view(complex).reshape(*fundamental.shape[:2], histories.shape[1])
    return solutions


def _eigenpairs(matrices: Array) -> list[tuple[Array, Array]]:
    if not np.isfinite(matrices).all():
        raise np.linalg.LinAlgError
    if matrices.shape[-1] <= _DENSE:
        return [_ordered(*pair) for pair in zip(*np.linalg.eig(matrices), strict=True)]
    return [_ordered(*outer_eigenpairs(m.dot, len(m), COMPLETE, 5)) for m in matrices]


def _ordered(values: Array, vectors: Array) -> tuple[Array, Array]:
    """The leading ones, with no conjugate pair cut in two."""
    order = np.lexsort((-values.imag, -np.abs(values)))
    count = max(min(_LEADING, len(order)), int(np.count_nonzero(np.abs(values) >= COMPLETE)))
    if values[order[count - 1]].imag > 0:
        count += 1 if count < len(order) else -1
    return values[order[:count]].astype(complex), vectors[:, order[:count]].astype(complex)
