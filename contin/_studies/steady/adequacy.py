"""Whether a truncation is enough: if not, an automatic one grows and a given one warns."""

from collections.abc import Callable
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from contin._continuation import (
    Setting,
    finer,
    solved_again,
)
from contin._spectrum import (
    ENDLESS,
    Stability,
    Tail,
    endless_message,
    gains_unstable,
    leading_beyond,
    moves,
    piles_up,
    symbol_tail,
)
from contin._studies.steady.coupled import NODES, coupled_states, unconfirmed, unconverged
from contin._studies.steady.growth import Demand, SymmetryBroken, ask, extent
from contin._studies.steady.kinks import ON_KINK, on_kink
from contin._typing import Array

_NEAR_CRITICAL = 0.02  # of the usual margin: such a mode could be unstable between two steps
_BESIDE_ILL_POSED = 25  # modes; critical modes pile up towards an ill-posed region
_NODES_ILL_POSED = 40
# Relative changes under a finer truncation: above the first it is used, above the second we warn.
_ROOT_ERRORS = 1e-5, 1e-4
TOO_MANY_ROOTS = "there are too many, since the delay is very long beside the model's time scale"


class Verdict(NamedTuple):
    """The check of some steady states."""

    dropped: Array  # [point]: a mode beyond the truncation may be unstable
    warnings: list[str]
    max_nodes: int  # what root finding may spend


class SpectrumVerdict(NamedTuple):
    """The check of one state's roots."""

    warnings: list[str]
    dropped: bool = False  # more modes have more unstable roots
    floor: float = -np.inf  # from this real part down, the roots depend on the truncation


def check_states(setting: Setting, z: Array, demand: Demand) -> Verdict:
    """Check the steady states z [point, unknown]. Call it inside ``with_enough_modes``."""
    verdict = _check_modes(setting, z, demand)
    if len(z) and on_kink(setting.steady, z[len(z) // 2, : setting.size]):
        verdict.warnings.append(ON_KINK)
    return verdict


def _check_modes(setting: Setting, z: Array, demand: Demand) -> Verdict:
    steady = setting.steady
    if not steady.space.endless:
        return Verdict(np.zeros(len(z), dtype=bool), [], NODES)
    z = z[:, : setting.size]
    if not steady.holds_at(z):
        raise SymmetryBroken
    if piles_up(steady, z):
        demand = Demand(demand.harmonics, *(min(n, _BESIDE_ILL_POSED) for n in astuple(demand)[1:]))
    tail, notes = (
        coupled_states(setting, z, demand) if steady.dense else (_constant(setting, z, demand), [])
    )
    endless, dropped = tail.highest == ENDLESS, tail.highest >= steady.dde.held
    if tail.cause:
        notes = [endless_message(tail.cause, extent(setting, z[endless]))]
    if (finite := dropped & ~endless).any():
        highest = tail.highest[finite].max()
        notes.append(
            f"too few modes ({steady.system.modes}): modes up to {steady.space.label(highest)} "
            "can be unstable"
            f"{extent(setting, z[finite])}, and their bifurcations are missing. Use at least "
            f"{steady.space.stated(steady.space.modes_for(highest, demand.harmonics))} modes"
        )
    return Verdict(dropped, notes, _NODES_ILL_POSED if tail.cause else NODES)


def node_budget(setting: Setting, z: Array, demand: Demand) -> int:
    """What root finding may spend near these states. An automatic truncation grows first."""
    steady = setting.steady
    if steady.system.automatic or not (steady.dense and steady.space.endless):
        return check_states(setting, z, demand).max_nodes
    endless = symbol_tail(steady, z[:, : setting.size], ENDLESS // 2, setting.rate).cause
    return _NODES_ILL_POSED if endless else NODES


def check_spectrum(
    setting: Setting,
    own: Stability,
    roots_of: Callable[[Setting, Array], Stability],
    demand: Demand,
) -> SpectrumVerdict:
    """Check the start's ``own`` roots against those that ``roots_of`` finds with more modes.

    Call it inside ``with_enough_modes``.
    """
    steady = setting.steady
    if not steady.space.endless or own.unchecked:
        return SpectrumVerdict([])
    if not steady.dense:
        return SpectrumVerdict(_check_leading(setting, own, demand))
    fine = finer(setting)
    if (z := solved_again(fine, fine.start)) is None:
        z = fine.start  # as at a fold; ``check_states`` has looked at the state itself
    modes, more, refined = steady.system.modes, fine.steady.system.modes, roots_of(fine, z)
    if refined.unchecked:
        return SpectrumVerdict([unconfirmed(more, "")])
    moved, gains = moves(own, refined), gains_unstable(own, refined)
    error = max((move.error for move in moved if move.real >= min(moved[0].real, 0)), default=0)
    if error > _ROOT_ERRORS[0] or gains:  # one state can afford more modes than a branch
        most = demand.most_dense if steady.space.planar else demand.most // steady.dde.fields
        ask(setting, 2 * steady.dde.modes, max(demand.most_dense, most))
    if error > _ROOT_ERRORS[1] or gains:
        return SpectrumVerdict([unconverged(modes, more, error, "")], gains)
    floor = next((move.real for move in moved if move.error > _ROOT_ERRORS[1]), -np.inf)
    return SpectrumVerdict([], floor=floor)


def _check_leading(setting: Setting, own: Stability, demand: Demand) -> list[str]:
    """At a constant state the roots are exact, but the leading one may be in a dropped mode."""
    steady, leading = setting.steady, max((root.value.real for root in own.roots), default=0)
    if not own.stable or not leading:
        return []
    if (highest := leading_beyond(steady, setting.start, leading)) < 0:
        return []
    ask(setting, steady.space.modes_for(highest, 1), demand.most)
    return [
        f"too few modes ({steady.system.modes}) to hold the leading root: modes up to "
        f"{steady.space.label(highest)} may decay more slowly"
    ]


def _constant(setting: Setting, z: Array, demand: Demand) -> Tail:
    steady, modes = setting.steady, setting.steady.dde.modes
    if steady.system.automatic:
        first = steady.space.functions((steady.system.modes - 1) // demand.harmonics + 1)
        near = symbol_tail(steady, z, first, setting.rate, _NEAR_CRITICAL)
        if near.highest.max() < 0:
            return near
        if near.cause:
            near = symbol_tail(steady, z, first, setting.rate)
        highest = near.highest[near.highest < ENDLESS].max(initial=0)
        most = _BESIDE_ILL_POSED if near.cause else demand.most
        ask(setting, steady.space.modes_for(int(highest), demand.harmonics), most)
    return symbol_tail(steady, z, modes, setting.rate)
