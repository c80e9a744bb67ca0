"""Constant delays."""

from typing import Self

import numpy as np

from contin._memory.base import Memory
from contin._typing import Array

_TINY = 1e-100  # keeps a delay that is zero from dividing


class Delays(Memory):
    """Each term has one number, its delay. Others than the first may be zero, or equal."""

    def transform(self, root: complex | Array, order: int = 0) -> Array:
        factors: Array = np.exp(-np.asarray(root)[..., None] * self.numbers)
        return factors * (-self.numbers) ** order if order else factors

    def transform_slope(self, root: complex | Array, change: Array) -> Array:
        slope: Array = -np.asarray(root)[..., None] * change * self.transform(root)
        return slope

    def bound(self, cutoff: Array) -> Array:
        return self.transform(cutoff)

    @property
    def frequencies(self) -> Array:
        delayed = self.numbers.shape[-1] - 1
        turns = np.arange((1, 17, 257)[min(delayed, 2)]) * np.pi / 16 * (1 if delayed < 2 else 17)
        frequencies: Array = turns / np.maximum(self.span, _TINY)[..., None]
        return frequencies

    @property
    def spans(self) -> Array:
        return self.numbers

    def only(self, kept: Array) -> Self:
        return self.like(np.where(kept, self.numbers, 0))

    @property
    def lags(self) -> Array:
        return self.numbers

    def act(self, readings: Array) -> Array:
        return readings

    def by_lag(self, matrices: Array) -> Array:
        return matrices
