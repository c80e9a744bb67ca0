"""A model's equations as checked symengine expressions.

No name or text of the user's survives here: every symbol is made by this module, so the
expressions are safe to print as C, MATLAB or Python.
"""

from dataclasses import dataclass
from functools import cached_property

import symengine as se

from contin._typing import Expr

X = se.Symbol("x")
Y = se.Symbol("y")
SIDES = ("left", "right")

# The operators stay unevaluated, so that each route treats them in its own way.
# laplace(e) is DX(DX(e)). INTEGRAL runs over Y.
DX = se.Function("dx")
MEAN = se.Function("mean")
INTEGRAL = se.Function("integral")


def parameter_symbol(index: int) -> Expr:
    """The symbol of the parameter at this place in ``Symbolic.parameters``."""
    return se.Symbol(f"p{index}")


def field_symbol(field: int, delay: int, *, at_y: bool = False) -> Expr:
    """The value of a field at time t - delays[delay], at x or, inside an integral, at y."""
    return se.Symbol(f"{'w' if at_y else 'u'}{field}_{delay}")


def operator_name(expression: Expr) -> str | None:
    """``"dx"``, ``"mean"`` or ``"integral"`` if that is the outermost operation."""
    return str(expression.get_name()) if isinstance(expression, se.FunctionSymbol) else None


@dataclass(frozen=True)
class Condition:
    """At this side of the domain the residual is zero."""

    field: int  # under which it was listed
    side: int  # its place in SIDES
    residual: Expr
    zero_slope: bool = False  # whether it only says that an odd derivative of that field is zero
    stated: bool = True  # False for a zero slope that was only implied, or called "no flux"


@dataclass(frozen=True, eq=False)
class Symbolic:
    """The equations without the parameters' values.

    Functions with a kink or a jump (abs, min, max, step, sign) are two-piece ``Piecewise``
    expressions, which symengine can differentiate. Models that differ only in their values share
    one instance, so it serves as a cache key.
    """

    fields: tuple[str, ...]
    parameters: tuple[str, ...]
    delays: tuple[Expr, ...]  # distinct, in the parameters; the first is 0
    length: Expr | None  # None for a plain DDE
    rhs: tuple[Expr, ...]
    conditions: tuple[Condition, ...] = ()  # none if the model has no [boundary] table

    @cached_property
    def zero_slope(self) -> bool:
        """Whether the conditions ask for nothing else."""
        return all(condition.zero_slope for condition in self.conditions)
