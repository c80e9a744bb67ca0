"""The right-hand side of a truncation and its exact derivatives, at one history or at many."""

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from contin._galerkin.compiled import Compiled
from contin._galerkin.taylor.chain import Variations
from contin._galerkin.taylor.function import Jet
from contin._galerkin.taylor.jacobian import jacobian
from contin._galerkin.taylor.pattern import pattern
from contin._galerkin.taylor.pointwise import pointwise
from contin._galerkin.taylor.transforms import fill_images, integrated, nodes_of, projected
from contin._typing import Array

if TYPE_CHECKING:
    from contin._galerkin.truncation import Truncation


class Expansion:
    """Each part is computed when it is first asked for."""

    def __init__(self, truncation: "Truncation", history: Array, times: Array | float) -> None:
        self._dde, self._functions = truncation, pointwise(truncation.program)
        self._arguments, grid = self._filled(history), truncation.grid
        if truncation.program.time is not None:
            column = self._functions.arguments.index(truncation.program.time)
            self._arguments[..., column] += np.asarray(times)[..., None]
        self._integrands: list[Jet] = []
        for function, slots, kernels in self._functions.integrals:
            self._integrands.append(jet := Jet(function, self._arguments, slice(0, grid.inner)))
            self._arguments.swapaxes(-1, -2)[..., slots, :] = integrated(
                jet.values(), kernels, grid
            )
        self._equations = [
            Jet(each.function, self._arguments, nodes_of(each, grid))
            for each in self._functions.equations
        ]

    def _filled(self, history: Array) -> Array:
        """The arguments [..., node, argument], with the integrals still zero."""
        dde, grid, slots = self._dde, self._dde.grid, len(self._dde.program.slots)
        batch, last = history.shape[:-2], slots + 1 + dde.parameters.shape[-1]
        if dde.parameters.ndim > 1:
            batch = np.broadcast_shapes(batch, dde.parameters.shape[:-2])
        arguments = np.empty((*batch, len(grid.nodes), len(self._functions.arguments)))
        fixed = (
            arguments if dde.parameters.ndim > 1 or not batch else np.empty(arguments.shape[-2:])
        )
        fixed[..., len(dde.program.images) : slots] = 0
        fixed[..., slots], fixed[..., slots + 1 : last] = grid.nodes.real, dde.parameters
        if dde.program.ordinate is not None:
            fixed[..., self._functions.arguments.index(dde.program.ordinate)] = grid.nodes.imag
        if dde.program.boundary:
            fixed[..., last:] = grid.penalties.ravel()
        if fixed is not arguments:  # whole rows are copied much faster than parts of them
            arguments[...] = fixed
        fill_images(arguments.swapaxes(-1, -2), history, dde.program, grid, dde.units)
        return arguments

    def value(self) -> Array:
        """The right-hand side itself."""
        return self._value

    @cached_property
    def _value(self) -> Array:
        return self._state((jet.values() for jet in self._equations), ())

    def pointwise(self, function: Compiled) -> Array:
        """Any function of the slots, the position and the parameters: [..., node, :]."""
        count = len(self._dde.program.slots) + 1 + len(self._dde.program.parameters)
        return function(self._arguments[..., :count])

    def term_sizes(self) -> Array:
        """The mean size of each equation's terms before they cancel, [..., field]."""
        sizes, grid = self._equations[0].term_sizes(), self._dde.grid
        means = integrated(np.where(np.isfinite(sizes), sizes, 0), [None], grid)
        means, sides = (
            means[..., 0],
            zip(self._equations[1:], self._functions.equations[1:], strict=True),
        )
        for jet, own in (
            sides if grid.modes == 1 else ()
        ):  # with no slopes, the fluxes show only here
            means = (
                means
                + projected(np.nan_to_num(jet.term_sizes(), posinf=0), own, self._dde.fields, grid)[
                    ..., 0
                ]
            )
        return self._dde.scaled(means)

    def form(self, *directions: Array) -> Array:
        """The k-th derivative applied to k histories, which may be complex: no factorials.

        Leading axes broadcast, so one call can take many sets of directions.
        """
        return self._state(self._forms(directions), directions)

    def paired(self, left: Array, *directions: Array) -> Array:
        """``form`` times a row. For many directions, it is quicker to take the row to the nodes."""
        dde, equations = self._dde, self._functions.equations
        (inside, *sides), row = self._forms(directions), dde.scaled(left.reshape(-1, dde.fields))
        total: Array = self._state([None, *sides], directions) @ left
        if inside is None:
            return total
        test = dde.grid.synthesised(row.T) * dde.grid.weights
        flat = inside.reshape(*inside.shape[:-2], -1)
        return np.asarray(total + flat @ test[:, nodes_of(equations[0], dde.grid)].ravel())

    def _forms(self, directions: Sequence[Array]) -> list[Array | None]:
        """The outputs of the rates and of each side."""
        functions, batch = self._functions, self._arguments.shape[:-2]
        layers = [
            (each.slots, partial(self._integral_form, jet, each.kernels))
            for each, jet in zip(functions.integrals, self._integrands, strict=True)
        ]
        firsts = [self._images(direction) for direction in directions]
        linear = len(directions) == 1 or functions.linear_integrands
        every = Variations(firsts, layers, len(self._dde.program.slots), batch, linear)
        return [every.of(jet.form) for jet in self._equations]

    def jacobian(self) -> Array:
        """The first derivative as matrices, [..., delay, size, size]."""
        return self._jacobian

    @cached_property
    def _jacobian(self) -> Array:
        return self._matrices(summed=False)

    def jacobian_within(self, modes: Array) -> Array:
        """Its rows and columns for some of the functions."""
        dde, grid = self._dde, self._dde.grid.restricted(modes)
        return jacobian(dde.program, grid, dde.units, self._integrands, self._equations, False)

    def steady_jacobian(self) -> Array:
        """Their sum over the delays, as a new array [..., size, size]."""
        return self._matrices(summed=True)[..., 0, :, :]

    def local_coefficients(self) -> Array:
        """The linearisation's local part: [..., node, twice the term, delay, field, field]."""
        program, fields, units = self._dde.program, self._dde.fields, self._dde.units
        orders = 2 * program.terms - 1
        slopes = self._equations[0].slopes.swapaxes(-1, -2)
        result = np.zeros((*slopes.shape[:-1], orders, len(program.delays), fields, fields))
        filled = pattern(program, False)
        for group in (g for g in filled.groups[0] if not (g.trial[0] % 2 or g.trial[1] % 2)):
            values = slopes[..., group.keys] * filled.ratios(units)[group.blocks]
            result[..., 2 * program.term(group.trial), :, :, :][
                ..., *filled.indices[:, group.blocks]
            ] = values
        return result

    def _matrices(self, summed: bool) -> Array:
        dde = self._dde
        return jacobian(dde.program, dde.grid, dde.units, self._integrands, self._equations, summed)

    def _images(self, history: Array) -> Array:
        dde = self._dde
        shape = (*history.shape[:-2], len(dde.program.images), len(dde.grid.nodes))
        images = np.empty(shape, np.result_type(history, float))
        fill_images(images, history, dde.program, dde.grid, dde.units)
        return images

    def _integral_form(
        self, jet: Jet, kernels: list[int | None], variations: Sequence[Array]
    ) -> Array | None:
        values = jet.form(variations)
        return None if values is None else integrated(values, kernels, self._dde.grid)

    def _state(self, outputs: Iterable[Array | None], directions: Sequence[Array]) -> Array:
        """From those of the rates and of each side."""
        dde, pairs = self._dde, zip(outputs, self._functions.equations, strict=True)
        shares = [projected(v, own, dde.fields, dde.grid) for v, own in pairs if v is not None]
        if not shares:
            batch = np.broadcast_shapes(*(a.shape[:-2] for a in (self._arguments, *directions)))
            return np.zeros((*batch, dde.size), np.result_type(float, *directions))
        coefficients = sum(shares[1:], shares[0]).swapaxes(-1, -2)
        return dde.scaled(coefficients).reshape(*coefficients.shape[:-2], dde.size)
