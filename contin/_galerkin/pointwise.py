"""A program's pointwise function and its partial derivatives, differentiated symbolically once."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import permutations

import numpy as np

from contin._galerkin.compiled import Compiled
from contin._galerkin.powers import derivative
from contin._galerkin.program import PENALTIES, XI, Program
from contin._galerkin.rounding import term_size
from contin._typing import Array, Expr

# An output, and the slots by which it is differentiated, in rising order.
_Key = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class Derivative:
    """The partial derivatives of one order that are not identically zero."""

    keys: tuple[_Key, ...]
    values: Compiled  # one for each key
    # Every ordering of every key is a term of the multilinear form:
    term_key: Array  # [term]
    term_slots: Array  # [order, term]
    term_output: Array  # [term, output], 0 or 1


class Pointwise:
    """Functions of [..., slots + position + parameters + penalties].

    The outputs are the program's, then its boundary terms. Without those there are no penalties.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self._arguments = [*program.slots, XI, *program.parameters]
        self._arguments += PENALTIES if program.boundary else ()
        self.outputs = [*program.outputs, *(term.expression for term in program.boundary)]
        self._partials: list[dict[_Key, Expr]] = [{(i, ()): e for i, e in enumerate(self.outputs)}]
        self._derivatives: dict[int, Derivative] = {}
        self.integrands = [Compiled(self._arguments, [i.integrand]) for i in program.integrals]
        self.rhs = Compiled(self._arguments, self.outputs[len(program.integrals) :])
        self.constants = Compiled([XI, *program.parameters], [program.length, *program.delays])

    @cached_property
    def term_sizes(self) -> Compiled:
        """Those of the right-hand side, before they cancel."""
        return Compiled(self._arguments, [term_size(e) for e in self.program.rhs])

    @cached_property
    def linear_integrands(self) -> bool:
        """Whether the integrals, too, are linear images of the state."""
        return all(output >= len(self.program.integrals) for output, _ in self.partials(2))

    def partials(self, order: int) -> dict[_Key, Expr]:
        """The non-zero derivatives of this order, as expressions."""
        while len(self._partials) <= order:
            higher = {
                (output, (*slots, slot)): derivative(expression, self.program.slots[slot])
                for (output, slots), expression in self._partials[-1].items()
                for slot in range(slots[-1] if slots else 0, len(self.program.slots))
            }
            self._partials.append({key: e for key, e in higher.items() if e != 0})
        return self._partials[order]

    def derivative(self, order: int) -> Derivative:
        """The derivatives of this order, compiled."""
        if order not in self._derivatives:
            partials = self.partials(order)
            terms = [
                (key, output, *ordering)
                for key, (output, slots) in enumerate(partials)
                for ordering in sorted(set(permutations(slots)))
            ]
            table = np.array(terms, dtype=int).reshape(-1, order + 2).T
            self._derivatives[order] = Derivative(
                keys=tuple(partials),
                values=Compiled(self._arguments, list(partials.values())),
                term_key=table[0],
                term_slots=table[2:],
                term_output=np.eye(len(self.outputs))[table[1]],
            )
        return self._derivatives[order]


pointwise = lru_cache(maxsize=64)(Pointwise)
