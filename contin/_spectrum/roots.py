"""All characteristic roots right of a cutoff, for a stack of blocks at once.

Bound the roots, discretise the generator as finely as the bound asks, polish by Newton's method,
and compare the number found with the argument principle. Blocks that disagree are done again,
more finely.
"""

from dataclasses import dataclass

import numpy as np

from contin._galerkin import Linearisation
from contin._spectrum.bounds import Enclosure, comparison, enclose
from contin._spectrum.characteristic import polish, select
from contin._spectrum.counting import count_roots
from contin._spectrum.generator import approximate_roots, delayed_columns, nodes_for
from contin._typing import Array

MAX_NODES = 700
_MAX_GENERATOR = 2400  # rows
_CHEAP_NODES = 40  # above this, a narrower margin is tried
_SMALL_BLOCK = 12
_ATTEMPTS = 5


@dataclass(frozen=True)
class Roots:
    """The roots in the closed upper half plane, sorted by block."""

    block: Array  # [root]: its place in the stack
    values: Array
    left: Array  # [root, component], with left·Δ'·right = 1
    right: Array
    cutoff: Array  # [block]: the list is complete right of this
    checked: Array  # [block]: False if it could not be resolved, or the count disagreed


def find_roots(stack: Linearisation, margin: Array, max_nodes: int = MAX_NODES) -> Roots:
    """The roots with real part above -margin [block], or a narrower margin where that is costly."""
    finite = np.isfinite(stack.matrices.sum(axis=(1, 2, 3)))
    stack = _simplified(stack, finite)
    cutoff, enclosure = _affordable_enclosure(stack, -margin)
    nodes = nodes_for(enclosure.height * stack.memory.reach)
    checked = finite & (enclosure.height == 0)
    pending = np.flatnonzero(finite & ~checked & (nodes <= max_nodes))
    size = stack.matrices.shape[-1]
    parts = [(pending[:0], np.zeros(0, complex), *np.zeros((2, 0, size), complex))]
    for attempt in range(_ATTEMPTS):
        if not len(pending):
            break
        blocks, height = select(stack, pending), enclosure.height[pending]
        found = _search(blocks, cutoff[pending], height, nodes[pending], attempt)
        frame = Enclosure(height, select(enclosure.frame, pending))
        agreed = _count_agrees(found[0], found[1], frame, cutoff[pending], attempt)
        checked[pending] = agreed
        keep = agreed[found[0]] | (attempt == _ATTEMPTS - 1)
        parts.append((pending[found[0][keep]], *(column[keep] for column in found[1:])))
        pending = pending[~agreed]
    block, values, left, right = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(block, kind="stable")
    return Roots(block[order], values[order], left[order], right[order], cutoff, checked)


def _simplified(stack: Linearisation, finite: Array) -> Linearisation:
    """Terms with no delay moved into the first matrix, and delays with no term set to zero."""
    matrices = np.where(finite[:, None, None, None], stack.matrices, 0.0)
    instant = stack.memory.instant
    matrices[:, 0] = (matrices * instant[..., None, None]).sum(axis=1)
    matrices[:, 1:][instant[:, 1:]] = 0
    return Linearisation(matrices, stack.memory.only(matrices.any(axis=(2, 3)) & ~instant))


def _affordable_enclosure(stack: Linearisation, cutoff: Array) -> tuple[Array, Enclosure]:
    """A delayed flux puts long chains of roots just left of the axis; stay right of them."""
    height, frame = enclose(stack, cutoff)
    for _ in range(3):
        costly = np.flatnonzero(nodes_for(height * stack.memory.reach) > _CHEAP_NODES)
        if not len(costly):
            break
        narrow = enclose(select(stack, costly), cutoff[costly] / 5)
        helps = narrow.height < 0.5 * height[costly]
        trial = enclose(select(stack, costly), cutoff[costly] / 125).height < 0.3 * height[costly]
        take = helps | trial
        frame = Linearisation(frame.matrices.astype(complex), frame.memory)
        frame.matrices[costly[take]] = narrow.frame.matrices[take]
        height[costly[take]] = narrow.height[take]
        cutoff[costly[take]] /= 5
        if not take.any():
            break
    return cutoff, Enclosure(height, frame)


