"""Functions by their values at points, for a domain whose modes are no sums of plane waves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contin._typing import Array


class Calculus(NamedTuple):
    """It differentiates any function that it resolves, and uses no formula of a basis for that."""

    modes: Array  # [point, mode]
    weights: Array
    slope: Callable[[Array, int], Array]  # of values [..., point], along an axis


def polar_slope(angles: Array, radii: Array) -> Callable[[Array, int], Array]:
    """For an even number of even angles: Fourier's series round, and polynomials across."""
    count, diameter = len(angles), np.concatenate([radii, -radii])
    gaps = 2 * (diameter[:, None] - diameter) + np.eye(len(diameter))
    products = gaps.prod(axis=1)
    across = 2 * products[:, None] / products / gaps * (1 - np.eye(len(diameter)))
    across -= np.diag(across.sum(axis=1))
    near, far = np.split(across[: len(radii)].T, 2)
    numbers = 1j * np.fft.fftfreq(count, 1 / count) * (np.arange(count) != count // 2)

    def slope(values: Array, axis: int) -> Array:
        table = values.reshape(*values.shape[:-1], count, len(radii))
        outward = table @ near + np.roll(table, count // 2, axis=-2) @ far
        around = np.fft.ifft(numbers[:, None] * np.fft.fft(table, axis=-2), axis=-2) / radii
        turned = (angles - axis * np.pi / 2)[:, None]
        return np.reshape(np.cos(turned) * outward - np.sin(turned) * around, values.shape)

    return slope
