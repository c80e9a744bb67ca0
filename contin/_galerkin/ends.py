"""The ends of the domain: every field has zero slope there, which need not stop every flux."""

import numpy as np

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.program import XI
from contin._galerkin.scales import Scales
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation

_VANISHES = 1e-10  # of the flux inside the domain


def end_warnings(system: System) -> list[str]:
    """For each equation whose flux crosses the ends, so that "no flux" could mean two things."""
    dde = Truncation.of(system)
    leaking: list[str] = []
    if not dde.program.end_fluxes:
        return []
    fields = Scales.of(system).fields
    typical = {image.symbol: fields[image.field] for image in dde.program.images}
    for name, flux in dde.program.end_fluxes:
        others = sorted(flux.free_symbols - {XI, *dde.program.parameters}, key=str)
        function = Compiled([XI, *dde.program.parameters, *others], [flux])
        generic = (0.3 + 0.1 * np.cos(np.arange(len(others)))) * [typical.get(s, 1) for s in others]
        places = dde.space.samples(24)[:, None]
        sizes = np.nan_to_num(np.abs(function(stack_arguments(places, dde.parameters, generic))))
        if sizes[[0, -1]].max() > _VANISHES * sizes.max():
            leaking.append(name)
    return [
        f"equation for {name}: a flux inside dx or laplace does not vanish at the ends. The ends "
        "are those of zero slope for every field, not of zero total flux"
        for name in dict.fromkeys(leaking)
    ]
