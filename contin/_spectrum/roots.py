"""All characteristic roots right of a cutoff, for a stack of blocks at once.

Bound the roots, discretise the generator as finely as the bound asks, polish by Newton's method,
and compare the number found with the argument principle. Blocks that disagree are done again,
more finely. A large block is first tried in a frame that sets its fast directions aside.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from contin._galerkin import Linearisation
from contin._memory import Memory
from contin._spectrum.characteristic import select
from contin._spectrum.frames import Frame, Frames
from contin._spectrum.generator import nodes_for, phase_for
from contin._spectrum.reduced import MANY_SLOW, Condensed, Sampled, Separated, worst_case
from contin._spectrum.search import BAND_NODES, SMALL_BLOCK, Found, Region, Search
from contin._typing import Array

_S = TypeVar("_S", bound=Search)
MAX_NODES = 700
_SMALL_CLASS = 4  # rows: a class of more modes is as stiff as the whole truncation
_CHEAP_NODES = 40  # above this, a narrower margin is tried
_LAGS_PER_BUDGET = 4  # the bound ignores that lags cancel, so many of them may cost more nodes
_NEAR_CUTOFFS = 8  # the widest ratio of cutoffs that share one bound on the frequency
_LIKE_CUTOFFS = 1.5  # blocks share their slow directions if none needs more times as many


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


class _Tally:
    """What the searches have established, block by block."""

    def __init__(self, stack: Linearisation, margin: Array, max_nodes: int, partly: bool) -> None:
        self._max_nodes, self._partly = max_nodes, partly
        self._cutoff = -np.array(margin, dtype=float)
        self._checked, self._crowded = np.zeros((2, len(margin)), dtype=bool)
        none = np.zeros((0, stack.matrices.shape[-1]), complex)
        self._parts = [Found(np.zeros(0, dtype=int), np.zeros(0, complex), none, none, np.zeros(0))]

    def run(self, search: Search, places: Array, last: bool = True) -> Array:
        """Search the blocks at these places of the stack, and return those left in doubt.

        The ``last`` search keeps their roots all the same.
        """
        span, cutoff = search.memory.span, search.cutoff
        nodes = nodes_for(search.height * span)
        lags = np.count_nonzero(~search.memory.instant, axis=1)
        crowded = nodes > self._max_nodes * (1 + lags // _LAGS_PER_BUDGET)
        self._cutoff[places], self._crowded[places] = cutoff, crowded
        self._checked[places] = ~crowded
        if self._partly and len(some := np.flatnonzero(crowded)):
            low = phase_for(BAND_NODES) / span[some]
            bands = np.full(len(some), BAND_NODES)
            found = search.find_some(Region(some, cutoff[some], low, bands))
            self._parts.append(found._replace(block=places[some[found.block]]))
        pending = np.flatnonzero((search.height != 0) & ~crowded)
        for attempt in range(search.attempts):
            if not len(pending):
                break
            region = Region(pending, cutoff[pending], search.height[pending], nodes[pending])
            found = search.find(region, attempt)
            agreed, line = _count_agrees(search, region, found, attempt)
            complete = np.where(agreed & search.gappy[pending], line, region.cutoff)
            self._cutoff[places[pending]] = complete
            keep = agreed[found.block] | (last and attempt == search.attempts - 1)
            keep &= found.values.real > complete[found.block]
            found = found._replace(block=places[pending[found.block]])
            self._parts.append(Found(*(column[keep] for column in found)))
            pending = pending[~agreed]
        self._checked[places[pending]] = False
        return pending

    def clear(self, places: Array, cutoff: Array) -> None:
        """These blocks have no root right of their cutoffs."""
        self._cutoff[places], self._checked[places] = cutoff, True

    def roots(self) -> Roots:
        """All that was found."""
        columns = [np.concatenate(column) for column in zip(*self._parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        block, values, left, right, noise = (column[order] for column in columns)
        return Roots(block, values, left, right, noise, self._cutoff, self._checked, self._crowded)


def find_roots(
    stack: Linearisation,
    margin: Array,
    max_nodes: int = MAX_NODES,
    *,
    partly: bool = False,
    thrifty: bool = False,
    frames: Sequence[Frames] = (),
) -> Roots:
    """The roots with real part above -margin [block], or a narrower margin where that is costly.

    A kernel's roots exist only right of its transform's singularities, which narrows it too.
    With ``partly``, a block that has too many still gives those of low frequency. A ``thrifty``
    search stays right of a crowd of stable roots, as of a field that does not diffuse. Calls that
    share their ``frames`` share the decompositions of large blocks. Several serve the blocks in
    turn, as for classes of modes, of which most are damped outright.
    """
    tally = _Tally(stack, margin, max_nodes, partly)
    sums = stack.matrices.sum(axis=(1, 2, 3)) + stack.memory.numbers.sum(axis=1)
    finite = np.flatnonzero(np.isfinite(sums))
    stack = _simplified(select(stack, finite))
    cutoff = -np.minimum(margin[finite], stack.memory.depth)
    if stack.matrices.shape[-1] <= (_SMALL_CLASS if len(frames) > 1 else SMALL_BLOCK):
        tally.run(_affordable(lambda some, own: Search(select(stack, some), own), cutoff), finite)
        return tally.roots()
    frames = frames or [Frames()]
    for group in _equal_matrices(stack):
        memory, own = stack.memory[group], cutoff[group]
        matrices, worst = stack.matrices[group[0]], worst_case(memory, own)
        if len(frames) > 1 and _dissipates(matrices, *worst):
            tally.clear(finite[group], own)
            continue
        frame = frames[finite[group[0]] % len(frames)].fitted(matrices, *worst)
        _search_in(frame, tally, memory, own, finite[group], thrifty)
    return tally.roots()


def _dissipates(matrices: Array, cutoff: float, growth: Array) -> bool:
    """Whether the undelayed matrix shrinks every vector faster than the others can drive it."""
    sizes = np.abs(matrices[1:])
    norms = np.sqrt(sizes.sum(axis=1).max(axis=1) * sizes.sum(axis=2).max(axis=1))
    shift = (cutoff - growth[1:] @ norms) * np.eye(matrices.shape[-1])
    try:
        return bool(np.isfinite(np.linalg.cholesky(2 * shift - matrices[0] - matrices[0].T)).all())
    except np.linalg.LinAlgError:
        return False


def _simplified(stack: Linearisation) -> Linearisation:
    """Terms with no delay moved into the first matrix, in place, and unused delays set to zero."""
    matrices, instant = stack.matrices, stack.memory.instant
    if instant[:, 1:].any():
        matrices[:, 0] = (matrices * instant[..., None, None]).sum(axis=1)
        matrices[:, 1:][instant[:, 1:]] = 0
    return Linearisation(matrices, stack.memory.only(matrices.any(axis=(2, 3)) & ~instant))


def _equal_matrices(stack: Linearisation) -> Iterator[Array]:
    """The places of blocks that differ only in their delays."""
    groups: dict[bytes, list[int]] = {}
    for place, matrices in enumerate(stack.matrices):
        groups.setdefault(matrices.tobytes(), []).append(place)
    return map(np.array, groups.values())


def _search_in(
    frame: Frame, tally: _Tally, memory: Memory, cutoff: Array, places: Array, thrifty: bool
) -> None:
    """The cheapest search that the frame allows, for blocks that share it."""
    left = np.arange(len(places))
    if frame.separates(*worst_case(memory, cutoff)):
        left = tally.run(_framed(Separated, frame, memory, cutoff), places, last=False)
    for some in _like_cutoffs(frame, memory, cutoff, left):
        own = _clear_of_crowds(frame, memory[some], cutoff[some]) if thrifty else cutoff[some]
        search = _framed(Condensed, frame, memory[some], own)
        if search.dear:
            other = _framed(Sampled, frame, memory[some], own)
            search = other if other.height.max() < search.height.max() / 2 else search
        tally.run(search, places[some])


def _clear_of_crowds(frame: Frame, memory: Memory, cutoff: Array) -> Array:
    """A narrower margin, if that leaves most of many slow directions behind."""
    if (slow := frame.slow(*worst_case(memory, cutoff))) > MANY_SLOW:
        for narrowing in (2, 5, 12, 25):
            narrow: Array = np.maximum(cutoff, cutoff.min() / narrowing)
            if frame.slow(*worst_case(memory, narrow)) < slow / 2:
                return narrow
    return cutoff


def _like_cutoffs(frame: Frame, memory: Memory, cutoff: Array, blocks: Array) -> list[Array]:
    """Groups of these blocks that need about as many slow directions."""
    if len(blocks) < 2:
        return [blocks] * len(blocks)
    blocks = blocks[np.argsort(cutoff[blocks])]
    most, least = (frame.slow(*worst_case(memory[b], cutoff[b])) for b in (blocks, blocks[-1:]))
    near = most <= MANY_SLOW or cutoff[blocks[0]] >= _NEAR_CUTOFFS * cutoff[blocks[-1]]
    if near and most <= _LIKE_CUTOFFS * least + 1:
        return [blocks]
    wide = cutoff[blocks] < -np.sqrt(cutoff[blocks[0]] * cutoff[blocks[-1]])
    halves = (blocks[wide], blocks[~wide]) if wide.any() else np.array_split(blocks, 2)
    return [group for half in halves for group in _like_cutoffs(frame, memory, cutoff, half)]


def _framed(
    kind: Callable[[Frame, Memory, Array], _S], frame: Frame, memory: Memory, cutoff: Array
) -> _S:
    return _affordable(lambda blocks, own: kind(frame, memory[blocks], own), cutoff)


def _affordable(make: Callable[[Array | slice, Array], _S], cutoff: Array) -> _S:
    """A delayed flux puts long chains of roots just left of the axis; stay right of them."""
    search = make(slice(None), cutoff)
    for _ in range(3):
        costly = np.flatnonzero(nodes_for(search.height * search.memory.span) > _CHEAP_NODES)
        if not len(costly):
            break
        narrow, narrowest = (make(costly, cutoff[costly] / part).height for part in (5, 125))
        take = (narrow < 0.5 * search.height[costly]) | (narrowest < 0.3 * search.height[costly])
        if not take.any():
            break
        cutoff = cutoff.copy()
        cutoff[costly[take]] /= 5
        search = make(slice(None), cutoff)
    return search


def _count_agrees(
    search: Search, region: Region, found: Found, attempt: int
) -> tuple[Array, Array]:
    """On the line near the cutoff that keeps farthest from the roots found; and that line."""
    block, roots, count = found.block, found.values, len(region.blocks)
    lines = region.cutoff[:, None] * np.array([0.85, 0.7, 0.55])
    clearance = np.full(lines.shape, np.inf)
    np.minimum.at(clearance, block, np.abs(roots.real[:, None] - lines[block]))
    line = lines[np.arange(count), clearance.argmax(axis=1)]
    expected = np.bincount(block, (1 + (roots.imag > 0)) * (roots.real > line[block]), count)
    return expected == np.rint(search.count(region.blocks, line, expected, attempt)), line
