"""The eigenvalues of the Laplacian on each shape of domain, typeset."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import symengine as se

from contin._model import Shape
from contin._model.display import network_eigenvalues
from contin._model.formulas import joined, number
from contin._report.notation import MODE, MU, MU_PARTS, OTHER_MODE, Notation
from contin._typing import Expr

_LISTED = 6  # of a network's eigenvalues
_ROUNDING = 1e-12  # of the largest of them
_COUNTING = r"0, 1, 2, \ldots"


def eigenvalue_lines(
    notation: Notation, values: Mapping[Expr, Expr] | None, apart: bool
) -> Iterator[str]:
    """With numbers, if ``values`` are given. ``apart`` asks for the shares of x and of y too."""
    own, show = notation.own, notation.show
    numbers = {} if values is None else {**values, se.pi: se.RealDouble(math.pi)}
    assert own.shape is not None
    if own.shape is Shape.NETWORK:
        yield from _of_network(notation, values)
    elif own.shape is Shape.DISK:
        yield from _of_disk(notation, se.sympify(own.length).xreplace(numbers), values is None)
    else:
        waves = (OTHER_MODE, MODE)[not own.shape.planar :]
        turn = se.pi * (1 + own.shape.periodic)
        sizes = zip(waves, (own.length, own.height), strict=False)
        parts = [show(((wave * turn / size) ** 2).xreplace(numbers)) for wave, size in sizes]
        yield rf"{show(MU)} = {joined(parts)},\quad {notation.label} = {_COUNTING}"
        if apart:
            yield r",\quad ".join(f"{show(s)} = {p}" for s, p in zip(MU_PARTS, parts, strict=True))


def _of_disk(notation: Notation, radius: Expr, explained: bool) -> Iterator[str]:
    show, n, m = notation.show, notation.mode, notation.show(OTHER_MODE)
    zero, bessel = rf"\mathcal{{Z}}_{{{notation.label}}}", rf"\mathrm{{J}}_{{{n}}}"
    yield rf"{show(MU)} = {show.times(radius**-2, zero + '^{2}')},\quad {n} = {_COUNTING}"
    if explained:
        words = rf"\mathrm{{the}}\ {m}\mathrm{{th\ positive\ zero\ of\ the\ derivative\ of}}"
        yield rf"{zero} = {words}\ {bessel},\quad \mathcal{{Z}}_{{0,0}} = 0"
        yield rf"{bessel} = \mathrm{{the\ Bessel\ function\ of\ order}}\ {n}"


def _of_network(notation: Notation, values: Mapping[Expr, Expr] | None) -> Iterator[str]:
    if values is None:
        yield rf"{notation.mode} = 0, \ldots, {len(notation.model.domain['network']) - 1}"
        return
    found = network_eigenvalues(notation.model, values)
    least = _ROUNDING * np.abs(found).max()
    texts = []
    for value in found[:_LISTED]:
        real, imag = (part * (abs(part) > least) for part in (value.real, value.imag))
        texts.append(joined([number(real), *[rf"{number(imag)}\,\mathrm{{i}}"] * bool(imag)]))
    yield f"{notation.show(MU)} = " + r",\ ".join(texts + [r"\ldots"] * (len(found) > _LISTED))
