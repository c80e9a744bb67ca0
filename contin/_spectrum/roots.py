"""All characteristic roots right of a cutoff, for a stack of blocks at once.

Bound the roots, discretise the generator as finely as the bound asks, polish by Newton's method,
and compare the number found with the argument principle. Blocks that disagree are done again,
more finely.
"""

from dataclasses import dataclass

import numpy as np

from contin._galerkin import Linearisation
from contin._spectrum.bounds import Enclosure, comparison, enclose
from contin._spectrum.characteristic import EPSILON, Polished, polish, select
from contin._spectrum.counting import count_roots
from contin._spectrum.generator import approximate_roots, delayed_columns, nodes_for, phase_for
from contin._typing import Array

MAX_NODES = 700
_MAX_GENERATOR = 2400  # rows
_CHEAP_NODES = 40  # above this, a narrower margin is tried
_SMALL_BLOCK = 12
_ATTEMPTS = 5
_BAND_NODES = 24  # for each band of frequencies, where one generator would need thrice as many
_LAGS_PER_BUDGET = 4  # the bound ignores that lags cancel, so many of them may cost more nodes
_ROUNDING = 4 * EPSILON  # of a root's terms, for each component under the square root
_DEFECTIVE = 1e-8  # of a double root's terms: how far rounding moves it, however ill-conditioned
_CLOSE = 1e-5  # of a root: a guess or a Newton step within this has arrived
_SAME = 1e-7  # of a root: two that are this close are one
_GENERATOR_ERROR = 1e-11  # over the delay: the rounding error of a guess
_LOST = 1e-4  # of the region searched: no root is accepted with a larger error


@dataclass(frozen=True)
class Roots:
    """The roots in the closed upper half plane, sorted by block."""

    block: Array  # [root]: its place in the stack
    values: Array
    left: Array  # [root, component], with left·Δ'·right = 1
    right: Array
    noise: Array  # [root]: its rounding error
    cutoff: Array  # [block]: the list is complete right of this
    checked: Array  # [block]: False if it could not be resolved, or the count disagreed
    crowded: Array  # [block]: True if that is because its frequencies times the delay are too high


def find_roots(
    stack: Linearisation, margin: Array, max_nodes: int = MAX_NODES, *, partly: bool = False
) -> Roots:
    """The roots with real part above -margin [block], or a narrower margin where that is costly.

    With ``partly``, a block that has too many still gives those of low frequency.
    """
    finite = np.isfinite(stack.matrices.sum(axis=(1, 2, 3)))
    stack = _simplified(stack, finite)
    cutoff, enclosure = _affordable_enclosure(stack, -margin)
    nodes = nodes_for(enclosure.height * stack.memory.reach)
    checked = finite & (enclosure.height == 0)
    lags = np.count_nonzero(~stack.memory.instant, axis=1)
    crowded = nodes > max_nodes * (1 + lags // _LAGS_PER_BUDGET)
    pending = np.flatnonzero(finite & ~checked & ~crowded)
    vectors = np.zeros((2, 0, stack.matrices.shape[-1]), complex)
    parts = [(pending[:0], np.zeros(0, complex), *vectors, np.zeros(0))]
    if partly and len(some := np.flatnonzero(crowded)):
        low = phase_for(_BAND_NODES) / stack.memory.reach[some]
        found = _search(select(stack, some), cutoff[some], low, np.full(len(some), _BAND_NODES), 0)
        parts.append((some[found[0]], *found[1:]))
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
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    block, values, left, right, noise = (column[order] for column in columns)
    return Roots(block, values, left, right, noise, cutoff, checked, crowded)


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
) -> tuple[Array, ...]:
    """Block, value, left and right vector, and rounding error of each root found."""
    block, guess = _guesses(_leading_part(stack, cutoff, attempt), cutoff, height, nodes, attempt)
    scale = np.abs(guess) + height[block] - cutoff[block]
    found = polish(select(stack, block), guess, scale)
    reach = stack.memory.reach[block]
    blur = np.divide(_GENERATOR_ERROR, reach, out=np.zeros(len(block)), where=nodes[block] > 0)
    blur += np.fmin(10 * _ROUNDING * found.size, _LOST * scale) + _ROUNDING**2 * scale
    good = _arrived(block, guess, found, blur) & (found.roots.real > cutoff[block])
    noise = _rounding_errors(found)
    # Rounding may turn a double real root into a pair, which would pass for a slow oscillation.
    paired, imaginary = guess.imag > 0, np.abs(found.roots.imag)
    split = paired & (imaginary <= noise + _ROUNDING * blur)
    roots = found.roots.real + 1j * np.where(paired & ~split, imaginary, 0)
    kept = np.repeat(np.arange(len(block)), good * (1 + split))
    return block[kept], roots[kept], found.left[kept], found.right[kept], noise[kept]


