"""A model with no x in it at states that are constant in space: one small block for each mode."""

from functools import cached_property, lru_cache
from itertools import product

import numpy as np
import symengine as se

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.powers import derivative
from contin._galerkin.program import Image, Program
from contin._galerkin.truncation import Truncation
from contin._space import Space
from contin._typing import Array, Expr


class Uniform:
    """The kinetics and the linearisation's symbol, for a program that splits.

    The symbol is a sum of coefficient matrices [term, delay, field, field] with ``weights``. Term 0
    is the block of mode 0, the only one that means act on; term 1 + j multiplies laplace^j.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        fields, delays = range(len(program.rhs)), range(len(program.delays))
        self._values = [Image(field, delay, 0).symbol for delay, field in product(delays, fields)]
        self._flat = {image.symbol: se.Integer(0) for image in program.images if image.order}
        for integral in program.integrals:
            self._flat[integral.symbol] = integral.integrand.subs(self._flat)
        self._kinetics = [expression.subs(self._flat) for expression in program.rhs]
        highest = max((image.order for image in program.images), default=0)
        self.shape = (2 + highest // 2, len(delays), len(fields), len(fields))
        self._steady: dict[tuple[int, ...], Compiled] = {}

    @cached_property
    def _coefficients(self) -> list[Expr]:
        def entry(term: int, delay: int, row: int, column: int) -> Expr:
            if term == 0:
                return derivative(self._kinetics[row], Image(column, delay, 0).symbol)
            image = Image(column, delay, 2 * (term - 1))
            return derivative(self._program.rhs[row], image.symbol).subs(self._flat)

        return [entry(*index) for index in np.ndindex(self.shape)]

    @cached_property
    def _along_history(self) -> Compiled:
        return Compiled([*self._values, *self._program.parameters], self._coefficients)

    def weights(self, space: Space, modes: Array) -> Array:
        """[mode, term]: how each of these modes' blocks is made of the coefficient matrices."""
        powers = space.eigenvalues(modes)[:, None] ** np.arange(self.shape[0] - 1)
        return np.column_stack([modes == 0, powers * (modes != 0)[:, None]])

    def blocks(self, dde: Truncation, means: Array, modes: Array) -> Array:
        """About homogeneous histories [..., delay, field]: [..., mode, delay, field, field]."""
        batch, means, parameters = means.shape[:-2], dde.unscaled(means), dde.parameters
        values = self._along_history(stack_arguments(means.reshape(*batch, -1), parameters))
        blocks: Array = self.weights(dde.space, modes) @ values.reshape(*batch, self.shape[0], -1)
        blocks = blocks.reshape(*batch, len(modes), *self.shape[1:])
        return blocks if dde.units is None else blocks * (dde.units / dde.units[:, None])

    def steady(self, free: tuple[int, ...]) -> Compiled:
        """A function of (constant state, parameters), giving [row, column] flattened.

        Columns: kinetics, delays, coefficients. Rows: their values, then their exact derivatives
        by each field and each free parameter.
        """
        if free not in self._steady:
            count = self.shape[-1]
            state = self._values[:count]
            at_rest = {value: state[place % count] for place, value in enumerate(self._values)}
            columns = [*self._kinetics, *self._program.delays, *self._coefficients]
            row = [expression.subs(at_rest) for expression in columns]
            unknowns = [*state, *(self._program.parameters[place] for place in free)]
            table = row + [derivative(entry, symbol) for symbol in unknowns for entry in row]
            self._steady[free] = Compiled([*state, *self._program.parameters], table)
        return self._steady[free]


uniform = lru_cache(maxsize=64)(Uniform)
