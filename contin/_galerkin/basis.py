"""The cosine basis on the unit interval: 1 and √2 cos(nπξ), each of mean square 1."""

import numpy as np

from contin._typing import Array


def basis_values(modes: int, xi: Array, order: int = 0) -> Array:
    """The ``order``-th derivatives of the basis functions, [position, mode]."""
    wavenumbers = np.pi * np.arange(modes)
    wave = (np.cos, np.sin)[order % 2](np.multiply.outer(xi, wavenumbers))
    sign = (1, -1, -1, 1)[order % 4]
    values: Array = sign * amplitudes(modes) * wavenumbers**order * wave
    return values


def amplitudes(modes: int) -> Array:
    """Each basis function's value at the left end."""
    return np.where(np.arange(modes) == 0, 1.0, np.sqrt(2))


def laplace_eigenvalues(modes: Array) -> Array:
    """The second derivative of each of these basis functions, over the function itself."""
    values: Array = -((np.pi * modes) ** 2)
    return values


def profiles(state: Array, xi: Array) -> Array:
    """Coefficients [..., mode, field] as values [..., position, field]."""
    values: Array = basis_values(state.shape[-2], xi) @ state
    return values


def resize(state: Array, modes: int) -> Array:
    """Coefficients [..., mode, field], cut or padded with zeros to this many modes."""
    result = np.zeros((*state.shape[:-2], modes, state.shape[-1]), dtype=state.dtype)
    kept = min(modes, state.shape[-2])
    result[..., :kept, :] = state[..., :kept, :]
    return result


def is_homogeneous(state: Array, tolerance: float = 1e-9) -> bool:
    """Whether no field of [..., mode, field] varies in space, relative to its own size."""
    size = np.abs(state).reshape(-1, *state.shape[-2:]).max(axis=0)
    floor = 1e-14 * size.max() + 1e-30  # a field that is absent holds only rounding errors
    return bool(np.all(size[1:] <= tolerance * size[0] + floor))
