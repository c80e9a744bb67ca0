"""The point at which a run is traced."""

import numpy as np

from contin._galerkin import System, Truncation
from contin._model import symbolic
from contin._typing import Array

_INSIDE = 0.382  # of the length: no low mode has a zero near the golden section


def probe_of(system: System) -> Array:
    """On the unit domain: x = 0, unless a condition may hold a field still there."""
    conditions = symbolic(system.model).conditions
    free = all(condition.zero_slope for condition in conditions if not condition.side)
    return system._space.probe if free else np.array([_INSIDE])


def probe_position(system: System) -> float:
    """The same in the user's units."""
    return float(probe_of(system)[0]) * Truncation.of(system).length


def traced(system: System, states: Array) -> Array:
    """The values [..., field] of states there."""
    return system._space.profiles(states, probe_of(system))[..., 0, :]
