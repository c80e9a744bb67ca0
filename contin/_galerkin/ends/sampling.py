"""Pointwise expressions at some places, for a state with no special values."""

import numpy as np

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.program import XI
from contin._galerkin.scales import Scales
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._typing import Array, Expr


def sampled(system: System, expressions: list[Expr], places: Array) -> Array:
    """[place, expression]. Each image has about its field's size, and is the same everywhere."""
    dde, fields = Truncation.of(system), Scales.of(system).fields
    program = dde.program
    typical = {image.symbol: fields[image.field] for image in program.images}
    symbols = set().union(*(expression.free_symbols for expression in expressions))
    others = sorted(symbols - {XI, *program.parameters}, key=str)
    function = Compiled([XI, *program.parameters, *others], expressions)
    generic = (0.3 + 0.1 * np.cos(np.arange(len(others)))) * [typical.get(s, 1) for s in others]
    return np.nan_to_num(function(stack_arguments(program.placed(places, dde.parameters), generic)))
