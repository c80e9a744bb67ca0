"""Where characteristic roots can lie.

Write Δ(λ) = (λ - D) - R(λ), with D the diagonal of the undelayed matrix. Right of a cutoff the
entries of R are bounded by a fixed non-negative matrix, and Δ is regular wherever |λ - D| minus
that matrix is an M-matrix. The test does not depend on the fields' units.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contin._galerkin import Linearisation
from contin._spectrum.characteristic import select
from contin._typing import Array

_OCTAVES = 24.0  # searched at a time below the row-sum bound
_SEARCHES = 5  # the most such searches; a stiff block's slow roots lie far below that bound
_WORTH_ANOTHER_BASIS = 24.0  # height times delay
_WORTH_FADING = 24.0  # the same, for the bound that falls with the frequency
_SAFETY = 1e-9  # of the diagonal, so that rounding errs on the safe side
_WORST_BASIS = 1e8  # condition number of eigenvectors that are still used
_TINY = 1e-100  # keeps a height from being zero


class Enclosure(NamedTuple):
    """For each block: no root right of the cutoff has |Im| >= height. Height 0 means no root."""

    height: Array
    frame: Linearisation  # the blocks, in the basis in which the bound holds


def enclose(stack: Linearisation, cutoff: Array) -> Enclosure:
    """Bound the roots, in the eigenbasis of the undelayed matrix if the plain bound is poor."""
    height = heights(stack, cutoff)
    poor = np.flatnonzero(height * stack.memory.span > _WORTH_ANOTHER_BASIS)
    if not len(poor):
        return Enclosure(height, stack)
    rotated = _diagonalise(select(stack, poor))
    other = heights(rotated, cutoff[poor])
    better = other < height[poor]
    matrices = stack.matrices.astype(complex)
    matrices[poor[better]], height[poor[better]] = rotated.matrices[better], other[better]
    return Enclosure(height, Linearisation(matrices, stack.memory))


def comparison(
    stack: Linearisation, cutoff: Array, height: Array | None = None
) -> tuple[Array, Array]:
    """D [..., row], and the bound [..., row, column] on R right of the cutoff, above a height."""
    rest = np.abs(stack.matrices)
    rows = np.arange(rest.shape[-1])
    rest[..., 0, rows, rows] = 0
    memory = stack.memory
    growth = memory.bound(cutoff) if height is None else memory.bound_above(cutoff, height)
    return stack.matrices[..., 0, rows, rows], (growth[..., None, None] * rest).sum(axis=-3)


def dominance(diagonal: Array, rest: Array) -> tuple[Array, Array]:
    """Whether diag - rest is an M-matrix, and the positive vector that shows it."""
    matrices = -rest
    rows = np.arange(rest.shape[-1])
    matrices[..., rows, rows] += diagonal * (1 - _SAFETY)
    matrices[(diagonal <= 0).any(axis=-1)] = -np.eye(len(rows))
    ones = np.ones((*diagonal.shape, 1))
    try:
        vector = np.linalg.solve(matrices, ones)[..., 0]
    except np.linalg.LinAlgError:
        matrices[np.linalg.slogdet(matrices).sign == 0] = -np.eye(len(rows))
        vector = np.linalg.solve(matrices, ones)[..., 0]
    return vector.min(axis=-1) > 0, vector


def heights(stack: Linearisation, cutoff: Array, feedback: Array | float = 0.0) -> Array:
    """An Enclosure's, in the given basis. ``feedback`` bounds a further term of R."""
    centres, rest = comparison(stack, cutoff)
    rest += feedback
    gap = np.maximum(cutoff[:, None] - centres.real, 0)
    height = np.zeros(len(cutoff))
    occupied = np.flatnonzero(~dominance(gap, rest)[0])
    if not len(occupied):
        return height
    gap, rest, offset = gap[occupied], rest[occupied], np.abs(centres.imag[occupied])
    # The cutoff sets a floor, so that even a triangular block gets a height above 0.
    upper = 1.01 * (rest.sum(axis=2) + offset).max(axis=1) + np.abs(cutoff[occupied]) + _TINY
    for _ in range(_SEARCHES):
        height[occupied] = lowered = _lowered(upper, gap, rest, offset)
        further = (lowered < upper * 2 ** (1 - _OCTAVES)) & (lowered > np.abs(cutoff[occupied]))
        if not further.any():
            break
        occupied, upper, gap, rest, offset = (
            part[further] for part in (occupied, lowered, gap, rest, offset)
        )
    return _faded(stack, cutoff, feedback, height) if stack.memory.fades else height


def _faded(stack: Linearisation, cutoff: Array, feedback: Array | float, height: Array) -> Array:
    """In place. A kernel in a flux may outweigh diffusion, but only at low frequencies."""
    if not len(high := np.flatnonzero(height * stack.memory.span > _WORTH_FADING)):
        return height
    blocks, line = select(stack, high), cutoff[high]
    centres = comparison(blocks, line)[0]
    gap, offset = np.maximum(line[:, None] - centres.real, 0), np.abs(centres.imag)

    def rest(trial: Array) -> Array:
        return comparison(blocks, line, trial)[1] + feedback

    upper = height[high]
    for _ in range(1 + int(np.log2((upper * blocks.memory.span).max()) / _OCTAVES)):
        upper = _lowered(upper, gap, rest, offset)
    height[high] = np.maximum(upper, np.abs(line))
    return height


def _lowered(
    upper: Array, gap: Array, rest: Array | Callable[[Array], Array], offset: Array
) -> Array:
    """By bisection of the exponent."""
    for octaves in _OCTAVES / 2 ** np.arange(1, 8):
        trial = upper * 2**-octaves
        distance = np.hypot(gap, np.maximum(trial[:, None] - offset, 0))
        upper = np.where(
            dominance(distance, rest(trial) if callable(rest) else rest)[0], trial, upper
        )
    return upper


def principal_axes(matrices: Array) -> Array:
    """Eigenvectors; for a matrix that has too few, a basis in which it is triangular."""
    vectors: Array = np.linalg.eig(matrices).eigenvectors
    for place in np.flatnonzero(~(np.linalg.cond(vectors) < _WORST_BASIS)):
        from scipy.linalg import schur

        vectors = vectors.astype(complex, copy=False)
        vectors[place] = schur(matrices[place], output="complex")[1]
    return vectors


def _diagonalise(stack: Linearisation) -> Linearisation:
    """The blocks in the principal axes of their undelayed matrices."""
    vectors = principal_axes(stack.matrices[:, 0])
    matrices = np.linalg.inv(vectors)[:, None] @ stack.matrices @ vectors[:, None]
    return Linearisation(matrices, stack.memory)


def worst_growth(stack: Linearisation, line: Array) -> Array:
    """The largest growth rate with the delayed terms frozen at any point of a line, sampled.

    Where it is negative on the axis, the block is stable for every delay (Hale, Infante and Tsen,
    1985). Where it is positive and the delay is long on the block's time scale, it is unstable.
    """
    phases = stack.memory[:, None].transform(line[:, None] - 1j * stack.memory.frequencies)
    frozen = np.einsum("spk,skij->spij", phases, stack.matrices)
    growth: Array = np.linalg.eigvals(frozen).real.max(axis=(1, 2))
    return growth
