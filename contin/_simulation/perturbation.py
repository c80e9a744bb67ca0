"""The default history: a steady state, nudged in its low modes."""

import numpy as np

from contin._galerkin import Scales, System, Truncation
from contin._results import Trajectory
from contin._simulation.fitting import constant
from contin._typing import Array

_PERTURBATION = 0.01
_EXCITED = 8  # modes
_ABSENT = 1e-12  # of its scale: a field of an equilibrium that is zero but for rounding errors
_DEEPEST = 0.9  # of the perturbation's mean: how far its pattern may go below that


def perturbed(system: System, state: Array, highest: int) -> Trajectory:
    """Each field by its own amount, and so that one that is zero becomes positive."""
    dde, sizes = Truncation.of(system), np.linalg.norm(state, axis=0)
    usual = Scales.of(system, state).fields
    sizes = _PERTURBATION * np.where(sizes > _ABSENT * usual, sizes, usual)
    shares = np.outer(np.arange(1.0, len(state) + 1) ** -2, 2 / np.arange(2, len(sizes) + 2))
    shares[min(max(dde.space.comparable(_EXCITED), highest + 1), max(dde.held, 2)) :] = 0
    if not dde.space.repeats:
        return constant(system, state + in_basis(dde, shares) * sizes)
    now, before = (state + in_basis(dde, own) * sizes for own in _uneven(dde, shares))
    times = constant(system, now).times
    return Trajectory(times, now + np.multiply.outer(times / times[0], before - now))


def _uneven(dde: Truncation, shares: Array) -> Array:
    """Unrelated patterns for the two ends of the history, and for each field.

    One pattern for all would start each double mode as a standing wave.
    """
    random = np.random.default_rng(0)
    # Drawn mode by mode, so that a finer truncation only adds to them.
    angles = random.uniform(0, 2 * np.pi, (dde.modes, 2, dde.fields)).swapaxes(0, 1)
    patterns: Array = np.sqrt(shares) * (np.sign(np.cos(angles)) + np.cos(angles))
    patterns[:, 0] = 0
    points = dde.space.samples(4 * dde.modes + 1)
    heights = np.abs(dde.space.profiles(patterns, points)).max(axis=1, keepdims=True)
    patterns *= _DEEPEST * shares[0] / np.where(heights > 0, heights, 1)
    patterns[:, 0] = shares[0]
    return patterns


def in_basis(dde: Truncation, amounts: Array) -> Array:
    """The state with these amounts [mode, field] of the modes, which suit each field's ends."""
    return amounts if dde.eigenbasis is None else np.einsum("fcm,mf->cf", dde.eigenbasis, amounts)
