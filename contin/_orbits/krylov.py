"""Arnoldi's method, for the few multipliers that matter among very many.

ARPACK must be told how many are wanted, and stalls if that number falls in one of the clusters that
diffusion makes. Here the basis grows until all above a modulus have converged.
"""

from collections.abc import Callable

import numpy as np

from contin._typing import Array

_FIRST = 26
_CONVERGED = 1e-8
_LISTED = 1e-6  # a smaller multiplier is kept if its residual is below this


class Arnoldi:
    """An orthonormal basis of a Krylov space, and the operator in it."""

    def __init__(self, apply: Callable[[Array], Array], start: Array) -> None:
        self._apply = apply
        self.basis = start[None] / np.linalg.norm(start)  # [vector, entry]
        self.hessenberg = np.zeros((1, 0), dtype=start.dtype)

    def extend(self, count: int) -> None:
        """Up to this many vectors with known images."""
        done, size = self.hessenberg.shape[1], self.basis.shape[1]
        basis = np.zeros((count + 1, size), dtype=self.basis.dtype)
        hessenberg = np.zeros((count + 1, count), dtype=basis.dtype)
        basis[: done + 1], hessenberg[: done + 1, :done] = self.basis, self.hessenberg
        for j in range(done, count):
            vector, known = self._apply(basis[j]), basis[: j + 1]
            weights, rest = _orthogonalised(vector, known)
            length = np.sqrt(np.vdot(rest, rest).real)
            hessenberg[: j + 1, j], hessenberg[j + 1, j] = weights, length
            if length <= 1e-15 * np.abs(weights).max():  # the space is invariant: go on outside it
                rest = _orthogonalised(generic(size, j + 1), known)[1]
                length = np.linalg.norm(rest) + 1e-300
            basis[j + 1] = rest / length
        self.basis, self.hessenberg = basis, hessenberg


def _orthogonalised(vector: Array, known: Array) -> tuple[Array, Array]:
    weights = (known @ vector.conj()).conj()
    rest = vector - weights @ known
    again = (known @ rest.conj()).conj()
    return weights + again, rest - again @ known


def generic(size: int, seed: int = 0) -> Array:
    """A vector that no symmetry makes orthogonal to an eigenvector."""
    vector: Array = np.cos(1 + seed + (2.3 + seed) * np.arange(size) ** 1.5)
    return vector


def outer_eigenpairs(
    apply: Callable[[Array], Array], size: int, radius: float, least: int
) -> tuple[Array, Array]:
    """All eigenvalues beyond a radius with their vectors, and the ``least`` largest in any case."""
    start = apply(generic(size))
    space, count = Arnoldi(apply, start if start.any() else generic(size)), min(_FIRST, size)
    while True:
        space.extend(count)
        values, vectors = np.linalg.eig(space.hessenberg[:-1])
        order = np.argsort(-np.abs(values), kind="stable")
        values, vectors = values[order], vectors[:, order]
        residuals = np.abs(space.hessenberg[-1, -1] * vectors[-1]) * (count < size)
        residuals /= max(1.0, 1e-4 * abs(values[0]))
        good = int(np.argmax(np.append(residuals > _LISTED, True)))
        outer = np.abs(values) + residuals > radius
        enough = good >= least or count >= min(size, 4 * _FIRST)
        if enough and (residuals[outer] <= _CONVERGED).all():
            good = max(good, 1 + int(values[0].imag != 0))
            return values[:good], space.basis[:-1].T @ vectors[:, :good]
        count = min(size, count * 3 // 2)
