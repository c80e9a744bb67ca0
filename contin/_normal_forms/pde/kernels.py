"""What the kernels in time make of a plane wave. Only their transforms come from the memory."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import symengine as se

from contin._memory import kernel_numbers, mass_of, memory_of
from contin._model import Kernel, Symbolic, parameter_symbol
from contin._typing import Array, Expr


class Kernels:
    """Those of a model at some parameter values. ``unit`` is the wavenumber of wave 1."""

    def __init__(self, model: Symbolic, unit: Expr, parameters: Array) -> None:
        self._model, self._memories, self._diffusions = model, [], []
        self.masses = np.ones(len(model.kernels))
        for place, (kernel, function) in enumerate(_numbers(model, unit)):
            diffusion, *numbers = function([0, *parameters[: len(model.parameters)]])
            self._memories.append(memory_of(np.array([0, *numbers]), [kernel]))
            self._diffusions.append(diffusion)
            if kernel.formula is not None:
                self.masses[place] = mass_of(kernel, np.array(numbers))

    def mean(self, kernel: int, roots: Array, wavenumbers: Array, order: int = 0) -> Array:
        """Of θ^order exp(root θ) times a wave, which may have spread in the meantime."""
        shifted = roots + self._diffusions[kernel] * wavenumbers**2
        return self._memories[kernel].transform(shifted, order)[..., 0]

    def by_term(self, root: complex, wavenumber: float, order: int = 0) -> Array:
        """The same for each of the model's terms, apart from its delay."""
        means = [
            self.mean(kernel, np.array(root), np.array(wavenumber), order)
            for kernel in range(len(self._memories))
        ]
        return np.array(
            [float(not order) if k is None else means[k] for k in self._model.kernel_of]
        )


@lru_cache(maxsize=64)
def _numbers(model: Symbolic, unit: Expr) -> list[tuple[Kernel, Callable[[list[float]], Array]]]:
    arguments = [se.Dummy(), *map(parameter_symbol, range(len(model.parameters)))]
    tables = ([kernel.diffusion * unit**2, *kernel_numbers(kernel)] for kernel in model.kernels)
    functions = (se.Lambdify(arguments, table, backend="lambda") for table in tables)
    return list(zip(model.kernels, functions, strict=True))
