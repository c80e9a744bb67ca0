"""Error estimates in time and space, and the mesh and modes that meet a tolerance."""

from dataclasses import dataclass, replace
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from contin._continuation import unit_row
from contin._galerkin import System, Truncation, finer_rule, rule_error
from contin._orbits.collocation import collocation
from contin._orbits.cycle import Cycle
from contin._orbits.multipliers.screening import DAMPED, doubtful_modes
from contin._orbits.seasons import pinned
from contin._results.orbit_mesh import DEGREE, Mesh, element
from contin._typing import Array

MAX_INTERVALS = 240
MOST_MODES = 48  # that are added to an orbit unasked; the cost grows with their cube
_MOST_IN_PLANE = 160  # the same in two dimensions
FEW_MODES, _SPARE = 16, 1.5  # of a given truncation that are always held, and on those that matter
SHARPER = 30.0  # how much better than asked for a quoted orbit is
_MARGIN = 12  # a new mesh is this much better than needed, so that it lasts for some steps
_CHECKED = 24  # nodes, about, at which a kernel's quadrature is checked
_EPSILON = 3e-16  # the rounding error of a value
_FINEST = 1e-12  # of an amplitude: no tolerance is sharpened beyond this
_RESPONSE = 3.0  # in periods for a kick of one amplitude, beyond which errors count for more

_known: "WeakKeyDictionary[Cycle, tuple[Array, Array]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Accuracy:
    """What was asked for: the system's modes, or more if it is automatic, and a tolerance."""

    system: System
    tolerance: float

    @property
    def tail(self) -> float:
        """The share of the last modes that is allowed. The period's error is about its square."""
        return float(0.3 * self.tolerance**0.5)

    def sharpened(self, factor: float = SHARPER) -> "Accuracy":
        """For special points and single orbits, whose digits are quoted."""
        return Accuracy(self.system, max(self.tolerance / factor, _FINEST))


def interval_errors(pieces: Array, scales: Array) -> Array:
    """For values [..., interval, DEGREE + 1, component], relative to scales that broadcast on them.

    The first coefficient that the polynomials lack is extrapolated from their last two.
    """
    last = np.abs(element().chebyshev[-2:] @ pieces / scales)
    sizes = np.sqrt((last**2).sum(axis=-1))
    errors: Array = 0.25 * np.maximum(sizes[..., 1], sizes[..., 0] / 12)
    return errors


def time_errors(cycle: Cycle) -> tuple[Array, Array]:
    """On each interval, relative to each field's amplitude; and the part that is rounding."""
    if cycle not in _known:
        pieces, scales = cycle.pieces, cycle.each(cycle.scales)
        if cycle.symmetry.subspace.constant and not (cycle.at_rest or cycle.beats):
            scales = np.fmin(scales, _RESPONSE / _phase_response(cycle))
        rounding = _EPSILON * (np.abs(pieces) / scales).max(axis=(1, 2))
        _known[cycle] = interval_errors(pieces, scales), rounding
    return _known[cycle]


def time_error(cycle: Cycle) -> float:
    """The worst over the intervals."""
    return float(np.maximum(*time_errors(cycle)).max())


def _phase_response(cycle: Cycle) -> Array:
    """How far a kick on each interval shifts the phase: [interval, 1, component].

    It is huge where a population has fallen to a tiny size, or beside a saddle. An error there
    counts by that much more. It is scaled so as to stay finite at a fold.
    """
    equations = collocation(cycle)
    column, row = equations.by_span().reshape(-1, 1), np.append(cycle.slopes, 0)[None]
    solve = equations.solver(column, row, transposed=True)
    adjoint = np.abs(solve(unit_row(row.size, -1)[:, None])[:-1]).reshape(cycle.values.shape)
    response = adjoint / cycle.mesh.weights[:, None] / np.vdot(adjoint, np.abs(cycle.slopes))
    largest: Array = response.reshape(len(cycle.mesh), DEGREE, -1).max(axis=1, keepdims=True)
    return largest + 1e-300


def mode_shares(cycle: Cycle) -> Array:
    """Of each of its modes, in a field's oscillation or in the pattern beneath that."""
    shape = (len(cycle.modes), -1)
    moving = np.abs(cycle.oscillation).max(axis=0).reshape(shape) / cycle.scales
    sizes = np.maximum(cycle.magnitudes, cycle.scales)
    whole = np.abs(cycle.values).max(axis=0).reshape(shape) / sizes
    shares: Array = np.maximum(moving, whole).max(axis=1)
    return shares


def tail_share(cycle: Cycle) -> float:
    """The size of the last modes. Symmetry may empty every other one, so it takes two."""
    if cycle.symmetry.subspace.constant or not cycle.dde.space.endless:
        return 0.0
    levels = cycle.symmetry.subspace.levels(cycle.dde.modes)
    shares = np.maximum.reduceat(mode_shares(cycle), np.unique(levels, return_index=True)[1])
    # The basis functions serve the pieces of a broken basis in turn, and wide ones twice as often.
    turn = 2 * len(cycle.dde.space.breaks) + 1
    shares = np.maximum.reduceat(shares[::-1], np.arange(0, len(shares), turn))[::-1]
    if len(shares) < 4:
        return min(1.0, float(shares[-1]))
    return float(max(shares[-1], shares[-2] * min(1, (shares[-2] / (shares[-4] + 1e-300)) ** 0.5)))


