"""Whether the conditions fix the ends at these parameter values, and whether a state meets them."""

from functools import lru_cache

import numpy as np

from contin._errors import InputError
from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.ends.geometry import side_places
from contin._galerkin.program import PENALTIES, XI, Program
from contin._galerkin.rounding import term_size
from contin._galerkin.scales import Scales
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._model import Condition, symbolic
from contin._typing import Array

_CANCELLED = 1e-12  # of a pivot's terms
_SOME = 256  # functions, whose penalties stand for those of more
_UNMET = 2e-2  # of a condition's terms, where its images are as large as they get inside


def check_conditions(system: System) -> None:
    """Refuse conditions that say nothing at these parameter values, or are not finite."""
    dde = Truncation.of(system)
    if not dde.program.pivots:
        return
    program, fields = dde.program, Scales.of(system).fields
    sizes = [*(fields[image.field] for image in program.images), *[1] * len(program.integrals)]
    slots = np.random.default_rng(0).uniform(0.1, 1, (8, 1, len(sizes))) * sizes
    places, names = (
        program.placed(side_places(program.shape), dde.parameters),
        program.origin.source.sides,
    )
    table = _pivots(program)(
        stack_arguments(slots, places, dde.with_modes(min(dde.modes, _SOME)).grid.penalties.ravel())
    )
    for place, pivot in enumerate(program.pivots):
        value, size = np.abs(table[:, pivot.side, 2 * place : 2 * place + 2]).T
        if (value <= _CANCELLED * size).all():
            raise InputError(
                f"the condition for {system.fields[pivot.field]} on the {names[pivot.side]} is "
                "ill-posed at these parameter values: it leaves both the value and the slope open"
            )


def unmet_condition(system: System, state: Array) -> str | None:
    """What is wrong, if a steady state misses a stated condition, as where diffusion vanishes."""
    dde = Truncation.of(system)
    expansion, count = dde.expand(dde.constant(state.ravel())), len(dde.program.conditions)
    table = np.abs(np.nan_to_num(expansion.pointwise(_residuals(dde.program)), posinf=0))
    stated: list[Condition] = list(symbolic(system.model).conditions)
    for place, (own, typed) in enumerate(zip(dde.program.conditions, stated, strict=False)):
        miss = np.average(table[dde.grid.side(own.side), place], weights=dde.grid.sides[own.side])
        size, name = table[:, count + place].max(), symbolic(system.model).sides[own.side]
        if not typed.zero_slope and miss > _UNMET * size > _CANCELLED * _typical(dde, state, place):
            return (
                f"misses the condition for {system.fields[own.field]} on the {name} by "
                f"{miss / size:.0e} of its terms: there are too few modes, or no diffusion there"
            )
    return None


def _typical(dde: Truncation, state: Array, place: int) -> float:
    """A condition's terms if every derivative were as large as its field."""
    sizes = [np.abs(state[:, image.field]).max() for image in dde.program.images]
    arguments = [*sizes, *[0] * len(dde.program.integrals), 0.5, *dde.parameters]
    terms = _residuals(dde.program)(np.array(arguments))[len(dde.program.conditions) + place]
    return float(np.nan_to_num(terms)) * dde.space.stated(dde.modes) ** 2


@lru_cache(maxsize=64)
def _pivots(program: Program) -> Compiled:
    pairs = [e for pivot in program.pivots for e in (pivot.expression, term_size(pivot.expression))]
    return Compiled([*program.slots, XI, *program.parameters, *PENALTIES], pairs)


@lru_cache(maxsize=64)
def _residuals(program: Program) -> Compiled:
    residuals = [condition.expression for condition in program.conditions]
    arguments = [*program.slots, XI, *program.parameters]
    return Compiled(arguments, [*residuals, *map(term_size, residuals)])