def _rounding_errors(found: Polished) -> Array:
    overlap = np.abs(found.left * found.right).sum(axis=1)  # large near a defective root
    sizes = found.size / np.maximum(_DEFECTIVE * overlap, 1)
    errors: Array = _ROUNDING * np.sqrt(found.left.shape[1]) * sizes
    return errors


def _guesses(
    stack: Linearisation, cutoff: Array, height: Array, nodes: Array, attempt: int
) -> tuple[Array, Array]:
    """Block and value of the generator's eigenvalues in the region searched."""
    most = max(4, _MAX_GENERATOR // max(1, len(delayed_columns(stack))))
    band = min(_BAND_NODES, max(most, 8))
    # The nodes follow from a bound, so a miss in a block that was cut is more likely the cut's.
    finer = 1.5 ** (attempt if stack.matrices.shape[-1] < _SMALL_BLOCK else max(0, attempt - 2))
    banded = nodes > 3 * band
    nodes = np.minimum(np.ceil(np.where(banded, band, nodes) * finer), most).astype(int)
    # Each attempt has other edges, lest a root on one be taken twice or not at all.
    edge = np.full(len(nodes), np.inf)
    edge[banded] = phase_for(band) / (1 + attempt / 7) / stack.memory.reach[banded]
    top, parts = 1.1 * height, []
    for count in np.unique(nodes).tolist():
        group = np.flatnonzero(nodes == count)
        values = approximate_roots(select(stack, group), count)
        parts.append((group, values, 0 * top[group], np.minimum(edge, top)[group]))
        for rank in range(1, int((top[group] / edge[group]).max() + 1) // 2 + 1):
            group = group[(2 * rank - 1) * edge[group] < top[group]]
            centre = 2 * rank * edge[group]
            values = approximate_roots(select(stack, group), count, centre)
            high = np.minimum(centre + edge[group], top[group])
            parts.append((group, values, centre - edge[group], high))
    owners, guesses = [], []
    for group, values, low, high in parts:
        wanted = (values.imag >= low[:, None]) & (values.imag < high[:, None])
        wanted &= values.real > 1.25 * cutoff[group, None]
        owners.append(group[np.nonzero(wanted)[0]])
        guesses.append(values[wanted])
    return np.concatenate(owners), np.concatenate(guesses)


def _arrived(block: Array, guess: Array, found: Polished, blur: Array) -> Array:
    """Which guesses led to a root of their own. ``blur`` is what rounding may do to either."""
    roots, moved = found.roots, np.abs(found.roots - guess)
    close, same = _CLOSE * np.abs(roots) + blur, _SAME * np.abs(roots) + blur
    good: Array = (found.error <= close) & (
        (guess.imag == 0) | (roots.imag > same) | (moved <= close)
    )
    for place in np.flatnonzero(good & (moved > close)):
        rivals = (block == block[place]) & (np.abs(roots - roots[place]) <= same[place])
        good[place] = not np.any(moved[rivals] < 0.99 * moved[place])  # a better guess found it
    return good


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
