"""The eigenfunctions of a steady state's leading roots, which a result does not store."""

from typing import NamedTuple

import numpy as np

from contin._galerkin import Scales, steady_problem
from contin._results import Equilibrium
from contin._space import Label
from contin._spectrum import characteristic, singular_vectors
from contin._typing import Array

_SAME = 1e-7  # of a root: closer than this to another, it is a copy


class Eigenfunction(NamedTuple):
    """With its root, and the mode that carries most of it."""

    root: complex
    mode: Label
    state: Array  # [mode, field], in the user's units


def leading_eigenfunctions(state: Equilibrium, count: int) -> list[Eigenfunction]:
    """One for each conjugate pair and each multiple root, with mean square 1."""
    system, scales = state.system, Scales.of(state.system, state.state)
    steady = steady_problem(system, state.state, [], scales=scales)
    local, found = steady.at(steady.unknowns(state.state)), list[Eigenfunction]()
    modes = steady.space.indices(state.spectrum.modes).tolist()
    for root, mode in zip(state.spectrum.roots.tolist(), modes, strict=True):
        copy = any(abs(root - other.root) <= _SAME * abs(root) for other in found)
        if root.imag < 0 or copy or len(found) == count:
            continue
        matrix = characteristic(local.whole() if steady.dense else local.block(mode), root)
        vector = singular_vectors(matrix, steady.row_sizes(matrix))[1]
        own = steady.dde.unscaled(steady.eigenfunction(mode, vector))
        found.append(Eigenfunction(root, steady.space.label(mode), own / np.linalg.norm(own)))
    return found
