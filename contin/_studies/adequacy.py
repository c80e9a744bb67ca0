"""Whether a truncation is enough: if not, an automatic one grows and a given one warns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from contin._continuation import (
    EquilibriumCurve,
    Event,
    Fixed,
    OnAxis,
    Setting,
    extended,
)
from contin._galerkin import basis_values, resize, steady_problem
from contin._spectrum import ENDLESS, stabilities
from contin._studies.start import Start
from contin._studies.tail import Tail, coupled_tail, endless_message, symbol_tail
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
            f"too few modes ({steady.dde.modes}): modes up to {highest} can be unstable"
            f"{extent(setting, z[finite])}, and their bifurcations are missing. Use at least "
            f"{max(demand.harmonics, 1) * highest + 1} modes"
        )
    return Verdict(dropped, notes, _NODES_ILL_POSED if tail.cause else _NODES)


def check_events(setting: Setting, events: Sequence[Event], demand: Demand) -> list[str]:
    """On states that vary in space, locate the points again on a finer truncation."""
    if not setting.steady.dense or not setting.steady.system.spatial or not events:
        return []
    fine = _finer(setting)
    shifts = [shift for event in events if (shift := _shift(setting, fine, event)) is not None]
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
        _ask(setting, demand.harmonics * int(highest) + 1, most)
    return symbol_tail(steady, z, modes, setting.rate)


def _dense(setting: Setting, z: Array, demand: Demand) -> tuple[Tail, list[str]]:
    modes, fine = setting.steady.dde.modes, _finer(setting)
    lifted = _lift(setting, fine, z)
    frozen = symbol_tail(setting.steady, z, fine.steady.dde.modes, setting.rate)
    if frozen.cause:
        return frozen, []
    highest = np.maximum(frozen.highest, coupled_tail(fine.steady, lifted, modes, setting.rate))
    if highest.max() >= 0:
        _ask(setting, max(2 * modes, 2 * int(highest.max()) + 1), demand.most_dense)
    # The states whose last modes are largest, and some spread over the rest.
    states = np.abs(setting.steady.state(z))
    roughness = (states[:, -(modes // 4) - 1 :].max(axis=1) / _sizes(setting, states)).max(axis=1)
    chosen = np.unique([roughness.argmax(), *np.linspace(0, len(z) - 1, 4).astype(int)])
    pairs = [(i, state) for i in chosen if (state := _solved(fine, lifted[i])) is not None]
    error = max((_change(fine, lifted[i], state) for i, state in pairs), default=np.inf)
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
    finer = stabilities(
        fine.steady, np.array([s for _, s in pairs]), setting.rate, max_nodes=_NODES
    )
    blur = 1e-5 * setting.rate  # a root this near the axis may fall on either side
    return [
        place
        for place, few, many in zip(places, coarse, finer, strict=True)
        if replace(many, tolerance=blur).unstable > replace(few, tolerance=-blur).unstable
    ]


def _finer(setting: Setting) -> Setting:
    steady = setting.steady
    modes = steady.dde.modes + min(max(steady.dde.modes, 16), 64)
    patterned = np.ones((modes, steady.dde.fields))
    fine = steady_problem(replace(steady.system, modes=modes), patterned, steady.names)
    start = np.concatenate(
        [resize(steady.state(setting.start), modes).ravel(), setting.values(setting.start)]
    )
    return Setting(fine, setting.ranges, start)


def _lift(setting: Setting, fine: Setting, z: Array) -> Array:
    """Coefficients are ordered by mode, so the finer state only has zeros appended."""
    return np.insert(z, [setting.steady.size] * (fine.size - setting.size), 0.0, axis=-1)


def _solved(fine: Setting, z: Array) -> Array | None:
    held = [Fixed(place, z[place]) for place in range(fine.steady.size, fine.size)]
    return EquilibriumCurve(fine, held, z).solve(z, 0.5)


def _sizes(setting: Setting, states: Array) -> Array:
    sizes: Array = np.maximum(np.abs(states).max(axis=-2), 1e-3 * setting.scales)
    return sizes


def _change(fine: Setting, before: Array, after: Array) -> float:
    """The largest pointwise difference, relative to each field."""
    modes, state = fine.steady.dde.modes, fine.steady.state(after)
    values = basis_values(modes, np.linspace(0, 1, 4 * modes)) @ (state - fine.steady.state(before))
    return float((np.abs(values) / _sizes(fine, state)).max())


def _shift(setting: Setting, fine: Setting, event: Event) -> float | None:
    """None where the critical roots alone do not fix the point, as at a cusp."""
    if len(event.roots) < len(setting.widths):
        return None
    padding = (0, fine.size - setting.size)
    roots = [
        OnAxis(replace(c, left=np.pad(c.left, padding), right=np.pad(c.right, padding)), omega)
        for c, omega in event.roots
    ]
    conditions, guess = extended(fine, _lift(setting, fine, event.z), roots)
    z = EquilibriumCurve(fine, conditions, guess).solve(guess, 0.5)
    if z is None:
        return None
    values = setting.values(event.z)
    sizes = np.maximum(np.abs(values), 1e-2 * setting.widths)
    return float((np.abs(fine.values(z) - values) / sizes).max())
