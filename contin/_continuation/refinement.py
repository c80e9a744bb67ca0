"""Steady states and their special points, found again on a finer truncation."""

from dataclasses import replace
from functools import partial

import numpy as np

from contin._continuation.conditions import Fixed
from contin._continuation.equilibria import EquilibriumCurve
from contin._continuation.events import Event, OnAxis, extended
from contin._continuation.setting import Setting
from contin._continuation.spacing import local_widths
from contin._galerkin import Steady
from contin._typing import Array

_ABSENT = 1e-3  # of its scale: a field's errors are compared with no less than this
_SMALL = 1e-2  # of its range: the same for a parameter


def finer(setting: Setting) -> Setting:
    """The same study with more modes."""
    steady = setting.steady
    count = max(steady.space.refined(steady.dde.modes), steady.least_finer(steady.dde.modes))
    fine = steady.like(steady.system._with_functions(count), steady.scales)
    return Setting(fine, setting.ranges, lifted(setting, fine, setting.start))


def lifted(setting: Setting, fine: Steady, z: Array) -> Array:
    """Points z [..., unknown] on the finer truncation."""
    state = _resized(setting.steady, fine, 0, z[..., : setting.steady.size])
    return np.concatenate([state, setting.values(z)], -1)


def _resized(steady: Steady, fine: Steady, block: int, vector: Array) -> Array:
    state = steady.eigenfunction(block, vector)
    return fine.packed(fine.space.resize(state, fine.dde.modes), block)


def solved_again(fine: Setting, z: Array) -> Array | None:
    """The steady state near z, at the same parameters."""
    held = [Fixed(place, z[place]) for place in range(fine.steady.size, fine.size)]
    return EquilibriumCurve(fine, held, z).solve(z, 0.5)


def state_sizes(setting: Setting, states: Array) -> Array:
    """Of each field of states [..., mode, field], with a floor for those that are absent."""
    sizes: Array = np.maximum(np.abs(states).max(axis=-2), _ABSENT * setting.scales)
    return sizes


def state_change(fine: Setting, before: Array, after: Array) -> float:
    """The largest pointwise difference, relative to each field."""
    space, state = fine.steady.space, fine.steady.coefficients(after)
    values = space.profiles(state - fine.steady.coefficients(before), space.samples(4 * len(state)))
    return float((np.abs(values) / state_sizes(fine, state)).max())


def relocatable(setting: Setting, event: Event) -> bool:
    """Whether the defining system of its roots fixes the parameters, unlike at a cusp."""
    drifts = any(c.block in setting.steady.turning and not omega for c, omega in event.roots)
    alone = event.multiplicity == 1 or (len(event.roots) == 1 and setting.steady.space.repeats)
    return len(event.roots) >= len(setting.widths) and alone and not drifts


def relocated(setting: Setting, fine: Setting, event: Event) -> Event | None:
    """The point on the finer truncation, if it is found again."""
    roots = []
    for c, omega in event.roots:
        resized = partial(_resized, setting.steady, fine.steady, c.block)
        if c.multiplicity > 1:
            c = c.refitted(setting, setting.steady.at(event.z), omega, setting.widths)
        twins = c.twins and (resized(c.twins[0].T).T, resized(c.twins[1]))
        roots.append(
            OnAxis(replace(c, left=resized(c.left), right=resized(c.right), twins=twins), omega)
        )
    conditions, guess = extended(fine, lifted(setting, fine.steady, event.z), roots)
    problem = EquilibriumCurve(fine, conditions, guess)
    if (z := problem.solve(guess, 0.5)) is None:
        return None
    return replace(event, z=z[: fine.size], roots=tuple(OnAxis(*c) for c in problem.criticals(z)))


def event_shift(setting: Setting, event: Event, values: Array) -> float:
    """How far the parameters move to these values, beyond what rounding explains."""
    own, widths = setting.values(event.z), local_widths(setting, event.z)
    shifts = np.abs(values - own) - 2 * event.doubt * widths
    return float((shifts / np.maximum(np.abs(own), _SMALL * widths)).max(initial=0))
