"""Patterns with a thin layer at an end, which polynomials resolve far sooner than cosines."""

from dataclasses import replace

import numpy as np

from contin._continuation import Setting, steady_state_near
from contin._galerkin import field_sizes, other_system
from contin._space import converted
from contin._typing import Array

_CLEARLY = 30  # times smaller must the error be, to repay the stiffer basis
_SAME_STATE = 0.5  # of a field: beyond that, Newton's method has found another


def sharper_basis(setting: Setting, z: Array, error: float) -> str | None:
    """The other basis, if it holds this state of a curve much better with as many modes."""
    steady, modes = setting.steady, setting.steady.dde.modes
    if not (steady.free and steady.system.automatic and steady.dde.splits):
        return None
    if (other := other_system(steady.system_at(z).model)) is None:
        return None
    guess = converted(steady.state(z), steady.space, other._space, 2 * modes)
    if (state := steady_state_near(replace(other, modes=2 * modes), guess)) is None:
        return None
    sizes = np.where(field_sizes(state) > 0, field_sizes(state), 1)
    beyond = state - other._space.resize(state[:modes], 2 * modes)
    left_out = np.abs(other._space.profiles(beyond, other._space.samples(8 * modes))) / sizes
    same = (field_sizes(state - guess) / sizes).max() < _SAME_STATE
    return other.basis if same and _CLEARLY * left_out.max() < error else None
