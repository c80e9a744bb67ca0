"""The eigenfunctions of a steady state's leading roots, which a result does not store."""

from typing import NamedTuple

import numpy as np

from contin._results import Equilibrium
from contin._space import Label
from contin._spectrum import characteristic, singular_vectors
from contin._studies.steady.reaching import setting_of
from contin._studies.steady.start import Start
from contin._typing import Array

_SAME = 1e-7  # of a root: closer than this to another, it is a copy


class Eigenfunction(NamedTuple):
    """With its root, and the mode that carries most of it."""

    root: complex
    mode: Label
    state: Array  # [mode, field], in the user's units


def leading_eigenfunctions(state: Equilibrium, count: int) -> list[Eigenfunction]:
    """One for each conjugate pair and each multiple root, with mean square 1."""
    setting = setting_of(Start(state.system, state.state), {})
    steady, found = setting.steady, list[Eigenfunction]()
    local = steady.at(setting.start)
    modes = steady.space.indices(state.spectrum.modes).tolist()
    for root, mode in zip(state.spectrum.roots.tolist(), modes, strict=True):
        copy = any(abs(root - other.root) <= _SAME * abs(root) for other in found)
        if root.imag < 0 or copy or len(found) == count:
            continue
        blocks = np.flatnonzero(steady.copies).tolist() if steady.dense else [mode]
        matrices = {block: characteristic(local.block(block), root) for block in blocks}
        block, matrix = min(matrices.items(), key=lambda pair: steady.least_gain(pair[1]))
        vector = singular_vectors(matrix, steady.row_sizes(matrix))[1]
        own = steady.dde.unscaled(steady.eigenfunction(block, vector))
        found.append(Eigenfunction(root, steady.space.label(mode), own / np.linalg.norm(own)))
    return found
