"""Floquet multipliers, block by block.

Block 0 holds the cycle's own modes. Each other mode of a homogeneous cycle is a block. For a
pattern, the blocks are the classes of its subspace.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from contin._galerkin import MAX_MODES, System
from contin._orbits.collocation import Collocation, collocation
from contin._orbits.cycle import Cycle
from contin._orbits.linear.variational import Variational
from contin._orbits.multipliers.eigen import Eigen, Trivial, faintest, leading, nontrivial, radius
from contin._orbits.multipliers.framed import in_frame
from contin._orbits.multipliers.screening import (
    DAMPED,
    doubtful_modes,
    is_complete,
    mode_blocks,
    parts_for_growth,
    parts_needed,
)
from contin._orbits.resolution import MAX_INTERVALS, interval_errors, most_functions
from contin._orbits.turning import turning_in
from contin._orbits.waves import travelling
from contin._results.orbit_mesh import DEGREE, element
from contin._spectrum import generic
from contin._typing import Array

_EIGENFUNCTION_ERROR = 2e-5  # the multiplier's is some ten times smaller
_POOR = 1e-4  # an error of the trivial multiplier at which another start in time is tried
_EXACT = 1e-9  # no multiplier is known better
_DROWNED = 1e-12  # of the largest multiplier: the rounding error of the others
_REFINEMENTS = 4
_ALWAYS = 4  # modes of a homogeneous cycle that are listed even if they are strongly damped
_NEAR = 0.7
_STANDS_OUT = 2.0  # a ratio of multipliers, unlike on the plateau of a delayed flux
_ALIKE = 1e-10  # a relative difference between the equations of two modes
_SPARE = 2  # modes that are kept beyond one with such a multiplier


class Block(NamedTuple):
    """Multipliers over the span of ``cycle``, by falling modulus, without the trivial one."""

    cycle: Cycle  # on the mesh that they needed
    modes: Array
    signs: Array  # what the cycle's own twist does to the eigenfunctions' components
    values: Array
    functions: Array  # [node, component, value]
    error: float  # of the leading eigenfunctions, where refining the mesh was cut short
    copies: int = 1  # of the block, by a symmetry of the domain

    @property
    def whole(self) -> "Block":
        """The same over the whole period."""
        if not self.cycle.symmetry.twisted:
            return self
        later = self.functions * self.signs[:, None] * self.values
        functions = np.concatenate([self.functions, later])
        return self._replace(
            cycle=self.cycle.whole, signs=self.signs**2, values=self.values**2, functions=functions
        )

    def dominant(self) -> Array:
        """The largest mode of each eigenfunction."""
        return (
            self.cycle.dominant(self.functions, self.modes) if len(self.values) else self.modes[:0]
        )


@dataclass(frozen=True)
class Floquet:
    """The multipliers of one cycle."""

    blocks: dict[int, Block]
    trivial: Trivial
    beyond: tuple[int, ...] = ()  # unstable modes that the truncation leaves out
    sampled: int = 0  # above this mode only some were examined, and not all are well damped

    @property
    def error(self) -> float:
        """The worst of the blocks'."""
        return max(block.error for block in self.blocks.values())

    @cached_property
    def noise(self) -> float:
        """A multiplier whose modulus has a smaller logarithm counts as on the circle."""
        largest = max(np.abs(block.values).max(initial=0) for block in self.blocks.values())
        return float(
            np.log1p(max(_EXACT, 2 * self.trivial.error, self.trivial.doubt, _DROWNED * largest))
        )

    def values(self, key: int) -> Array:
        """The multipliers of one block; none if it was ruled out beforehand."""
        return self.blocks[key].values if key in self.blocks else np.zeros(0, dtype=complex)

    def levels(self, key: int | None = None) -> Array:
        """The logarithms of the moduli, in one block or in all."""
        every = [k for k, block in self.blocks.items() for _ in range(block.copies)]
        values = np.concatenate([self.values(k) for k in (every if key is None else [key])])
        levels: Array = np.log(np.abs(values) + 1e-300)
        return levels

    @property
    def unstable(self) -> int:
        """The number outside the circle."""
        return int(np.count_nonzero(self.levels() > self.noise))

    @property
    def stable(self) -> bool:
        """Whether all are known to be inside."""
        return not self.beyond and bool((self.levels() < -self.noise).all())


