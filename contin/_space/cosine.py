"""The unit interval with zero slope at both ends: 1 and √2 cos(nπξ)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import symengine as se

from contin._model import Shape, Symbolic
from contin._space.base import Space, Waves
from contin._space.grid import Grid
from contin._space.interval import Interval
from contin._space.selection import Selection
from contin._space.subspace import Subspace
from contin._typing import Array

_MIN_POINTS = 16
FAST_FROM = 12  # modes; below that, a matrix product beats the Fourier transform


class Cosines(Interval):
    """Mode n has n half waves."""

    name, mirrored, wave_unit = "cosine", Subspace(2), se.pi

    def suits(self, model: Symbolic) -> bool:
        return model.shape is Shape.INTERVAL and model.zero_slope

    def describe(self, length: str | None, modes: int) -> list[str]:
        return [
            f"on (0, L), L = {length}, with no-flux ends. Each field is the sum of",
            f"c_n sqrt(2) cos(n pi x/L) over the modes 0 < n < {modes}, plus its mean c_0.",
        ]

    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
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
        return even_cells(self, modes, fft_size(modes))

    def fast_transform(self, modes: int, orders: int) -> dict[str, Array] | None:
        if modes < FAST_FROM:
            return None
        nodes, k = len(self.product_grid(modes).nodes), np.arange(modes)
        shifted = _amplitudes(modes) * np.exp(-0.5j * np.pi * k / nodes)
        return fft_tables([shifted * (-1j * np.pi * k) ** n for n in range(orders)], k, nodes)

    def products(self, factors: Sequence[int]) -> list[int]:
        modes = {0}
        for factor in factors:
            modes = {abs(mode + sign * factor) for mode in modes for sign in (1, -1)}
        return sorted(modes)

    def harmonics(self, modes: Sequence[int]) -> Space:
        return Selection.of(self, tuple(modes))

    def generated(self, modes: Array) -> Subspace:
        return Subspace(int(np.gcd.reduce(modes)))

    def waves(self, mode: int) -> Waves:
        return dict.fromkeys((mode, -mode), np.sqrt(0.5) if mode else 1.0)

    def modes_of_wave(self, wavenumber: complex) -> Waves:
        """Everything is even, so one wave stands for both."""
        mode = round(wavenumber.real)
        return {mode: np.sqrt(2) if mode else 1.0} if mode >= 0 else {}


def _amplitudes(modes: int) -> Array:
    return np.where(np.arange(modes) == 0, 1.0, np.sqrt(2))


@lru_cache(maxsize=64)
def even_cells(space: Space, modes: int, points: int) -> Grid:
    """The midpoint rule."""
    return Grid(space, modes, (np.arange(points) + 0.5) / points, np.full(points, 1 / points))


def fft_size(modes: int) -> int:
    """Nodes that suit an FFT, and integrate cubic terms in so many cosines."""
    points = 1 if modes == 1 else max(2 * modes, _MIN_POINTS)
    while not _has_small_factors(points):
        points += 2
    return points


def _has_small_factors(number: int) -> bool:
    for factor in (2, 3, 5):
        while number % factor == 0:
            number //= factor
    return number == 1


def fft_tables(factors: Sequence[Array], numbers: Array, nodes: int) -> dict[str, Array]:
    """For functions whose derivatives, summed against real values, are Re(factor · their DFT).

    Each is a combination of the real and imaginary parts of Z[k] and Z[-k], where k is its number
    and Z the FFT of the values in pairs.
    """
    twist = 1j * np.exp(-2j * np.pi * numbers / nodes)
    direct, mirrored = np.array(factors) * (1 - twist) / 2, np.array(factors) * (1 + twist) / 2
    waves = np.stack([direct.real, -direct.imag, mirrored.real, mirrored.imag], axis=-1)
    roots = np.exp(-4j * np.pi * np.arange(nodes // 2) / nodes).view(float)
    return {"bases": waves, "projection": waves[0] / nodes, "roots": roots, "numbers": numbers}
