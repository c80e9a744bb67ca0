"""Gamma kernels of any shape."""

from functools import lru_cache

import numpy as np

from contin._memory.cells import Cells
from contin._memory.density import Density
from contin._typing import Array

_NEAREST = 0.8  # of the way to the transform's singularity
_LEAST_SPAN = 3.0  # scales: a small shape has little weight there, but still its singularity


class Gamma(Density):
    """The numbers are the scale and the shape."""

    def transform(self, numbers: Array, root: Array, order: int) -> Array:
        scale, shape = numbers[..., 0], numbers[..., 1]
        values: Array = np.exp(-(shape + order) * _log1p(root * scale))
        for k in range(order):
            values = values * -(shape + k) * scale
        return values

    def slope(self, numbers: Array, root: Array, change: Array) -> Array:
        scale, shape = numbers[..., 0], numbers[..., 1]
        by_scale, by_shape = shape * root / (1 + root * scale), _log1p(root * scale)
        rate = by_scale * change[..., 0] + by_shape * change[..., 1]
        slope: Array = -rate * self.transform(numbers, root, 0)
        return slope

    def bound_above(self, numbers: Array, cutoff: Array, height: Array) -> Array:
        return np.asarray(np.abs(self.transform(numbers, cutoff + 1j * height, 0)))

    def depth(self, numbers: Array) -> Array:
        depth: Array = _NEAREST / np.maximum(numbers[..., 0], 1e-300)
        return depth

    def span(self, numbers: Array) -> Array:
        span: Array = np.maximum(super().span(numbers), _LEAST_SPAN * numbers[..., 0])
        return span

    def shapes(self, numbers: Array) -> tuple[Array, Array]:
        return numbers[..., 1:], np.maximum(numbers[..., 0], 0)

    def cells(self, shape: tuple[float, ...]) -> Cells:
        return _cells(*shape)


def _log1p(z: Array) -> Array:
    """numpy's loses the digits of a small complex argument, which a large shape magnifies."""
    if not np.iscomplexobj(z):
        return np.asarray(np.log1p(z))
    real, imaginary = z.real, z.imag
    modulus = np.log1p(real * (2 + real) + imaginary**2) / 2
    return np.asarray(modulus + 1j * np.arctan2(imaginary, 1 + real))


@lru_cache(maxsize=256)
def _cells(shape: float) -> Cells:
    peak = max(shape - 1, 1.0)  # relative to it, nothing overflows
    return Cells(lambda age: np.exp((shape - 1) * np.log(age / peak) + peak - age), np.inf, [peak])