def floquet(cycle: Cycle, system: System, only: int | None = None) -> Floquet:
    """All blocks, or the one with this key. Raises LinAlgError if the growth overflows."""
    if not cycle.symmetry.subspace.constant:
        return _of_pattern(cycle, system, only)
    if only:
        return Floquet(_by_mode(cycle, np.array([only])), Trivial(1.0, 0.0))
    own, trivial = _own(cycle)
    if only == 0 or not system.spatial:
        return Floquet({0: own}, trivial)
    doubtful = doubtful_modes(collocation(cycle).symbol, cycle, 1, system._functions, DAMPED)
    others = _by_mode(cycle, np.union1d(doubtful, np.arange(1, min(system._functions, _ALWAYS))))
    space = cycle.dde.space
    gaps = not (space.repeats and is_complete(space, doubtful))
    sampled = _sampled(others) * gaps
    if gaps and not space.planar and (peaks := _peaks(cycle, others)):
        near = [n for n, block in peaks.items() if abs(block.values[0]) > _NEAR]
        sampled = sampled or bool(near) * max((n for n in others if n - 1 in others), default=1)
        others = dict(sorted((others | peaks).items()))
    limit = np.inf if system.automatic else system._functions
    beyond = tuple(n for n, block in others.items() if n >= limit and abs(block.values[0]) > 1)
    kept = np.array([n for n in others if n < limit], dtype=int)
    copies = Counter(_originals(cycle, kept).tolist())
    blocks = {n: others[n]._replace(copies=count) for n, count in copies.items()}
    return Floquet({0: own} | blocks, trivial, beyond, sampled)


def _originals(cycle: Cycle, modes: Array) -> Array:
    """For each of a homogeneous cycle's modes, the first of them that has the same equations."""
    if not (cycle.dde.space.repeats and len(modes)):
        return modes
    symbol = collocation(cycle).symbol
    symbol = symbol.reshape(len(symbol), -1)[1:]
    sizes = np.abs(symbol).max(axis=0, initial=0)
    mixtures = symbol[:, sizes > 0] / sizes[sizes > 0] @ (2 + generic(int(np.count_nonzero(sizes))))
    marks = cycle.dde.space.multipliers(modes, 1 + len(symbol))[:, 1:] @ mixtures
    firsts: Array = modes[np.isclose(marks[:, None], marks, _ALIKE, 0).argmax(axis=1)]
    return firsts


