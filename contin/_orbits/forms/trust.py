"""A reduction on the mesh and modes that it needs, with every reason to doubt it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contin._galerkin import XI, Compiled, Program, System
from contin._galerkin.program import piecewise_parts, switch_of
from contin._orbits.forms.reduction import Centre, Reduction
from contin._orbits.forms.surroundings import Surroundings, Wave
from contin._orbits.multipliers.floquet import Block, Floquet
from contin._orbits.resolution import most_intervals
from contin._orbits.turning import turning_in
from contin._typing import Array

_REFINEMENTS = 3
_VANISHES = 1e-6  # of its terms: a coefficient that the cycle's own error could make
_SIMPLE = 1e-6  # the logarithm of a modulus: another multiplier this near is critical too
_RESONANT = 1e-4  # the distance from 1 of a multiplier's power up to the fourth
_MISMATCH = 1e-3  # an error of the critical multiplier at which nothing is known
_LINEAR = 1e-9  # of the terms that a conserved sum adds up
_HARMONICS, _SPARE = 4, 8  # that are held, and modes beyond, where products reach all modes


class Trusted(NamedTuple):
    """With any doubt, the coefficients classify nothing."""

    reduction: Reduction
    flaws: list[str]  # why the coefficients are not those of the model
    degeneracies: list[str]  # why they do not suffice
    error: float  # relative to the terms

    @property
    def doubts(self) -> list[str]:
        """Both."""
        return self.degeneracies + self.flaws

    @property
    def vanishes(self) -> bool:
        """Whether the deciding coefficient is within its error of zero."""
        return not abs(self.reduction.deciding) > self.error * self.reduction.size


def reduced(
    kind: str,
    multipliers: Floquet,
    critical: tuple[int, int],
    system: System,
    free: Mapping[int, float],
    precision: float,
) -> Trusted:
    """For the multiplier with this key and place, and the parameters with these places and sizes.

    ``precision`` is the error in time that is allowed for the functions on the way.
    """
    key, place = critical
    block = multipliers.blocks[key]
    block = block.whole if key else block  # another class's twist is no symmetry of the domain
    value = complex(block.values[place])
    factor = value if kind == "torus" else float(np.copysign(1, value.real))
    modes, flaws = _modes_for(block, system)
    if key and factor == 1 and turning_in(block.cycle, block.modes) is not None:
        flaws.append(
            "the new solutions drift round the domain, for which no normal form is computed"
        )
    around = Surroundings(block.cycle, modes)
    function = block.functions[..., place]
    rough = around.spread(function if kind == "torus" else _real(function), block.modes, factor)
    for left in reversed(range(_REFINEMENTS)):
        found = Centre(around, block.modes, _oriented(around, rough)).reduction(
            kind == "cycle_fold", free
        )
        errors = np.max([around.errors(wave) for wave in found.waves], axis=0)
        parts = 1 + (errors > precision) + (errors > 2**11 * precision)
        if not left or parts.max() == 1 or parts.sum() > 2 * most_intervals(around.cycle):
            break
        around, rough = _refined(around, rough, parts)
    error = max(_VANISHES, errors.max(), found.mismatch, _tail(around, found) ** 2)
    flaws += _unfit(around, found)
    return Trusted(found, flaws, _degeneracies(multipliers, block, factor), float(error))


def _real(function: Array) -> Array:
    """A real eigenfunction, which may come with any complex factor."""
    return np.asarray((function / function.flat[np.abs(function).argmax()]).real)


def _oriented(around: Surroundings, wave: Wave) -> Wave:
    """So that at a fold, w is positive on the larger cycles."""
    swing = around.spread(around.cycle.oscillation, around.cycle.modes).values
    overlap = (around.cycle.mesh.weights @ (swing * wave.values.real / around.scales**2)).sum()
    return wave._replace(values=wave.values * np.copysign(1 / around.size(wave), overlap))


def _refined(around: Surroundings, wave: Wave, parts: Array) -> tuple[Surroundings, Wave]:
    cycle = around.cycle.on(around.cycle.mesh.split(parts))
    stencil = around.cycle.mesh.stencil(cycle.mesh.times)
    start = wave.values[-1:] / (around.twist * wave.factor)  # which is node -1
    values = stencil(np.concatenate([wave.values, start]))
    return Surroundings(cycle, around.dde.modes), wave._replace(values=values)


def _modes_for(block: Block, system: System) -> tuple[int, list[str]]:
    """A homogeneous cycle needs those in the square of its critical mode."""
    dde, mode = block.cycle.dde, int(block.modes[0])
    if not block.cycle.symmetry.subspace.constant or not mode:
        return dde.modes, []
    wanted = dde.space.modes_for(mode, 2)
    if not dde.finite_products:
        return dde.space.modes_for(mode + _SPARE // 2, _HARMONICS), []
    if system.automatic or wanted <= system._functions:
        return wanted, []
    return system._functions, [
        f"too few modes for the normal form, which needs {dde.space.stated(wanted)}"
    ]


def _tail(around: Surroundings, found: Reduction) -> float:
    """The share of the last modes in the functions, unless it is known that no more are needed."""
    dde = around.dde
    if (
        not dde.space.endless
        or dde.modes == 1
        or (around.cycle.symmetry.subspace.constant and dde.finite_products)
    ):
        return 0.0
    last = dde.fields * max(2, around.cycle.symmetry.subspace.leading, dde.modes // 8)
    sizes = np.array([np.abs(wave.values / around.scales).max(axis=0) for wave in found.waves])
    return float((sizes[:, -last:].max(axis=1) / (sizes.max(axis=1) + 1e-300)).max())


def _degeneracies(multipliers: Floquet, block: Block, factor: complex) -> list[str]:
    """Under O(2) a real multiplier's twin only turns the new pattern, so it does no harm."""
    pair = isinstance(factor, complex)
    twin = block.copies == 2 and not pair and block.cycle.dde.space.group == "O2"
    critical = np.count_nonzero(np.abs(multipliers.levels()) < _SIMPLE)
    doubts = ["degenerate point: there is a further multiplier on the unit circle"] * bool(
        critical > 1 + pair + twin
    )
    orders = [order for order in range(1, 5) if pair and abs(factor**order - 1) < _RESONANT]
    return doubts + [f"degenerate point: it is at a 1:{q} resonance" for q in orders[:1]]


