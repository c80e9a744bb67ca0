"""The right-hand side as a pointwise function of a few linear images of the state.

Space is scaled to a unit domain, so each length is an ordinary parameter of the pointwise
function and the transforms do not depend on it.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import symengine as se

from contin._galerkin.algebra.walk import facts, same, substituted
from contin._galerkin.algebra.walk import subexpressions as subexpressions
from contin._galerkin.compiled import stack_arguments
from contin._galerkin.invariance import is_round
from contin._galerkin.past import Rewritten, memory_numbers
from contin._model import Coupling, Shape
from contin._space import Derivative, Space, space_of
from contin._typing import Array, Expr

XI = se.Symbol("xi")  # x / length
ETA = se.Symbol("eta")  # y / length
# The values of a grid's ``penalties``, flattened from [side, rank].
PENALTIES = tuple(se.Symbol(f"sigma{side}{rank}") for side in (0, 1) for rank in (0, 1))


@dataclass(frozen=True)
class Image:
    """A derivative of a field at time t - delays[delay]: in XI, but ``across`` times in y."""

    field: int
    delay: int
    order: int
    across: int = 0

    @property
    def by(self) -> Derivative:
        """That derivative."""
        return self.order, self.across

    @property
    def even(self) -> bool:
        """Whether it is of even order in each direction."""
        return not (self.order % 2 or self.across % 2)

    @property
    def symbol(self) -> Expr:
        """Its name in the program's expressions."""
        return se.Symbol(
            f"u{self.field}_{self.delay}_{self.order}" + f"_{self.across}" * bool(self.across)
        )


class Flow(NamedTuple):
    """A kernel that is a derivative in XI of Green's function for the heat flow."""

    time: Expr  # in the unit domain
    field: int  # whose ends it has
    mode: int  # the one eigenfunction that it keeps, or ALL_MODES
    order: int = 0


Kernel: TypeAlias = Expr | Flow | Coupling


@dataclass(frozen=True)
class Integral:
    """The integral over ETA in (0, 1) of kernel(XI, ETA) times the integrand taken at ETA.

    With no kernel it is the integrand's mean. The integrand is a pointwise function of XI, the
    images and earlier integrals.
    """

    symbol: Expr
    kernel: Kernel | None
    integrand: Expr


@dataclass(frozen=True)
class AtEnd:
    """A pointwise expression that belongs to one field and is taken at one side."""

    field: int
    side: int
    expression: Expr
    order: int = 0  # of a boundary term: the derivative of each basis function that it multiplies
    across: int = 0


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
    seams: tuple[AtEnd, ...] = ()  # what is differentiated along a periodic axis, and holds it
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

    @property
    def shape(self) -> Shape | None:
        """The domain's."""
        return self.origin.source.shape

    @property
    def sides(self) -> tuple[str, ...]:
        """The names of the domain's."""
        return self.origin.source.sides

    @property
    def planar(self) -> bool:
        """Whether it has two dimensions."""
        return self._space.planar

    @property
    def round_domain(self) -> bool:
        """Whether turning the plane maps it onto itself."""
        return self.shape is Shape.DISK

    @property
    def ordinate(self) -> Expr | None:
        """The parameter that stands for y over its length, if anything depends on that."""
        return self.origin.ordinate

    @cached_property
    def position(self) -> set[Expr]:
        """The symbols of the coordinates."""
        return {XI} if self.ordinate is None else {XI, self.ordinate}

    def placed(self, points: Array, parameters: Array) -> Array:
        """XI and the parameters [point, :], at points of the unit domain."""
        arguments = stack_arguments(np.real(points)[:, None], parameters)
        if self.ordinate is not None:
            arguments[:, 1 + self.parameters.index(self.ordinate)] = np.imag(points)
        return arguments

    def term(self, by: Derivative) -> int:
        """An even derivative's place in a symbol."""
        return self._space.term(*by)

    @cached_property
    def _space(self) -> Space:
        return space_of(self.origin.source)

    @cached_property
    def terms(self) -> int:
        """How many a symbol has."""
        highest = max((image.order for image in self.images), default=0) // 2 * 2
        return 1 + self.term((highest, highest))

    @property
    def even_derivatives(self) -> list[Derivative]:
        """Those terms."""
        return space_of(self.origin.source).even_derivatives(self.terms)

    @cached_property
    def numbers(self) -> tuple[Expr, ...]:
        """The memory's."""
        return memory_numbers(self.origin.model)

    @cached_property
    def kernels(self) -> tuple[Kernel, ...]:
        """The distinct kernels in space."""
        return (*self.typed_kernels, *self.flows, *self.couplings)

    @cached_property
    def typed_kernels(self) -> tuple[Expr, ...]:
        """Those of them that are formulas."""
        kernels = (
            i.kernel for i in self.integrals if not isinstance(i.kernel, Flow | Coupling | None)
        )
        return tuple(dict.fromkeys(kernels))

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        """Those of diffuse()."""
        return tuple(dict.fromkeys(i.kernel for i in self.integrals if isinstance(i.kernel, Flow)))

    @cached_property
    def couplings(self) -> tuple[Coupling, ...]:
        """Those of a network."""
        kernels = (i.kernel for i in self.integrals if isinstance(i.kernel, Coupling))
        return tuple(dict.fromkeys(kernels))

    @cached_property
    def has_x(self) -> bool:
        """Whether a coefficient or a kernel depends on the position."""
        return bool(self.typed_kernels) or any(self.position & e.free_symbols for e in self.outputs)

    @cached_property
    def splits(self) -> bool:
        """Whether the linearisation at a constant state is one block for each mode."""
        return not (self.flows or self.couplings) and self.isotropic

    @cached_property
    def isotropic(self) -> bool:
        """Whether it has no x and no drift, and on a disk no direction in its linear terms."""
        flat = {image.symbol: se.S.Zero for image in self.images if image.order}
        odd = {image.symbol for image in self.images if not image.even}
        drift = (substituted(e.diff(s), flat) for e in self.outputs for s in e.free_symbols & odd)
        if self.has_x or not all(term == 0 for term in drift):
            return False
        linear = (
            se.Add(*(s * substituted(e.diff(s), flat) for s in e.free_symbols & flat.keys()))
            for e in self.outputs
        )
        return not self.round_domain or is_round(self, XI, list(linear))

    @cached_property
    def turns(self) -> bool:
        """Whether turning the plane leaves the equations and the conditions as they are."""
        kinks = [switch for e in self.expressions for switch in switches(e)]
        return is_round(self, XI, [*self.expressions, *kinks])

    @cached_property
    def even(self) -> bool:
        """Whether it splits, and commutes with reflections and so with products of modes."""
        odd = [
            [i for i in self.images if (i.order - i.across) % 2],
            [i for i in self.images if i.across % 2],
        ]
        mirrors = [{image.symbol: -image.symbol for image in own} for own in odd if own]
        mirrored = (same(substituted(e, mirror), e) for mirror in mirrors for e in self.outputs)
        return self.splits and all(mirrored) and (not self.round_domain or self.turns)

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
