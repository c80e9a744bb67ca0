"""The truncated system as a DDE: its right-hand side, Jacobians and multilinear forms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.ends.kinds import leaks_of
from contin._galerkin.lowering import lower
from contin._galerkin.pointwise import pointwise
from contin._galerkin.program import Program
from contin._galerkin.quadrature import grid_for
from contin._galerkin.system import System
from contin._memory import Memory, memory_of
from contin._model import symbolic
from contin._space import Grid, Space
from contin._typing import Array


@dataclass(frozen=True, eq=False)
class Truncation:
    """X'(t) = rhs(what each term of the memory reads of X), the present value first.

    A state is a vector of coefficients, flattened from [mode, field], so its Euclidean norm is the
    root mean square over the domain, summed over fields. A history is [..., delay, state].
    With ``units``, each field is measured in its own; time and parameters are always the user's.
    """

    program: Program
    space: Space
    modes: int
    parameters: Array  # in the model's order; not checked, so trial steps may go anywhere
    units: Array | None = None  # [field]

    @classmethod
    def of(cls, system: System) -> "Truncation":
        """The numerical form of a system."""
        values = np.array(list(system.parameters.values()), dtype=float)
        space = system._space
        return cls(lower(symbolic(system.model), not space.meets_ends), space, system.modes, values)

    def at(self, parameters: Array) -> "Truncation":
        """The same truncation at other values."""
        return Truncation(self.program, self.space, self.modes, parameters, self.units)

    def with_modes(self, modes: int) -> "Truncation":
        """Another truncation at the same values."""
        return Truncation(self.program, self.space, modes, self.parameters, self.units)

    def in_units(self, units: Array | None) -> "Truncation":
        """The same truncation with its fields in other units; None for the user's."""
        return Truncation(self.program, self.space, self.modes, self.parameters, units)

    def scaled(self, values: Array) -> Array:
        """The user's values [..., field] in its own units."""
        return values if self.units is None else values / self.units

    def unscaled(self, values: Array) -> Array:
        """Its own values [..., field] in the user's units."""
        return values if self.units is None else values * self.units

    @property
    def fields(self) -> int:
        """The number of fields."""
        return len(self.program.rhs)

    @property
    def size(self) -> int:
        """The length of a state."""
        return self.modes * self.fields

    @property
    def length(self) -> float:
        """The domain's length; 1 for a plain DDE."""
        return float(self._constants[0])

    @cached_property
    def memory(self) -> Memory:
        """How the past is read."""
        return memory_of(self._constants[1:])

    @property
    def splits(self) -> bool:
        """Whether constant states stay so, and their linearisation has a block for each mode."""
        return self.space.separates and self.program.splits

    @property
    def finite_products(self) -> bool:
        """Whether, besides, the nonlinear terms take some modes to finitely many others."""
        return self.splits and self.program.even and self.space.products([0]) is not None

    @cached_property
    def _constants(self) -> Array:
        return pointwise(self.program).constants(np.append(0.0, self.parameters))

    @cached_property
    def grid(self) -> Grid:
        """The quadrature."""
        if self.finite_products:
            return self.space.product_grid(self.modes)
        return grid_for(self.program, self.space, self.modes, self.parameters)

    @property
    def held(self) -> int:
        """How many eigenfunctions of the Laplacian it represents."""
        return self.space.held(self.modes)

    @cached_property
    def eigenbasis(self) -> Array | None:
        """Those of each field, with its ends: [field, coefficient, mode], orthogonal matrices.

        None if they are the basis itself.
        """
        if self.space.meets_ends:
            return None
        leaks = leaks_of(self.program, self.parameters)
        return np.array([self.space.eigenbasis(self.modes, own) for own in leaks])

    def by_mode(self, state: Array) -> Array:
        """A state [..., coefficient, field] as amounts [..., mode, field] of those functions."""
        if self.eigenbasis is None:
            return state
        amounts: Array = np.einsum("fcm,...cf->...mf", self.eigenbasis, state)
        return amounts

    def constant(self, state: Array) -> Array:
        """The history that stays at a state [..., size]."""
        return np.repeat(state[..., None, :], len(self.program.delays), axis=-2)

    def recall(self, past: Callable[[Array], Array], time: float = 0.0) -> Array:
        """The history that a function from times to states has at one time."""
        return self.memory.act(past(time - self.memory.lags).reshape(-1, self.size))

    def rhs(self, history: Array) -> Array:
        """The time derivative, [..., size]."""
        return self.expand(history).value()

    def jacobian(self, history: Array) -> Array:
        """The derivative by each delayed state, [..., delay, size, size]."""
        return self.expand(history).jacobian()

    def expand(self, history: Array) -> "Expansion":
        """The Taylor expansion about a real history."""
        return Expansion(self, history)

    def project(self, values: Array) -> Array:
        """The user's values [..., node, field], and then any boundary terms, as a state."""
        inner, fields = self.grid.inner, self.fields
        coefficients = self.grid.projection[:, :inner] @ values[..., :inner, :fields]
        for place, term in enumerate(self.program.boundary[: values.shape[-1] - fields], fields):
            node = inner + term.side
            lifting = self.grid.basis(term.order)[node]
            coefficients[..., term.field] += values[..., node, place, None] * lifting
        return self.scaled(coefficients).reshape(*values.shape[:-2], self.size)

    def images(self, history: Array) -> Array:
        """Slots [..., node, slot] in the user's units, with the integrals still zero."""
        shape = (*history.shape[:-2], len(self.grid.nodes), len(self.program.slots))
        slots = np.zeros(shape, dtype=np.result_type(history, float))
        if self.units is not None:
            history = history * np.tile(self.units, self.modes)
        for slot, image in enumerate(self.program.images):
            coefficients = history[..., image.delay, image.field :: self.fields]
            slots[..., slot] = coefficients @ self.grid.basis(image.order).T
        return slots

    def integrate(self, integral: int, values: Array) -> Array:
        """Apply one of the program's integrals to values [..., node, :]."""
        kernel = self.program.integrals[integral].kernel
        rows, inner = self.grid.weights[None], self.grid.inner
        if kernel is not None:
            rows = self.grid.kernels[self.program.kernels.index(kernel)]
        integrated: Array = rows[:, :inner] @ values[..., :inner, :]
        return integrated


