"""Whether pointwise expressions stay as they are when the plane is turned."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import polynomial

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.rounding import term_size
from contin._typing import Array, Expr

if TYPE_CHECKING:
    from contin._galerkin.program import Image, Program

_ANGLE, _SAMPLES = 0.7, 24
_SAME = 1e-11  # of an expression's terms


def is_round(program: "Program", position: Expr, expressions: Sequence[Expr]) -> bool:
    """Tried at unrelated values, with each field a polynomial about the point."""
    random = np.random.default_rng(0)
    sources = {
        (image.field, image.delay): image.order for image in sorted(program.images, key=_order)
    }
    jets = {
        key: random.uniform(0.1, 1, (order + 1, order + 1, _SAMPLES))
        for key, order in sources.items()
    }
    integrals = random.uniform(0.1, 1, (_SAMPLES, len(program.integrals)))
    parameters = random.uniform(0.3, 1, (_SAMPLES, len(program.parameters)))
    places = random.uniform(0.05, 1, _SAMPLES) * np.exp(1j * random.uniform(0, 7, _SAMPLES))
    outputs = [*expressions, *map(term_size, expressions)]
    function = Compiled([*program.slots, position, *program.parameters], outputs)

    def at(angle: float) -> Array:
        images = [_turned(jets[i.field, i.delay], i, angle) for i in program.images]
        where = program.placed(places * np.exp(-1j * angle), parameters)
        arguments = stack_arguments(np.reshape(images, (-1, _SAMPLES)).T, integrals, where)
        return function(arguments).reshape(_SAMPLES, 2, -1)

    before, after = at(0.0), at(_ANGLE)
    return not (np.abs(after - before)[:, 0] > _SAME * (before + after)[:, 1]).any()


def _order(image: "Image") -> int:
    return image.order


def _turned(jet: Array, image: "Image", angle: float) -> Array:
    """Its value along the turned axes, from the derivatives [order, across] along the old ones."""
    cosine, sine = np.cos(angle), np.sin(angle)
    shares = polynomial.polymul(
        polynomial.polypow([cosine, sine], image.order - image.across),
        polynomial.polypow([-sine, cosine], image.across),
    )
    values: Array = shares @ jet[image.order, : len(shares)]
    return values
