"""The right-hand side as a pointwise function of a few linear images of the state.

Space is scaled to the unit interval, so the length is an ordinary parameter of the pointwise
function and the transforms do not depend on it.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import symengine as se

from contin._galerkin.algebra.walk import facts, same, substituted
from contin._galerkin.algebra.walk import subexpressions as subexpressions
from contin._galerkin.past import Rewritten, memory_numbers
from contin._typing import Expr

XI = se.Symbol("xi")  # x / length
ETA = se.Symbol("eta")  # y / length
# The values of a grid's ``penalties``, flattened from [side, rank].
PENALTIES = tuple(se.Symbol(f"sigma{side}{rank}") for side in (0, 1) for rank in (0, 1))


@dataclass(frozen=True)
class Image:
    """The ``order``-th derivative in XI of a field at time t - delays[delay]."""

    field: int
    delay: int
    order: int

    @property
    def symbol(self) -> Expr:
        """Its name in the program's expressions."""
        return se.Symbol(f"u{self.field}_{self.delay}_{self.order}")


class Flow(NamedTuple):
    """A kernel that is a derivative in XI of Green's function for the heat flow."""

    time: Expr  # in the unit domain
    field: int  # whose ends it has
    mode: int  # the one eigenfunction that it keeps, or ALL_MODES
    order: int = 0


@dataclass(frozen=True)
class Integral:
    """The integral over ETA in (0, 1) of kernel(XI, ETA) times the integrand taken at ETA.

    With no kernel it is the integrand's mean. The integrand is a pointwise function of XI, the
    images and earlier integrals.
    """

    symbol: Expr
    kernel: Expr | Flow | None
    integrand: Expr


@dataclass(frozen=True)
class AtEnd:
    """A pointwise expression that belongs to one field and is taken at one side."""

    field: int
    side: int
    expression: Expr
    order: int = 0  # of a boundary term: the derivative of each basis function that it multiplies


@dataclass(frozen=True, eq=False)
class Program:
    """Images of the state, then integrals in order, then each field's time derivative.

    Each coefficient's rate is the projection of that derivative, plus the ``boundary`` terms times
    its basis function at their side. There are none if the basis meets the conditions by itself.
    """

    origin: Rewritten = field(repr=False)
    parameters: tuple[Expr, ...]  # the user's, then the time if it appears, then derived ones
    delays: tuple[Expr, ...]  # of each term of the memory
    length: Expr  # 1 for a plain DDE
    images: tuple[Image, ...]
    integrals: tuple[Integral, ...]
    rhs: tuple[Expr, ...]
    leaks: tuple[AtEnd, ...] = ()  # the fluxes under dx that an implied zero slope may not stop
    boundary: tuple[AtEnd, ...] = ()  # in the slots, XI, the parameters and the PENALTIES
    conditions: tuple[AtEnd, ...] = ()  # the residuals that those terms drive to zero
    supplies: tuple[AtEnd, ...] = ()  # what they add to the means, without the PENALTIES
    pivots: tuple[AtEnd, ...] = ()  # where one is zero, the conditions do not fix the ends

    @cached_property
    def slots(self) -> tuple[Expr, ...]:
        """The symbols that depend on the state: images, then integrals."""
        return (*(i.symbol for i in self.images), *(i.symbol for i in self.integrals))

    @cached_property
    def outputs(self) -> tuple[Expr, ...]:
        """Every pointwise expression: integrands, then time derivatives."""
        return (*(integral.integrand for integral in self.integrals), *self.rhs)

    @cached_property
    def expressions(self) -> tuple[Expr, ...]:
        """All that the user typed: the outputs, then the conditions."""
        return (*self.outputs, *(condition.expression for condition in self.conditions))

    @property
    def time(self) -> Expr | None:
        """The parameter that stands for t, if the equations hold that."""
        return self.origin.time

    @cached_property
    def numbers(self) -> tuple[Expr, ...]:
        """The memory's."""
        return memory_numbers(self.origin.model)

    @cached_property
    def kernels(self) -> tuple[Expr | Flow, ...]:
        """The distinct kernels in space."""
        return (*self.typed_kernels, *self.flows)

    @cached_property
    def typed_kernels(self) -> tuple[Expr, ...]:
        """Those of them that are formulas."""
        kernels = (i.kernel for i in self.integrals if not isinstance(i.kernel, Flow | None))
        return tuple(dict.fromkeys(kernels))

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        """The others."""
        return tuple(dict.fromkeys(i.kernel for i in self.integrals if isinstance(i.kernel, Flow)))

    @cached_property
    def has_x(self) -> bool:
        """Whether a coefficient or a kernel depends on the position."""
        return bool(self.typed_kernels) or any(XI in output.free_symbols for output in self.outputs)

    @cached_property
    def splits(self) -> bool:
        """Whether the linearisation at a constant state is one block for each mode."""
        return not self.flows and self.isotropic

    @cached_property
    def isotropic(self) -> bool:
        """Whether it has no x and no drift."""
        flat = {image.symbol: se.S.Zero for image in self.images if image.order}
        odd = {image.symbol for image in self.images if image.order % 2}
        drift = (substituted(e.diff(s), flat) for e in self.outputs for s in e.free_symbols & odd)
        return not self.has_x and all(term == 0 for term in drift)

    @cached_property
    def even(self) -> bool:
        """Whether it splits, and commutes with reflections and so with products of modes."""
        mirror = {image.symbol: -image.symbol for image in self.images if image.order % 2}
        return self.splits and all(same(substituted(e, mirror), e) for e in self.outputs)

    @cached_property
    def used(self) -> tuple[bool, ...]:
        """For each parameter, whether it enters other than as a delay."""
        parts = (*self.expressions, *self.typed_kernels, *(flow.time for flow in self.flows))
        symbols = self.origin.sources(set().union(*(e.free_symbols for e in parts)))
        return tuple(parameter in symbols for parameter in self.parameters)

    def uses(self, parameter: int) -> bool:
        """Whether a parameter enters other than as a delay."""
        return self.used[parameter]


def switches(expression: Expr) -> list[Expr]:
    """The functions at whose zeros the expression has a kink or a jump, innermost first."""
    return list(dict.fromkeys(map(switch_of, piecewise_parts(expression))))


def piecewise_parts(expression: Expr) -> list[Expr]:
    """Its distinct parts that have two pieces, innermost first."""
    parts = subexpressions(expression) if facts(expression).pieces else ()
    return [part for part in parts if isinstance(part, se.Piecewise)]


def is_jump(piecewise: Expr) -> bool:
    """Whether the pieces may differ where they meet. They do not for abs, min and max."""
    gap, switch = piecewise.args[0] - piecewise.args[2], switch_of(piecewise)
    return not any(same(gap, c * switch) for c in (0, 1, -1, 2, -2))


def switch_of(piecewise: Expr) -> Expr:
    """The function whose sign picks the piece."""
    left, right = piecewise.args[1].args
    return left - right
