"""The Bogdanov-Takens coefficients of the PDE, from the Jordan chains of one mode."""

from collections.abc import Sequence

import numpy as np

from contin._normal_forms.pde.linear import ConstantState, Wave
from contin._normal_forms.reduction import phase
from contin._typing import Array

_History = list[Wave]  # their sum


def takens(here: ConstantState, mode: int) -> tuple[Wave, float, dict[str, list[Array]]]:
    """The eigenfunction, a squared rate, and the terms that add up to each coefficient.

    With histories φ0 = q0 and φ1 = q1 + θ q0, a2 = p1·B(φ0, φ0)/2 and
    b2 = p0·B(φ0, φ0) + p1·B(φ0, φ1). The cubic ones hold where symmetry removes those two.
    """
    q0, q1, p0, p1 = _chains(here, mode)
    first, second = [Wave(mode, 0j, q0)], [Wave(mode, 0j, q1), Wave(mode, 0j, q0, moment=1)]

    def form(*histories: _History) -> dict[int, Array]:
        *fixed, varied = histories
        parts = here.forms([[*(own[0] for own in fixed), wave] for wave in varied])
        return {n: np.sum([part.get(n, 0 * q0) for part in parts], axis=0).real for n in here.modes}

    b00, b01 = form(first, first), form(first, second)
    others = [n for n in here.modes if b00[n].any() or b01[n].any()] or [0]

    def inverse(n: int, forcing: Array) -> Array:
        if n != mode:
            return here.resolve(n, 0j, forcing)
        return here.bordered(n, 0j, here.rows(n, 0j) ** 2 * p1, q0, forcing)

    h20 = {n: inverse(n, b00[n]) for n in others}
    h11 = {n: inverse(n, b01[n] - here.derivative(n, 0j, 1) @ h20[n]) for n in others}
    square, lagged = _history(here, h20), _history(here, h20, moment=1)
    n30 = np.array([form(first, first, first)[mode] / 6, form(first, square)[mode] / 2])
    n21 = [form(first, first, second)[mode] / 2, form(first, _history(here, h11) + lagged)[mode]]
    n21 += [form([wave], square)[mode] / 2 for wave in second]
    terms = {
        "a2": [p1 * b00[mode] / 2],
        "b2": [p0 * b00[mode], p1 * b01[mode]],
        "a3": [p1 * n30],
        "b3": [p1 * np.array(n21), 3 * p0 * n30],
    }
    return first[0], here.rate((first[0], p1)), terms


def pairing(here: ConstantState, mode: int, column: Array, row: Array) -> Array:
    """The corner of the bordered Δ's inverse and its derivative, both zero at a double root."""
    matrix, slope = (part.real for part in here.delta(mode, 0j))
    rows = here.rows(mode, 0j)
    whole = np.block([[matrix / rows[:, None], (column / rows)[:, None]], [row, np.zeros(1)]])
    inverse = np.linalg.inv(whole)
    return np.array([inverse[-1, -1], inverse[-1, :-1] / rows @ slope @ inverse[:-1, -1]])


def _history(here: ConstantState, term: dict[int, Array], moment: int = 0) -> _History:
    return here.joined([Wave(n, 0j, vector, moment=moment) for n, vector in term.items()])


def _chains(here: ConstantState, mode: int) -> Sequence[Array]:
    """q0, q1, p0 and p1, such that the residue of Δ⁻¹ is q0 p0 + q1 p1, and of λΔ⁻¹, q0 p1."""
    d0, d1, d2, d3 = (here.derivative(mode, 0j, k).real for k in range(4))
    rows = here.rows(mode, 0j)
    u, _, vt = np.linalg.svd(d0 / rows[:, None])
    q0 = vt[-1] / phase(vt[-1:]).real / np.linalg.norm(here.scales.units * vt[-1])
    p1 = u[:, -1] / rows
    q1 = here.bordered(mode, 0j, rows * u[:, -1], vt[-1], -d1 @ q0).real
    p1 = p1 / (p1 @ (d1 @ q1 + d2 @ q0 / 2))
    whole = np.block([[d0.T / rows, vt[-1:].T], [u[:, -1], np.zeros(1)]])
    p0 = np.linalg.solve(whole, np.append(-p1 @ d1, 0))[:-1] / rows
    p0 -= (p0 @ (d1 @ q1 + d2 @ q0 / 2) + p1 @ (d2 @ q1 / 2 + d3 @ q0 / 6)) * p1
    return q0, q1, p0, p1
