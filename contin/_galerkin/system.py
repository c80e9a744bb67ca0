"""A model together with a number of modes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np

from contin._errors import InputError
from contin._galerkin.flows import completed
from contin._galerkin.lowering import lower
from contin._galerkin.quadrature import breaks_for
from contin._galerkin.room import check_room
from contin._model import Model, field_orders, symbolic
from contin._space import Space, space_of, spaces_of

MAX_MODES = 2048
_LEAST_BYTES = 2**13  # for each coefficient, in any study
_FIRST_MODES, _FIRST_COUPLED, _FIRST_PER_BREAK = 8, 16, 6


@dataclass(frozen=True)
class System:
    """A model truncated to the first ``modes`` functions of a basis. Made by ``Model.truncate``.

    In two dimensions that many in each direction, and on a ring that many wave numbers. A plain DDE
    always has one mode, and no basis.
    """

    model: Model
    modes: int
    # True where contin chose the modes, and may add more when a study restarts from here.
    automatic: bool = field(default=False, compare=False, kw_only=True)
    basis: str | None = field(default=None, kw_only=True)
    # They stay where they were first put, so that a state keeps its meaning as parameters move.
    _breaks: tuple[float, ...] | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        whole = isinstance(self.modes, Integral) and not isinstance(self.modes, bool)
        if not whole or not 1 <= self.modes <= MAX_MODES:
            raise InputError(
                f"modes must be a whole number from 1 to {MAX_MODES}, not {self.modes!r}"
            )
        kind = space_of(symbolic(self.model), self.basis)
        object.__setattr__(self, "basis", kind.name)
        if self._breaks is None:
            object.__setattr__(
                self, "_breaks", () if kind.meets_ends else _breaks(self.model, kind)
            )
        space, each = self._space, _LEAST_BYTES * len(self.fields)
        object.__setattr__(self, "modes", space.stated(count := space.functions(int(self.modes))))
        check_room(space, count, lambda functions: each * functions, "of memory")

    @property
    def _functions(self) -> int:
        """The length of a state's first axis."""
        return self._space.functions(self.modes)

    def _with_functions(self, count: int) -> "System":
        """The smallest truncation that has so many, or all that there are."""
        return replace(self, modes=self._space.stated(count))

    @property
    def spatial(self) -> bool:
        """False for a plain DDE."""
        return self._space.spatial

    @property
    def _space(self) -> Space:
        model = symbolic(self.model)
        return space_of(model, self.basis).broken(self._breaks or (), model)

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return self.model.fields

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameters' values."""
        return self.model.parameters

    def with_parameters(
        self, values: Mapping[str, float | str] | None = None, /, **more: float | str
    ) -> "System":
        """The same truncation at other parameter values."""
        return replace(self, model=self.model.with_parameters(values, **more))


def automatic_system(model: Model, basis: str | None = None) -> System:
    """The truncation that a verb begins with, and may enlarge."""
    system = System(model, 1, automatic=True, basis=basis)
    space, constant = system._space, all(isinstance(v, float) for v in model.guess.values())
    if constant and space.separates and lower(symbolic(model), not space.meets_ends).splits:
        return system._with_functions(space.comparable(_FIRST_MODES))
    return system._with_functions(
        space.comparable(_FIRST_COUPLED + _FIRST_PER_BREAK * len(space.breaks))
    )


def _breaks(model: Model, kind: Space) -> tuple[float, ...]:
    values = np.array(list(model.parameters.values()), dtype=float)
    program = lower(symbolic(model), True)
    return breaks_for(program, kind, completed(program, kind, 1, values))


def faster_system(model: Model) -> System | None:
    """The automatic truncation in another basis than the usual one, if that converges faster."""
    usual = space_of(symbolic(model))
    return None if lower(symbolic(model), not usual.meets_ends).isotropic else other_system(model)


def other_system(model: Model) -> System | None:
    """The automatic truncation in another basis, if there is one that poses the same problem."""
    usual, *others = spaces_of(symbolic(model))
    if not others:
        return None
    program = lower(symbolic(model), not usual.meets_ends)
    # The usual basis gives zero slope even to a field that takes no condition, and the other not.
    orders = field_orders(symbolic(model).rhs)
    if any(image.order and not orders[image.field] for image in program.images):
        return None
    try:
        return automatic_system(model, others[0].name)
    except InputError:  # equations of an order that it does not cover
        return None
