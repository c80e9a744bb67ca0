"""The unit interval with zero slope at both ends: 1 and √2 cos(nπξ)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import symengine as se

from contin._model import Symbolic
from contin._space.base import Space
from contin._space.grid import Grid
from contin._space.interval import Interval
from contin._space.subspace import Subspace
from contin._typing import Array

_MIN_POINTS = 16
_FAST_FROM = 12  # modes; below that, a matrix product beats the Fourier transform


class Cosines(Interval):
    """Mode n has n half waves."""

    name, mirrored, wave_unit = "cosine", Subspace(2), se.pi

    def suits(self, model: Symbolic) -> bool:
        return model.length is not None and model.zero_slope

    def describe(self, length: str | None, modes: int) -> list[str]:
        return [
            f"on (0, L), L = {length}, with no-flux ends. Each field is the sum of",
            f"c_n sqrt(2) cos(n pi x/L) over the modes 0 < n < {modes}, plus its mean c_0.",
        ]

    def values(self, modes: int, points: Array, order: int = 0) -> Array:
        wavenumbers = np.pi * np.arange(modes)
        wave = (np.cos, np.sin)[order % 2](np.multiply.outer(points, wavenumbers))
        sign = (1, -1, -1, 1)[order % 4]
        values: Array = sign * _amplitudes(modes) * wavenumbers**order * wave
        return values

    def smoothed(self, state: Array) -> Array:
        """Fejér's means."""
        modes = state.shape[-2]
        means: Array = state * (1 - np.arange(modes) / modes)[:, None]
        return means

    def product_grid(self, modes: int) -> Grid:
        """Equal cells, as many as suit an FFT."""
        points = 1 if modes == 1 else max(2 * modes, _MIN_POINTS)
        while not _has_small_factors(points):
            points += 2
        return _midpoints(self, modes, points)

    def fast_transform(self, modes: int, orders: int) -> dict[str, Array] | None:
        if modes < _FAST_FROM:
            return None
        nodes = len(self.product_grid(modes).nodes)
        waves = np.array([_waves(modes, nodes, order) for order in range(orders)])
        roots = np.exp(-4j * np.pi * np.arange(nodes // 2) / nodes).view(float)
        return {"bases": waves, "projection": waves[0] / nodes, "roots": roots}

    def products(self, factors: Sequence[int]) -> list[int]:
        modes = {0}
        for factor in factors:
            modes = {abs(mode + sign * factor) for mode in modes for sign in (1, -1)}
        return sorted(modes)

    def harmonics(self, modes: Sequence[int]) -> Space:
        return _harmonics(modes[1] if modes[1:] else 0)

    def generated(self, modes: Array) -> Subspace:
        return Subspace(int(np.gcd.reduce(modes)))

    def wavenumbers(self, mode: int) -> tuple[int, ...]:
        return tuple({mode, -mode})

    def mode_of_wave(self, wavenumber: int) -> int | None:
        return wavenumber if wavenumber >= 0 else None


class _Harmonics(Cosines):
    """The modes 0, n and 2n as 0, 1 and 2. Three nodes on half a wave integrate cubic terms."""

    def __init__(self, mode: int) -> None:
        self._mode = mode

    def values(self, modes: int, points: Array, order: int = 0) -> Array:
        values: Array = super().values(modes, points, order) * self._mode**order
        return values

    def product_grid(self, modes: int) -> Grid:
        return _midpoints(self, modes, 3 if self._mode else 1)


_harmonics = lru_cache(maxsize=256)(_Harmonics)


def _amplitudes(modes: int) -> Array:
    return np.where(np.arange(modes) == 0, 1.0, np.sqrt(2))


@lru_cache(maxsize=64)
def _midpoints(space: Space, modes: int, points: int) -> Grid:
    return Grid(space, modes, (np.arange(points) + 0.5) / points, np.full(points, 1 / points))


def _has_small_factors(number: int) -> bool:
    for factor in (2, 3, 5):
        while number % factor == 0:
            number //= factor
    return number == 1


def _waves(modes: int, nodes: int, order: int) -> Array:
    """[mode k, 4]: the sum of a basis function's derivative times real values, as a combination
    of the real and imaginary parts of Z[k] and Z[-k], where Z is the FFT of the values in pairs."""
    k = np.arange(modes)
    factor = _amplitudes(modes) * (-1j * np.pi * k) ** order * np.exp(-0.5j * np.pi * k / nodes)
    twist = 1j * np.exp(-2j * np.pi * k / nodes)
    direct, mirrored = factor * (1 - twist) / 2, factor * (1 + twist) / 2
    return np.column_stack([direct.real, -direct.imag, mirrored.real, mirrored.imag])
