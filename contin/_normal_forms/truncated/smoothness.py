"""A normal form needs derivatives, which abs, min, max and step do not have everywhere."""

from functools import lru_cache

import numpy as np
import symengine as se

from contin._galerkin import XI, Compiled, Program, pointwise, stack_arguments
from contin._normal_forms.truncated.centre import Centre

_ON_KINK = 1e-8  # of a value
_ROUNDING = 1e-13  # of a field's typical size, where the value is zero


def kinks(centre: Centre) -> list[str]:
    """A doubt, if the steady state touches or crosses a place where a function changes piece."""
    dde = centre.dde
    switches = _switches(dde.program)
    if switches is None:
        return []
    slots = dde.images(dde.constant(centre.state.ravel()))
    arguments = stack_arguments(slots, dde.grid.nodes[:, None], dde.parameters)
    for place, integrand in enumerate(pointwise(dde.program).integrands):
        column = len(dde.program.images) + place
        arguments[:, column] = dde.integrate(place, integrand(arguments))[:, 0]
    count = slots.shape[1]
    blur = _ON_KINK * np.abs(arguments[:, :count]).max(axis=0)
    fields = [image.field for image in dde.program.images]
    blur[: len(fields)] += _ROUNDING * centre.problem.scales.fields[fields]
    shifts = np.eye(count, arguments.shape[1]) * blur[:, None]
    values = switches(arguments + np.vstack([shifts, -shifts])[:, None])
    if not np.any((values <= 0).any(axis=(0, 1)) & (values >= 0).any(axis=(0, 1))):
        return []
    return [
        "degenerate point: the steady state lies on a kink or a jump of abs, min, max, sign or "
        "step, where the derivatives in a normal form do not exist"
    ]


@lru_cache(maxsize=64)
def _switches(program: Program) -> Compiled | None:
    """The functions of the state whose signs pick the pieces."""
    conditions = {piece.args[1] for e in program.expressions for piece in e.atoms(se.Piecewise)}
    switches = [c.args[0] - c.args[1] for c in conditions if c.free_symbols & set(program.slots)]
    return Compiled([*program.slots, XI, *program.parameters], switches) if switches else None
