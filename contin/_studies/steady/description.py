"""One steady state, with its roots and what they say of its stability."""

import numpy as np

from contin._continuation import Setting
from contin._results import Equilibrium, Spectrum
from contin._spectrum import Stability, stabilities
from contin._studies.steady.adequacy import Demand, check_states, with_enough_modes
from contin._studies.steady.reaching import setting_of
from contin._studies.steady.start import Source, Start, start_of

_DEMAND = Demand(harmonics=2, most=512, most_dense=128)
_ROOTS_WANTED = 6


def starting_equilibrium(source: Source) -> Equilibrium:
    """The guessed or preferred steady state, on a checked truncation."""
    with np.errstate(all="ignore"):
        return with_enough_modes(start_of(source), described)


def described(start: Start) -> Equilibrium:
    """Call it inside ``with_enough_modes``."""
    setting = setting_of(start, {})
    verdict = check_states(setting, setting.start[None], _DEMAND)
    (stability,) = stabilities(
        setting.steady, setting.start[None], setting.rate, max_nodes=2 * verdict.max_nodes
    )
    spectrum = _spectrum(setting, stability)
    stability = stability.without(setting.neutral)
    notes = [*start.warnings, *verdict.warnings]
    if not np.isfinite(setting.steady.linearise(setting.start[None]).matrices).all():
        notes.append("the equations have no derivative there, so its stability is unknown")
    elif stability.unchecked and not stability.unstable and not verdict.dropped[0]:
        notes.append("not all characteristic roots could be resolved, so its stability is unknown")
    elif not (stability.stable or stability.unstable or stability.unchecked):
        notes.append("a root lies on the imaginary axis, so linear stability does not decide")
    return Equilibrium(
        system=start.system,
        warnings=tuple(notes),
        state=start.state,
        stable=stability.stable and not verdict.dropped[0],
        spectrum=spectrum,
    )


def _spectrum(setting: Setting, stability: Stability) -> Spectrum:
    """Look further left until there are some roots to show."""
    steady = setting.steady
    for widen in (2, 4, 8, 16, 64, 256):
        if sum(root.weight for root in stability.roots) >= _ROOTS_WANTED or stability.unchecked:
            break
        (wider,) = stabilities(steady, setting.start[None], setting.rate, widen=widen, max_nodes=80)
        if wider.unchecked or len(wider.roots) < len(stability.roots):
            break
        stability = wider
    rows = [
        (value, steady.mode(root.block, root.right))
        for root in stability.roots
        for value in (root.value, root.value.conjugate())[: root.weight]
    ]
    rows.sort(key=lambda row: -row[0].real)
    return Spectrum(
        system=steady.system,
        roots=np.array([value for value, _ in rows], dtype=complex),
        modes=steady.space.labels([mode for _, mode in rows]),
        cutoff=np.inf if stability.unchecked else float(stability.cutoff.max()),
    )
