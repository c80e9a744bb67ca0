"""Single coefficients, cheap enough to test at every step of a curve."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from contin._galerkin import Steady, System, steady_problem
from contin._normal_forms.centre import Centre, Critical
from contin._normal_forms.manifold import Manifold
from contin._typing import Array


def first_lyapunov(problem: Steady, z: Array, critical: Critical) -> float:
    """l1 at a Hopf point; NaN where it does not exist."""
    return float(first_lyapunovs(problem, z[None], critical.block, np.array([critical.omega]))[0])


def first_lyapunovs(problem: Steady, z: Array, block: int, omega: Array) -> Array:
    """l1 at each of the Hopf points z [point, unknown] of one block, with their frequencies."""
    result = np.full(len(z), np.nan)
    if problem.dde.program.even and problem.size == problem.dde.fields:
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
    """All points at once, from the modes 0, n and 2n; NaN where a resolvent is singular."""
    modes = min(problem.dde.modes, 2 * mode + 1)
    doubled = [0, 2 * mode] if 0 < 2 * mode < modes else [0]
    small = _truncated(problem, modes)
    matrices, delays = small.linearise(z)
    # [point, harmonic, delay] for the harmonics 1, 0 and 2
    roots = 1j * omega[:, None] * np.array([1, 0, 2])
    waves = np.exp(-roots[..., None] * delays[:, :1])
    chosen, identity = matrices[:, [mode, *doubled]], np.eye(problem.size)
    delta = roots[..., None, None, None] * identity - np.einsum("phd,pbdij->phbij", waves, chosen)
    slope = identity + np.einsum("phd,pbdij->phbij", waves * delays[:, :1], chosen)
    u, _, vh = np.linalg.svd(delta[:, 0, 0])
    left, right = u[:, :, -1].conj(), vh[:, -1].conj()
    left /= np.einsum("pi,pij,pj->p", left, slope[:, 0, 0], right)[:, None]

    # The grid of such a model does not depend on the parameters, so they can differ by point.
    dde = small.dde.at(small.parameters(z)[:, None])
    form = dde.expand(dde.constant(small.state(z).reshape(len(z), -1))).form
    q = np.zeros((len(z), modes, problem.size), dtype=complex)
    q[:, mode] = right
    phi = waves[:, 0, :, None] * q.reshape(len(z), 1, -1)
    both = np.array([phi.conj(), phi])
    forcing = form(phi, both).reshape(2, *q.shape)[:, :, doubled]
    inverse = np.linalg.inv(delta[:, 1:, 1:]).swapaxes(0, 1)
    h = np.zeros((2, *q.shape), dtype=complex)  # h11 and h20
    h[:, :, doubled] = (inverse @ forcing[..., None])[..., 0]
    histories = waves[:, 1:].swapaxes(0, 1)[..., None] * h.reshape(2, len(z), 1, -1)
    mixed = form(both[::-1], histories)
    total = (2 * mixed[0] + mixed[1] + form(phi, phi, both[0])).reshape(q.shape)[:, mode]
    nearness = np.abs(np.einsum("hpbij,phbji->phb", inverse, slope[:, 1:, 1:])).max(axis=(1, 2))
    return np.where(nearness * omega < 1e8, (left * total).sum(axis=1).real / (2 * omega), np.nan)


@lru_cache(maxsize=32)
def _truncated(problem: Steady, modes: int) -> Steady:
    return steady_problem(System(problem.system.model, modes), None, problem.names)
