"""Numerical evaluation of symbolic expressions, with no C compiler."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import symengine as se

from contin._galerkin.overflow import within_range
from contin._galerkin.powers import guarded
from contin._typing import Array, Expr


class Compiled:
    """Real expressions as a function from [..., arguments] to [..., expressions].

    Outside a function's domain the value is NaN.
    """

    def __init__(self, arguments: Sequence[Expr], expressions: Sequence[Expr]) -> None:
        outputs = [within_range(guarded(_real(se.sympify(entry)))) for entry in expressions]
        self._size = len(outputs)
        self._function = _lambdify(list(arguments), outputs) if outputs else None

    def __call__(self, values: Array) -> Array:
        result = np.empty((*values.shape[:-1], self._size))
        if self._function is not None and result.size:
            flat = np.ascontiguousarray(values, dtype=float)
            if values.ndim == 1:
                self._function.unsafe_real(flat, result)
            else:
                self._function(flat.reshape(-1, values.shape[-1]), out=result.reshape(-1))
        return result


def _lambdify(arguments: list[Expr], outputs: list[Expr]) -> Any:
    """By the LLVM in symengine's wheels, unoptimised: that costs milliseconds and gains 30-fold."""
    # symengine's elimination of common subexpressions does not look inside conditions safely.
    smooth = not any(output.atoms(se.Piecewise) for output in outputs)
    if se.have_llvm:
        with suppress(RuntimeError):  # a function that this backend lacks
            return se.Lambdify(arguments, outputs, backend="llvm", cse=smooth, opt_level=0)
    return se.Lambdify(arguments, outputs, backend="lambda", cse=smooth)


def _real(expression: Expr) -> Expr:
    """Substituting zeros can leave a division by zero, which symengine refuses to evaluate."""
    broken = any(number in (se.zoo, se.nan) for number in expression.atoms(se.Number))
    return se.RealDouble(np.nan) if broken else expression


def stack_arguments(*parts: Array) -> Array:
    """Join arrays [..., n_i] along the last axis, broadcasting the others."""
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    joined = np.empty((*shape, sum(part.shape[-1] for part in parts)))
    start = 0
    for part in parts:
        joined[..., start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return joined