def most_intervals(cycle: Cycle) -> int:
    """Fewer for many components, whose intervals cost more."""
    return min(max(2400 // cycle.values.shape[1], 40), MAX_INTERVALS)


def resolved(cycle: Cycle, accuracy: Accuracy, stubborn: bool = False) -> Cycle:
    """The cycle on the mesh and modes that it needs; the same object if its own will do.

    ``stubborn`` says that spreading the error has been tried. It fails at a kink in the equations,
    where the order is low, so then the worst intervals are cut.
    """
    errors, rounding = time_errors(cycle)
    excess = errors / np.maximum(accuracy.tolerance, 30 * rounding)  # no mesh cures rounding
    mesh = (_cut if stubborn else _spread)(cycle.mesh, excess, most_intervals(cycle))
    mesh, modes = pinned(mesh, cycle.dde, cycle.beats), _modes_for(cycle, accuracy)
    if (dde := _with_enough_lags(cycle, accuracy.tolerance)) is not cycle.dde:
        cycle = replace(cycle, dde=dde)
    return cycle if mesh is cycle.mesh and modes == cycle.dde.modes else cycle.on(mesh, modes)


@lru_cache(maxsize=256)
def quadrature_error(cycle: Cycle) -> float:
    """That of the integrals over the past, relative to the amplitude."""
    if not cycle.dde.distributed:
        return 0.0

    def read(dde: Truncation) -> Array:
        then = times[:, None] - dde.memory.lags
        return dde.memory.act(cycle.states(then.ravel() / cycle.period).reshape(*then.shape, -1))

    times = cycle.span * cycle.mesh.times[2 :: 1 + len(cycle.values) // _CHECKED]
    errors = np.linalg.norm(rule_error(cycle.dde, read, times), axis=1).max(axis=0) - _FINEST
    return float((errors * np.maximum(cycle.magnitudes / cycle.scales, 1)).max(initial=0))


def _with_enough_lags(cycle: Cycle, tolerance: float) -> Truncation:
    """No rule can be more exact than the mesh lets the cycle be smooth."""
    error, wanted = quadrature_error(cycle), max(tolerance / _MARGIN, time_error(cycle) / 3)
    if not error > wanted:
        return cycle.dde
    return finer_rule(cycle.dde, 1 + (error > _MARGIN**3 * wanted)) or cycle.dde


def _spread(mesh: Mesh, excess: Array, most: int) -> Mesh:
    density = (excess * _MARGIN) ** (1 / DEGREE) / mesh.widths
    # An interval may be quiet by accident, and widths should not jump.
    ring = np.concatenate([density[-1:], density, density[:1]])
    neighbours = np.maximum(ring[:-2], ring[2:])
    density = np.maximum(np.maximum(density, 0.35 * neighbours), 1.9)
    counts = np.concatenate([[0], (density * mesh.widths).cumsum()])
    needed = min(int(np.ceil(counts[-1])), 2 * len(mesh) + 2, most)
    if (excess.max() <= 1 or len(mesh) == needed == most) and len(mesh) <= 1.4 * needed + 1:
        return mesh
    return Mesh(np.interp(np.linspace(0, counts[-1], needed + 1), counts, mesh.edges))


def _cut(mesh: Mesh, excess: Array, most: int) -> Mesh:
    parts = 1 + (excess > 1) + 2 * (excess > 10)
    return mesh.split(parts) if len(mesh) < parts.sum() <= most else mesh


def _modes_for(cycle: Cycle, accuracy: Accuracy) -> int:
    if accuracy.system.automatic:
        return _enough(cycle, accuracy.tail, most_functions(cycle))
    if cycle.symmetry.subspace.constant or cycle.dde.modes >= accuracy.system._functions:
        return cycle.dde.modes
    wanted = max(
        _enough(cycle, accuracy.tolerance, accuracy.system._functions), lively_modes(cycle)
    )
    wanted = cycle.dde.space.whole_count(wanted)
    return max(cycle.dde.modes, min(wanted, accuracy.system._functions))


def _enough(cycle: Cycle, share: float, most: int) -> int:
    """The truncation whose last modes hold at most a share, within a limit."""
    subspace, tail = cycle.symmetry.subspace, tail_share(cycle)
    if tail <= share or cycle.dde.modes >= most:
        return cycle.dde.modes
    count = 1 + int(subspace.levels(cycle.dde.modes)[-1])
    # Enough, if the modes go on falling at their mean rate so far.
    wanted = count * np.log(share / 3) / np.log(min(tail, 0.5))
    number = min(max(int(wanted) + 1, count + 2), 2 * count + 2)
    return min(subspace.depth(number), most)


def most_functions(cycle: Cycle, more: int = 0) -> int:
    """The largest truncation that a pattern gets unasked, or the one with some modes more."""
    space, subspace = cycle.dde.space, cycle.symmetry.subspace
    if not space.planar:
        return subspace.depth(MOST_MODES + more)
    modes = space.stated(space.comparable(MOST_MODES))
    while len(subspace.modes(space.functions(modes))) > _MOST_IN_PLANE:
        modes -= 1
    return space.functions(modes) + more


def lively_modes(cycle: Cycle) -> int:
    """Those that a pattern's multipliers need: half as many again as are not damped everywhere."""
    lively = doubtful_modes(collocation(cycle).symbols, cycle, 1, 0, DAMPED)
    few = cycle.dde.space.comparable(FEW_MODES)
    return max(few, int(_SPARE * (lively.max(initial=0) + cycle.symmetry.subspace.leading)))
