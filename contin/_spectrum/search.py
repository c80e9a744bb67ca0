"""One round of the search for roots: guesses, Newton's method, and a count.

``Search`` works on whole blocks. Its subclasses spare most of that work on large ones.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from contin._galerkin import Linearisation
from contin._spectrum.bounds import enclose
from contin._spectrum.characteristic import EPSILON, Polished, polish_in, select
from contin._spectrum.counting import count_roots
from contin._spectrum.generator import approximate_roots, delayed_columns, phase_for
from contin._typing import Array

SMALL_BLOCK = 12  # rows, up to which a block is searched whole
BAND_NODES = 24  # for each band of frequencies, where one generator would need thrice as many
_MAX_GENERATOR = 2400  # rows
_ROUNDING = 4 * EPSILON  # of a root's terms, for each component under the square root
_FEWEST_COMPONENTS = 4
_DEFECTIVE = 1e-8  # of a double root's terms: how far rounding moves it, however ill-conditioned
_CLOSE = 1e-5  # of a root: a guess or a Newton step within this has arrived
_SAME = 1e-7  # of a root: two that are this close are one
_GENERATOR_ERROR = 1e-11  # over the delay: the rounding error of a guess
_LOST = 1e-4  # of the region searched: no root is accepted with a larger error


class Found(NamedTuple):
    """Roots in the closed upper half plane."""

    block: Array
    values: Array
    left: Array
    right: Array
    noise: Array


class Region(NamedTuple):
    """Where to look in some blocks, and with how many nodes."""

    blocks: Array  # places in the search's stack
    cutoff: Array
    height: Array
    nodes: Array


class Search:
    """For the roots right of a cutoff [block]. None of them has |Im| >= ``height``."""

    attempts = 5

    def __init__(self, stack: Linearisation, cutoff: Array) -> None:
        self.memory, self.cutoff, self._stack = stack.memory, cutoff, stack
        self.height, self._frame = enclose(stack, cutoff)

    @cached_property
    def gappy(self) -> Array:
        """[block]: whether the last search lost a root, which a count further right would miss."""
        return np.zeros(len(self.cutoff), dtype=bool)

    def find(self, region: Region, attempt: int) -> Found:
        """Later attempts look more closely. The result's blocks are places in the region."""
        stack = select(self._stack, region.blocks)
        block, guess = guesses(stack, region, attempt)
        found = polish_in(stack, block, guess, scales(region, block, guess))
        return accepted(region, stack.memory.span, block, guess, found)

    def find_some(self, region: Region) -> Found:
        """Where there are too many to find them all."""
        return self.find(region, 0)

    def count(self, blocks: Array, line: Array, expected: Array, attempt: int) -> Array:
        """The number of roots right of the line; NaN if it is not known."""
        frame = select(self._frame, blocks)
        return count_roots(frame, line, self.height[blocks], expected, 3**attempt)


