"""Whether a truncation is enough: if not, an automatic one grows and a given one warns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from contin._continuation import (
    Setting,
    finer,
    lifted,
    solved_again,
    state_change,
    state_sizes,
)
from contin._spectrum import (
    ENDLESS,
    Stability,
    Tail,
    coupled_tail,
    endless_message,
    gains_unstable,
    leading_beyond,
    moves,
    stabilities,
    symbol_tail,
)
from contin._studies.steady.layers import sharper_basis
from contin._studies.steady.start import Start
from contin._typing import Array

_R = TypeVar("_R")
_NEAR_CRITICAL = 0.02  # of the usual margin: such a mode could be unstable between two steps
_BESIDE_ILL_POSED = 25  # modes; critical modes pile up towards an ill-posed region
_NODES, _NODES_ILL_POSED = 300, 40
# Relative changes under a finer truncation: above the first it is used, above the second we warn.
_STATE_ERRORS = 2e-5, 1e-3
_SPECTRAL_STATE_ERROR, _CHEAP_SIZE = 1e-8, 64  # for one state with up to so many coefficients
_ROOT_ERRORS = 1e-5, 1e-4
_TRY_OTHER_BASIS = 32  # modes
_SPARE, _LEAST_GROWTH = 1.1, 1.25  # factors on the modes
_ROUGH_ROOT = 1e-3  # both at once along a curve, where no root is printed
_SAFE_SIDE = 0.02  # of its distance from the axis: a root that moves less stays on its side
_NEIGHBOURS = (0, 1, -1, 2, -2)  # steps that stand in for one where the equations are singular
TOO_MANY_ROOTS = "there are too many, since the delay is very long beside the model's time scale"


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


class SpectrumVerdict(NamedTuple):
    """The check of one state's roots."""

    warnings: list[str]
    dropped: bool = False  # more modes have more unstable roots
    floor: float = -np.inf  # from this real part down, the roots depend on the truncation


class _MoreModes(Exception):
    def __init__(self, modes: int, basis: str | None = None) -> None:
        self.modes, self.basis = modes, basis


def with_enough_modes(start: Start, study: Callable[[Start], _R]) -> _R:
    """Run a study, and run it again on more modes whenever one of its checks asks for them."""
    while True:
        try:
            return study(start)
        except _MoreModes as request:
            start = start.with_modes(request.modes, request.basis)


def check_states(setting: Setting, z: Array, demand: Demand) -> Verdict:
    """Check the steady states z [point, unknown]. Call it inside ``with_enough_modes``."""
    steady = setting.steady
    if not steady.system.spatial:
        return Verdict(np.zeros(len(z), dtype=bool), [], _NODES)
    z = z[:, : setting.size]
    tail, notes = (
        _dense(setting, z, demand) if steady.dense else (_constant(setting, z, demand), [])
    )
    endless, dropped = tail.highest == ENDLESS, tail.highest >= steady.dde.held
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


