"""One steady state, with its roots and what they say of its stability."""

from dataclasses import replace
from functools import partial

import numpy as np

from contin._continuation import Setting
from contin._results import Equilibrium, Spectrum
from contin._spectrum import EPSILON, Stability, stabilities, usual_margin
from contin._studies.steady.adequacy import (
    TOO_MANY_ROOTS,
    SpectrumVerdict,
    check_spectrum,
    check_states,
)
from contin._studies.steady.growth import Demand, with_enough_modes
from contin._studies.steady.points import rounding_remedy
from contin._studies.steady.reaching import setting_of
from contin._studies.steady.start import Source, Start, start_of
from contin._typing import Array

_DEMAND = Demand(harmonics=2, most=512, most_dense=128)
_ROOTS_WANTED = 6
_WIDENINGS, _MANY_FIELDS = (0.1, 1, 2, 4, 8, 16, 64, 256), 24  # of the usual margin
_BUDGET, _DENSE_BUDGET = 10, 2  # times the nodes that each step of a branch may spend
_TRACE = 1e-30  # of its size: a field so rare that only its linear terms count
_BLURRED = 1e-5  # of the leading root: a rounding error that is worth a warning
_CROWD = 160  # unknowns, up to which a crowd of roots is resolved if it holds the leading one
_SPARE_NODES = 80  # for further roots, once there is one to show


def starting_equilibrium(source: Source) -> Equilibrium:
    """The guessed or preferred steady state, on a checked truncation."""
    with np.errstate(all="ignore"):
        return with_enough_modes(start_of(source), described)


def described(start: Start) -> Equilibrium:
    """Call it inside ``with_enough_modes``."""
    setting = setting_of(start, {})
    verdict = check_states(setting, setting.start[None], _DEMAND)
    budget = (_DENSE_BUDGET if setting.steady.dense else _BUDGET) * verdict.max_nodes
    stability = _widest(setting, budget)
    usual = usual_margin(setting.steady.dde.memory, setting.rate)
    widen = float(-stability.cutoff.min() / usual)
    roots_of = partial(_roots, rate=setting.rate, widen=widen, max_nodes=budget, thrifty=False)
    checked = SpectrumVerdict([])
    if not verdict.warnings:  # a truncation that is known to fall short needs no second warning
        checked = check_spectrum(setting, stability, roots_of, _DEMAND)
    dropped = checked.dropped or verdict.dropped[0]
    notes = [*start.warnings, *verdict.warnings, *checked.warnings]
    if not np.isfinite(setting.steady.linearise(setting.start[None]).matrices).all():
        notes.append("the equations have no derivative there, so its stability is unknown")
    elif stability.unchecked and not dropped:
        cause = f" ({TOO_MANY_ROOTS})" if stability.crowded else ""
        result = (
            "the leading one may be missing" if stability.unstable else "its stability is unknown"
        )
        notes.append(f"not all characteristic roots could be resolved{cause}, so {result}")
    elif not (stability.stable or stability.unstable or stability.unchecked):
        notes.append("a root lies on the imaginary axis, so linear stability does not decide")
    elif (blur := _blur(stability)) > _BLURRED:
        notes.append(
            f"fast terms cancel in the leading root, so rounding may move it, and the state, by "
            f"{blur:.0e} of their size. {rounding_remedy(setting.steady)}"
        )
    return Equilibrium(
        system=start.system,
        warnings=tuple(notes),
        state=start.state,
        stable=stability.stable and not dropped,
        spectrum=_spectrum(setting, stability, checked.floor),
    )


def _blur(stability: Stability) -> float:
    leading = max(stability.roots, key=lambda root: root.value.real, default=None)
    return 0 if leading is None else leading.noise / abs(leading.value)


def _roots(
    setting: Setting, z: Array, rate: float, widen: float, max_nodes: int, thrifty: bool
) -> Stability:
    (found,) = stabilities(
        setting.steady, z[None], rate, widen=widen, max_nodes=max_nodes, thrifty=thrifty
    )
    found, terms = found.without(setting.neutral), _invasion_terms(setting, z)
    shares = (np.abs(root.left * root.right) for root in found.roots)
    errors = (4 * EPSILON * float(share @ terms / max(share.sum(), 1)) for share in shares)
    roots = (r._replace(noise=max(r.noise, e)) for r, e in zip(found.roots, errors, strict=True))
    return replace(found, roots=tuple(roots))


def _invasion_terms(setting: Setting, z: Array) -> Array:
    """The births and deaths that cancel in each absent field's growth rate, as at R0 = 1."""
    steady, dde = setting.steady, setting.steady.dde
    traces = dde.space.constant(_TRACE * np.eye(dde.fields + 1, dde.fields), dde.modes)
    states = (steady.coefficients(z) + traces).reshape(len(traces), -1)
    sizes = dde.expand(dde.constant(states)).term_sizes()
    absent = (setting.field_sizes(z) == 0) & (sizes[-1] == 0)
    return np.resize(np.where(absent, sizes.diagonal() / _TRACE, 0), steady.size)


def _widest(setting: Setting, max_nodes: int) -> Stability:
    """Look further left until there are some roots to show."""
    look = partial(_roots, setting, setting.start, setting.rate)
    # Many fields have many roots near the axis, each of which costs the cube of their number.
    few = setting.steady.dde.fields <= _MANY_FIELDS
    (first, *later), wanted = _WIDENINGS[few:], _ROOTS_WANTED if few else 1
    stability = look(first, max_nodes, True)
    for widen in later:
        if sum(root.weight for root in stability.roots) >= wanted or stability.unchecked:
            break
        some = bool(stability.roots)
        thrifty = some or setting.steady.size > _CROWD
        wider = look(widen, _SPARE_NODES if some else max_nodes, thrifty)
        if wider.unchecked or len(wider.roots) < len(stability.roots):
            break
        stability = wider
    return stability


def _spectrum(setting: Setting, stability: Stability, floor: float) -> Spectrum:
    """The roots right of ``floor``, beyond which they depend on the truncation."""
    steady = setting.steady
    rows = [
        (value, steady.mode(block, root.right))
        for root in stability.roots
        for block in np.flatnonzero(steady.originals == root.block).tolist()
        if root.value.real > floor
        for value in (root.value, root.value.conjugate())[: root.weight]
    ]
    rows.sort(key=lambda row: -row[0].real)
    return Spectrum(
        system=steady.system,
        roots=np.array([value for value, _ in rows], dtype=complex),
        modes=steady.space.labels([mode for _, mode in rows]),
        cutoff=np.inf if stability.unchecked else max(float(stability.cutoff.max()), floor),
    )