class Expansion:
    """Exact derivatives of the right-hand side at one history, or at a batch of them."""

    def __init__(self, truncation: Truncation, history: Array) -> None:
        self._dde = truncation
        self._functions = pointwise(truncation.program)
        self._images = len(truncation.program.images)
        self._integrals = len(truncation.program.integrals)
        self._partials: dict[int, Array] = {}
        grid = truncation.grid
        penalties = [grid.penalties.ravel()] if truncation.program.boundary else []
        self._arguments = stack_arguments(
            truncation.images(history), grid.nodes[:, None], truncation.parameters, *penalties
        )
        for place, integrand in enumerate(self._functions.integrands):
            value = truncation.integrate(place, integrand(self._arguments))
            self._arguments[..., self._images + place] = value[..., 0]

    def value(self) -> Array:
        """The right-hand side itself."""
        return self._value

    @cached_property
    def _value(self) -> Array:
        return self._dde.project(self._functions.rhs(self._arguments))

    def pointwise(self, function: Compiled) -> Array:
        """Any function of the slots, the position and the parameters: [..., node, :]."""
        count = len(self._dde.program.slots) + 1 + len(self._dde.program.parameters)
        return function(self._arguments[..., :count])

    def term_sizes(self) -> Array:
        """The mean size of each equation's terms before they cancel, [..., field]."""
        sizes = np.nan_to_num(self._functions.term_sizes(self._arguments), posinf=0)
        return self._dde.scaled(self._dde.grid.weights @ sizes)

    def form(self, *directions: Array) -> Array:
        """The k-th derivative applied to k histories, which may be complex: no factorials.

        Leading axes broadcast, so one call can take many sets of directions.
        """
        slots = [self._respond(self._dde.images(direction), None) for direction in directions]
        if len(slots) == 1 or self._functions.linear_integrands:
            outputs = self._contract(slots)
        else:
            outputs = self._chain_rule(slots)
        return self._dde.project(outputs[..., self._integrals :])

    def jacobian(self) -> Array:
        """The first derivative as matrices, [..., delay, size, size]."""
        return self._jacobian

    @cached_property
    def _jacobian(self) -> Array:
        dde = self._dde
        # How each slot, and then each output, depends on the modes of a (delay, field).
        slots = [{(i.delay, i.field): dde.grid.basis(i.order)} for i in dde.program.images]
        for place in range(self._integrals):
            parts = self._sensitivity(place, slots).items()
            slots.append({source: dde.integrate(place, part) for source, part in parts})
        shape = (*self._arguments.shape[:-2], len(dde.program.delays), dde.size, dde.size)
        matrices, step = np.zeros(shape), dde.fields
        for row in range(dde.fields):
            for (delay, column), part in self._sensitivity(self._integrals + row, slots).items():
                matrices[..., delay, row::step, column::step] = dde.grid.projection @ part
        for output, term in enumerate(dde.program.boundary, self._integrals + dde.fields):
            node = dde.grid.inner + term.side
            lifting = dde.grid.basis(term.order)[node, :, None]
            for (delay, column), part in self._sensitivity(output, slots).items():
                matrices[..., delay, term.field :: step, column::step] += (
                    lifting * part[..., node, None, :]
                )
        if dde.units is not None:
            units = np.tile(dde.units, dde.modes)
            matrices *= units / units[:, None]
        return matrices

    def local_coefficients(self) -> Array:
        """The linearisation's local part: [..., node, order of dx, delay, field, field]."""
        program, fields = self._dde.program, self._dde.fields
        orders = 1 + max((image.order for image in program.images), default=0)
        shape = (*self._arguments.shape[:-1], orders, len(program.delays), fields, fields)
        result = np.zeros(shape)
        for place, (output, (slot,)) in enumerate(self._functions.derivative(1).keys):
            if 0 <= output - self._integrals < fields and slot < self._images:
                image, row = program.images[slot], output - self._integrals
                result[..., image.order, image.delay, row, image.field] = self._values(1)[
                    ..., place
                ]
        units, result = self._dde.units, result[..., : self._dde.grid.inner, :, :, :, :]
        return result if units is None else result * (units / units[:, None])

    def _sensitivity(
        self, output: int, slots: list[dict[tuple[int, int], Array]]
    ) -> dict[tuple[int, int], Array]:
        total: dict[tuple[int, int], Array] = {}
        for place, (owner, (slot,)) in enumerate(self._functions.derivative(1).keys):
            for source, matrix in slots[slot].items() if owner == output else ():
                total[source] = total.get(source, 0.0) + self._values(1)[..., place, None] * matrix
        return total

    def _values(self, order: int) -> Array:
        if order not in self._partials:
            derivative = self._functions.derivative(order)
            values = derivative.values(self._arguments)
            if self._dde.program.boundary:  # an output need not be finite where it is not used
                values[..., ~self._used()[:, [output for output, _ in derivative.keys]]] = 0
            self._partials[order] = values
        return self._partials[order]

    def _used(self) -> Array:
        """[node, output]."""
        program, grid = self._dde.program, self._dde.grid
        sides = [-1] * len(program.outputs) + [term.side for term in program.boundary]
        used: Array = np.maximum(np.arange(len(grid.nodes)) - grid.inner, -1)[:, None] == sides
        return used

    def _contract(self, slots: list[Array]) -> Array:
        """The pointwise derivative applied to variations of the slots: [..., node, output]."""
        derivative = self._functions.derivative(len(slots))
        terms = self._values(len(slots))[..., derivative.term_key]
        for variation, chosen in zip(slots, derivative.term_slots, strict=True):
            terms = terms * variation[..., chosen]
        outputs: Array = terms @ derivative.term_output
        return outputs

    def _respond(self, slots: Array, forcing: Array | None) -> Array:
        """Fill in the integrals' variations, given the images' and the integrands' own."""
        if self._integrals and self._arguments.ndim > 2:
            slots = slots + np.zeros((*self._arguments.shape[:-1], 1))
        for place in range(self._integrals):
            integrand = self._contract([slots])[..., place, None]
            if forcing is not None:
                integrand = integrand + forcing[..., place, None]
            slots[..., self._images + place] = self._dde.integrate(place, integrand)[..., 0]
        return slots

    def _chain_rule(self, first: list[Array]) -> Array:
        """Faà di Bruno's formula, for integrals of nonlinear functions."""
        known: dict[tuple[int, ...], Array] = {(place,): v for place, v in enumerate(first)}

        def variation(block: tuple[int, ...]) -> Array:
            if block not in known:
                known[block] = self._higher_variation(block, variation)[0]
            return known[block]

        slots, forcing = self._higher_variation(tuple(range(len(first))), variation)
        outputs: Array = forcing + self._contract([slots])
        return outputs

    def _higher_variation(
        self, block: tuple[int, ...], variation: Callable[[tuple[int, ...]], Array]
    ) -> tuple[Array, Array]:
        splits = [parts for parts in _partitions(block) if len(parts) > 1]
        forcing = np.sum([self._contract(list(map(variation, parts))) for parts in splits], axis=0)
        slots = np.zeros((*forcing.shape[:-1], self._images + self._integrals), forcing.dtype)
        return self._respond(slots, forcing), forcing


def _partitions(items: tuple[int, ...]) -> Iterator[list[tuple[int, ...]]]:
    """Every way to divide the items into blocks."""
    if not items:
        yield []
        return
    for rest in _partitions(items[1:]):
        yield [items[:1], *rest]
        for place, block in enumerate(rest):
            yield [*rest[:place], items[:1] + block, *rest[place + 1 :]]
