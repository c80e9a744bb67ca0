"""The symmetries in space and time that a cycle shares with its equations."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from contin._galerkin import Program, Truncation
from contin._orbits.krylov import generic
from contin._typing import Array

_mirrored: "WeakKeyDictionary[Program, bool]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Symmetry:
    """The modes are the multiples of ``lattice``, so 0 means homogeneous.

    Twisted: half a period later the odd multiples have changed sign. For the lattice 1 that is the
    mirror image in space.
    """

    lattice: int
    twisted: bool = False

    def modes(self, count: int) -> Array:
        """Those among the first ``count``."""
        return np.arange(0, count, self.lattice or count)

    @property
    def turns(self) -> int:
        """The number of computed spans in a period."""
        return 2 if self.twisted else 1


def components(modes: Array, fields: int) -> Array:
    """The places of some modes in a state."""
    places: Array = (modes[:, None] * fields + np.arange(fields)).ravel()
    return places


def alternating(count: int, fields: int) -> Array:
    """Signs that change from each of ``count`` modes to the next."""
    return np.repeat((-1.0) ** np.arange(count), fields)


def symmetry_of(dde: Truncation, values: Array, later: Array, noise: float) -> Symmetry:
    """Of states [time, mode, field] and those half a period later, if the equations have it too."""
    limit = noise * np.ptp(values, axis=0).max(axis=0) + 1e-13 * np.abs(values).max()
    lattice = int(np.gcd.reduce(np.flatnonzero((np.abs(values) > limit).any(axis=(0, 2)))))
    if not lattice and dde.program.splits:
        return Symmetry(0)
    if not has_mirror(dde):
        return Symmetry(1)
    if not dde.program.even:  # with x in the equations, the mirror is the only symmetry
        if not lattice % 2:
            return Symmetry(2)
        lattice = 1
    own, later = values[:, ::lattice], later[:, ::lattice]
    signs = alternating(own.shape[1], 1)[:, None]
    return Symmetry(lattice, bool((np.abs(later - signs * own) <= limit).all()))


def has_mirror(dde: Truncation) -> bool:
    """Whether reflecting the domain maps solutions to solutions, at any parameter values.

    With x in the equations this is tried at one uneven history and slightly moved parameters.
    """
    if not dde.program.even and dde.program not in _mirrored:
        moves = 1e-3 * (1.5 + generic(len(dde.parameters)))
        probe = dde.with_modes(6).at(dde.parameters * (1 + moves) + moves)
        history = 0.05 * generic(len(dde.delays) * probe.size).reshape(-1, probe.size)
        history[:, : dde.fields] += 0.6
        signs = alternating(probe.modes, dde.fields)
        rates, mirrored = probe.rhs(np.array([history, signs * history])).reshape(2, -1, dde.fields)
        gaps = np.abs(rates - signs.reshape(rates.shape) * mirrored)
        _mirrored[dde.program] = bool((gaps <= 1e-11 * np.abs(rates).max(axis=0)).all())
    return dde.program.even or _mirrored[dde.program]
