"""Small fields that cannot reach zero, because a source supplies them.

Such a field may sink through many decades, and is measured by its own size. Any other small field
may be passing through zero, or be a rounding error.
"""

from itertools import product

import numpy as np

from contin._continuation.search.kinetics import stacked
from contin._continuation.setting import Setting
from contin._typing import Array

_CLEAR = 1e-4  # of its terms: a source that is not about to change its sign


def supplied(setting: Setting, z: Array, small: Array) -> Array:
    """Of the small fields at z, those that keep their sign throughout the ranges."""
    steady = setting.steady
    means = steady.space.mean(steady.coefficients(z))
    # A parameter that passes through zero is tried there too.
    values = [(low, high, min(max(0.0, low), high)) for low, high in setting.ranges.tolist()]
    places = np.tile(z[: setting.size], (1 + 3 ** len(values), 1))
    places[1:, steady.size :] = list(product(*values))
    parameters, found = steady.parameters(places), np.zeros(len(means), dtype=bool)
    # Small fields may supply each other and vanish together, so the chain must have a beginning.
    while (waiting := small & ~found).any():
        more = waiting & _sources(setting, means * ~waiting, parameters, means).all(axis=0)
        if not more.any():
            break
        found |= more
    if found.any():  # a source that other small fields cancel supplies nothing
        alone = means * ~np.eye(len(means), dtype=bool)
        found &= _sources(setting, alone, np.tile(parameters[0], (len(means), 1)), means).diagonal()
    return found


def _sources(setting: Setting, states: Array, parameters: Array, means: Array) -> Array:
    """[row, field]: whether the rate clearly has the sign of the mean."""
    dde = stacked(setting.steady.dde.with_modes(1), parameters)
    expansion = dde.expand(dde.constant(np.broadcast_to(states, (len(parameters), len(means)))))
    clear: Array = np.sign(means) * expansion.value() > _CLEAR * expansion.term_sizes()
    return clear
