"""States whose modes are coupled, and their roots, held against a finer truncation."""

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
    Stability,
    Tail,
    coupled_tail,
    gains_unstable,
    moves,
    stabilities,
    symbol_tail,
)
from contin._studies.steady.growth import Demand, MoreModes, SymmetryBroken, ask, extent, limit
from contin._studies.steady.ladder import needed
from contin._typing import Array

NODES = 300  # that root finding may spend on each step
# Relative changes of a state: above the first more modes are used, above the second we warn.
_STATE_ERRORS = 2e-5, 1e-3
_SPECTRAL_STATE_ERROR, _CHEAP_SIZE = 1e-8, 64  # for one state with up to so many coefficients
_ROUGH_ROOT = 1e-3  # both at once for a root along a curve, where none is printed
_SAFE_SIDE = 0.02  # of its distance from the axis: a root that moves less stays on its side
_SAMPLED = 4  # states, about, at which the finer truncation must keep their symmetries
_NEIGHBOURS = (0, 1, -1, 2, -2)  # steps that stand in for one where the equations are singular


def coupled_states(setting: Setting, z: Array, demand: Demand) -> tuple[Tail, list[str]]:
    """The modes that may be missing at z [point, unknown], and warnings."""
    modes, held, fine = setting.steady.dde.modes, setting.steady.dde.held, finer(setting)
    padded = lifted(setting, fine.steady, z)
    if not fine.steady.holds_at(padded[:: 1 + len(z) // _SAMPLED]):
        raise SymmetryBroken
    frozen = symbol_tail(fine.steady, padded, fine.steady.dde.held, setting.rate)
    if frozen.cause:
        return frozen, []
    highest = np.maximum(frozen.highest, coupled_tail(fine.steady, padded, held, setting.rate))
    if highest.max() >= 0:
        degree = 1 if fine.steady.space.planar else 2  # its square would take four times as many
        ask(
            setting,
            max(2 * modes, fine.steady.space.modes_for(int(highest.max()), degree)),
            demand.most_dense,
        )
    # The states whose last modes are largest, and some spread over the rest.
    states, stated = np.abs(setting.steady.coefficients(z)), setting.steady.system.modes
    last = states[:, max(setting.steady.space.functions(stated - stated // 4 - 1), 0) :]
    roughness = (last.max(axis=1) / state_sizes(setting, states)).max(axis=1)
    chosen = np.unique([roughness.argmax(), *np.linspace(0, len(z) - 1, 4).astype(int)])
    found = {place: _solved_near(fine, padded, place) for place in chosen.tolist()}
    pairs = [pair for pair in found.values() if pair is not None]
    failed = [place for place, pair in found.items() if pair is None]
    error = max((state_change(fine, padded[i], state) for i, state in pairs), default=np.inf)
    if error > _wanted(setting) or failed:
        _ask_for_state(setting, z[roughness.argmax()], demand)
    differing, notes = _compare_roots(setting, fine, z, pairs, demand)
    if failed and pairs:
        notes.append(unconfirmed(fine.steady.system.modes, extent(setting, z[failed])))
    if error > _STATE_ERRORS[1]:
        amount = f"by {error:.1g} of its size" if pairs else "beyond recognition"
        notes.append(
            f"too few modes ({stated}) to resolve the steady state: it changes {amount} with "
            f"{fine.steady.system.modes} modes"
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


def _ask_for_state(setting: Setting, z: Array, demand: Demand) -> None:
    """For as many modes as the roughest state needs; of a slow series at least twice as many."""
    system, most = setting.steady.system, limit(setting, demand.most_dense)
    if system.automatic and system._functions < most:
        modes, basis = needed(setting, z, _wanted(setting), most) or (0, None)
        if basis is not None:
            raise MoreModes(modes, basis)
        trusted = modes > system._functions and system._space.spectral
        ask(setting, modes if trusted else max(modes, 2 * system._functions), demand.most_dense)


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
        [s.without(own.neutral) for s in stabilities(own.steady, at, setting.rate, max_nodes=NODES)]
        for own, at in ((setting, z[places]), (fine, states))
    )
    both = list(zip(coarse, refined, strict=True))
    unknown = np.array([bool(many.unchecked and not few.unchecked) for few, many in both])
    errors, differing = np.zeros(len(both)), np.zeros(len(both), dtype=bool)
    for row, (few, many) in enumerate(both):
        if not (few.unchecked or many.unchecked):
            floor = _dropped_from(fine, many, setting.steady.dde.held)
            errors[row], differing[row] = _unsafe_error(few, many, floor), gains_unstable(few, many)
    modes, more, notes = setting.steady.system.modes, fine.steady.system.modes, []
    if (rough := errors > _ROUGH_ROOT).any() or differing.any():
        ask(setting, 2 * setting.steady.dde.modes, demand.most_dense)
    if rough.any():
        notes.append(unconverged(modes, more, errors.max(), extent(setting, z[places[rough]])))
    if unknown.any():
        notes.append(unconfirmed(more, extent(setting, z[places[unknown]])))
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


def unconverged(modes: int, more: int, error: float, where: str) -> str:
    """The warning that roots move."""
    return (
        f"too few modes ({modes}) to resolve the leading characteristic roots{where}: they move by "
        f"{error:.1g} of their size with {more} modes. Use more modes"
    )


def unconfirmed(more: int, where: str) -> str:
    """The warning that the check was not made."""
    return (
        f"the truncation could not be checked{where}: with {more} modes, the state or its roots "
        "were not found"
    )
