"""How much each field leaks through each side, which decides the Laplacian's eigenfunctions."""

from functools import lru_cache

import numpy as np

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.ends.geometry import side_places
from contin._galerkin.powers import derivative
from contin._galerkin.program import XI, Image, Program
from contin._typing import Array


def leaks_of(program: Program, parameters: Array) -> list[tuple[float, ...]]:
    """For each field, each side's leak in the sense of ``Space.eigenbasis``.

    They come from the conditions' linear parts at zero. A field that does not diffuse follows the
    first that does.
    """
    places, slots = side_places(program.shape), np.zeros(len(program.slots))
    table = _slopes(program)(stack_arguments(slots, program.placed(places, parameters)))
    leaks: dict[int, list[float]] = {}
    for place, condition in enumerate(program.conditions):
        value, slope = np.nan_to_num(table[condition.side, 2 * place : 2 * place + 2]).tolist()
        slope *= 1 if condition.side % 2 or program.round_domain else -1
        leak = value / slope if slope else np.inf if value else 0.0
        own = leaks.setdefault(condition.field, [0.0] * len(places))
        own[condition.side] = max(own[condition.side], leak, key=abs)
    first = next(iter(leaks.values()), [0.0] * len(places))
    return [tuple(leaks.get(field, first)) for field in range(len(program.rhs))]


@lru_cache(maxsize=64)
def _slopes(program: Program) -> Compiled:
    slopes = [
        derivative(
            condition.expression,
            Image(condition.field, 0, order, order * (condition.side // 2)).symbol,
        )
        for condition in program.conditions
        for order in (0, 1)
    ]
    return Compiled([*program.slots, XI, *program.parameters], slopes)
