"""Derivatives in space, in one dimension or two."""

import symengine as se

from contin._model.guard import Refusal
from contin._model.network import varies
from contin._model.symbolic import DN, DX, DY, Shape, operator_name
from contin._typing import Expr

GRAD = se.Function("grad")  # in two dimensions, until the div round it is reached
LOOSE_GRADIENT = (
    "grad() is a vector, so it must stand in div(), as in div(v*grad(u)). For a scalar product "
    "write dx(u)*dx(v) + dy(u)*dy(v)"
)


def derivative(inner: Expr, axis: int) -> Expr:
    """In x or in y."""
    return (DX, DY)[axis](inner) if varies(inner) else se.S.Zero


def laplacian(inner: Expr, shape: Shape) -> Expr:
    """The sum of the second derivatives."""
    return se.Add(*(derivative(derivative(inner, k), k) for k in range(1 + shape.planar)))


def across(inner: Expr, shape: Shape, side: int) -> Expr:
    """The derivative across a side, which points outwards on the disk and else along an axis."""
    if shape is Shape.DISK:
        return DN(inner) if varies(inner) else se.S.Zero
    return derivative(inner, side // 2)


def gradients(expression: Expr) -> list[Expr]:
    """The calls of grad that no div has taken yet."""
    return [call for call in expression.atoms(se.FunctionSymbol) if operator_name(call) == "grad"]


def divergence(flux: Expr) -> Expr:
    """Of a sum of gradients times scalars."""
    if not _is_vector(flux):
        raise Refusal(
            "div() takes a sum of terms a*grad(u). For another flux write its components, as in "
            "dx(p*u) + dy(q*u)"
        )
    components = ({g: derivative(g.args[0], k) for g in gradients(flux)} for k in (0, 1))
    return se.Add(*(derivative(flux.xreplace(own), k) for k, own in enumerate(components)))


def _is_vector(expression: Expr) -> bool:
    if expression.is_Add:
        return all(map(_is_vector, expression.args))
    if expression.is_Mul:
        vectors = [factor for factor in expression.args if gradients(factor)]
        return len(vectors) == 1 and _is_vector(vectors[0])
    return operator_name(expression) == "grad" or expression == 0
