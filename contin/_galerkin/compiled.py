"""Numerical evaluation of symbolic expressions, with no C compiler."""

from collections.abc import Mapping, Sequence

import numpy as np
import symengine as se

from contin._galerkin.algebra.links import levels
from contin._galerkin.algebra.overflow import within_range
from contin._galerkin.algebra.routines import ROUTINE_SIZE, Routine, Stages
from contin._galerkin.algebra.walk import facts
from contin._galerkin.powers import guarded
from contin._typing import Array, Expr


class Compiled:
    """Real expressions as a function from [..., arguments] to [..., expressions].

    They may use links with these definitions. Outside a function's domain the value is NaN.
    """

    def __init__(
        self,
        arguments: Sequence[Expr],
        expressions: Sequence[Expr],
        definitions: Mapping[Expr, Expr] | None = None,
    ) -> None:
        self._size = len(expressions)
        outputs = {i: _prepared(e) for i, e in enumerate(expressions) if type(e) is not int or e}
        links = levels(outputs.values(), definitions or {}, set(arguments))
        size = self._size + sum(facts(e).size for e in outputs.values())
        self._fill: Routine | Stages
        if links or size > ROUTINE_SIZE or all(e.is_Atom for e in outputs.values()):
            needed = {s: _prepared((definitions or {})[s]) for level in links for s in level}
            self._fill = Stages(arguments, outputs, needed)
        else:
            self._fill = Routine(arguments, [outputs.get(i, se.S.Zero) for i in range(self._size)])

    def __call__(self, values: Array) -> Array:
        result = np.empty((*values.shape[:-1], self._size))
        if result.size:
            self._fill(values, result)
        return result


def _prepared(entry: Expr) -> Expr:
    """Substituting zeros can leave a division by zero, which symengine refuses to evaluate."""
    known = facts(expression := entry if isinstance(entry, se.Basic) else se.sympify(entry))
    if known.broken:
        return se.RealDouble(np.nan)
    return within_range(guarded(expression)) if known.open_power or known.degree > 1 else expression


def stack_arguments(*parts: Array) -> Array:
    """Join arrays [..., n_i] along the last axis, broadcasting the others."""
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    joined = np.empty((*shape, sum(part.shape[-1] for part in parts)))
    start = 0
    for part in parts:
        joined[..., start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return joined
