"""Uniform kernels, and exponential ones on a finite range."""

from functools import lru_cache

import numpy as np

from contin._memory.cells import Cells, gauss
from contin._memory.density import Density
from contin._typing import Array

(_AGES,), (_WEIGHTS,) = gauss(np.array([[0.0, 1.0]]))
_SMALL = 8.0  # of a root times the width: up to here those nodes are exact, and then a recurrence
_STEEPEST = 700.0  # e-folds over the width


class Window(Density):
    """The numbers are the width, and the rate at which the weight falls."""

    def transform(self, numbers: Array, root: Array, order: int) -> Array:
        width, rate = numbers[..., 0], numbers[..., 1]
        values: Array = _moment((root + rate) * width, order) / _moment(rate * width, 0)
        return values * (-width) ** order if order else values

    def slope(self, numbers: Array, root: Array, change: Array) -> Array:
        width, rate = numbers[..., 0], numbers[..., 1]
        tilt = rate * change[..., 0] + width * change[..., 1]
        own = _moment((root + rate) * width, 1) * (tilt + root * change[..., 0])
        mass = self.transform(numbers, root, 0) * _moment(rate * width, 1) * tilt
        slope: Array = (mass - own) / _moment(rate * width, 0)
        return slope

    def bound_above(self, numbers: Array, cutoff: Array, height: Array) -> Array:
        width, rate = numbers[..., 0], numbers[..., 1]
        ends = 1 + np.exp(-(cutoff + rate) * width)
        bound: Array = ends / np.maximum(height * width * _moment(rate * width, 0), 1e-100)
        return bound

    def depth(self, numbers: Array) -> Array:
        # Left of the rate, the far end of a steep kernel outweighs what its span holds.
        width, rate = numbers[..., 0], numbers[..., 1]
        return np.where(rate * width > _SMALL, 0.8 * rate, np.inf)

    def shapes(self, numbers: Array) -> tuple[Array, Array]:
        return numbers[..., :1] * numbers[..., 1:], np.maximum(numbers[..., 0], 0)

    def cells(self, shape: tuple[float, ...]) -> Cells:
        return _cells(*shape)


def _moment(z: Array, order: int) -> Array:
    """The integral of x^order exp(-z x) from 0 to 1."""
    z = np.asarray(z)
    if not order:
        safe = np.where(tiny := np.abs(z) < 1e-100, 1, z)
        return np.where(tiny, 1, -np.expm1(-safe) / safe)
    small = np.abs(z) < _SMALL
    values = np.empty_like(z)
    values[small] = np.exp(-z[small, None] * _AGES) @ (_WEIGHTS * _AGES**order)
    values[~small] = (order * _moment(z[~small], order - 1) - np.exp(-z[~small])) / z[~small]
    return values


@lru_cache(maxsize=256)
def _cells(tilt: float) -> Cells:
    tilt = max(tilt, -_STEEPEST)
    return Cells(lambda age: np.exp(-tilt * age), 1.0)
