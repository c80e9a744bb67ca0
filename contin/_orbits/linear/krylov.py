"""Krylov methods, for the few multipliers that matter among very many, and for Newton steps.

ARPACK must be told how many are wanted, and stalls if that number falls in one of the clusters that
diffusion makes. Here the basis grows until all above a modulus have converged. SciPy's GMRES
would forget its basis between the right-hand sides of one Newton iteration.
"""

import math
from collections.abc import Callable

import numpy as np

from contin._spectrum import generic
from contin._typing import Array

Operator = Callable[[Array], Array]  # on columns [entry, :]

_FIRST, _SHARE = 26, 8  # vectors, and entries for each one in a longer history
_STAGES = (2, 12, 22, 36, 46, 60, 85, 120)  # of a search for one eigenvalue
_GAIN, _EXACT = 1e-5, 1e-12  # on the residual of a guess, and a residual that needs no gain
_MOST = 600
_SOLVED, _ROUGHLY = 1e-8, 1e-2  # of the right-hand side
_INVARIANT = 1e-15  # of an image: what rounding leaves of it outside an invariant space
_DWARFED = 1e-4  # of the largest multiplier: beside a huge one, residuals are relative to this
_CONVERGED = 1e-8  # the residual of a multiplier
_LISTED = 1e-6  # a smaller multiplier is kept if its residual is below this


class Arnoldi:
    """An orthonormal basis of a Krylov space, and the operator in it."""

    def __init__(self, apply: Operator, start: Array) -> None:
        self._apply = apply
        self.basis = start[None] / np.linalg.norm(start)  # [vector, entry]
        self.hessenberg = np.zeros((1, 0))

    def extend(self, count: int) -> None:
        """Up to this many vectors with known images."""
        done, size = self.hessenberg.shape[1], self.basis.shape[1]
        basis = np.zeros((count + 1, size))
        hessenberg = np.zeros((count + 1, count))
        basis[: done + 1], hessenberg[: done + 1, :done] = self.basis, self.hessenberg
        for j in range(done, count):
            vector, known = self._apply(basis[j, :, None])[:, 0], basis[: j + 1]
            weights, rest = _orthogonalised(vector, known)
            length = _length(rest)
            hessenberg[: j + 1, j], hessenberg[j + 1, j] = weights, length
            if length <= _INVARIANT * _length(weights):  # the space is invariant: go on outside it
                rest = _orthogonalised(generic(size, j + 1), known)[1]
                length = float(np.linalg.norm(rest)) + 1e-300
            basis[j + 1] = rest / length
        self.basis, self.hessenberg = basis, hessenberg


class Recycling:
    """GMRES in its simpler form (Walker and Zhou, 1994), keeping its space for the next solve."""

    def __init__(self, apply: Callable[[Array], tuple[Array, Array]], size: int) -> None:
        """``apply`` gives a vector's image, and the linear function of it that is wanted."""
        self._apply, self._count = apply, 0
        self._images = np.empty((min(size, _MOST), size))  # orthonormal
        self._wanted = np.empty((0, 0))  # of their sources

    def solve(self, right: Array, rough: bool) -> Array | float:
        """What is wanted of the solution. NaN if it does not converge."""
        weights, rest = _orthogonalised(right, self._images[: self._count])
        shares, last = weights.tolist(), np.inf
        goal = (_ROUGHLY if rough else _SOLVED) * _length(right)
        while not (size := _length(rest)) <= goal:
            if (count := self._count) == len(self._images) or not size < np.inf:
                return np.nan
            # A residual that hardly changed would add nothing new.
            image, wanted = self._apply(
                rest / size if size < 0.9 * last else self._images[count - 1]
            )
            weights, image = _orthogonalised(image, self._images[:count])
            if not count:
                self._wanted = np.empty((len(self._images), len(wanted)))
            length = _length(image)
            self._images[count] = image = image / length
            self._wanted[count] = (wanted - weights.dot(self._wanted[:count])) / length
            shares.append(image.dot(rest))
            rest -= shares[-1] * image
            self._count, last = count + 1, size
        return np.dot(shares, self._wanted[: self._count]) if shares else 0.0


def _length(vector: Array) -> float:
    return math.sqrt(vector.dot(vector))


def _orthogonalised(vector: Array, known: Array) -> tuple[Array, Array]:
    weights = known.dot(vector)
    rest = vector - weights.dot(known)
    again = known.dot(rest)
    return weights + again, rest - again.dot(known)


def nearest_eigenpair(apply: Operator, guess: Array) -> tuple[complex, Array] | None:
    """The eigenvalue whose vector is most like a guess, with five more digits than the guess has.

    Its vector is a combination [:, 1] of those that ``apply`` was called with.
    """
    widest = guess * np.exp(-0.5j * np.angle(guess @ guess))
    space, goal = Arnoldi(apply, widest.real), 0.0
    for count in _STAGES:
        space.extend(count := min(count, len(guess)))
        values, vectors = np.linalg.eig(space.hessenberg[:-1])
        place = int(np.abs(space.basis[:-1] @ guess.conj() @ vectors).argmax())
        if (residual := abs(space.hessenberg[-1, -1] * vectors[-1, place])) <= max(goal, _EXACT):
            return complex(values[place]), vectors[:, [place]].astype(complex)
        goal = goal or _GAIN * residual
    return None


def outer_eigenpairs(
    apply: Operator, size: int, radius: float, least: int, spans: float
) -> tuple[Array, Array]:
    """All eigenvalues beyond a radius, and the ``least`` largest in any case.

    Their vectors are given as combinations of the last that ``apply`` was called with. The
    more ``spans`` a history covers, the more eigenvalues crowd below the radius.
    """
    start = apply(generic(size)[:, None])[:, 0]
    space = Arnoldi(apply, start if start.any() else generic(size))
    count = min(size, max(_FIRST, int(min(size / _SHARE, _FIRST * (0.5 + spans)))))
    while True:
        space.extend(count)
        values, vectors = np.linalg.eig(space.hessenberg[:-1])
        order = np.argsort(-np.abs(values), kind="stable")
        values, vectors = values[order], vectors[:, order]
        residuals = np.abs(space.hessenberg[-1, -1] * vectors[-1]) * (count < size)
        residuals /= max(1.0, _DWARFED * abs(values[0]))
        good = int(np.argmax(np.append(residuals > _LISTED, True)))
        outer = np.abs(values) + residuals > radius
        enough = good >= least or count >= min(size, 4 * _FIRST)
        if enough and (residuals[outer] <= _CONVERGED).all():
            good = max(good, 1 + int(values[0].imag != 0))
            return values[:good], vectors[:, :good]
        count = min(size, count * 4 // 3)
