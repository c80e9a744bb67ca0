"""A model's equations as checked symengine expressions.

No name or text of the user's survives here: every symbol is made by this module, so the
expressions are safe to print as C, MATLAB or Python.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import symengine as se

from contin._model.guard import real_value
from contin._typing import Array, Expr

X = se.Symbol("x")
Y = se.Symbol("y")  # the variable of an integral over space
X2 = se.Symbol("x2")  # the second coordinate, which users call y
ONES = se.Symbol("x1")  # on a network, the function that is 1 at every node
T = se.Symbol("t")
AGE = se.Symbol("s")  # inside an integral over the past: the lag beyond the least one
SIDES = ("left", "right", "bottom", "top")

# The operators stay unevaluated, so that each route treats them in its own way.
# laplace(e) is DX(DX(e)), plus DY(DY(e)) in two dimensions. INTEGRAL runs over Y.
DX, DY = se.Function("dx"), se.Function("dy")
DN = se.Function("dn")  # outwards at the edge of a disk
COUPLED = se.Function("coupled")  # on a network: the matrix at a place, applied to an expression
MEAN = se.Function("mean")
INTEGRAL = se.Function("integral")
DIFFUSE = se.Function("diffuse")  # of an expression, and the time for which it spreads
# The mean of an expression under the kernel at a place, in which that kernel's terms share one age.
PAST = se.Function("past")


class Shape(Enum):
    """Of a domain."""

    INTERVAL, RING, NETWORK = "interval", "ring", "network"
    RECTANGLE, TORUS, DISK = "rectangle", "periodic rectangle", "disk"

    @property
    def planar(self) -> bool:
        """Whether it has two dimensions."""
        return self in (Shape.RECTANGLE, Shape.TORUS, Shape.DISK)

    @property
    def periodic(self) -> bool:
        """Whether its opposite ends are joined."""
        return self in (Shape.RING, Shape.TORUS)

    @property
    def sides(self) -> tuple[str, ...]:
        """The names of those that take conditions."""
        sides = {Shape.INTERVAL: SIDES[:2], Shape.RECTANGLE: SIDES, Shape.DISK: ("edge",)}
        return sides.get(self, ())


@dataclass(frozen=True)
class Coupling:
    """A square matrix over a network's nodes, by its entries (row, column, value)."""

    nodes: int
    entries: tuple[tuple[int, int, float], ...]

    def __hash__(self) -> int:
        return hash((self.nodes, len(self.entries), self.entries[:8]))

    @classmethod
    def of(cls, matrix: Array) -> "Coupling":
        """With these values."""
        rows, columns = np.nonzero(matrix)
        columns_of = (rows.tolist(), columns.tolist(), matrix[rows, columns].tolist())
        return cls(len(matrix), tuple(zip(*columns_of, strict=True)))

    @classmethod
    def total(cls, nodes: int, parts: Sequence["Coupling"]) -> "Coupling":
        """Their sum."""
        return cls.of(sum((part.matrix for part in parts), np.zeros((nodes, nodes))))

    @cached_property
    def matrix(self) -> Array:
        """As an array."""
        matrix, table = np.zeros((self.nodes,) * 2), np.reshape(self.entries, (-1, 3))
        matrix[*table[:, :2].T.astype(int)] = table[:, 2]
        return matrix

    @property
    def symmetric(self) -> bool:
        """Whether it equals its transpose."""
        return bool((self.matrix == self.matrix.T).all())

    def laplacian(self) -> "Coupling":
        """That of a network with these weights."""
        return Coupling.of(self.matrix - np.diag(self.matrix.sum(axis=1)))


def parameter_symbol(index: int) -> Expr:
    """The symbol of the parameter at this place in ``Symbolic.parameters``."""
    return se.Symbol(f"p{index}")


def field_symbol(field: int, delay: int, *, at_y: bool = False) -> Expr:
    """The value of a field at time t - delays[delay], at x or, inside an integral, at y."""
    return se.Symbol(f"{'w' if at_y else 'u'}{field}_{delay}")


def mass_symbol(kernel: int) -> Expr:
    """The integral of the typed kernel at this place in ``Symbolic.kernels``."""
    return se.Symbol(f"m{kernel}")


def mentions(expression: Expr, initials: str) -> bool:
    """Whether it holds fields at x (u) or at y (w), parameters (p), masses (m), or x, y or t."""
    return any(symbol.name[0] in initials for symbol in expression.free_symbols)


def plain_terms(expression: Expr) -> list[Expr]:
    """The terms of a sum, so that t-a-b and t-(a+b) agree. Expanding in full could take long."""
    if expression.is_Add:
        return [term for part in expression.args for term in plain_terms(part)]
    if expression.is_Mul and len(expression.args) == 2 and expression.args[0].is_Number:
        factor, rest = expression.args
        return [factor * term for term in plain_terms(rest)]
    return [expression]


