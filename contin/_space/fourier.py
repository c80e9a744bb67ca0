"""The ring of length 1: the constant, then √2 cos(2πkξ) and √2 sin(2πkξ) for each wave number."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import symengine as se

from contin._errors import InputError
from contin._model import Shape, Symbolic
from contin._space import panels
from contin._space.base import Label, Space, Waves
from contin._space.cosine import FAST_FROM, Cosines, even_cells, fft_size, fft_tables
from contin._space.grid import Function, Grid, Shapes
from contin._space.interval import Interval, distinct, refined_edges
from contin._space.selection import Selection
from contin._space.subspace import Harmonics, Subspace
from contin._typing import Array

_PLACES = (np.arange(37) + 0.382) / 37  # at which a kernel is compared with its shift
_SHIFT, _SAME_KERNEL = 0.2718, 1e-9  # of the ring, and of the kernel's largest value


def wave_numbers(functions: Array) -> Array:
    """Of functions, by their places."""
    numbers: Array = (np.asarray(functions) + 1) // 2
    return numbers


def is_sine(functions: Array) -> Array:
    """Likewise."""
    return np.asarray((np.asarray(functions) > 0) & (np.asarray(functions) % 2 == 0))


class Fourier(Interval):
    """A mode is named by its wave number, which two functions share."""

    name, wave_unit, group, repeats, rotations = "fourier", 2 * se.pi, "O2", True, 1

    def __init__(self) -> None:
        self.whole = Harmonics(self, (1,), (False,))

    def suits(self, model: Symbolic) -> bool:
        return model.shape is Shape.RING

    def describe(self, length: str | None, modes: int) -> list[str]:
        return [
            f"on a ring of length L = {length}. Each field is its mean c_0 plus the sum over",
            f"0 < k < {self.stated(modes)} of",
            "sqrt(2) (c_(2k-1) cos(2 pi k x/L) + c_2k sin(2 pi k x/L)).",
        ]

    def name_of(self, modes: int) -> str:
        return f"{self.stated(modes)} wave numbers"

    def functions(self, modes: int) -> int:
        return 2 * modes - 1

    def stated(self, count: int) -> int:
        return count // 2 + 1

    def comparable(self, modes: int) -> int:
        return self.functions(modes)

    def label(self, mode: int) -> Label:
        return (int(mode) + 1) // 2

    def index(self, label: Label) -> int:
        return max(2 * super().index(label) - 1, 0)

    def charges(self, modes: Array) -> tuple[Array, Array]:
        return wave_numbers(modes)[None], is_sine(modes)[None]

    def twin(self, mode: int) -> int | None:
        return mode + (1 if mode % 2 else -1) if mode else None

    def partners(self, count: int) -> Array:
        modes = np.arange(count)
        return np.where(modes, modes + 1 - 2 * is_sine(modes), 0)[None]

    def eigenvalues(self, modes: Array) -> Array:
        values: Array = -((2 * np.pi * wave_numbers(modes)) ** 2)
        return values

    def values(self, modes: int, points: Array, order: int = 0, across: int = 0) -> Array:
        waves = np.exp(2j * np.pi * np.multiply.outer(points, wave_numbers(np.arange(modes))))
        values: Array = (_factors(modes, order) * waves).real
        return values

    def smoothed(self, state: Array) -> Array:
        """Fejér's means."""
        count = state.shape[-2]
        means: Array = state * (1 - wave_numbers(np.arange(count)) / self.stated(count))[:, None]
        return means

    def product_grid(self, modes: int) -> Grid:
        return even_cells(self, modes, fft_size(modes + 1 if modes > 1 else 1))

    def fitted_grid(self, modes: int, shapes: Shapes) -> Grid:
        """A convolution acts on each wave by itself, so a kernel needs no nodes of its own."""
        local = shapes._replace(kernels=[], kernel_breaks=[])
        grid = super().fitted_grid(modes, local) if any(local) else self.product_grid(modes)
        pairs = zip(shapes.kernels, shapes.kernel_breaks, strict=True)
        found = [_transform(kernel, tuple(kinks), modes) for kernel, kinks in pairs]
        waves = np.exp(2j * np.pi * np.outer(grid.nodes, wave_numbers(np.arange(modes))))
        images = ((_factors(modes, 0) * own * waves).real for own, _ in found)
        return replace(
            grid,
            kernels=tuple(image @ grid.projection for image in images),
            resolved=grid.resolved and all(resolved for _, resolved in found),
        )

    def fast_transform(self, modes: int, orders: int) -> dict[str, Array] | None:
        if modes < FAST_FROM:
            return None
        nodes, numbers = len(self.product_grid(modes).nodes), wave_numbers(np.arange(modes))
        factors = [_factors(modes, order).conj() for order in range(orders)]
        return fft_tables(factors, numbers, nodes)

    def products(self, factors: Sequence[int]) -> list[int]:
        numbers = Cosines().products(wave_numbers(np.array(factors)).tolist())
        odd = int(is_sine(np.array(factors)).sum() % 2)
        return [max(2 * k - 1 + odd, 0) for k in numbers if k or not odd]

    def modes_for(self, mode: int, degree: int) -> int:
        return self.functions(degree * ((mode + 1) // 2) + 1)

    def harmonics(self, modes: Sequence[int]) -> Space:
        return Selection.of(self, tuple(modes))

    def generated(self, modes: Array) -> Subspace:
        return Harmonics.generated(self, modes)

    def waves(self, mode: int) -> Waves:
        number, amplitude = (mode + 1) // 2, complex(_factors(mode + 1, 0)[mode])
        return {number: amplitude / 2, -number: amplitude.conjugate() / 2} if mode else {0: 1}

    def modes_of_wave(self, wavenumber: complex) -> Waves:
        number = round(abs(wavenumber))
        modes = [2 * number - 1, 2 * number] if number else [0]
        return {mode: self.waves(mode)[wavenumber].conjugate() for mode in modes}


def _factors(count: int, order: int) -> Array:
    """Each function's derivative is the real part of this times exp(2πikξ)."""
    modes = np.arange(count)
    amplitudes = np.where(modes, np.sqrt(2), 1) * np.where(is_sine(modes), -1j, 1)
    factors: Array = amplitudes * 1j**order * (2 * np.pi * wave_numbers(modes)) ** order
    return factors


@lru_cache(maxsize=16)
def _transform(kernel: Function, kinks: tuple[Function, ...], count: int) -> tuple[Array, bool]:
    """What a kernel multiplies each function's wave by, and whether that is resolved.

    Seen from the middle of the unit interval, y - x is the signed distance round the ring.
    """
    middle = np.full(len(_PLACES), 0.5)
    here, shifted = (np.nan_to_num(kernel(middle + s, _PLACES + s)) for s in (0, _SHIFT))
    if np.abs(here - shifted).max() > _SAME_KERNEL * np.abs(here).max():
        raise InputError(
            "on a ring, a kernel must be a function of x - y, which is the distance round the "
            "ring, with its sign. Write other factors in x or in y apart from it"
        )
    cuts = distinct(panels.sign_changes(kinks, middle[:1], middle[:1, None])[0])
    edges, resolved = refined_edges(
        Fourier().panel_edges(count, cuts), [lambda _, places: kernel(0.5 + 0 * places, places)]
    )
    places, weights = (part.ravel() for part in panels.gauss(edges[:-1], edges[1:]))
    waves = np.exp(2j * np.pi * np.outer(wave_numbers(np.arange(count)), places - 0.5))
    return waves @ (weights * kernel(0.5 + 0 * places, places)), resolved
