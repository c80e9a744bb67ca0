"""Searches in a frame, for large blocks that differ at most in their delays."""

import numpy as np

from contin._galerkin import Linearisation
from contin._memory import Memory
from contin._spectrum.bounds import heights
from contin._spectrum.characteristic import Polished, select
from contin._spectrum.counting import count_roots
from contin._spectrum.frames import Frame
from contin._spectrum.generator import nodes_for
from contin._spectrum.refining import from_directions, from_slow_part, refine
from contin._spectrum.search import Found, Region, Search, accepted, guesses, scales
from contin._typing import Array

_ENTRIES_AT_ONCE = 2**18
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
        self._heights = np.where(driven >= gap, 1.01 * above + np.abs(cutoff)[:, None], 0)
        self.height = self._heights.max(axis=1)

    def _scalars(self, blocks: Array, directions: Array) -> Linearisation:
        diagonals = self._directions.diagonals.T[directions, :, None, None]
        real = not self._directions.turns[directions].any()
        return Linearisation(diagonals.real if real else diagonals, self.memory[blocks])

    def find(self, region: Region, attempt: int) -> Found:
        frame, reach = self._directions, self.memory.reach[region.blocks]
        own = np.minimum(self._heights[region.blocks], region.height[:, None])
        parts = []
        for kind in (frame.turns == 0, frame.turns != 0):  # real roots stay exactly real
            block, direction = np.nonzero(own * kind)
            height = own[block, direction]
            nodes = np.minimum(nodes_for(height * reach[block]), region.nodes[block])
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
        return accepted(region, reach, block, guess, _joined(found), rough=True)

    def count(self, blocks: Array, line: Array, expected: Array, attempt: int) -> Array:
        block, direction = np.nonzero(self._heights[blocks])
        scalars, height = (
            self._scalars(blocks[block], direction),
            self._heights[blocks[block], direction],
        )
        counts = count_roots(scalars, line[block], height, 0 * block, 3**attempt)
        return np.bincount(block, counts, len(blocks))  # a conjugate supplies the lower half


class Condensed(Search):
    """The roots are guessed from the slow directions, and counted on their Schur complement.

    That complement differs from Δ's slow part by a bounded feedback, so by Rouché's theorem the
    slow part alone gives the count, unless the feedback could make it singular on the line.
    """

    attempts = 4

    def __init__(self, frame: Frame, memory: Memory, cutoff: Array) -> None:
        self.memory, self.cutoff, self._directions = memory, cutoff, frame
        self._worst = worst_case(memory, cutoff)
        self.kept = frame.slow(*self._worst)
        self._bounds: dict[int, tuple[Linearisation, Array, Array]] = {}
        self.height = self._bounded(self._counted(0))[2] if self.kept else np.zeros(len(cutoff))

    def _slow_part(self, matrices: Array, kept: int) -> Linearisation:
        shape = len(self.cutoff), len(matrices), kept, kept
        return Linearisation(np.broadcast_to(matrices[:, :kept, :kept], shape), self.memory)

    def _counted(self, doublings: int) -> int:
        """The number of directions in a count, which can afford more than a guess."""
        return self._directions.whole_pairs((self.kept + self.kept // 4 + 2) << doublings)

    def _bounded(self, kept: int) -> tuple[Linearisation, Array, Array]:
        """So many slow directions, the others' feedback on them, and the heights."""
        if kept not in self._bounds:
            slow = self._slow_part(self._directions.matrices, kept)
            feedback = self._directions.feedback(kept, *self._worst)
            self._bounds[kept] = slow, feedback, heights(slow, self.cutoff, feedback)
        return self._bounds[kept]

    def find(self, region: Region, attempt: int) -> Found:
        frame = self._directions
        kept = frame.whole_pairs(int((self.kept + attempt) * 1.5**attempt))
        slow = select(self._slow_part(frame.real, kept), region.blocks)
        # The nodes follow from a bound, so a miss is more likely for want of directions.
        rough = region._replace(nodes=np.maximum(region.nodes - _SPARED_NODES, 0))
        block, guess = guesses(slow, region if attempt else rough, max(0, attempt - 2))
        memory, scale, found = slow.memory[block], scales(region, block, guess), []
        for part in _parts(len(guess), len(frame) * len(frame.matrices) + kept**2):
            start = from_slow_part(frame, kept, memory[part], guess[part])
            found.append(refine(frame, memory[part], guess[part], start, scale[part], attempt > 0))
        return accepted(region, slow.memory.reach, block, guess, _joined(found), rough=True)

    def count(self, blocks: Array, line: Array, expected: Array, attempt: int) -> Array:
        counts, left, doublings = np.full(len(blocks), np.nan), np.arange(len(blocks)), 0
        while len(left):
            slow, feedback, height = self._bounded(kept := self._counted(doublings))
            own = blocks[left]
            counts[left] = count_roots(
                select(slow, own), line[left], height[own], expected[left], 2**attempt, feedback
            )
            left, doublings = left[np.isnan(counts[left])], doublings + 1
            if kept == len(self._directions):
                break
        return counts


def _parts(count: int, entries: int) -> list[slice]:
    step = max(1, _ENTRIES_AT_ONCE // entries)
    return [slice(start, start + step) for start in range(0, max(count, 1), step)]


def _joined(parts: list[Polished]) -> Polished:
    return Polished(*map(np.concatenate, zip(*parts, strict=True)))
