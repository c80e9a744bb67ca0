"""The roots of a steady problem's linearisation, at many points at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from contin._galerkin import Linearisation, Steady
from contin._spectrum.characteristic import product
from contin._spectrum.conserved import deflated
from contin._spectrum.frames import Frames
from contin._spectrum.rates import usual_margin
from contin._spectrum.roots import MAX_NODES, Roots, find_roots
from contin._spectrum.search import SMALL_BLOCK
from contin._typing import Array

# How well a step and a located point are known, relative to the state and the parameters.
_STEP_ERROR, _POINT_ERROR = 1e-11, 1e-8
_UNDAMPED = 1e-2  # of a frequency: its part in the pace at which errors move a root
_PLANAR = 0.2  # of the margin along a curve, in which the roots of a plane grow like its area
_ENTRIES_AT_ONCE = 2**19
_FRAMES: WeakKeyDictionary[Steady, list[Frames]] = WeakKeyDictionary()  # for a whole study


class Root(NamedTuple):
    """A root in the closed upper half plane."""

    block: int
    value: complex
    slope: complex  # its derivative along the direction asked for
    left: Array
    right: Array
    noise: float = 0.0  # its rounding error
    pace: float = 0.0  # how far it moves if the state or the parameters change by their own size
    copies: int = 1  # the equal blocks for which its own stands

    @property
    def tolerance(self) -> float:
        """Closer than this to the axis, it is on it."""
        return self.noise + _STEP_ERROR * self.pace

    @property
    def blur(self) -> float:
        """The same at a located point; and closer than this to another root, it is its twin."""
        return 2 * self.noise + _POINT_ERROR * self.pace

    @property
    def unstable(self) -> bool:
        """Whether it is right of the axis."""
        return self.value.real > self.noise + _STEP_ERROR * self.pace

    @property
    def on_axis(self) -> bool:
        """Whether it is on neither side."""
        return abs(self.value.real) <= self.tolerance

    def twin_of(self, other: "Root") -> bool:
        """Whether the two are one multiple root."""
        return self.block == other.block and abs(self.value - other.value) <= self.blur + other.blur

    @property
    def turns(self) -> bool:
        """Whether it is complex, and no double real root that rounding has made a pair."""
        return bool(self.value.imag > _STEP_ERROR * self.pace)

    @property
    def weight(self) -> int:
        """2 if it stands for a conjugate pair."""
        return 2 if self.value.imag else 1


@dataclass(frozen=True)
class Stability:
    """The roots near and right of the imaginary axis at one point."""

    roots: tuple[Root, ...]
    cutoff: Array  # [block]
    unchecked: tuple[int, ...]  # blocks whose roots may be incomplete
    crowded: bool = False  # for some of them, because there are too many

    @property
    def unstable(self) -> int:
        """The number of roots right of the axis."""
        return sum(root.weight * root.copies for root in self.roots if root.unstable)

    @property
    def stable(self) -> bool:
        """Whether every root is known to be left of the axis."""
        return not self.unchecked and all(r.value.real < -r.tolerance for r in self.roots)

    def copies_of(self, root: Root) -> int:
        """The multiplicity of one of its roots within that root's block."""
        return sum(1 if root.turns else other.weight for other in self.roots if root.twin_of(other))

    def without(self, known: Sequence[tuple[int, float]]) -> "Stability":
        """Leave out the roots known to be at ±iω, given as (block, ω)."""
        roots = list(self.roots)
        for block, omega in known:
            missing = 2 if omega else 1
            while missing > 0 and (own := [r for r in roots if r.block == block]):
                nearest = min(own, key=lambda r: max(abs(r.value - 1j * omega) - r.noise, 0))
                roots = [root for root in roots if root is not nearest]
                missing -= nearest.weight
                if missing < 0:  # a double zero that rounding made a pair: half of it remains
                    roots.append(nearest._replace(value=complex(nearest.value.real)))
        return Stability(tuple(roots), self.cutoff, self.unchecked, self.crowded)


