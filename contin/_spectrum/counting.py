"""The number of roots right of a line, by the argument principle: a check on the generator."""

import numpy as np

from contin._galerkin import Linearisation
from contin._spectrum.characteristic import characteristic, select
from contin._typing import Array

_LARGEST_TURN = 1.3  # radians between neighbouring samples
_HALVINGS = 40
_ENTRIES_AT_ONCE = 2**20


def count_roots(frame: Linearisation, line: Array, height: Array, density: int = 1) -> Array:
    """For each block, the roots with real part above ``line``. ``height`` is an Enclosure's."""
    size = frame.matrices.shape[-1]
    turn = _turn_along(frame, line, height, density) + _turn_beyond(frame, line + 1j * height)
    count: Array = np.rint(size / 2 - turn / np.pi).astype(int)
    return count


def _turn_along(frame: Linearisation, line: Array, height: Array, density: int) -> Array:
    """The change of arg det Δ from the real axis up to the height."""
    cells = density * (6 + (1.5 * height * frame.memory.reach).astype(int))
    block = np.repeat(np.arange(len(line)), cells + 1)
    rank = np.arange(len(block)) - np.searchsorted(block, block)
    at = line[block] + 1j * height[block] * rank / cells[block]
    phase = _phase(frame, block, at)
    inner = np.flatnonzero(rank)
    block, ends = block[inner], np.array([at[inner - 1], at[inner], phase[inner - 1], phase[inner]])
    total = np.zeros(len(line))
    for _ in range(_HALVINGS):
        turn = np.angle(ends[3] * ends[2].conj())
        wide = np.abs(turn) > _LARGEST_TURN
        total += np.bincount(block, np.where(wide, 0, turn), len(line))
        if not wide.any():
            break
        block, (low, high, first, last) = block[wide], ends[:, wide]
        middle = (low + high) / 2
        between = _phase(frame, block, middle)
        block = np.concatenate([block, block])
        ends = np.hstack([[low, middle, first, between], [middle, high, between, last]])
    return total


def _phase(frame: Linearisation, block: Array, at: Array) -> Array:
    """det Δ / |det Δ|, which cannot overflow."""
    step = max(1, _ENTRIES_AT_ONCE // frame.matrices[0].size)
    parts = (slice(start, start + step) for start in range(0, len(at), step))
    matrices = (characteristic(select(frame, block[part]), at[part]) for part in parts)
    return np.concatenate([np.linalg.slogdet(matrix).sign for matrix in matrices])


def _turn_beyond(frame: Linearisation, corner: Array) -> Array:
    """The change of arg det Δ from the corner up to infinity.

    Up there Δ is dominated by its diagonal λ - d, so each pivot of its elimination stays within a
    quarter turn of λ - d, and the principal values add up.
    """
    matrices = characteristic(frame, corner)
    diagonal = corner[:, None] - np.diagonal(frame.matrices[:, 0], axis1=1, axis2=2)
    angles = np.angle(diagonal * -1j) + np.angle(_pivots(matrices) / diagonal)
    turn: Array = -angles.sum(axis=1)
    return turn


def _pivots(matrices: Array) -> Array:
    """The pivots of Gaussian elimination without exchanges, by halves."""
    half = matrices.shape[-1] // 2
    if not half:
        return matrices[:, 0]
    head, tail = matrices[:, :half], matrices[:, half:]
    eliminated = tail[..., :half] @ np.linalg.solve(head[..., :half], head[..., half:])
    return np.hstack([_pivots(head[..., :half]), _pivots(tail[..., half:] - eliminated)])
