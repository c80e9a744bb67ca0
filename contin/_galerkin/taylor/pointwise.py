"""A program's pointwise functions: integrands, rates, and the boundary terms of each side."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from contin._galerkin.algebra.links import levels
from contin._galerkin.compiled import Compiled
from contin._galerkin.program import PENALTIES, XI, Program
from contin._galerkin.taylor.function import Function
from contin._space import Derivative
from contin._typing import Array, Expr


class Integrands(NamedTuple):
    """Of integrals that do not hold each other."""

    function: Function
    slots: Array  # of the integrals
    kernels: list[int | None]  # each one's place among the program's kernels; None for a mean


class Equations(NamedTuple):
    """The rates inside the domain, or the boundary terms of one side."""

    function: Function
    side: int | None
    fields: list[int]  # of each output
    orders: list[Derivative]  # of the basis functions' derivative that each multiplies


class Pointwise:
    """Functions of [..., slots + position + parameters + penalties].

    The outputs are the program's, then its boundary terms. Without those there are no penalties.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.arguments = [*program.slots, XI, *program.parameters]
        self.arguments += PENALTIES if program.boundary else ()
        self.outputs = [*program.outputs, *(term.expression for term in program.boundary)]
        self.constants = Compiled([XI, *program.parameters], [program.length, *program.numbers])

    @cached_property
    def height(self) -> Compiled:
        """The domain's, from the same arguments as the constants."""
        return Compiled([XI, *self.program.parameters], [self.program.origin.model.height or 1])

    @cached_property
    def period(self) -> Compiled | None:
        """The forcing's, from the same arguments as the constants."""
        period = self.program.origin.model.period
        return None if period is None else Compiled([XI, *self.program.parameters], [period])

    @cached_property
    def integrands(self) -> list[Compiled]:
        """Each by itself."""
        return [Compiled(self.arguments, [i.integrand]) for i in self.program.integrals]

    @cached_property
    def integrals(self) -> list[Integrands]:
        """In the order in which they can be computed."""
        program, result = self.program, []
        slots = {symbol: place for place, symbol in enumerate(program.slots)}
        integrands = {i.symbol: i.integrand for i in program.integrals}
        kernels = {i.symbol: i.kernel for i in program.integrals}
        for level in levels(integrands, integrands):
            function = self._function([integrands[symbol] for symbol in level])
            own = [None if (k := kernels[s]) is None else program.kernels.index(k) for s in level]
            result.append(Integrands(function, np.array([slots[symbol] for symbol in level]), own))
        return result

    @cached_property
    def equations(self) -> list[Equations]:
        """The rates, then the terms of each side that has some."""
        program, fields = self.program, list(range(len(self.program.rhs)))
        result = [
            Equations(self._function(list(program.rhs)), None, fields, [(0, 0)] * len(fields))
        ]
        for side in sorted({term.side for term in program.boundary}):
            terms = [term for term in program.boundary if term.side == side]
            function = self._function([term.expression for term in terms])
            fields, orders = [term.field for term in terms], [(t.order, t.across) for t in terms]
            result.append(Equations(function, side, fields, orders))
        return result

    @cached_property
    def linear_integrands(self) -> bool:
        """Whether the integrals, too, are linear images of the state."""
        return all(each.function.linear for each in self.integrals)

    def _function(self, outputs: list[Expr]) -> Function:
        return Function(self.arguments, len(self.program.slots), outputs)


pointwise = lru_cache(maxsize=64)(Pointwise)
