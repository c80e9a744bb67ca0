"""What can be told of the multipliers beforehand: which modes matter, and how fast they turn."""

from functools import lru_cache

import numpy as np

from contin._galerkin import MAX_MODES, Linearisation
from contin._orbits.collocation import by_mode
from contin._orbits.cycle import Cycle
from contin._results.orbit_mesh import DEGREE
from contin._space import Space
from contin._spectrum import comparison, dominance, enclose
from contin._typing import Array

_EVERY_MODE = 256  # up to here no mode is skipped, if the bound holds from some mode on
_SAMPLE = np.unique(np.geomspace(1, MAX_MODES, 36).astype(int))
_MOST_SHELLS, _LONGEST = 256, 4  # in the plane; and a shell's first modes, which are its longest
DAMPED = 0.1  # modes whose multipliers are surely smaller are not examined
_RADIANS = 11.0  # through which an eigenfunction may turn in one interval and still be seen
_MOST_ENTRIES = 4e6  # in the matrices of all modes that are looked at more closely
_MOST_PARTS = 12
_EXPONENT = 8.0  # of the growth in one interval that is still followed to five digits


def doubtful_modes(symbol: Array, cycle: Cycle, first: int, modes: int, radius: float) -> Array:
    """The modes from ``first`` on that may have a multiplier outside about this radius.

    The others are ruled out by a comparison system with each coefficient at its worst over the
    period. If no mode is high enough for that, as with strong cross-diffusion, those up to twice
    the truncation's ``modes`` are listed, and a geometric sample of the higher ones.
    """
    memory = cycle.dde.memory
    rate = min(
        -np.log(radius) / cycle.span, 0.5 / (float(memory.span) + 1e-300), float(memory.depth)
    )

    def worst(matrices: Array) -> tuple[Array, Array]:
        diagonal, rest = comparison(Linearisation(matrices, memory), np.array(-rate))
        return diagonal.max(axis=1), np.nan_to_num(rest.max(axis=1))

    def undamped(chosen: Array, diagonal: Array, rest: Array) -> Array:
        gaps = np.maximum(-rate - diagonal, 0)
        if (open_ := ~(gaps > rest.sum(axis=-1)).all(axis=-1)).any():  # by Gershgorin's discs
            open_[open_] = ~dominance(gaps[open_], rest[open_])[0]
        left: Array = chosen[open_]
        return left

    # First with each power of the Laplacian at its own worst, which costs little for each mode.
    space = cycle.dde.space
    every, sample = _ladder(space)
    chosen = np.union1d(np.arange(first, every), sample[sample >= first])
    orders = np.array(space.even_derivatives(len(symbol)))[:, 0] // 2
    powers = np.abs(space.multipliers(chosen, len(symbol)))
    diagonal, rest = worst(symbol * (-1.0) ** orders.reshape(-1, 1, 1, 1, 1))
    rest = (powers @ rest.reshape(len(rest), -1)).reshape(-1, *rest.shape[1:])
    chosen = undamped(chosen, powers @ diagonal, rest)
    if len(chosen) and chosen[-1] >= every:
        chosen = chosen[(chosen < max(2 * modes, 16)) | np.isin(chosen, sample)]
    if not 0 < len(chosen) * symbol[0].size < _MOST_ENTRIES:
        return chosen
    return undamped(chosen, *worst(by_mode(symbol, cycle, chosen)))


def is_complete(space: Space, doubtful: Array) -> bool:
    """Whether every other mode was ruled out."""
    return bool(doubtful.max(initial=0) < _ladder(space)[0])


@lru_cache(maxsize=16)
def _ladder(space: Space) -> tuple[int, Array]:
    """The number of modes of which none is skipped, and a sample that goes far beyond them."""
    if not space.endless:
        return space.whole_count(2), np.zeros(0, dtype=int)
    shells = _SAMPLE[_SAMPLE <= _MOST_SHELLS] if space.planar else _SAMPLE
    firsts = np.array([space.functions(shell) for shell in shells.tolist()])
    sample = np.add.outer(firsts, np.arange(_LONGEST if space.planar else 1))
    return space.comparable(_EVERY_MODE), np.unique(sample)


def parts_needed(cycle: Cycle, matrices: Array) -> Array:
    """Into how many parts to cut each interval for modes [mode, node, delay, field, field].

    With a long delay, eigenfunctions may oscillate much faster than the cycle does. Their
    frequencies are estimated from the averaged equations, mode by mode.
    """
    memory, blocks = cycle.dde.memory, np.einsum("n,mn...->m...", cycle.mesh.weights, matrices)
    turns = cycle.span * cycle.mesh.widths / _RADIANS
    cutoff = np.full(
        len(blocks), -min(0.2 / max(cycle.span, float(memory.span)), float(memory.depth))
    )
    stack = Linearisation(blocks, memory.like(np.tile(memory.numbers, (len(blocks), 1))))
    height = comparison(stack, cutoff)[1].sum(axis=-1).max()  # Gershgorin's, often enough
    if height * turns.max() > 1:
        height = enclose(stack, cutoff).height.max()
    parts: Array = np.clip(np.ceil(height * turns), 1, _MOST_PARTS).astype(int)
    return parts


def parts_for_growth(cycle: Cycle, matrices: Array) -> Array:
    """The parts that follow the undelayed terms' growth, which too long an interval would damp."""
    frozen = matrices[:, DEGREE // 2 :: DEGREE, 0]
    frozen = frozen * (cycle.span * cycle.mesh.widths / _EXPONENT)[:, None, None]
    diagonal, sums = frozen.diagonal(axis1=-2, axis2=-1), np.abs(frozen).sum(axis=-1)
    open_ = (sums > 1) & (sums > np.abs(diagonal) - diagonal)  # by Gershgorin's discs
    rates = np.linalg.eigvals(frozen[open_.any(axis=(1, 2))])
    sizes = np.abs(rates).max(axis=(0, 2), initial=1, where=rates.real > 0)
    parts: Array = np.ceil(sizes.clip(max=1e6)).astype(int)
    return parts


def mode_blocks(cycle: Cycle, matrices: Array, modes: Array) -> Array:
    """Of Jacobians [node, delay, :, :] on these basis functions, what keeps each mode to itself.

    That is [mode, node, delay, field, field], for the modes that the truncation represents.
    """
    dde = cycle.dde
    split = matrices.reshape(*matrices.shape[:2], len(modes), dde.fields, len(modes), dde.fields)
    if dde.eigenbasis is None:
        own: Array = np.einsum("nkmimj->mnkij", split)
        return own
    vectors = dde.eigenbasis[:, modes]
    inside = np.flatnonzero((vectors**2).sum(axis=1).min(axis=0) > 0.5)
    vectors = vectors[..., inside[: max(1, np.count_nonzero(inside < dde.held))]]
    images = split.transpose(0, 1, 3, 5, 2, 4) @ vectors
    return np.asarray(np.einsum("icm,nkijcm->mnkij", vectors, images))
