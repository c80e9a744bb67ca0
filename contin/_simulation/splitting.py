"""The terms of a program that act on each mode by itself, and so need no grid."""

from dataclasses import dataclass, replace
from functools import lru_cache

import symengine as se

from contin._galerkin import XI, Image, Program
from contin._typing import Expr


@dataclass(frozen=True)
class Diagonal:
    """A constant times an even derivative, in one field's equation."""

    row: int
    image: Image
    coefficient: Expr  # in the parameters


@lru_cache(maxsize=64)
def split(program: Program) -> tuple[tuple[Diagonal, ...], Program]:
    """The diagonal terms, such as plain diffusion, and the program without them.

    There are none in a basis that needs boundary terms.
    """
    if program.boundary:
        return (), program
    varying = {XI, program.time, *program.slots}
    terms, rest = [], list(program.rhs)
    for image in (image for image in program.images if image.order and not image.order % 2):
        for row, expression in enumerate(rest):
            coefficient = expression.diff(image.symbol)
            kinked = any(image.symbol in e.free_symbols for e in expression.atoms(se.Piecewise))
            if coefficient != 0 and not kinked and not coefficient.free_symbols & varying:
                terms.append(Diagonal(row, image, coefficient))
                rest[row] = expression.subs({image.symbol: 0})
    outputs = (*rest, *(integral.integrand for integral in program.integrals))
    used = set().union(*(output.free_symbols for output in outputs))
    images = tuple(image for image in program.images if image.symbol in used)
    return tuple(terms), replace(program, images=images, rhs=tuple(rest))
