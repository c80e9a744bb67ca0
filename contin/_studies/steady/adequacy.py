"""Whether a truncation is enough: if not, an automatic one grows and a given one warns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from contin._continuation import (
    Event,
    Setting,
    event_shift,
    finer,
    lifted,
    solved_again,
    state_change,
    state_sizes,
)
from contin._spectrum import ENDLESS, Tail, coupled_tail, endless_message, stabilities, symbol_tail
from contin._studies.steady.start import Start
from contin._typing import Array

_R = TypeVar("_R")
_NEAR_CRITICAL = 0.02  # of the usual margin: such a mode could be unstable between two steps
_BESIDE_ILL_POSED = 25  # modes; critical modes pile up towards an ill-posed region
_NODES, _NODES_ILL_POSED = 300, 40
# Relative changes under a finer truncation: above the first it is used, above the second we warn.
_STATE_ERRORS = 2e-5, 1e-3
_POINT_ERRORS = 1e-6, 1e-5


@dataclass(frozen=True)
class Demand:
    """What a study needs of a truncation, and how far it may be raised."""

    harmonics: int  # a critical mode n needs the modes up to this many times n
    most: int
    most_dense: int


class Verdict(NamedTuple):
    """The check of some steady states."""

    dropped: Array  # [point]: a mode beyond the truncation may be unstable
    warnings: list[str]
    max_nodes: int  # what root finding may spend


class _MoreModes(Exception):
    def __init__(self, modes: int) -> None:
        self.modes = modes


def with_enough_modes(start: Start, study: Callable[[Start], _R]) -> _R:
    """Run a study, and run it again on more modes whenever one of its checks asks for them."""
    while True:
        try:
            return study(start)
        except _MoreModes as request:
            start = start.with_modes(request.modes)


def check_states(setting: Setting, z: Array, demand: Demand) -> Verdict:
    """Check the steady states z [point, unknown]. Call it inside ``with_enough_modes``."""
    steady = setting.steady
    if not steady.system.spatial:
        return Verdict(np.zeros(len(z), dtype=bool), [], _NODES)
    z = z[:, : setting.size]
    tail, notes = (
        _dense(setting, z, demand) if steady.dense else (_constant(setting, z, demand), [])
    )
    endless, dropped = tail.highest == ENDLESS, tail.highest >= steady.dde.modes
    if tail.cause:
        notes = [endless_message(tail.cause, extent(setting, z[endless]))]
    if (finite := dropped & ~endless).any():
        highest = tail.highest[finite].max()
        notes.append(
            f"too few modes ({steady.dde.modes}): modes up to {steady.space.label(highest)} "
            "can be unstable"
            f"{extent(setting, z[finite])}, and their bifurcations are missing. Use at least "
            f"{steady.space.modes_for(highest, demand.harmonics)} modes"
        )
    return Verdict(dropped, notes, _NODES_ILL_POSED if tail.cause else _NODES)


def check_events(setting: Setting, events: Sequence[Event], demand: Demand) -> list[str]:
    """On states that vary in space, locate the points again on a finer truncation."""
    if not setting.steady.dense or not setting.steady.system.spatial or not events:
        return []
    fine = finer(setting)
    shifts = [shift for event in events if (shift := event_shift(setting, fine, event)) is not None]
    error = max(shifts, default=0.0)
    if error > _POINT_ERRORS[0]:
        _ask(setting, 2 * setting.steady.dde.modes, demand.most_dense)
    if error <= _POINT_ERRORS[1]:
        return []
    return [
        f"special points move by up to {error:.1g} of their value from {setting.steady.dde.modes} "
        f"to {fine.steady.dde.modes} modes; use more modes"
    ]


def extent(setting: Setting, z: Array) -> str:
    """Where some points lie, in words that follow a verb; nothing if no parameter is free."""
    values = setting.values(z)
    spans = [
        f"{name} = {low:.4g}" + (f" to {high:.4g}" if f"{low:.4g}" != f"{high:.4g}" else "")
        for name, low, high in zip(setting.steady.names, values.min(0), values.max(0), strict=True)
    ]
    return f" within {', '.join(spans)}" if spans else ""


def _ask(setting: Setting, modes: int, most: int) -> None:
    system = setting.steady.system
    if system.automatic and min(modes, most) > system.modes:
        raise _MoreModes(min(modes, most))


def _constant(setting: Setting, z: Array, demand: Demand) -> Tail:
    steady, modes = setting.steady, setting.steady.dde.modes
    if steady.system.automatic:
        first = (modes - 1) // demand.harmonics + 1
        near = symbol_tail(steady, z, first, setting.rate, _NEAR_CRITICAL)
        if near.highest.max() < 0:
            return near
        if near.cause:
            near = symbol_tail(steady, z, first, setting.rate)
        highest = near.highest[near.highest < ENDLESS].max(initial=0)
        most = _BESIDE_ILL_POSED if near.cause else demand.most
        _ask(setting, steady.space.modes_for(int(highest), demand.harmonics), most)
    return symbol_tail(steady, z, modes, setting.rate)


def _dense(setting: Setting, z: Array, demand: Demand) -> tuple[Tail, list[str]]:
    modes, fine = setting.steady.dde.modes, finer(setting)
    padded = lifted(setting, fine.steady, z)
    frozen = symbol_tail(setting.steady, z, fine.steady.dde.modes, setting.rate)
    if frozen.cause:
        return frozen, []
    highest = np.maximum(frozen.highest, coupled_tail(fine.steady, padded, modes, setting.rate))
    if highest.max() >= 0:
        _ask(
            setting,
            max(2 * modes, fine.steady.space.modes_for(int(highest.max()), 2)),
            demand.most_dense,
        )
    # The states whose last modes are largest, and some spread over the rest.
    states = np.abs(setting.steady.coefficients(z))
    roughness = (states[:, -(modes // 4) - 1 :].max(axis=1) / state_sizes(setting, states)).max(
        axis=1
    )
    chosen = np.unique([roughness.argmax(), *np.linspace(0, len(z) - 1, 4).astype(int)])
    pairs = [(i, state) for i in chosen if (state := solved_again(fine, padded[i])) is not None]
    error = max((state_change(fine, padded[i], state) for i, state in pairs), default=np.inf)
    differing = _differing_counts(setting, fine, z, pairs)
    if error > _STATE_ERRORS[0] or differing:
        _ask(setting, 2 * modes, demand.most_dense)
    notes = []
    if error > _STATE_ERRORS[1]:
        amount = f"by {error:.1g} of its size" if pairs else "beyond recognition"
        notes.append(
            f"too few modes ({modes}) to resolve the steady state: it changes {amount} with "
            f"{fine.steady.dde.modes} modes"
        )
    highest[differing] = np.maximum(highest[differing], modes)
    if not setting.steady.dde.grid.resolved:
        notes.append("a kernel or coefficient is too sharp or singular for the quadrature")
    return Tail(highest, None), notes


def _differing_counts(
    setting: Setting, fine: Setting, z: Array, pairs: list[tuple[int, Array]]
) -> list[int]:
    """The points where the finer truncation has unstable roots that the coarse one lacks."""
    places = [place for place, _ in pairs]
    coarse = stabilities(setting.steady, z[places], setting.rate, max_nodes=_NODES)
    # A single state that is unstable stays so; along a branch, bifurcations are at stake too.
    if not pairs or (not setting.steady.free and coarse[0].unstable):
        return []
    refined = stabilities(
        fine.steady, np.array([s for _, s in pairs]), setting.rate, max_nodes=_NODES
    )
    blur = 1e-5 * setting.rate  # a root this near the axis may fall on either side
    return [
        place
        for place, few, many in zip(places, coarse, refined, strict=True)
        if replace(many, tolerance=blur).unstable > replace(few, tolerance=-blur).unstable
    ]
