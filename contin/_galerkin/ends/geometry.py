"""Where a unit domain's sides lie, and which way they face."""

import numpy as np
import symengine as se

from contin._galerkin.program import XI
from contin._model import Shape
from contin._typing import Array, Expr

_MIDDLES = np.array([0.5j, 1 + 0.5j, 0.5, 0.5 + 1j])


def normal(shape: Shape | None, side: int, ordinate: Expr | None) -> dict[int, Expr]:
    """The outward one's components that are not zero, by axis."""
    if shape is Shape.DISK:
        return {0: XI, 1: ordinate}
    return {side // 2: se.S.One if side % 2 else se.S.NegativeOne}


def side_places(shape: Shape | None) -> Array:
    """A point on each side, at which its normal lies along an axis."""
    return (
        np.array([1 + 0j])
        if shape is Shape.DISK
        else _MIDDLES[: max(len(shape.sides), 2) if shape else 2]
    )
