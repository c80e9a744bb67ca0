"""An end with no condition has zero slope, which need not stop every flux."""

import json

import numpy as np

from contin._galerkin.ends.geometry import side_places
from contin._galerkin.ends.sampling import sampled
from contin._galerkin.ends.seams import seam_warning
from contin._galerkin.program import AtEnd
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._model import field_orders, flux_text, symbolic

_VANISHES = 1e-10  # of the flux inside the domain


def end_warnings(system: System) -> list[str]:
    """If a flux crosses such an end, so that "no flux" could mean two things; or at a seam."""
    if seam := seam_warning(system):
        return [seam]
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
    program, places = Truncation.of(system).program, system._space.samples(24)
    values = sampled(system, [part.expression for part in parts], places)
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
