"""An end with no condition has zero slope, which need not stop every flux."""

import json

import numpy as np

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.program import XI, AtEnd
from contin._galerkin.scales import Scales
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._model import SIDES, field_orders, flux_text, symbolic

_VANISHES = 1e-10  # of the flux inside the domain


def end_warnings(system: System) -> list[str]:
    """If a flux crosses such an end, so that "no flux" could mean two things."""
    sides: dict[int, set[int]] = {}
    for leak in Truncation.of(system).program.leaks:
        if _crosses(system, leak):
            sides.setdefault(leak.field, set()).add(leak.side)
    if not sides:
        return []
    orders = field_orders(symbolic(system.model).rhs)
    lines = [_line(system, field, sides[field]) for field in sorted(sides) if orders[field] == 2]
    names = ", ".join(system.fields[field] for field in sorted(sides))
    remedy = ". For zero total flux, write\n    [boundary]\n    " + "\n    ".join(lines)
    return [
        f"equation for {names}: a flux inside dx or laplace does not vanish at the ends. An end "
        "with no condition has zero slope, not zero total flux" + remedy * bool(lines)
    ]


def _crosses(system: System, leak: AtEnd) -> bool:
    dde, fields = Truncation.of(system), Scales.of(system).fields
    typical = {image.symbol: fields[image.field] for image in dde.program.images}
    others = sorted(leak.expression.free_symbols - {XI, *dde.program.parameters}, key=str)
    function = Compiled([XI, *dde.program.parameters, *others], [leak.expression])
    generic = (0.3 + 0.1 * np.cos(np.arange(len(others)))) * [typical.get(s, 1) for s in others]
    places = dde.space.samples(24)[:, None]
    sizes = np.nan_to_num(np.abs(function(stack_arguments(places, dde.parameters, generic))))
    return bool(sizes[-leak.side, 0] > _VANISHES * sizes.max())


def _line(system: System, field: int, sides: set[int]) -> str:
    name, closed = system.fields[field], f"{flux_text(symbolic(system.model), field)} = 0"
    if len(sides) == len(SIDES):
        return f"{name} = {json.dumps(closed)}"
    table = {**system.model.boundary.get(name, {}), **{SIDES[side]: closed for side in sides}}
    pairs = (f"{s} = {json.dumps(table[s], ensure_ascii=False)}" for s in SIDES if s in table)
    return f"{name} = {{ {', '.join(pairs)} }}"