def looks_negative(term: Expr) -> bool:
    """Whether it is negative if the parameters are positive, as far as that is plain."""
    if not term.free_symbols:
        return real_value(term) < 0
    factors = term.args if term.is_Mul else ()
    plain = all(factor.is_Symbol for factor in factors[1:])
    return bool(factors and plain and factors[0].is_Number and factors[0].is_negative)


def operator_name(expression: Expr) -> str | None:
    """That of the outermost operation, if it is one of the operators above."""
    return str(expression.get_name()) if isinstance(expression, se.FunctionSymbol) else None


@dataclass(frozen=True)
class Condition:
    """At this side of the domain the residual is zero."""

    field: int  # under which it was listed
    side: int  # its place among the model's sides
    residual: Expr
    zero_slope: bool = False  # whether it only says that an odd derivative of that field is zero
    stated: bool = True  # False for a zero slope that was only implied, or called "no flux"


class Kernel(NamedTuple):
    """A density of the age, up to a constant factor. Its numbers are in the parameters.

    ``gamma``: (scale, shape), for age^(shape - 1) exp(-age/scale) without end.
    ``window``: (width, rate), for exp(-rate age) up to the width.
    ``typed``: (width, and the values of the formula's symbols), where the width may be infinite.
    """

    kind: str
    numbers: tuple[Expr, ...]
    formula: Expr = None
    diffusion: Expr = se.S.Zero  # what it reads has also spread, for this much longer at each age

    @staticmethod
    def number_symbol(place: int) -> Expr:
        """What stands in a formula for one of the numbers after the width."""
        return se.Symbol(f"k{place}")

    @classmethod
    def typed(cls, formula: Expr, width: Expr, symbols: Sequence[Expr]) -> "Kernel":
        """From a formula in the age and these symbols."""
        names = {symbol: cls.number_symbol(place) for place, symbol in enumerate(symbols)}
        return cls("typed", (width, *symbols), formula.xreplace(names))


@dataclass(frozen=True, eq=False)
class Symbolic:
    """The equations without the parameters' values.

    Functions with a kink or a jump (abs, min, max, step, sign) are two-piece ``Piecewise``
    expressions, which symengine can differentiate. Models that differ only in their values share
    one instance, so it serves as a cache key.
    """

    fields: tuple[str, ...]
    parameters: tuple[str, ...]
    delays: tuple[Expr, ...]  # each term's least lag, in the parameters; the first is 0
    length: Expr | None  # along x, or a disk's radius; 1 for a network, and None for a plain DDE
    rhs: tuple[Expr, ...]
    conditions: tuple[Condition, ...] = ()  # none if the model has no [boundary] table
    kernels: tuple[Kernel, ...] = ()
    kernel_of: tuple[int | None, ...] = ()  # each term's place among them; None for a plain delay
    period: Expr | None = None  # of the forcing
    shape: Shape | None = None
    height: Expr | None = None  # along y, in two dimensions
    graph: Coupling | None = None  # a network's Laplacian, without its factors in the parameters
    couplings: tuple[Coupling, ...] = ()

    @property
    def sides(self) -> tuple[str, ...]:
        """The names of those that take conditions."""
        return self.shape.sides if self.shape else ()

    @property
    def expressions(self) -> tuple[Expr, ...]:
        """The right-hand sides, then the conditions' residuals."""
        return (*self.rhs, *(condition.residual for condition in self.conditions))

    @cached_property
    def weights(self) -> tuple[Kernel | None, ...]:
        """Each term's kernel."""
        return tuple(None if place is None else self.kernels[place] for place in self.kernel_of)

    @cached_property
    def timed(self) -> bool:
        """Whether the equations hold t."""
        return any(T in expression.free_symbols for expression in self.expressions)

    @cached_property
    def has_y(self) -> bool:
        """Whether they hold the second coordinate."""
        return any(X2 in expression.free_symbols for expression in self.expressions)

    @cached_property
    def diffusing(self) -> bool:
        """Whether they hold diffuse()."""
        calls = (call for e in self.expressions for call in e.atoms(se.FunctionSymbol))
        return any(operator_name(call) == "diffuse" for call in calls)

    def changed(self, change: Callable[[Expr], Expr]) -> "Symbolic":
        """With a change made to each of the expressions."""
        conditions = tuple(replace(c, residual=change(c.residual)) for c in self.conditions)
        return replace(self, rhs=tuple(map(change, self.rhs)), conditions=conditions)

    @cached_property
    def zero_slope(self) -> bool:
        """Whether the conditions ask for nothing else."""
        return all(condition.zero_slope for condition in self.conditions)
