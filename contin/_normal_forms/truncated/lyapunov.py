"""Single coefficients, cheap enough to test at every step of a curve."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from contin._galerkin import Linearisation, Steady
from contin._normal_forms.truncated.centre import Centre, Critical
from contin._normal_forms.truncated.manifold import Manifold
from contin._spectrum import characteristic
from contin._typing import Array

_RESONANT = 1e-8  # of the frequency: a root this near to 0 or 2iω needs the general route


def first_lyapunov(problem: Steady, z: Array, critical: Critical) -> float:
    """l1 at a Hopf point; NaN where it does not exist."""
    return float(first_lyapunovs(problem, z[None], critical.block, np.array([critical.omega]))[0])


def first_lyapunovs(problem: Steady, z: Array, block: int, omega: Array) -> Array:
    """l1 at each of the Hopf points z [point, unknown] of one block, with their frequencies."""
    result = np.full(len(z), np.nan)
    if not problem.dense and problem.dde.even and not problem.dde.curved:
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            result = _constant_states(problem, z, block, omega)
    for point in np.flatnonzero(np.isnan(result)):
        centre = Centre(problem, z[point], [Critical(block, omega[point])], order=3)
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
            result[point] = Manifold(centre)[2, 1].coefficients[0].real / omega[point]
    return result


def fold_coefficient(
    problem: Steady, z: Array, critical: Critical, left: Array, right: Array
) -> float:
    """left·B(right, right), for real vectors of the critical block, scaled as the caller likes."""
    centre = Centre(problem, z, [critical], order=1)
    history = centre.dde.constant(centre.embed(critical.block, right).real)
    return float(centre.embed(critical.block, left).real @ centre.expansion.form(history, history))


def _constant_states(problem: Steady, z: Array, mode: int, omega: Array) -> Array:
    """All points at once; NaN where a resolvent is singular.

    c1 = p·[C(q, q, q̄) + B(q̄, h20) + 2 B(q, h11)] / 2.
    """
    square = problem.space.reached([mode, mode], problem.blocks)
    kept = sorted({mode, *square})
    # The cheap grid of a selection counts on the whole square being among its modes.
    cut = max(problem.space.products([mode, mode]) or [0]) >= problem.blocks
    if cut or (space := problem.space.harmonics(kept)) is None:
        return np.full(len(z), np.nan)
    own, driven = kept.index(mode), np.searchsorted(kept, square)
    matrices, memory = problem.linearise(z)
    stack = Linearisation(matrices[:, kept], memory[:, kept])
    roots = 1j * np.array([omega, 0 * omega, 2 * omega])[..., None]  # of q, h11 and h20
    delta, slope = characteristic(stack, roots), characteristic(stack, roots, 1)
    waves = memory[:, 0].transform(roots[..., 0])[..., None]
    rows = problem.scales.rates + np.abs(delta[0, :, own]).max(axis=2)  # see ``row_sizes``
    u, _, vh = np.linalg.svd(delta[0, :, own] / rows[..., None])
    left, right = u[:, None, :, -1].conj() / rows[:, None], vh[:, -1, :, None].conj()

    norms = np.linalg.norm(problem.dde.unscaled(right[..., 0]), axis=1)  # the user's
    parameters = problem.parameters(z)[:, None]
    dde = replace(problem.dde, space=space, modes=len(kept), parameters=parameters)
    state = space.constant(z[:, : problem.size], len(kept))
    form = dde.expand(dde.constant(state.reshape(len(z), -1))).form
    q = np.zeros(state.shape, dtype=complex)
    q[:, own] = right[..., 0]
    phi = waves[0] * q.reshape(len(z), 1, -1)
    both = np.array([phi.conj(), phi])
    inverse = np.linalg.inv(delta[1:, :, driven])
    h = np.zeros((2, *q.shape, 1), dtype=complex)
    h[:, :, driven] = inverse @ form(phi, both).reshape(h.shape)[:, :, driven]
    mixed = form(both[::-1], waves[1:] * h.reshape(2, len(z), 1, -1))
    total = (2 * mixed[0] + mixed[1] + form(phi, phi, both[0])).reshape(*q.shape, 1)[:, own]
    c1 = (left @ total / (left @ slope[0, :, own] @ right))[:, 0, 0] / 2
    nearness = np.abs((inverse * slope[1:, :, driven].mT).sum(axis=(3, 4))).max(axis=(0, 2))
    return np.where(nearness * omega * _RESONANT < 1, c1.real / norms**2 / omega, np.nan)