def _search(
    stack: Linearisation, cutoff: Array, height: Array, nodes: Array, attempt: int
) -> tuple[Array, Array, Array, Array]:
    """Block, value, and left and right vector of each root found."""
    coarse = _leading_part(stack, cutoff, attempt)
    most = max(4, _MAX_GENERATOR // max(1, len(delayed_columns(coarse))))
    # The nodes follow from a bound, so a miss in a block that was cut is more likely the cut's.
    finer = attempt if stack.matrices.shape[-1] <= _SMALL_BLOCK else max(0, attempt - 2)
    nodes = np.minimum(np.ceil(nodes * 1.5**finer), most).astype(int)
    owners, guesses = [], []
    for count in np.unique(nodes):
        group = np.flatnonzero(nodes == count)
        values = approximate_roots(select(coarse, group), int(count))
        wanted = (values.real > 1.25 * cutoff[group, None]) & (values.imag >= 0)
        wanted &= values.imag < 1.1 * height[group, None]
        owners.append(group[np.nonzero(wanted)[0]])
        guesses.append(values[wanted])
    block, guess = np.concatenate(owners), np.concatenate(guesses)
    scale = np.abs(guess) + height[block] - cutoff[block]
    roots, left, right, error = polish(select(stack, block), guess, scale)
    moved = np.abs(roots - guess) / scale
    good = (error < 1e-5 * scale) & (roots.real > cutoff[block])
    good &= (guess.imag == 0) | (roots.imag > 1e-7 * scale) | (moved < 1e-5)
    good &= ~_strayed_onto_another(block, roots, moved, scale)
    roots = roots.real + 1j * np.where(guess.imag == 0, 0, np.maximum(np.abs(roots.imag), 1e-300))
    return block[good], roots[good], left[good], right[good]


def _leading_part(stack: Linearisation, cutoff: Array, attempt: int) -> Linearisation:
    """A large block's first rows and columns, a coarser truncation, which suffices for guesses."""
    size = stack.matrices.shape[-1]
    if size <= _SMALL_BLOCK or stack.memory.instant.all():
        return stack
    centres, rest = comparison(stack, cutoff)
    weak = np.flatnonzero((cutoff[:, None] - centres < rest.sum(axis=2)).any(axis=0))
    # A multiple of 12 holds whole modes of up to four fields.
    kept = _SMALL_BLOCK * min(2, 1 + int(weak.max(initial=0)) // 8) * 2**attempt
    return Linearisation(stack.matrices[..., :kept, :kept], stack.memory)


def _strayed_onto_another(block: Array, roots: Array, moved: Array, scale: Array) -> Array:
    """Guesses that travelled to a root which a better guess has found."""
    strayed = np.zeros(len(roots), dtype=bool)
    for place in np.flatnonzero(moved > 1e-5):
        same = (block == block[place]) & (np.abs(roots - roots[place]) < 1e-7 * scale[place])
        strayed[place] = np.any(moved[same] < 0.99 * moved[place])
    return strayed


def _count_agrees(
    block: Array, roots: Array, enclosure: Enclosure, cutoff: Array, attempt: int
) -> Array:
    """Count on the line, near the cutoff, that keeps farthest from the roots found."""
    lines = cutoff[:, None] * np.array([0.85, 0.7, 0.55])
    clearance = np.full(lines.shape, np.inf)
    np.minimum.at(clearance, block, np.abs(roots.real[:, None] - lines[block]))
    line = lines[np.arange(len(cutoff)), clearance.argmax(axis=1)]
    found = np.bincount(block, (1 + (roots.imag > 0)) * (roots.real > line[block]), len(cutoff))
    agrees: Array = found == count_roots(enclosure.frame, line, enclosure.height, 3**attempt)
    return agrees
