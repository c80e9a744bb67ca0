"""Which memory a model's terms make."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import symengine as se

from contin._memory.base import Memory
from contin._memory.cells import GRADED, NODES
from contin._memory.delays import Delays
from contin._memory.density import Density
from contin._memory.distributed import Distributed, Group
from contin._memory.gamma import Gamma
from contin._memory.typed import Typed
from contin._memory.window import Window
from contin._model import Kernel
from contin._typing import Array, Expr

_EXACT: dict[str, Density] = {"gamma": Gamma(), "window": Window()}
_typed = lru_cache(maxsize=64)(Typed)
PANELS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # the quadratures that are tried, each with 16 lags


def kernel_numbers(kernel: Kernel) -> list[Expr]:
    """What a memory needs to know of a kernel, in the parameters."""
    return [se.S.One if number == se.oo else number for number in kernel.numbers]


def memory_of(numbers: Array, kernels: Sequence[Kernel | None] = (), panels: int = 0) -> Memory:
    """From each term's delay, followed by the ``kernel_numbers`` of those that have a kernel."""
    groups = _groups(tuple(kernels))
    return Distributed(numbers, groups, len(kernels), panels or 4) if groups else Delays(numbers)


def mass_of(kernel: Kernel, numbers: Array) -> Array:
    """The integral of a typed kernel's formula; NaN if there is none."""
    density = _density(kernel)
    assert isinstance(density, Typed)
    return density.mass(numbers)


def fault_of(kernel: Kernel, numbers: Array) -> str | None:
    """What is wrong with a kernel, as far as only its values can tell."""
    density = _density(kernel)
    return density.fault(numbers) if isinstance(density, Typed) else None


def rule_of(kernel: Kernel, numbers: Array, panels: int) -> Array:
    """The ages of a quadrature, and then its weights: [..., 2 · ``rule_size``]."""
    rule = _density(kernel).rule(numbers, panels, graded=kernel.diffusion != 0)
    return np.concatenate(rule, axis=-1)


def rule_size(kernel: Kernel, panels: int) -> int:
    """The number of ages. High modes that diffuse are forgotten soon, and need more early ones."""
    return NODES * (panels + GRADED * bool(kernel.diffusion != 0))


def stretches(kernel: Kernel) -> bool:
    """Whether its first number only scales the ages of a quadrature, and leaves its weights."""
    return kernel.kind == "gamma" or (kernel.kind == "window" and kernel.numbers[1] == 0)


def _density(kernel: Kernel) -> Density:
    width, *rest = kernel.numbers
    return _EXACT.get(kernel.kind) or _typed(kernel.formula, len(rest), width == se.oo)


@lru_cache(maxsize=64)
def _groups(kernels: tuple[Kernel | None, ...]) -> tuple[Group, ...]:
    members: dict[Density, dict[int, range]] = {}
    column = len(kernels)
    for term, kernel in enumerate(kernels):
        if kernel is not None:
            columns = range(column, column := column + len(kernel.numbers))
            members.setdefault(_density(kernel), {})[term] = columns
    return tuple(
        Group(density, np.array(list(own)), np.array(list(own.values())))
        for density, own in members.items()
    )