def _unfit(around: Surroundings, found: Reduction) -> list[str]:
    """Where the equations are not those that the reduction takes them for."""
    if not (np.isfinite([found.deciding, found.size]).all() and found.mismatch < _MISMATCH):
        return ["the normal form could not be computed, as its equations are too ill-conditioned"]
    if _crosses_kink(around):
        return [
            "the cycle crosses a kink or a jump of abs, min, max, sign or step, where the "
            "derivatives in a normal form do not exist"
        ]
    if _curved_invariant(around, found.waves[0]):
        return [
            "a conserved quantity has a nonlinear part in transit, for which the normal form is "
            "not computed"
        ]
    return []


def _crosses_kink(around: Surroundings) -> bool:
    if (switches := _switches(around.dde.program)) is None:
        return False
    values = around.expansion.pointwise(switches)
    return bool(((values <= 0).any(axis=(0, 1)) & (values >= 0).any(axis=(0, 1))).any())


@lru_cache(maxsize=64)
def _switches(program: Program) -> Compiled | None:
    """The functions of the state whose signs pick the pieces."""
    found = dict.fromkeys(switch_of(p) for e in program.expressions for p in piecewise_parts(e))
    own = [switch for switch in found if switch.free_symbols & set(program.slots)]
    return Compiled([*program.slots, XI, *program.parameters], own) if own else None


def _curved_invariant(around: Surroundings, v: Wave) -> bool:
    cycle = around.cycle
    if cycle.laws is None or not cycle.laws.delayed:
        return False
    history, rows = around.history(v), cycle.laws.rows(around.dde).T
    terms = around.form(history, history.conj())
    return bool((np.abs(terms @ rows) > _LINEAR * (np.abs(terms) @ np.abs(rows)).max()).any())