def stabilities(
    problem: Steady,
    z: Array,
    rate: float,
    *,
    directions: Array | None = None,
    widths: Array | None = None,
    widen: float = 1,
    max_nodes: int = MAX_NODES,
    thrifty: bool = True,
) -> list[Stability]:
    """At each of z [point, unknown], with the roots' slopes along ``directions``.

    ``widths`` [point, free parameter] are what the parameters' errors are relative to.
    Each conserved mass has a root at zero among them. ``thrifty`` is as in ``find_roots``.
    """
    entries = problem.dde.size**2 // problem.blocks
    step = max(1, _ENTRIES_AT_ONCE // (len(problem.dde.program.delays) * entries))
    distinct = np.flatnonzero(problem.copies)
    frames = _FRAMES.setdefault(problem, [Frames() for _ in (distinct if problem.dense else [0])])
    result, spans = [], np.ones(len(z))
    if problem.free and problem.dense and problem.space.planar:
        rate *= _PLANAR
    if directions is None:
        directions = _any_way(problem, z, widths)
    elif widths is not None:
        spans = np.abs(directions[:, problem.size :] / widths).max(axis=1, initial=1)
    for part in (slice(start, start + step) for start in range(0, len(z), step)):
        matrices, memory = problem.linearise(z[part])
        if len(distinct) < problem.blocks:
            matrices, memory = matrices[:, distinct], memory[:, distinct]
        margin, exact = widen * usual_margin(memory, rate), np.zeros(len(matrices), dtype=bool)
        if len(problem.laws):
            matrices = matrices.copy()
            matrices[:, 0], exact = deflated(problem, matrices[:, 0], 4 * margin[:, 0])
        stack = Linearisation(np.concatenate(matrices), memory.like(np.concatenate(memory.numbers)))
        roots = find_roots(
            stack, margin.ravel(), max_nodes, partly=True, thrifty=thrifty, frames=frames
        )
        slopes = np.zeros(len(roots.values), dtype=complex)
        if len(slopes):
            slopes = _slopes(problem, z[part], directions[part], stack, roots)
        paces = np.abs(slopes) / spans[part][roots.block // len(distinct)]
        result += _by_point(problem, roots, _listed(problem, roots, slopes, paces), exact)
    return result


def _any_way(problem: Steady, z: Array, widths: Array | None) -> Array:
    """Directions in which every unknown changes by about its own size."""
    way = z[:, : problem.size + len(problem.free)].copy()
    if widths is not None:
        way[:, problem.size :] = widths
    scattered: Array = way * (0.7 + 0.3 * np.cos(1 + 2.3 * np.arange(way.shape[1])))
    return scattered


def _slopes(problem: Steady, z: Array, along: Array, stack: Linearisation, roots: Roots) -> Array:
    """dλ = -left·dΔ·right."""
    occupied, back = np.unique(roots.block, return_inverse=True)
    point, place = np.divmod(occupied, len(distinct := np.flatnonzero(problem.copies)))
    matrices, numbers = problem.rate(z[point], along[point], distinct[place])
    memory = stack.memory[roots.block]
    terms = memory.transform(roots.values) * _paired(matrices, back, roots)
    moved = memory.transform_slope(roots.values, numbers[back])
    slopes = (terms + moved * _paired(stack.matrices, roots.block, roots)).sum(axis=1)
    return np.where(np.isfinite(slopes), slopes, 0)


def _paired(matrices: Array, block: Array, roots: Roots) -> Array:
    """left·matrix·right [root, term], with each root's own block, which is sorted."""
    if matrices.shape[-1] <= SMALL_BLOCK:
        images = (roots.left[:, None, None] @ matrices[block])[:, :, 0]
    else:  # no copy of a matrix for each root
        places, starts = np.unique(block, return_index=True)
        lefts = zip(places, np.split(roots.left, starts[1:]), strict=True)
        images = np.hstack([product(left, matrices[place]) for place, left in lefts]).swapaxes(0, 1)
    pairs: Array = (images * roots.right[:, None]).sum(axis=2)
    return pairs


def _listed(problem: Steady, roots: Roots, slopes: Array, paces: Array) -> list[Root]:
    """Each root with errors of its own, which no faster root has a part in."""
    # Near a defective root the slope has no bound, and neither has the overlap of the vectors.
    overlap = np.abs(roots.left * roots.right).sum(axis=1)
    pace = paces / np.maximum(overlap, 1) + _UNDAMPED * np.abs(roots.values)
    blocks = np.flatnonzero(problem.copies).take(roots.block, mode="wrap")
    columns = (blocks, roots.values, slopes, roots.noise, pace, problem.copies[blocks])
    block, values, slope, *rest = (column.tolist() for column in columns)
    return list(map(Root, block, values, slope, roots.left, roots.right, *rest))


def _by_point(problem: Steady, roots: Roots, every: list[Root], exact: Array) -> list[Stability]:
    """``exact`` marks the points where the conserved masses' roots were taken out beforehand."""
    blocks = len(distinct := np.flatnonzero(problem.copies))
    masses = [Root(0, 0j, 0j, law, law) for law in problem.laws]
    cutoffs, checked = roots.cutoff.reshape(-1, blocks), roots.checked.reshape(-1, blocks)
    starts = np.searchsorted(roots.block, blocks * np.arange(len(cutoffs) + 1)).tolist()
    cutoffs = cutoffs[:, np.searchsorted(distinct, problem.originals)]
    complete = (checked.sum(axis=1) == blocks).tolist()
    crowded = (roots.crowded.reshape(-1, blocks).sum(axis=1) > 0).tolist()
    return [
        Stability(
            (*(masses if exact[point] else ()), *every[starts[point] : starts[point + 1]]),
            cutoffs[point],
            () if complete[point] else tuple(distinct[~checked[point]].tolist()),
            crowded[point],
        )
        for point in range(len(cutoffs))
    ]
