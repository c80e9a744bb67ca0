"""Where a periodic domain closes, a coefficient may jump although its formula is smooth."""

import numpy as np

from contin._galerkin.ends.sampling import sampled
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation

_JUMP = 1e-6  # of the largest value across the domain
_ACROSS, _ALONG = np.linspace(0, 1, 25), np.array([0.13, 0.5, 0.71])


def seam_warning(system: System) -> str | None:
    """If such a jump is differentiated, which drops a delta function."""
    for seam in Truncation.of(system).program.seams:
        first, second = np.meshgrid(_ACROSS, _ALONG, indexing="ij")
        places = second + 1j * first if seam.side else first + 1j * second
        values = sampled(system, [seam.expression], places.ravel()).reshape(places.shape)
        if (jump := np.abs(values[-1] - values[0]).max()) > _JUMP * np.abs(values).max():
            return (
                f"equation for {system.fields[seam.field]}: a derivative is taken of a term that "
                f"jumps by {jump / np.abs(values).max():.1g} of its size at {'xy'[seam.side]} = 0, "
                "where the domain closes. The delta function there is left out, so no mass is "
                "conserved. Use a periodic coefficient"
            )
    return None
