"""The truncation that one state needs, found on that state alone before a study starts again."""

import numpy as np

from contin._continuation import Setting, steady_state_near
from contin._galerkin import Steady, System, field_sizes, other_system
from contin._space import converted
from contin._typing import Array

_RUNG = 1.4  # times the modes
_CLEARLY = 2  # times fewer modes must the other basis need, to repay its stiffness
_MANY = 64  # modes, beyond which the other basis is tried
_SAME_STATE = 0.5  # of a field: beyond that, Newton's method has found another
_ABSENT = 1e-3  # of its scale: a field's errors are compared with no less than this


def needed(setting: Setting, z: Array, error: float, most: int) -> tuple[int, str | None] | None:
    """The modes that hold the state at z to this error, and another basis if that does far better.

    Polynomials do for a pattern with a thin layer at an end. None if the state is lost on the way.
    """
    steady = setting.steady
    system, floor = steady.system_at(z), _ABSENT * steady.scales.fields
    if (own := _climbed(steady, system, steady.state(z), floor, error, most)) is None:
        return None
    modes, state = own
    patterns = steady.free and steady.dde.splits
    if (
        modes > steady.space.comparable(_MANY)
        and patterns
        and (other := other_system(system.model)) is not None
    ):
        other = other._with_functions(modes // (2 * _CLEARLY))
        guess = converted(state, system._space, other._space, other._functions)
        found = _climbed(steady, other, guess, floor, error, modes)
        if found is not None and (_CLEARLY * found[0] <= modes or found[0] < most < modes):
            return found[0], other.basis
    return modes, None


def _climbed(
    steady: Steady, system: System, state: Array, floor: Array, error: float, most: int
) -> tuple[int, Array] | None:
    """The first rung that the next one confirms, or the first above ``most``; and its state."""
    space = system._space
    while (modes := len(state)) <= most:
        finer = system._with_functions(max(round(_RUNG * modes) + 1, steady.least_finer(modes)))
        guess = space.resize(state, finer._functions)
        if (solved := steady_state_near(finer, guess)) is None:
            return None
        state, sizes = solved, np.maximum(field_sizes(solved), floor)
        if (field_sizes(state - guess) > _SAME_STATE * sizes).any():
            return None
        change = np.abs(space.profiles(state - guess, space.samples(4 * len(state)))) / sizes
        # Slow series leave more beyond the next rung than they change by.
        if change.max() <= error / 2:
            break
    return modes, state
