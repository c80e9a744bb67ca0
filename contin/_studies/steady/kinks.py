"""A steady state on a kink of the equations, such as u = 0 in max(u, 0), has two linearisations."""

import numpy as np

from contin._galerkin import Steady
from contin._galerkin.program import switches
from contin._spectrum import generic
from contin._typing import Array

ON_KINK = (
    "the state lies on a kink of abs, min, max or step, so its roots are those of one side, and "
    "its stability is unknown. Smooth the term, or use simulate"
)
_NUDGE = 1e-11  # of a field's size
_JUMP = 1e-4  # of an equation's rate: more than a smooth term changes its slope over that


def on_kink(steady: Steady, z: Array) -> bool:
    """Whether the pointwise slopes differ on its two sides, all over the domain."""
    dde = steady.dde.at(steady.parameters(z))
    slots = set(dde.program.slots)
    if not any(s.free_symbols & slots for e in dde.program.outputs for s in switches(e)):
        return False
    state = steady.coefficients(z)
    dde = dde.with_modes(len(state))
    nudge = dde.space.constant(_NUDGE * (2 + generic(dde.fields)), dde.modes)
    sides = (dde.space.resize(state, dde.modes) + sign * nudge for sign in (1, -1))
    first, second = (dde.expand(dde.constant(s.ravel())).local_coefficients() for s in sides)
    rates = np.maximum(np.abs(first), np.abs(second)).max(axis=(0, 2, 4), keepdims=True)
    return bool((np.abs(first - second) > _JUMP * rates).all(axis=0).any())
