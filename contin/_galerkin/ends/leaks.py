"""An end with no condition has zero slope, which need not stop every flux."""

import json

import numpy as np

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.ends.geometry import side_places
from contin._galerkin.program import XI, AtEnd
from contin._galerkin.scales import Scales
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._model import field_orders, flux_text, symbolic

_VANISHES = 1e-10  # of the flux inside the domain


def end_warnings(system: System) -> list[str]:
    """If a flux crosses such an end, so that "no flux" could mean two things."""
    sides: dict[int, set[int]] = {}
    program = Truncation.of(system).program
    for leak in program.leaks:
        # On a disk the components of a flux may cancel, as in a whirl.
        parts = (
            [p for p in program.leaks if p.field == leak.field] if program.round_domain else [leak]
        )
        if _crosses(system, parts):
            sides.setdefault(leak.field, set()).add(leak.side)
    if not sides:
        return []
    orders = field_orders(symbolic(system.model).rhs)
    simple = [field for field in sorted(sides) if orders[field] == 2 and not system._space.planar]
    lines = [_line(system, field, sides[field]) for field in simple]
    names = ", ".join(system.fields[field] for field in sorted(sides))
    remedy = ". For zero total flux, write\n    [boundary]\n    " + "\n    ".join(lines)
    general = ". For zero total flux, give its outward part under [boundary], with dn()"
    return [
        f"equation for {names}: a flux inside dx or laplace does not vanish at the ends. An end "
        "with no condition has zero slope, not zero total flux"
        + (remedy * bool(lines) or general * system._space.planar)
    ]


def _crosses(system: System, parts: list[AtEnd]) -> bool:
    """Whether these components of a flux have an outward part at their side."""
    dde, fields = Truncation.of(system), Scales.of(system).fields
    program, fluxes = dde.program, [part.expression for part in parts]
    typical = {image.symbol: fields[image.field] for image in program.images}
    symbols = set().union(*(flux.free_symbols for flux in fluxes))
    others = sorted(symbols - {XI, *program.parameters}, key=str)
    function = Compiled([XI, *program.parameters, *others], fluxes)
    generic = (0.3 + 0.1 * np.cos(np.arange(len(others)))) * [typical.get(s, 1) for s in others]
    places = dde.space.samples(24)
    values = np.nan_to_num(
        function(stack_arguments(program.placed(places, dde.parameters), generic))
    )
    coordinates = np.array([places.real, places.imag])[[part.across for part in parts]].T
    middle = side_places(program.shape)[parts[0].side]
    if program.round_domain:
        outward = (values * coordinates)[np.isclose(np.abs(places), 1)].sum(axis=1)
    else:
        outward = values[coordinates == (middle.real, middle.imag)[parts[0].across]]
    return bool(np.abs(outward).max() > _VANISHES * np.abs(values).max())


def _line(system: System, field: int, sides: set[int]) -> str:
    name, closed = system.fields[field], f"{flux_text(symbolic(system.model), field)} = 0"
    if len(sides) == len(names := symbolic(system.model).sides):
        return f"{name} = {json.dumps(closed)}"
    table = {**system.model.boundary.get(name, {}), **{names[side]: closed for side in sides}}
    pairs = (f"{s} = {json.dumps(table[s], ensure_ascii=False)}" for s in names if s in table)
    return f"{name} = {{ {', '.join(pairs)} }}"
