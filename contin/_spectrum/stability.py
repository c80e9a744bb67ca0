"""The roots of a steady problem's linearisation, at many points at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contin._galerkin import Linearisation, Steady
from contin._memory import Memory
from contin._spectrum.characteristic import select
from contin._spectrum.roots import MAX_NODES, Roots, find_roots
from contin._typing import Array

_ON_AXIS = 1e-10  # relative to the rate of the kinetics
_ENTRIES_AT_ONCE = 2**19


class Root(NamedTuple):
    """A root in the closed upper half plane."""

    block: int
    value: complex
    slope: complex  # its derivative along the direction asked for
    left: Array
    right: Array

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
    tolerance: float  # a root closer than this to the axis is on it

    @property
    def unstable(self) -> int:
        """The number of roots right of the axis."""
        return sum(root.weight for root in self.roots if root.value.real > self.tolerance)

    @property
    def stable(self) -> bool:
        """Whether every root is known to be left of the axis."""
        return not self.unchecked and all(r.value.real < -self.tolerance for r in self.roots)

    def without(self, known: Sequence[tuple[int, float]]) -> "Stability":
        """Leave out the roots known to be at ±iω, given as (block, ω)."""
        roots = list(self.roots)
        for block, omega in known:
            missing = 2 if omega else 1
            while missing > 0 and (own := [r for r in roots if r.block == block]):
                nearest = own[int(np.argmin([abs(r.value - 1j * omega) for r in own]))]
                roots = [root for root in roots if root is not nearest]
                missing -= nearest.weight
                if missing < 0:  # a double zero that rounding made a pair: half of it remains
                    roots.append(nearest._replace(value=complex(nearest.value.real)))
        return Stability(tuple(roots), self.cutoff, self.unchecked, self.tolerance)


def kinetic_rate(problem: Steady, z: Array) -> float:
    """A typical rate over the points z, in the model's time and free of the fields' units."""
    fields = problem.dde.fields
    chosen = z[np.unique(np.linspace(0, len(z) - 1, 5).astype(int))]
    sizes = np.nan_to_num(np.abs(problem.linearise(chosen).matrices).sum(axis=2), posinf=0)
    parts = sizes[:, 0, :fields, :fields], sizes[:, :2, : 2 * fields, : 2 * fields]
    kinetics, with_mode_one = (float(np.abs(np.linalg.eigvals(part)).max()) for part in parts)
    # With no reaction terms, mode 0 holds rounding errors only.
    return (
        kinetics
        if kinetics > 1e-11 * with_mode_one
        else with_mode_one or float(problem.scales.rates.max())
    )


def usual_margin(memory: Memory, rate: float) -> Array:
    """How far left of the axis to look. With a long delay, roots crowd within 1/delay of it."""
    margin: Array = 1 / np.maximum(2 * memory.reach, 0.4 / rate)
    return margin


def stabilities(
    problem: Steady,
    z: Array,
    rate: float,
    *,
    directions: Array | None = None,
    widen: float = 1,
    max_nodes: int = MAX_NODES,
) -> list[Stability]:
    """At each of z [point, unknown], with the roots' slopes along ``directions``."""
    entries = problem.dde.size**2 // problem.blocks
    step = max(1, _ENTRIES_AT_ONCE // (8 * entries))
    result = []
    for part in (slice(start, start + step) for start in range(0, len(z), step)):
        matrices, memory = problem.linearise(z[part])
        stack = Linearisation(np.concatenate(matrices), memory.like(np.concatenate(memory.numbers)))
        roots = find_roots(stack, widen * usual_margin(stack.memory, rate), max_nodes)
        slopes = np.zeros(len(roots.values), dtype=complex)
        if directions is not None and len(slopes):
            slopes = _slopes(problem, z[part], directions[part], stack, roots)
        result += _by_point(problem.blocks, roots, slopes, _ON_AXIS * rate)
    return result


def _slopes(problem: Steady, z: Array, along: Array, stack: Linearisation, roots: Roots) -> Array:
    """dλ = -left·dΔ·right."""
    occupied, back = np.unique(roots.block, return_inverse=True)
    point, block = np.divmod(occupied, problem.blocks)
    matrices, numbers = (part[back] for part in problem.rate(z[point], along[point], block))
    own = select(stack, roots.block)
    terms = own.memory.transform(roots.values)[..., None, None] * matrices
    terms += own.memory.transform_slope(roots.values, numbers)[..., None, None] * own.matrices
    difference = -terms.sum(axis=1)
    slopes = -(roots.left[:, None] @ difference @ roots.right[..., None])[:, 0, 0]
    return np.where(np.isfinite(slopes), slopes, 0)


def _by_point(blocks: int, roots: Roots, slopes: Array, tolerance: float) -> list[Stability]:
    columns = ((roots.block % blocks).tolist(), roots.values.tolist(), slopes.tolist())
    every = [Root(*entries) for entries in zip(*columns, roots.left, roots.right, strict=True)]
    cutoffs, checked = roots.cutoff.reshape(-1, blocks), roots.checked.reshape(-1, blocks)
    starts = np.searchsorted(roots.block, blocks * np.arange(len(cutoffs) + 1)).tolist()
    complete = (checked.sum(axis=1) == blocks).tolist()
    return [
        Stability(
            tuple(every[starts[point] : starts[point + 1]]),
            cutoffs[point],
            () if complete[point] else tuple(np.flatnonzero(~checked[point]).tolist()),
            tolerance,
        )
        for point in range(len(cutoffs))
    ]
