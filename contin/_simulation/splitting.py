"""The terms of a program that act on each mode by itself, and so need no grid."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import comb

import symengine as se

from contin._galerkin import Image, Program
from contin._galerkin.algebra.walk import same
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
    terms = [term for term in _candidates(program) if _alike(program, term)]
    rest = list(program.rhs)
    for term in terms:
        rest[term.row] = rest[term.row].subs({term.image.symbol: 0})
    outputs = (*rest, *(integral.integrand for integral in program.integrals))
    used = set().union(*(output.free_symbols for output in outputs))
    images = tuple(image for image in program.images if image.symbol in used)
    return tuple(terms), replace(program, images=images, rhs=tuple(rest))


@lru_cache(maxsize=64)
def _candidates(program: Program) -> list[Diagonal]:
    varying, terms = {*program.position, program.time, *program.slots}, []
    for image in (image for image in program.images if image.order and image.even):
        for row, expression in enumerate(program.rhs):
            coefficient = expression.diff(image.symbol)
            kinked = any(image.symbol in e.free_symbols for e in expression.atoms(se.Piecewise))
            if coefficient != 0 and not kinked and not coefficient.free_symbols & varying:
                terms.append(Diagonal(row, image, coefficient))
    return terms


def _alike(program: Program, term: Diagonal) -> bool:
    """On a disk only the powers of the Laplacian act on each mode by itself."""
    if not program.round_domain:
        return True
    found = {t.image: t.coefficient for t in _candidates(program) if t.row == term.row}
    half = term.image.order // 2
    own = [found.get(replace(term.image, across=2 * k), se.S.Zero) for k in range(half + 1)]
    return all(same(coefficient, comb(half, k) * own[0]) for k, coefficient in enumerate(own))
