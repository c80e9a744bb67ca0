"""Searches in a frame, for large blocks that differ at most in their delays."""

from itertools import count as count_from

import numpy as np

from contin._galerkin import Linearisation
from contin._memory import Memory
from contin._spectrum.bounds import heights
from contin._spectrum.characteristic import Polished, select
from contin._spectrum.clusters import untangle
from contin._spectrum.counting import count_roots
from contin._spectrum.frames import Frame
from contin._spectrum.generator import FEWEST_NODES, delayed_columns, nodes_for
from contin._spectrum.loop_gain import quiet_above, turn_above
from contin._spectrum.refining import from_directions, from_slow_part, refine
from contin._spectrum.search import BAND_NODES, Found, Region, Search, accepted, guesses, scales
from contin._typing import Array

MANY_SLOW = 24  # directions: with more, the small problem is dear too
_DAMPED = 8  # times the region searched: a direction that is damped more has little part in a root
_ENTRIES_AT_ONCE = 2**18
_REDUCED_ATTEMPTS, _WHOLE_ROWS = 3, 1200  # then the whole block's generator, up to this size
_DEAR_ROWS = 300
_FAST = 0.25  # of the height: the factor of a pole this far from a line turns evenly along it
_SOME = 12  # directions for guesses that are cheap in any case
_NO_READING = 1e-10  # of the equations that it enters
_POLISHED = 4  # times the slow directions: up to this size, polishing is cheaper than new guesses
_SPARED_NODES = 3  # at first, since the slow directions give rough guesses anyway


def worst_case(memory: Memory, cutoff: Array) -> tuple[float, Array]:
    """The cutoff and the terms' growth [term] that serve all blocks."""
    return float(cutoff.min()), memory.bound(cutoff).max(axis=0)


class Separated(Search):
    """Where the frame is diagonal, each direction is a scalar equation."""

    attempts = 2

    def __init__(self, frame: Frame, memory: Memory, cutoff: Array) -> None:
        self.memory, self.cutoff, self._directions = memory, cutoff, frame
        diagonals = frame.diagonals
        driven = memory.bound(cutoff)[:, 1:] @ np.abs(diagonals[1:])
        gap = np.maximum(cutoff[:, None] - diagonals[0].real, 0)
        above = np.sqrt(np.maximum(driven**2 - gap**2, 0)) + np.abs(diagonals[0].imag)
        self._own = np.where(driven >= gap, 1.01 * above + np.abs(cutoff)[:, None], 0)
        if memory.fades:
            block, direction = np.nonzero(self._own)
            lower = heights(self._scalars(block, direction), cutoff[block])
            self._own[block, direction] = np.minimum(self._own[block, direction], lower)
        self.height = self._own.max(axis=1)

    def _scalars(self, blocks: Array, directions: Array) -> Linearisation:
        diagonals = self._directions.diagonals.T[directions, :, None, None]
        real = not self._directions.turns[directions].any()
        return Linearisation(diagonals.real if real else diagonals, self.memory[blocks])

    def find(self, region: Region, attempt: int) -> Found:
        frame, span = self._directions, self.memory.span[region.blocks]
        own = np.minimum(self._own[region.blocks], region.height[:, None])
        parts = []
        for kind in (frame.turns == 0, frame.turns != 0):  # real roots stay exactly real
            block, direction = np.nonzero(own * kind)
            height = own[block, direction]
            nodes = np.minimum(nodes_for(height * span[block]), region.nodes[block])
            scalars = self._scalars(region.blocks[block], direction)
            place, guess = guesses(
                scalars, Region(block, region.cutoff[block], height, nodes), attempt
            )
            parts.append((block[place], direction[place], guess))
        block, direction, guess = map(np.concatenate, zip(*parts, strict=True))
        memory, scale = self.memory[region.blocks[block]], scales(region, block, guess)
        found = []
        for part in _parts(len(guess), len(frame) * len(frame.matrices)):
            start = from_directions(frame, direction[part])
            found.append(refine(frame, memory[part], guess[part], start, scale[part], True))
        return _accepted(self, frame, region, block, guess, found)

    def count(self, blocks: Array, line: Array, expected: Array, attempt: int) -> Array:
        block, direction = np.nonzero(self._own[blocks])
        scalars, height = (
            self._scalars(blocks[block], direction),
            self._own[blocks[block], direction],
        )
        counts = count_roots(scalars, line[block], height, 0 * block, 3**attempt)
        return np.bincount(block, counts, len(blocks))  # a conjugate supplies the lower half


