"""Choosing and checking the quadrature of the integrals over the past."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from contin._errors import InputError
from contin._galerkin.compiled import Compiled
from contin._galerkin.past import Rule
from contin._galerkin.program import XI
from contin._galerkin.truncation import Truncation
from contin._memory import PANELS, Memory, fault_of, kernel_numbers
from contin._model import Model, Symbolic, kernel_uses, parameter_symbol, symbolic
from contin._typing import Array

_SHARES = np.array([1, 0.83, 0.61, 0.37])  # of a frequency: an error may vanish at one by accident


def check_kernels(model: Model) -> None:
    """Refuse a typed kernel that has no integral at these parameter values."""
    values, own = np.array([0, *model.parameters.values()]), symbolic(model)
    for kernel, use, numbers in zip(own.kernels, kernel_uses(model), _numbers(own), strict=True):
        if fault := fault_of(kernel, numbers(values)):
            raise InputError(f"the kernel in {use} {fault}")


@lru_cache(maxsize=64)
def _numbers(model: Symbolic) -> list[Compiled]:
    arguments = [XI, *map(parameter_symbol, range(len(model.parameters)))]
    return [Compiled(arguments, kernel_numbers(kernel)) for kernel in model.kernels]


def resolving(
    dde: Truncation, frequency: float, tolerance: float, every: bool = False
) -> Truncation:
    """With the coarsest rule that has the transforms to a tolerance, up to a frequency."""
    if not dde.distributed:
        return dde
    memory = dde.stated_memory
    enough = (n for n in PANELS if _wave_error(memory.refined(n), frequency) <= tolerance)
    return dde.with_rule(Rule(max(next(enough, PANELS[-1]), dde.rule.panels), every))


def wave_error(dde: Truncation, frequency: float) -> float:
    """That of its rule in the transforms, up to a frequency."""
    return _wave_error(dde.stated_memory.refined(dde.rule.panels), frequency)


def _wave_error(memory: Memory, frequency: float) -> float:
    roots = 1j * frequency * _SHARES
    read = memory.act(np.exp(-np.outer(memory.lags, roots)))
    return float(np.abs(read.T - memory.transform(roots)).max())


def finer_rule(dde: Truncation, steps: int = 1) -> Truncation | None:
    """With a rule up to so many steps finer; None if there is none."""
    finer = [n for n in PANELS if n > dde.rule.panels][:steps]
    return dde.with_rule(dde.rule._replace(panels=finer[-1])) if finer else None


def rule_error(dde: Truncation, read: Callable[[Truncation], Array], times: Array) -> Array:
    """What the next rule changes in the rates at some times: [time, mode, field], over their terms.

    ``read`` gives a truncation's histories [time, delay, state] at those times.
    """
    finer = finer_rule(dde) or dde.with_rule(dde.rule._replace(panels=PANELS[-2]))
    own, other = (each.expand(read(each), times) for each in (dde, finer))
    sizes = own.term_sizes().max(axis=0)
    changes = (own.value() - other.value()).reshape(len(times), dde.modes, dde.fields)
    errors: Array = changes / np.where(sizes > 0, sizes, 1)
    return errors
