"""What can be told of the multipliers beforehand: which modes matter, and how fast they turn."""

import numpy as np

from contin._galerkin import MAX_MODES, Linearisation
from contin._memory import memory_of
from contin._orbits.collocation import Collocation
from contin._orbits.cycle import Cycle
from contin._results.orbit_mesh import DEGREE
from contin._spectrum import comparison, dominance, enclose
from contin._typing import Array

_LADDER = np.unique(np.geomspace(1, MAX_MODES, 36).astype(int))
_EVERY_MODE = 256  # up to here no mode is skipped, if the bound holds from some mode on
_RADIANS = 11.0  # through which an eigenfunction may turn in one interval and still be seen
_MOST_PARTS = 12
_EXPONENT = 8.0  # of the growth in one interval that is still followed to five digits


def doubtful_modes(equations: Collocation, first: int, modes: int, radius: float) -> Array:
    """The modes from ``first`` on that may have a multiplier outside about this radius.

    The others are ruled out by a comparison system with each coefficient at its worst over the
    period. If no mode is high enough for that, as with strong cross-diffusion, those up to twice
    the truncation's ``modes`` are listed, and a geometric sample of the higher ones.
    """
    open_ = _LADDER[~_damped(equations, _LADDER, radius)]
    last = int(1.3 * open_[-1]) + 2 if len(open_) else 0
    every = np.arange(first, last if last <= _EVERY_MODE else max(2 * modes, 16))
    if len(every):
        every = every[~_damped(equations, every, radius)]
    return np.union1d(every, open_[open_ >= first])


def _damped(equations: Collocation, modes: Array, radius: float) -> Array:
    cycle = equations.cycle
    memory = memory_of(cycle.dde.memory.lags)
    rate = min(-np.log(radius) / cycle.span, 0.5 / (memory.reach + 1e-300))
    stack = Linearisation(equations.mode_matrices(modes), memory)
    diagonal, rest = comparison(stack, np.array(-rate))
    gaps = np.maximum(-rate - diagonal.max(axis=1), 0)
    return dominance(gaps, np.nan_to_num(rest.max(axis=1)))[0]


def parts_needed(cycle: Cycle, matrices: Array) -> Array:
    """Into how many parts to cut each interval for blocks [block, node, delay, row, column].

    With a long delay, eigenfunctions may oscillate much faster than the cycle does. Their
    frequencies are estimated from the averaged equations, mode by mode.
    """
    delays, mean = cycle.dde.memory.lags, np.tensordot(cycle.mesh.weights, matrices, axes=(0, 1))
    blocks = _by_mode(mean, cycle.dde.fields)
    turns = cycle.span * cycle.mesh.widths / _RADIANS
    cutoff = np.full(len(blocks), -0.2 / max(cycle.span, delays.max()))
    stack = Linearisation(blocks, memory_of(np.broadcast_to(delays, (len(blocks), len(delays)))))
    height = comparison(stack, cutoff)[1].sum(axis=-1).max()  # Gershgorin's, often enough
    if height * turns.max() > 1:
        height = enclose(stack, cutoff).height.max()
    parts: Array = np.clip(np.ceil(height * turns), 1, _MOST_PARTS).astype(int)
    return parts


def parts_for_growth(cycle: Cycle, matrices: Array) -> Array:
    """The parts that follow the undelayed terms' growth, which too long an interval would damp."""
    frozen = _by_mode(matrices[:, DEGREE // 2 :: DEGREE, 0], cycle.dde.fields)
    frozen = frozen * (cycle.span * cycle.mesh.widths / _EXPONENT)[:, None, None]
    diagonal, sums = frozen.diagonal(axis1=-2, axis2=-1), np.abs(frozen).sum(axis=-1)
    open_ = (sums > 1) & (sums > np.abs(diagonal) - diagonal)  # by Gershgorin's discs
    rates = np.linalg.eigvals(frozen[open_.any(axis=(1, 2))])
    sizes = np.abs(rates).max(axis=(0, 2), initial=1, where=rates.real > 0)
    parts: Array = np.ceil(sizes.clip(max=1e6)).astype(int)
    return parts


def _by_mode(matrices: Array, fields: int) -> Array:
    """Of [block, :, row, column], what keeps each mode to itself: [block and mode, :, :, :]."""
    split = matrices.reshape(*matrices.shape[:2], -1, fields, matrices.shape[-1] // fields, fields)
    own: Array = np.einsum("bkmimj->bmkij", split).reshape(-1, matrices.shape[1], fields, fields)
    return own
