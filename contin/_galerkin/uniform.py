"""A model with no x in it at states that are constant in space: one small block for each mode."""

from functools import cached_property, lru_cache

import numpy as np
import symengine as se

from contin._galerkin.algebra.overflow import factored
from contin._galerkin.algebra.sheet import Sheet
from contin._galerkin.algebra.walk import substituted
from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.program import Image, Program
from contin._galerkin.truncation import Truncation
from contin._space import Space
from contin._typing import Array, Expr


class Uniform:
    """The kinetics and the linearisation's symbol, for a program that splits.

    The symbol is a sum of coefficient matrices [term, delay, field, field] with ``weights``. Term 0
    is the block of mode 0, the only one that means act on; the others go with even derivatives.
    Only the ``entries`` are not zero. Each is a factor times one of the cores, which many share.
    """

    def __init__(self, program: Program) -> None:
        self._program, fields = program, len(program.rhs)
        self.shape = (1 + program.terms, len(program.delays), fields, fields)
        self._images = {image.symbol: image for image in program.images}
        self._sheet = Sheet(self._images)
        self._kinetics, coefficients = self._differentiated()
        pairs = [factored(coefficient) for coefficient in coefficients.values()]
        cores = {core: place for place, core in enumerate(dict.fromkeys(c for _, c in pairs))}
        self._cores = [*cores, se.S.Zero]
        self.entries = tuple(np.array(list(coefficients), dtype=int).reshape(-1, 4).T.copy())
        self.cores = np.array([cores[core] for _, core in pairs], dtype=int)
        self._factors = self._spread([float(factor) for factor, _ in pairs], 0.0)
        self._chosen = self._spread(self.cores, len(cores)).reshape(self.shape[0], -1)
        self._steady: dict[tuple[int, ...] | None, Compiled] = {}

    def _spread(self, values: Array | list[float], elsewhere: float) -> Array:
        """From the entries to the whole symbol."""
        whole = np.full(self.shape, elsewhere)
        whole[*self.entries] = values
        return whole

    def _differentiated(self) -> tuple[list[Expr], dict[tuple[int, ...], Expr]]:
        """The kinetics, and the coefficients by their indices."""
        sheet, images = self._sheet, self._images
        flat = {symbol: se.S.Zero for symbol, image in images.items() if image.order}
        for integral in self._program.integrals:
            value = sheet.cut(substituted(integral.integrand, flat))
            flat[integral.symbol] = value if sheet.is_small(value) else sheet.link(value)
        rhs = [sheet.cut(expression) for expression in self._program.rhs]
        kinetics = sheet.substituted(rhs, flat)
        gradients = sheet.gradients(rhs)
        local = {
            (1 + self._program.term(images[s].by), images[s].delay, row, images[s].field): slope
            for row, gradient in enumerate(gradients)
            for s, slope in gradient.items()
            if images[s].even
        }
        found = dict(zip(local, sheet.substituted(list(local.values()), flat), strict=True))
        for row, gradient in enumerate(gradients if kinetics == rhs else sheet.gradients(kinetics)):
            found |= {(0, images[s].delay, row, images[s].field): e for s, e in gradient.items()}
        return kinetics, {index: found[index] for index in sorted(found) if found[index] != 0}

    @cached_property
    def _along_history(self) -> Compiled:
        values = [Image(field, delay, 0).symbol for delay, field in np.ndindex(self.shape[1:3])]
        return Compiled([*values, *self._program.parameters], self._cores, self._sheet.definitions)

    @property
    def core_count(self) -> int:
        """With the last, which is zero."""
        return len(self._cores)

    def weights(self, space: Space, modes: Array) -> Array:
        """[mode, term]: how each of these modes' blocks is made of the coefficient matrices."""
        powers = space.multipliers(modes, self.shape[0] - 1)
        return np.column_stack([modes == 0, powers * (modes != 0)[:, None]])

    def factors(self, units: Array | None) -> Array:
        """For fields in these units: [term, its matrices flattened]."""
        factors = self._factors if units is None else self._factors * (units / units[:, None])
        return factors.reshape(self._chosen.shape)

    def coefficients(self, cores: Array, factors: Array) -> Array:
        """From the cores' values [..., core] to [..., term, its matrices flattened]."""
        values: Array = cores.take(self._chosen, axis=-1)
        values *= factors
        return values

    def blocks(self, dde: Truncation, means: Array, modes: Array) -> Array:
        """About homogeneous histories [..., delay, field]: [..., mode, delay, field, field]."""
        batch, means, parameters = means.shape[:-2], dde.unscaled(means), dde.parameters
        cores = self._along_history(stack_arguments(means.reshape(*batch, -1), parameters))
        coefficients = self.coefficients(cores, self.factors(dde.units))
        blocks: Array = self.weights(dde.space, modes) @ coefficients
        return blocks.reshape(*batch, len(modes), *self.shape[1:])

    def steady(self, free: tuple[int, ...] | None) -> Compiled:
        """A function of (constant state, parameters), giving [row, column] flattened.

        Columns: kinetics, the memory's numbers, cores. Rows: their values, then, unless ``free`` is
        None, their exact derivatives by each field and each free parameter.
        """
        if free not in self._steady:
            program = self._program
            state = [Image(field, 0, 0).symbol for field in range(self.shape[-1])]
            unknowns = [] if free is None else [*state, *(program.parameters[k] for k in free)]
            sheet = Sheet(unknowns, self._sheet.definitions)
            at_rest = {symbol: state[image.field] for symbol, image in self._images.items()}
            columns = [*self._kinetics, *map(sheet.cut, program.numbers), *self._cores]
            row = sheet.substituted(columns, at_rest)
            table = row + [0] * (len(unknowns) * len(row))
            for column, gradient in enumerate(sheet.gradients(row)):
                for symbol, slope in gradient.items():
                    table[(1 + sheet.moving[symbol]) * len(row) + column] = slope
            self._steady[free] = Compiled([*state, *program.parameters], table, sheet.definitions)
        return self._steady[free]


uniform = lru_cache(maxsize=64)(Uniform)