def guesses(stack: Linearisation, region: Region, refinement: int) -> tuple[Array, Array]:
    """Block and value of the generator's eigenvalues in the region."""
    most = max(4, _MAX_GENERATOR // max(1, len(delayed_columns(stack))))
    band = min(BAND_NODES, max(most, 8))
    banded = region.nodes > 3 * band
    nodes = np.ceil(np.where(banded, band, region.nodes) * 1.5**refinement)
    nodes = np.minimum(nodes, most).astype(int)
    # Each attempt has other edges, lest a root on one be taken twice or not at all.
    edge = np.full(len(nodes), np.inf)
    edge[banded] = phase_for(band) / (1 + refinement / 7) / stack.memory.span[banded]
    top, parts = 1.1 * region.height, []
    for count in np.unique(nodes).tolist():
        group = np.flatnonzero(nodes == count)
        values = approximate_roots(select(stack, group), count, spans=1.4**refinement)
        parts.append((group, values, 0 * top[group], np.minimum(edge, top)[group]))
        for rank in range(1, int((top[group] / edge[group]).max() + 1) // 2 + 1):
            group = group[(2 * rank - 1) * edge[group] < top[group]]
            centre = 2 * rank * edge[group]
            values = approximate_roots(select(stack, group), count, centre, 1.4**refinement)
            high = np.minimum(centre + edge[group], top[group])
            parts.append((group, values, centre - edge[group], high))
    owners, found = [np.zeros(0, dtype=int)], [np.zeros(0, dtype=complex)]
    for group, values, low, high in parts:
        wanted = (values.imag >= low[:, None]) & (values.imag < high[:, None])
        wanted &= values.real > 1.25 * region.cutoff[group, None]
        owners.append(group[np.nonzero(wanted)[0]])
        found.append(values[wanted])
    return np.concatenate(owners), np.concatenate(found)


def scales(region: Region, block: Array, guess: Array) -> Array:
    """The size of the region about each guess."""
    sizes: Array = np.abs(guess) + (region.height - region.cutoff)[block]
    return sizes


def accepted(
    region: Region,
    span: Array,
    block: Array,
    guess: Array,
    found: Polished,
    distinct: bool = False,
) -> Found:
    """The roots in the region, each once. ``distinct`` says that none was found twice."""
    scale, collocated = scales(region, block, guess), region.nodes[block] > 0
    blur = np.divide(_GENERATOR_ERROR, span[block], out=np.zeros(len(block)), where=collocated)
    blur += np.fmin(10 * _ROUNDING * found.size, _LOST * scale) + _ROUNDING**2 * scale
    good = _arrived(block, guess, found, blur, distinct) & (found.roots.real > region.cutoff[block])
    noise = _rounding_errors(found)
    # Rounding may turn a double real root into a pair, which would pass for a slow oscillation.
    paired, imaginary = guess.imag > 0, np.abs(found.roots.imag)
    split = paired & (imaginary <= noise + _ROUNDING * blur)
    roots = found.roots.real + 1j * np.where(paired & ~split, imaginary, 0)
    kept = np.repeat(np.arange(len(block)), good * (1 + split))
    return Found(block[kept], roots[kept], found.left[kept], found.right[kept], noise[kept])


def _rounding_errors(found: Polished) -> Array:
    overlap = np.abs(found.left * found.right).sum(axis=1)  # large near a defective root
    sizes = found.size / np.maximum(_DEFECTIVE * overlap, 1)
    components: Array | int = found.left.shape[1]
    if found.left.shape[1] > SMALL_BLOCK:  # a smooth function has few that count
        moduli = np.abs([found.left, found.right])
        spread = (moduli.sum(axis=2) ** 2 / (moduli**2).sum(axis=2)).max(axis=0, initial=0)
        components = np.maximum(spread, _FEWEST_COMPONENTS)
    errors: Array = _ROUNDING * np.sqrt(components) * sizes
    return errors


def _arrived(block: Array, guess: Array, found: Polished, blur: Array, distinct: bool) -> Array:
    """Which guesses led to a root of their own. ``blur`` is what rounding may do to either."""
    roots, moved = found.roots, np.abs(found.roots - guess)
    close, same = _CLOSE * np.abs(roots) + blur, _SAME * np.abs(roots) + blur
    good: Array = (found.error <= close) & (
        (guess.imag == 0) | (roots.imag > same) | (moved <= close)
    )
    if distinct or not (strayed := good & (moved > close)).any():
        return good
    for place in np.flatnonzero(strayed & _has_neighbour(block, roots.real, same)):
        rivals = (block == block[place]) & (np.abs(roots - roots[place]) <= same[place])
        good[place] = not np.any(moved[rivals] < 0.99 * moved[place])  # a better guess found it
    return good


def _has_neighbour(block: Array, values: Array, distance: Array) -> Array:
    order = np.lexsort((values, block))
    gaps = np.where(np.diff(block[order]) == 0, np.diff(values[order]), np.inf)
    near = np.empty(len(block), dtype=bool)
    near[order] = np.fmin(np.append(gaps, np.inf), np.append(np.inf, gaps)) <= distance[order]
    return near
