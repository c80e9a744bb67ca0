"""The number of roots right of a line, by the argument principle: a check on the generator."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from contin._galerkin import Linearisation
from contin._spectrum.bounds import dominance
from contin._spectrum.characteristic import characteristic, near_inverse, select
from contin._typing import Array

_LARGEST_TURN = 1.3  # radians between neighbouring samples
_HALVINGS = 40
_ENTRIES_AT_ONCE = 2**19
_NUDGE = 1e-3  # of the line's distance from the axis
_NO_POLES = np.zeros(0)
_RESERVE = 1.5  # on the feedback, for what Δ's inverse may gain between two samples


def count_roots(
    frame: Linearisation,
    line: Array,
    height: Array,
    expected: Array,
    density: int = 1,
    feedback: Array | None = None,
    beyond: Array | None = None,
    poles: Array = _NO_POLES,
) -> Array:
    """For each block, the roots with real part above ``line``, unrounded.

    ``height`` is an Enclosure's, and the ``expected`` count only spaces the samples. The count is
    NaN unless it holds with any further term of Δ that ``feedback`` [row, column] bounds.
    ``beyond`` is the change of arg det Δ above the height, if that is not an Enclosure's. Factors
    λ - pole, for ``poles`` left of the lines, are taken out of it, so that the rest turns slowly.
    """
    size = frame.matrices.shape[-1]
    phase = np.maximum(height * frame.memory.span, expected)
    # With a feedback the samples hold the speed too, which shows where more are needed.
    cells = density * (6 + 1.5 * phase if feedback is None else 4 + 0.9 * phase).astype(int)
    turn = _turn_along(partial(_samples, frame, feedback, poles), line, height, cells)
    ends = np.array([line + 1j * height, line])[..., None] - poles
    turn += np.subtract(*np.angle(ends).sum(axis=2))
    turn += _turn_beyond(frame, line + 1j * height) if beyond is None else beyond
    count: Array = size / 2 - turn / np.pi
    return count


def _turn_along(
    sample: Callable[[Array, Array], Array], line: Array, height: Array, cells: Array
) -> Array:
    """The change of arg det Δ from the real axis up to the height."""
    block = np.repeat(np.arange(len(line)), cells + 1)
    rank = np.arange(len(block)) - np.searchsorted(block, block)
    samples = sample(block, line[block] + 1j * height[block] * rank / cells[block])
    inner = np.flatnonzero(rank)
    block, low, high = block[inner], samples[:, inner - 1], samples[:, inner]
    total = np.zeros(len(line))
    for _ in range(_HALVINGS):
        turn = np.angle(high[1] * low[1].conj())
        wide = np.abs(turn) > _LARGEST_TURN
        if len(samples) > 2:  # many directions can add up to a whole turn between two samples
            wide |= (
                np.abs(((high[0] - low[0]) * (high[2] + low[2])).imag / 2 - turn) > _LARGEST_TURN
            )
        total += np.bincount(block, np.where(wide, 0, turn), len(line))
        wide &= ~np.isnan(total[block])
        if not wide.any():
            break
        block, low, high = block[wide], low[:, wide], high[:, wide]
        middle = sample(block, (low[0] + high[0]) / 2)
        block, low, high = np.tile(block, 2), np.hstack([low, middle]), np.hstack([middle, high])
    return total


def _samples(
    frame: Linearisation, feedback: Array | None, poles: Array, block: Array, at: Array
) -> Array:
    """The places, det Δ / |det Δ|, which cannot overflow, and with a feedback its speed."""
    samples = np.zeros((2 + (feedback is not None), len(at)), dtype=complex)
    samples[0], step = at, max(1, _ENTRIES_AT_ONCE // math.prod(frame.matrices.shape[1:]))
    for part in (slice(start, start + step) for start in range(0, len(at), step)):
        blocks = select(frame, block[part])
        matrices = characteristic(blocks, at[part])
        samples[1, part] = np.linalg.slogdet(matrices).sign
        if feedback is None:
            continue
        if not feedback.any():  # a second determinant costs less than an inverse
            nudge = 1j * _NUDGE * at[part].real
            ahead = np.linalg.slogdet(characteristic(blocks, at[part] + nudge)).sign
            samples[2, part] = np.angle(ahead * samples[1, part].conj()) / nudge.imag
            continue
        inverse = near_inverse(matrices, np.zeros(matrices.shape[:2]))
        samples[2, part] = (inverse * characteristic(blocks, at[part], 1).mT).sum(axis=(1, 2)).real
        gain = _RESERVE * np.abs(inverse) @ feedback
        if len(large := np.flatnonzero(~(gain.sum(axis=2).max(axis=1) < 1))):
            safe = dominance(np.ones((len(large), len(feedback))), gain[large])[0]
            samples[1, part][large[~safe]] = np.nan
    if len(poles):
        samples[1] *= np.exp(-1j * np.angle(at[:, None] - poles).sum(axis=1))
        samples[2:] -= (1 / (at[:, None] - poles)).real.sum(axis=1)
    return samples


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
