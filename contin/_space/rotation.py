"""Turning a state round a ring or a disk."""

import numpy as np

from contin._space.base import Space
from contin._typing import Array


def turning(space: Space, state: Array, axis: int) -> Array:
    """The derivative of states [..., mode, field] by the angle of one rotation."""
    numbers, sines = (part[axis] for part in space.charges(np.arange(state.shape[-2])))
    partners = state[..., space.partners(state.shape[-2])[axis], :]
    slopes: Array = np.where(sines, numbers, -numbers)[:, None] * partners
    return slopes


def turned(space: Space, state: Array, axis: int, angles: Array | float) -> Array:
    """The states carried forwards by angles [...], where 2π is once round."""
    numbers = space.charges(np.arange(state.shape[-2]))[0][axis, :, None]
    phases = np.multiply.outer(angles, numbers)
    quarter = turning(space, state, axis) / np.maximum(numbers, 1)
    moved: Array = np.cos(phases) * state + np.sin(phases) * quarter
    return moved


def upright(space: Space, states: Array, axis: int) -> float:
    """The angle that leaves the least in the sines of states [..., mode, field], near 1 in size."""
    rows = states.reshape(-1, *states.shape[-2:])
    numbers, sines = (part[axis] for part in space.charges(np.arange(rows.shape[1])))
    others = rows[:, space.partners(rows.shape[1])[axis]]
    waves = (others + 1j * rows) * sines[:, None]
    if not waves.any():
        return 0.0
    row, mode, field = np.unravel_index(np.abs(waves).argmax(), waves.shape)
    phase = (np.angle(waves[row, mode, field]) + np.pi / 2) % np.pi - np.pi / 2
    angles = (np.pi * np.arange(numbers[mode]) - phase) / numbers[mode]
    left = [np.linalg.norm(turned(space, rows, axis, angle)[:, sines]) for angle in angles]
    return float(angles[np.argmin(np.round(left, 12))])