def _peaks(cycle: Cycle, blocks: dict[int, Block]) -> dict[int, Block]:
    """More modes, which close in on the least damped one if that stands out of a sample.

    Over a long period, a band of unstable modes may lie between two that are strongly damped.
    """
    radii = {n: abs(block.values[0]) for n, block in blocks.items()}
    alone = [n for n in radii if n - 1 not in radii and n + 1 not in radii]
    if not alone:
        return {}
    peak, found = max(alone, key=radii.__getitem__), dict[int, Block]()
    for turn in count():
        below = max((n for n in radii if n < peak), default=peak - 1)
        above = min((n for n in radii if n > peak), default=min(peak * 5 // 4, MAX_MODES))
        beside = [radii.get(n, 0) for n in (below, above) if n != peak]
        stands_out = max(beside) <= radii[peak] > _STANDS_OUT * min(beside)
        middles = {(below + peak) // 2, (above + peak + 1) // 2} - radii.keys()
        if not middles or not (turn or stands_out):
            break
        found |= _by_mode(cycle, np.array(sorted(middles)))
        radii |= {n: abs(found[n].values[0]) for n in middles}
        peak = max((peak, *middles), key=radii.__getitem__)
    return found


def _sampled(blocks: dict[int, Block]) -> int:
    """The mode from which the list has gaps beside a mode that is hardly damped; else 0."""
    near = [n for n, block in blocks.items() if n > 1 and abs(block.values[0]) > _NEAR]
    alone = [n for n in near if n - 1 not in blocks and n + 1 not in blocks]
    return max((n for n in blocks if n - 1 in blocks and n < min(alone)), default=1) if alone else 0


def _of_pattern(cycle: Cycle, system: System, only: int | None) -> Floquet:
    """The modes that it lacks are judged about its mean over the domain, and added if need be."""
    cycle, beyond = _widened(cycle, system._functions if system.automatic else None)
    blocks, trivial = {}, Trivial(1.0, 0.0)
    if not only:
        blocks[0], trivial = _own(cycle)
    for key in cycle.symmetry.subspace.classes(cycle.dde.modes):
        if only in (None, key):
            blocks[key] = _coupled(cycle, key)
    return Floquet(blocks, trivial, beyond)


# On a curve, the block that has just met its condition is asked for again with the others.
@lru_cache(maxsize=1)
def _widened(cycle: Cycle, automatic: int | None) -> tuple[Cycle, tuple[int, ...]]:
    """With the modes that it needs, if their number is automatic; and the unstable ones beyond."""
    dde = cycle.dde
    first = dde.held if dde.splits else max(1, dde.held - _SPARE)
    lacking = _by_mode(
        cycle, doubtful_modes(collocation(cycle).symbol, cycle, first, dde.held, _NEAR)
    )
    radii = {mode: abs(block.values[0]) for mode, block in lacking.items()}
    if automatic and (near := [mode for mode in radii if radii[mode] > _NEAR]):
        wanted = dde.space.modes_for(max(near) + _SPARE, 1)
        if dde.modes < wanted <= max(most_functions(cycle, 1) - 1, automatic + 3):
            cycle = cycle.on(cycle.mesh, wanted)
    # The symbol leaves kernels out, which is right only for much shorter waves.
    dropped = cycle.dde.held * (2 if dde.program.kernels else 1)
    return cycle, tuple(n for n in radii if n >= dropped and radii[n] > 1)


@lru_cache(maxsize=1)
def _own(cycle: Cycle) -> tuple[Block, Trivial]:
    """Where a cycle is slow, the monodromy is ill-conditioned: then start where it is fast."""
    if framed := _in_frame(cycle, cycle.modes, cycle.twist):
        return framed
    found = _own_from_start(cycle)
    if max(found[1].error, found[1].doubt) <= _POOR:
        return found
    both = found, _own_from_start(cycle.from_fastest())
    return min(both, key=lambda pair: (max(pair[1].doubt, _POOR), pair[1].error))


def _in_frame(cycle: Cycle, modes: Array, twist: Array) -> tuple[Block, Trivial] | None:
    """A travelling wave's, unless it can also turn in a second direction in these modes."""
    if (wave := travelling(cycle)) is None:
        return None
    if modes[0] != cycle.modes[0] and turning_in(cycle, modes) is not None:
        return None
    found = in_frame(wave, modes, twist)
    return found and (Block(cycle, modes, twist, *found[0], 0.0), found[1])


def _own_from_start(cycle: Cycle) -> tuple[Block, Trivial]:
    trivials, operators = [], [collocation(cycle).operator]

    def solve(equations: Collocation) -> list[Eigen]:
        equations.operator.inherit(operators.pop())
        operators.append(equations.operator)
        velocity = None if cycle.at_rest or cycle.beats else equations.motion
        eigen, trivial = nontrivial(equations.operator, cycle.twist, velocity)
        trivials.append(trivial)
        return [eigen]

    matrices = mode_blocks(cycle, collocation(cycle).matrices(cycle.modes), cycle.modes)
    fine, (eigen,), error = _resolved(cycle, matrices, len(cycle.components), solve)
    return Block(fine, cycle.modes, cycle.twist, *eigen, error), trivials[-1]


@lru_cache(maxsize=4)
def _coupled(cycle: Cycle, key: int) -> Block:
    modes, operators = cycle.symmetry.subspace.classes(cycle.dde.modes)[key], list[Variational]()
    if (twist := cycle.symmetry.twist_beside(cycle.dde.space, modes, cycle.dde.fields)) is None:
        return _coupled(cycle.whole, key)
    if framed := _in_frame(cycle, modes, twist):
        return framed[0]

    def solve(equations: Collocation) -> list[Eigen]:
        operator = Variational(equations.cycle, equations.matrices(modes)[None])
        if operators:
            operator.inherit(operators.pop())
        operators.append(operator)
        if (turning := turning_in(equations.cycle, modes)) is None:
            return leading(operator, twist)
        return [nontrivial(operator, twist, turning, own=False)[0]]

    matrices = mode_blocks(cycle, collocation(cycle).matrices(modes), modes)
    fine, (eigen,), error = _resolved(cycle, matrices, len(modes) * cycle.dde.fields, solve)
    return Block(fine, modes, twist, *eigen, error)


def _by_mode(cycle: Cycle, modes: Array) -> dict[int, Block]:
    twist = np.ones(cycle.dde.fields)

    def solve(equations: Collocation) -> list[Eigen]:
        operator = Variational(equations.cycle, matrices := equations.mode_matrices(distinct))
        if operator.explicit:
            return leading(operator, twist)
        return [leading(Variational(equations.cycle, own[None]), twist)[0] for own in matrices]

    if not len(modes):
        return {}
    distinct, places = np.unique(_originals(cycle, modes), return_inverse=True)
    fine, eigens, error = _resolved(
        cycle, collocation(cycle).mode_matrices(distinct), cycle.dde.fields, solve
    )
    return {
        n: Block(fine, np.array([n]), twist, eigens[k].values, eigens[k].functions, error)
        for n, k in zip(modes.tolist(), places.tolist(), strict=True)
    }


def _resolved(
    cycle: Cycle, matrices: Array, size: int, solve: Callable[[Collocation], list[Eigen]]
) -> tuple[Cycle, list[Eigen], float]:
    """Cut intervals until the eigenfunctions that matter are resolved, too.

    They have ``size`` components, and ``matrices`` is what keeps each of their modes to itself.
    """
    most = min(2 * MAX_INTERVALS, max(len(cycle.mesh) + 4, 1200 // size))
    parts = np.minimum(parts_needed(cycle, matrices), max(1, most // len(cycle.mesh)))
    parts = np.maximum(parts, growth := parts_for_growth(cycle, matrices))
    if growth.sum() > 2 * most:
        raise np.linalg.LinAlgError("the growth cannot be followed")
    for _ in range(_REFINEMENTS):
        cycle = cycle.on(cycle.mesh.split(parts)) if parts.max() > 1 else cycle
        eigens = solve(collocation(cycle))
        errors = _errors(cycle, eigens)
        parts = 1 + (errors > _EIGENFUNCTION_ERROR)
        if parts.max() == 1 or parts.sum() > most:
            break
    return cycle, eigens, float(errors.max())


def _errors(cycle: Cycle, eigens: list[Eigen]) -> Array:
    """On each interval, the worst of the leading eigenfunctions, times its multiplier's size."""
    values = np.concatenate([eigen.values for eigen in eigens])
    moduli = np.abs(values)
    chosen = (values.imag >= 0) & (
        moduli >= min(max(_NEAR, radius(cycle)), np.sort(moduli)[-2:].min(initial=1))
    )
    chosen &= moduli >= faintest(cycle)
    functions = np.concatenate([eigen.functions for eigen in eigens], axis=2)[..., chosen]
    scales = np.tile(cycle.scales, functions.shape[1] // cycle.dde.fields)
    scaled = np.moveaxis(functions / scales[:, None], 2, 0)
    scaled /= np.abs(scaled).max(axis=(1, 2), keepdims=True, initial=1e-300)
    inner = scaled.reshape(len(scaled), len(cycle.mesh), DEGREE, len(scales))
    # The value at time 0 is not among the nodes, so the first interval is continued to it.
    last = element().chebyshev[-1]
    start = -(last[1:] / last[0]) @ inner[:, :1]
    pieces = np.concatenate([np.concatenate([start, inner[:, :-1, -1]], 1)[:, :, None], inner], 2)
    errors = interval_errors(pieces, np.ones(1)) * np.minimum(moduli[chosen, None], 1)
    worst: Array = errors.max(axis=0, initial=0)
    return worst
