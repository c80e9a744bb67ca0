"""The truncated system as a DDE: its right-hand side, Jacobians and multilinear forms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from contin._galerkin.compiled import Compiled
from contin._galerkin.ends.kinds import leaks_of
from contin._galerkin.flows import completed, with_couplings, with_flows
from contin._galerkin.lowering import lower
from contin._galerkin.past import Rule, is_curved, memory_numbers
from contin._galerkin.program import XI, Program
from contin._galerkin.quadrature import grid_for
from contin._galerkin.system import System
from contin._galerkin.taylor.expansion import Expansion
from contin._galerkin.taylor.pointwise import pointwise
from contin._galerkin.taylor.transforms import fill_images
from contin._memory import Memory, memory_of
from contin._model import Symbolic, parameter_symbol, symbolic
from contin._space import Grid, Space
from contin._typing import Array

__all__ = ["Expansion", "Truncation"]

_LUMPED = Rule()
_INSTANT = 1e-6  # of a duration: over less, differences of a running integral lose their digits


@dataclass(frozen=True, eq=False)
class Truncation:
    """X'(t) = rhs(what each term of the memory reads of X), the present value first.

    A state is a vector of coefficients, flattened from [mode, field], so its Euclidean norm is the
    root mean square over the domain, summed over fields. A history is [..., delay, state].
    With ``units``, each field is measured in its own; time and parameters are always the user's.
    """

    program: Program
    space: Space
    modes: int  # the number of basis functions
    parameters: Array  # in the program's order; not checked, so trial steps may go anywhere
    units: Array | None = None  # [field]
    rule: Rule = _LUMPED  # with that, kernels are right only about a history that does not change

    @classmethod
    def of(cls, system: System) -> "Truncation":
        """The numerical form of a system."""
        values = np.array(list(system.parameters.values()), dtype=float)
        space, count = system._space, system._functions
        program = lower(symbolic(system.model), not space.meets_ends, modes=count)
        return cls(program, space, count, completed(program, space, count, values))

    def at(self, parameters: Array) -> "Truncation":
        """The same truncation at other values. The derived ones follow."""
        values = completed(self.program, self.space, self.modes, parameters)
        return Truncation(self.program, self.space, self.modes, values, self.units, self.rule)

    def with_modes(self, modes: int) -> "Truncation":
        """Another truncation at the same values, with at least so many functions or all."""
        return self._relowered(self.space.whole_count(modes), self.rule)

    def with_rule(self, rule: Rule) -> "Truncation":
        """With another quadrature for the integrals over the past."""
        return self._relowered(self.modes, rule) if self.distributed else self

    def _relowered(self, modes: int, rule: Rule) -> "Truncation":
        program, values = self.program, self.parameters
        if self.distributed:
            program = lower(program.origin.source, not self.space.meets_ends, rule, modes)
            values = completed(program, self.space, modes, values)
        return Truncation(program, self.space, modes, values, self.units, rule)

    def in_units(self, units: Array | None) -> "Truncation":
        """The same truncation with its fields in other units; None for the user's."""
        return Truncation(self.program, self.space, self.modes, self.parameters, units, self.rule)

    def from_time(self, clock: float) -> "Truncation":
        """The same truncation, with this value of t at its own time 0."""
        if self.program.time is None:
            return self
        return self.at(np.append(self.own_parameters, clock))

    @property
    def own_parameters(self) -> Array:
        """The values of the user's parameters."""
        return self.parameters[..., : len(self.program.origin.source.parameters)]

    @property
    def distributed(self) -> bool:
        """Whether the model has integrals over the past."""
        return bool(self.program.origin.source.kernels)

    @property
    def curved(self) -> bool:
        """Whether one of them is round a nonlinear function, so that forms need a rule."""
        return is_curved(self.program.origin.source)

    @cached_property
    def forcing_period(self) -> float | None:
        """None if the model gives none."""
        if (period := pointwise(self.program).period) is None:
            return None
        return float(period(np.append(0.0, self.parameters))[0])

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
    def height(self) -> float:
        """Its length along y, in two dimensions."""
        return float(pointwise(self.program).height(np.append(0.0, self.parameters))[0])

    def positions(self, points: Array) -> Array:
        """Points of the unit domain in the user's units; in two dimensions, x + iy."""
        along: Array = self.length * np.real(points)
        return along + 1j * self.height * np.imag(points) if self.space.planar else along

    @cached_property
    def memory(self) -> Memory:
        """How the past is read."""
        return memory_of(self._constants[1:], self.program.origin.model.weights, self.rule.panels)

    @cached_property
    def stated_memory(self) -> Memory:
        """That of the terms as the user typed them, whatever the rule and the modes."""
        if not self.distributed:
            return self.memory
        model = self.program.origin.source
        return memory_of(_stated_numbers(model)(np.append(0.0, self.own_parameters)), model.weights)

    def integrated(self, duration: float) -> Array:
        """[term]: the kernels in fluxes, unless they are as good as instant over this time."""
        program, chosen = self.program, np.zeros(len(self.program.delays), dtype=bool)
        if not self.memory.fades:
            return chosen
        at_ends = set().union(*(term.expression.free_symbols for term in program.boundary))
        chosen[[i.delay for i in program.images if i.order or i.symbol in at_ends]] = True
        lags, owners = self.memory.lags, self.memory.owners
        widths = [np.ptp(lags[owners == term]) for term in range(len(chosen))]
        return chosen & (np.array(widths) > _INSTANT * duration)

    @property
    def splits(self) -> bool:
        """Whether constant states stay so, and their linearisation has a block for each mode."""
        return self.space.separates and self.program.splits

    @property
    def even(self) -> bool:
        """Whether, besides, the equations have the domain's symmetries, and need no own grid."""
        return self.space.separates and self.program.even

    @property
    def finite_products(self) -> bool:
        """Whether, besides, the nonlinear terms take some modes to finitely many others."""
        return self.even and self.space.products([0]) is not None

    @cached_property
    def _constants(self) -> Array:
        return pointwise(self.program).constants(np.append(0.0, self.parameters))

    @cached_property
    def grid(self) -> Grid:
        """The quadrature."""
        if self.even:
            return self.space.product_grid(self.modes)
        grid = grid_for(self.program, self.space, self.modes, self.parameters)
        if self.program.couplings:
            return with_couplings(grid, self.program.couplings)
        return with_flows(grid, self.program, self.parameters) if self.program.flows else grid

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

    def rhs(self, history: Array, times: Array | float = 0.0) -> Array:
        """The time derivative, [..., size]."""
        return self.expand(history, times).value()

    def jacobian(self, history: Array, times: Array | float = 0.0) -> Array:
        """The derivative by each delayed state, [..., delay, size, size]."""
        return self.expand(history, times).jacobian()

    def expand(self, history: Array, times: Array | float = 0.0) -> Expansion:
        """The Taylor expansion about real histories, each at its time."""
        return Expansion(self, history, times)

    def images(self, history: Array) -> Array:
        """Slots [..., node, slot] in the user's units, with the integrals still zero."""
        shape = (*history.shape[:-2], len(self.grid.nodes), len(self.program.slots))
        slots = np.zeros(shape, dtype=np.result_type(history, float))
        fill_images(slots.swapaxes(-1, -2), history, self.program, self.grid, self.units)
        return slots

    def integrate(self, integral: int, values: Array) -> Array:
        """Apply one of the program's integrals to values [..., node, :]."""
        kernel = self.program.integrals[integral].kernel
        rows, inner = self.grid.weights[None], self.grid.inner
        if kernel is not None:
            rows = self.grid.kernels[self.program.kernels.index(kernel)]
        integrated: Array = rows[:, :inner] @ values[..., :inner, :]
        return integrated


@lru_cache(maxsize=64)
def _stated_numbers(model: Symbolic) -> Compiled:
    parameters = map(parameter_symbol, range(len(model.parameters)))
    return Compiled([XI, *parameters], memory_numbers(model))