class Condensed(Search):
    """The roots are guessed from the slow directions, and counted on their Schur complement.

    That complement differs from Δ's slow part by a bounded feedback, so by Rouché's theorem the
    slow part alone gives the count, unless the feedback could make it singular on the line.
    """

    def __init__(self, frame: Frame, memory: Memory, cutoff: Array) -> None:
        self.memory, self.cutoff, self._directions = memory, cutoff, frame
        self._stack = self._shared(frame.original)
        self._worst = worst_case(memory, cutoff)
        self.kept = frame.slow(*self._worst)
        self._bounds: dict[int, tuple[Linearisation, Array, Array]] = {}
        self._doublings, self.height = 0, self._heights()

    def _heights(self) -> Array:
        return self._bounded(self._counted(0))[2] if self.kept else np.zeros(len(self.cutoff))

    def _shared(self, matrices: Array) -> Linearisation:
        shape = len(self.cutoff), *matrices.shape
        return Linearisation(np.broadcast_to(matrices, shape), self.memory)

    def _counted(self, doublings: int) -> int:
        """The number of directions in a count, which can afford more than a guess."""
        return self._directions.whole_pairs((self.kept + self.kept // 4 + 2) << doublings)

    def _bounded(self, kept: int) -> tuple[Linearisation, Array, Array]:
        """So many slow directions, the others' feedback on them, and the heights."""
        if kept not in self._bounds:
            slow = self._shared(self._directions.matrices[:, :kept, :kept])
            feedback = self._directions.feedback(kept, *self._worst)
            if kept > MANY_SLOW and not self.memory.fades:  # one bound for all blocks
                cutoff, growth = self._worst
                strongest = slow.matrices[:1] * growth[:, None, None]
                instant = self.memory[:1].only(np.zeros(len(growth), dtype=bool))
                height = heights(Linearisation(strongest, instant), np.array([cutoff]), feedback)
            else:
                height = heights(slow, self.cutoff, feedback)
            self._bounds[kept] = slow, feedback, np.resize(height, len(self.cutoff))
        return self._bounds[kept]

    def find(self, region: Region, attempt: int) -> Found:
        frame, nodes = self._directions, region.nodes
        if attempt >= _REDUCED_ATTEMPTS:
            read = len(delayed_columns(select(self._stack, slice(1))))
            if len(frame) + read * nodes.max(initial=0) <= _WHOLE_ROWS:
                self.gappy[region.blocks] = False
                return super().find(region, attempt - _REDUCED_ATTEMPTS)
        if not attempt:
            spared = np.where(nodes > BAND_NODES, 0, _SPARED_NODES + (nodes <= FEWEST_NODES))
            nodes = np.maximum(nodes - spared, 0)
        kept = frame.whole_pairs(int((self._guessed(region.blocks) + attempt) * 1.5**attempt))
        return self._from(kept, region._replace(nodes=nodes), attempt)

    def _guessed(self, blocks: Array | slice) -> int:
        """The directions for a first guess. Those that only the bound needs are left out."""
        if self.kept <= _SOME:
            return self.kept
        damping = -self._directions.diagonals[0].real
        slow = np.flatnonzero(
            damping < _DAMPED * (self.height - self.cutoff)[blocks].max(initial=0)
        )
        return min(self.kept, _SOME + int(slow.max(initial=0)))

    @property
    def dear(self) -> bool:
        """Whether the guesses need a large generator, which a lower bound would make smaller."""
        nodes = nodes_for(self.height * self.memory.span).max()
        return bool(nodes > FEWEST_NODES and self._guessed(slice(None)) * (1 + nodes) > _DEAR_ROWS)

    def find_some(self, region: Region) -> Found:
        return self._from(self._directions.whole_pairs(min(self.kept, _SOME)), region, 1)

    def _from(self, kept: int, region: Region, attempt: int) -> Found:
        """With guesses from so many directions."""
        frame = self._directions
        insist = attempt > 0 or len(frame) <= _POLISHED * self.kept
        slow = _few_histories(frame.real[:, :kept, :kept], -self._worst[0])
        stack = select(self._shared(slow), region.blocks)
        # The nodes follow from a bound, so a miss is more likely for want of directions.
        block, guess = guesses(stack, region, max(0, attempt - (kept < len(frame)) - 1))
        memory, scale, found = stack.memory[block], scales(region, block, guess), []
        for part in _parts(len(guess), len(frame) * len(frame.matrices) + kept**2):
            start = from_slow_part(frame, kept, memory[part], guess[part])
            found.append(refine(frame, memory[part], guess[part], start, scale[part], insist))
        return _accepted(self, frame, region, block, guess, found)

    def count(self, blocks: Array, line: Array, expected: Array, attempt: int) -> Array:
        counts, left = np.full(len(blocks), np.nan), np.arange(len(blocks))
        for doublings in count_from(self._doublings):
            slow, feedback, height = self._bounded(kept := self._counted(doublings))
            own, density = blocks[left], 1 + attempt // 2
            counts[left] = count_roots(
                select(slow, own), line[left], height[own], expected[left], density, feedback
            )
            left = left[np.isnan(counts[left])]
            if not len(left) or kept == len(self._directions):
                break
            self._doublings += 2 * len(left) > len(blocks)  # the next count starts there
        return counts


class Sampled(Condensed):
    """Where no frame gives a useful bound: the delayed terms' gain does, with a whole count."""

    def _heights(self) -> Array:
        frame, self._agreed = self._directions, np.zeros(len(self.cutoff), dtype=bool)
        return np.full(len(self.cutoff), quiet_above(frame.original, frame.poles, *self._worst))

    def find(self, region: Region, attempt: int) -> Found:
        """The count comes first, since behind a strong drift there is often nothing to find."""
        blocks = region.blocks
        counts = np.rint(self._whole_count(blocks, region.cutoff, 0 * blocks, attempt))
        some = np.flatnonzero(counts)
        found = super().find(Region(*(column[some] for column in region)), attempt)
        found = found._replace(block=some[found.block])
        weights = 1 + (found.values.imag > 0)
        self._agreed[blocks] = np.bincount(found.block, weights, len(blocks)) == counts
        self.gappy[blocks] = ~self._agreed[blocks]
        return found

    def count(self, blocks: Array, line: Array, expected: Array, attempt: int) -> Array:
        counts = expected.astype(float)
        if (some := ~self._agreed[blocks]).any():
            counts[some] = self._whole_count(blocks[some], line[some], expected[some], attempt)
        return counts

    def _whole_count(self, blocks: Array, line: Array, expected: Array, attempt: int) -> Array:
        stack, height = select(self._stack, blocks), self.height[blocks]
        poles = self._directions.poles
        beyond = turn_above(stack, poles, line + 1j * height)
        fast = poles[poles.real < (line - _FAST * height).min(initial=0)]
        none = np.zeros(stack.matrices.shape[2:])
        return count_roots(stack, line, height, expected, 1 + attempt // 2, none, beyond, fast)


def _few_histories(matrices: Array, rate: float) -> Array:
    """In a basis where few components are read at a delay: one, for a delayed flux at an end."""
    size = matrices.shape[-1]
    if not matrices[1:].any():
        return matrices
    terms = np.abs(matrices).sum(axis=(0, 2)) + rate
    _, values, axes = np.linalg.svd((matrices[1:] / terms[:, None]).reshape(-1, size), False)
    read = np.count_nonzero(values > _NO_READING * min(values[0], 1))
    if read >= matrices[1:].any(axis=(0, 1)).sum():
        return matrices
    turned: Array = axes @ matrices @ axes.T
    turned[1:, :, read:] = 0
    return turned


def _parts(count: int, entries: int) -> list[slice]:
    step = max(1, _ENTRIES_AT_ONCE // entries)
    return [slice(start, start + step) for start in range(0, max(count, 1), step)]


def _accepted(
    search: Search, frame: Frame, region: Region, block: Array, guess: Array, parts: list[Polished]
) -> Found:
    found = Polished(*map(np.concatenate, zip(*parts, strict=True)))
    memory = search.memory[region.blocks]
    untangle(frame.original, memory[block], block, guess, found)
    lost = np.isnan(found.roots) & (guess.real > region.cutoff[block])
    search.gappy[region.blocks] = np.bincount(block, lost, len(region.blocks)) > 0
    return accepted(region, memory.span, block, guess, found, distinct=True)
