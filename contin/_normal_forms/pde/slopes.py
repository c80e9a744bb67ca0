"""How the PDE's constant state and its critical roots move with the free parameters."""

from collections.abc import Sequence

import numpy as np

from contin._normal_forms.pde.linear import ConstantState, Eigen, Wave
from contin._typing import Array

_STEP = 1e-3  # of a parameter: balances rounding and truncation at the fourth order


def singular(eigens: Sequence[Eigen]) -> Eigen | None:
    """The zero root in mode 0, if there is one. The equilibrium is then not a simple one."""
    return next(((wave, left) for wave, left in eigens if not (wave.mode or wave.root)), None)


def slopes(here: ConstantState, eigens: Sequence[Eigen]) -> tuple[Array, Array]:
    """dλ/dp [root, parameter] along the branch, and the equilibrium's slopes [parameter, field].

    At a zero root in mode 0 the latter have no part of its eigenvector.
    """
    if (own := singular(eigens)) is None:
        state_slopes = here.resolve(0, 0j, here.by_parameter.T).real.T
    else:
        state_slopes = here.resolve_beside(own, here.by_parameter.T).real.T
    moves = [Wave(0, 0j, *pair) for pair in zip(state_slopes, here.shifts, strict=True)]
    changes = iter(here.forms([(w, move) for w, _ in eigens for move in moves]))
    by_root = [
        [left @ (next(changes)[wave.mode] + lagged) for lagged in here.by_memory(wave)]
        for wave, left in eigens
    ]
    return np.array(by_root, dtype=complex), state_slopes


def branch_slopes(here: ConstantState, eigen: Eigen, b: float) -> Array:
    """dw/dp where w' = b w² + mixed w p + pure p², on the branch along which w moves less."""
    (mixed,), state_slopes = slopes(here, [eigen])
    pure = []
    for place, (move, shift) in enumerate(zip(state_slopes, here.shifts, strict=True)):
        step, rises = _STEP * here.sizes[place], []
        for multiple in (1, -1, 2, -2):
            there = here.moved(multiple * step * move, multiple * step * shift)
            rises.append(eigen[1] @ (there.by_parameter[place] - there.delta(0, 0j)[0] @ move))
        pure.append(np.dot([8, -8, -1, 1], rises).real / (24 * step))
    growth = np.sqrt(np.maximum(mixed.real**2 - 4 * b * np.array(pure), 0))
    return np.asarray((np.copysign(growth, mixed.real) - mixed.real) / (2 * b))