def node_budget(setting: Setting, z: Array, demand: Demand) -> int:
    """What root finding may spend near these states. An automatic truncation grows first."""
    steady = setting.steady
    if steady.system.automatic or not (steady.dense and steady.system.spatial):
        return check_states(setting, z, demand).max_nodes
    endless = symbol_tail(steady, z[:, : setting.size], ENDLESS // 2, setting.rate).cause
    return _NODES_ILL_POSED if endless else _NODES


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
    if not steady.system.spatial or own.unchecked:
        return SpectrumVerdict([])
    if not steady.dense:
        return SpectrumVerdict(_check_leading(setting, own, demand))
    fine = finer(setting)
    if (z := solved_again(fine, fine.start)) is None:
        z = fine.start  # as at a fold; ``check_states`` has looked at the state itself
    modes, more, refined = steady.dde.modes, fine.steady.dde.modes, roots_of(fine, z)
    if refined.unchecked:
        return SpectrumVerdict([_unconfirmed(more, "")])
    moved, gains = moves(own, refined), gains_unstable(own, refined)
    error = max((move.error for move in moved if move.real >= min(moved[0].real, 0)), default=0)
    if error > _ROOT_ERRORS[0] or gains:  # one state can afford more modes than a branch
        ask(setting, 2 * modes, max(demand.most_dense, demand.most // steady.dde.fields))
    if error > _ROOT_ERRORS[1] or gains:
        return SpectrumVerdict([_unconverged(modes, more, error, "")], gains)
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
        f"too few modes ({steady.dde.modes}) to hold the leading root: modes up to "
        f"{steady.space.label(highest)} may decay more slowly"
    ]


def _unconverged(modes: int, more: int, error: float, where: str) -> str:
    return (
        f"too few modes ({modes}) to resolve the leading characteristic roots{where}: they move by "
        f"{error:.1g} of their size with {more} modes. Use more modes"
    )


def _unconfirmed(more: int, where: str) -> str:
    return (
        f"the truncation could not be checked{where}: with {more} modes, the state or its roots "
        "were not found"
    )


def extent(setting: Setting, z: Array) -> str:
    """Where some points lie, in words that follow a verb; nothing if no parameter is free."""
    values = setting.values(z)
    spans = [
        f"{name} = {low:.4g}" + (f" to {high:.4g}" if f"{low:.4g}" != f"{high:.4g}" else "")
        for name, low, high in zip(setting.steady.names, values.min(0), values.max(0), strict=True)
    ]
    return f" within {', '.join(spans)}" if spans else ""


def ask(setting: Setting, modes: int, most: int) -> None:
    """Start again with more modes, if the truncation is automatic and may still grow."""
    system = setting.steady.system
    if system._space.spectral:  # as many as hold the same waves
        most = min(system._space.modes_for(max(most - 1, 0), 1), 2 * most)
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
        ask(setting, steady.space.modes_for(int(highest), demand.harmonics), most)
    return symbol_tail(steady, z, modes, setting.rate)


def _dense(setting: Setting, z: Array, demand: Demand) -> tuple[Tail, list[str]]:
    modes, held, fine = setting.steady.dde.modes, setting.steady.dde.held, finer(setting)
    padded = lifted(setting, fine.steady, z)
    frozen = symbol_tail(fine.steady, padded, fine.steady.dde.held, setting.rate)
    if frozen.cause:
        return frozen, []
    highest = np.maximum(frozen.highest, coupled_tail(fine.steady, padded, held, setting.rate))
    if highest.max() >= 0:
        ask(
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
    found = {place: _solved_near(fine, padded, place) for place in chosen.tolist()}
    pairs = [pair for pair in found.values() if pair is not None]
    failed = [place for place, pair in found.items() if pair is None]
    error = max((state_change(fine, padded[i], state) for i, state in pairs), default=np.inf)
    if error > _wanted(setting) and modes >= _TRY_OTHER_BASIS and demand.most_dense:
        roughest = z[roughness.argmax()]
        if basis := sharper_basis(setting, roughest, error):
            raise _MoreModes(modes, basis)
    if error > _wanted(setting) or failed:
        ask(setting, _grown(setting, np.inf if failed else error), demand.most_dense)
    differing, notes = _compare_roots(setting, fine, z, pairs, demand)
    if failed and pairs:
        notes.append(_unconfirmed(fine.steady.dde.modes, extent(setting, z[failed])))
    if error > _STATE_ERRORS[1]:
        amount = f"by {error:.1g} of its size" if pairs else "beyond recognition"
        notes.append(
            f"too few modes ({modes}) to resolve the steady state: it changes {amount} with "
            f"{fine.steady.dde.modes} modes"
        )
    highest[differing] = np.maximum(highest[differing], held)
    if not setting.steady.dde.grid.resolved:
        notes.append("a kernel or coefficient is too sharp or singular for the quadrature")
    return Tail(highest, None), notes


def _wanted(setting: Setting) -> float:
    """The error of a state above which more modes are asked for. Spectral series give more."""
    steady = setting.steady
    cheap = steady.space.spectral and not steady.free and steady.dde.size <= _CHEAP_SIZE
    return _SPECTRAL_STATE_ERROR if cheap else _STATE_ERRORS[0]


def _grown(setting: Setting, error: float) -> int:
    """Twice the modes, or fewer if an error that falls exponentially from 1 needs no more."""
    modes, factor = setting.steady.dde.modes, 2.0
    if setting.steady.space.spectral and error < 1:
        factor = np.clip(_SPARE * np.log(_wanted(setting)) / np.log(error), _LEAST_GROWTH, 2)
    return round(factor * modes)


def _solved_near(fine: Setting, padded: Array, place: int) -> tuple[int, Array] | None:
    """A state on the finer truncation, with its place; at a fold, that of a neighbour."""
    for other in (place + shift for shift in _NEIGHBOURS if 0 <= place + shift < len(padded)):
        if (state := solved_again(fine, padded[other])) is not None:
            return other, state
    return None


def _compare_roots(
    setting: Setting, fine: Setting, z: Array, pairs: list[tuple[int, Array]], demand: Demand
) -> tuple[list[int], list[str]]:
    """Along curves: the points where the finer truncation has more unstable roots, and warnings."""
    if not pairs or not setting.steady.free:  # a single state has ``check_spectrum``
        return [], []
    places, states = (np.array(column) for column in zip(*pairs, strict=True))
    coarse, refined = (
        [
            s.without(own.neutral)
            for s in stabilities(own.steady, at, setting.rate, max_nodes=_NODES)
        ]
        for own, at in ((setting, z[places]), (fine, states))
    )
    both = list(zip(coarse, refined, strict=True))
    unknown = np.array([bool(many.unchecked and not few.unchecked) for few, many in both])
    errors, differing = np.zeros(len(both)), np.zeros(len(both), dtype=bool)
    for row, (few, many) in enumerate(both):
        if not (few.unchecked or many.unchecked):
            floor = _dropped_from(fine, many, setting.steady.dde.held)
            errors[row], differing[row] = _unsafe_error(few, many, floor), gains_unstable(few, many)
    modes, more, notes = setting.steady.dde.modes, fine.steady.dde.modes, []
    if (rough := errors > _ROUGH_ROOT).any() or differing.any():
        ask(setting, 2 * modes, demand.most_dense)
    if rough.any():
        notes.append(_unconverged(modes, more, errors.max(), extent(setting, z[places[rough]])))
    if unknown.any():
        notes.append(_unconfirmed(more, extent(setting, z[places[unknown]])))
    return places[differing].tolist(), notes


def _dropped_from(fine: Setting, roots: Stability, held: int) -> float:
    """Below this real part lie stable roots of modes that the coarser truncation only sketches."""
    if not fine.steady.space.spectral:
        return -np.inf
    stable = sorted((r for r in roots.roots if r.value.real < 0), key=lambda r: -r.value.real)
    beyond = (r for r in stable if fine.steady.mode(r.block, r.right) >= held)
    return next((root.value.real for root in beyond), -np.inf)


def _unsafe_error(few: Stability, many: Stability, floor: float) -> float:
    """The largest error among the rightmost roots that more modes might carry over the axis."""
    moved = moves(few, many)
    near = moved[:1] + [m for m in moved if m.real >= 2 * min(moved[0].real, 0) and m.real > floor]
    return max((m.error for m in near if m.distance > _SAFE_SIDE * abs(m.real)), default=0)
