"""The Bogdanov-Takens normal form, whose double zero root has only one eigenvector."""

import numpy as np

from contin._normal_forms.truncated.centre import Centre
from contin._typing import Array

_SINGULAR = 1e-10  # of an equation's terms: the zero root, whose direction is left out


def takens_coefficients(centre: Centre) -> tuple[Array, float, dict[str, tuple[Array, ...]]]:
    """The eigenvector as a whole state, a squared rate, and the terms of each coefficient.

    w0' = w1, w1' = a2 w0² + b2 w0 w1 + a3 w0³ + b3 w0² w1. The cubic coefficients are right only
    where symmetry removes the quadratic ones. The squared rate is the size of the linear terms that
    cancel in w1', with which the nonlinear ones compete.
    """
    block = centre.criticals[0].block
    chains = _chains(centre, block)
    linear = (
        np.abs(chains[3]) @ np.abs(centre.block(block).matrices).sum(axis=0) @ np.abs(chains[0])
    )
    q0, q1, p0, p1 = (centre.embed(block, vector).real for vector in chains)
    form, theta = centre.expansion.form, centre.dde.memory.transform(0.0, 1)[:, None]
    phi0, phi1 = centre.dde.constant(q0), q1 + theta * q0
    b00, b01 = form(phi0, phi0), form(phi0, phi1)
    h20, h11 = np.zeros((2, centre.blocks, len(q0) // centre.blocks))
    reached = centre.reached([block, block])
    held = np.isin(np.arange(centre.blocks), reached).repeat(h20.shape[1])
    b00, b01 = b00 * held, b01 * held  # what the grid leaves in other modes is rounding
    for other in reached:
        matrix, slope = centre.delta(other, 0j).real, centre.delta(other, 0j, 1).real
        rows = centre.problem.row_sizes(matrix)
        inverse = np.linalg.pinv(matrix / rows[:, None], _SINGULAR) / rows
        h20[other] = inverse @ b00.reshape(h20.shape)[other]
        forcing = b01.reshape(h20.shape)[other] - slope @ h20[other]
        h11[other] = inverse @ forcing
    history20, history11 = centre.dde.constant(h20.ravel()), h11.ravel() + theta * h20.ravel()
    n30 = np.array([form(phi0, phi0, phi0) / 6, form(phi0, history20) / 2])
    n21 = np.array([form(phi0, phi0, phi1) / 2, form(phi1, history20) / 2, form(phi0, history11)])
    return (
        q0,
        float(linear),
        {
            "a2": (p1 * b00 / 2,),
            "b2": (p0 * b00, p1 * b01),
            "a3": (p1 * n30,),
            "b3": (p1 * n21, 3 * p0 * n30),
        },
    )


def _chains(centre: Centre, block: int) -> tuple[Array, Array, Array, Array]:
    """Right and left Jordan chains, with |q0| = 1, q0·q1 = 0, and dual to each other."""
    d0, d1, d2, d3 = (centre.delta(block, 0j, order).real for order in range(4))
    rows = centre.problem.row_sizes(d0)
    u, _, vt = np.linalg.svd(d0 / rows[:, None])
    p1, q0 = u[:, -1] / rows, vt[-1] / centre.norm(vt[-1]).real
    q1 = centre.bordered(d0, (p1 * rows**2)[:, None], q0[None], -d1 @ q0)
    p1 = p1 / (p1 @ d1 @ q1 + p1 @ d2 @ q0 / 2)
    p0 = np.linalg.lstsq(np.vstack([d0.T / rows, u[:, -1]]), np.append(-p1 @ d1, 0))[0] / rows
    excess = p0 @ d1 @ q1 + p0 @ d2 @ q0 / 2 + p1 @ d2 @ q1 / 2 + p1 @ d3 @ q0 / 6
    return q0, q1, p0 - excess * p1, p1
