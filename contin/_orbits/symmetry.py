"""The symmetries in space and time that a cycle shares with its equations."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from contin._galerkin import Program, Scales, Truncation
from contin._space import Space, Subspace
from contin._spectrum import generic
from contin._typing import Array

_ROUNDING = 1e-13  # of the largest field, each in its own unit
_MOVE = 1e-3  # of a parameter's size, so that no special value makes a symmetry
_MIRRORED = 1e-11  # of an equation's rates: what rounding leaves between mirror images
_PHASES = (np.arange(31) + 0.382) / 31  # of a forcing

_mirrored: "WeakKeyDictionary[Program, bool]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Symmetry:
    """A cycle stays in a subspace. Twisted: half a period later it is its own reflection."""

    subspace: Subspace
    twisted: bool = False

    def twist(self, modes: int, fields: int) -> Array:
        """The factor after one span on each component of this many of its modes."""
        signs = self.subspace.signs(modes) if self.twisted else np.ones(modes)
        return np.repeat(signs, fields)

    def twist_beside(self, space: Space, modes: Array, fields: int) -> Array | None:
        """The same for small changes in a class of other modes. None if they need a whole period.

        The leading mode changes its sign, so two modes that it couples have opposite factors.
        """
        if not self.twisted:
            return np.ones(len(modes) * fields)
        signs = dict.fromkeys(modes.tolist(), 0)
        for mode in signs:
            signs[mode] = signs[mode] or 1
            for other in signs.keys() & (space.products([mode, self.subspace.leading]) or ()):
                if signs[other] == signs[mode]:
                    return None
                signs[other] = -signs[mode]
        return np.repeat(np.array(list(signs.values()), dtype=float), fields)

    @property
    def turns(self) -> int:
        """The number of computed spans in a period."""
        return 2 if self.twisted else 1


def components(modes: Array, fields: int) -> Array:
    """The places of some modes in a state."""
    places: Array = (modes[:, None] * fields + np.arange(fields)).ravel()
    return places


def symmetry_of(dde: Truncation, values: Array, later: Array, noise: float) -> Symmetry:
    """Of states [time, mode, field] and those half a period later, if the equations have it too."""
    limit = noise * np.ptp(values, axis=0).max(axis=0) + _ROUNDING * np.abs(values).max()
    space = dde.space
    subspace = space.generated(np.flatnonzero((np.abs(values) > limit).any(axis=(0, 2))))
    if subspace.constant and dde.splits:
        return Symmetry(subspace)
    if space.mirrored is None or not has_mirror(dde):
        return Symmetry(space.whole)
    if not dde.finite_products:  # with x in the equations, the mirror is the only symmetry
        if subspace.within(space.mirrored):
            return Symmetry(space.mirrored)
        subspace = space.whole
    modes = subspace.modes(values.shape[1])
    reflected = subspace.signs(len(modes))[:, None] * values[:, modes]
    twisted = (np.abs(later[:, modes] - reflected) <= limit).all() and dde.program.time is None
    return Symmetry(subspace, bool(twisted))


def has_mirror(dde: Truncation) -> bool:
    """Whether reflecting the domain maps solutions to solutions, at any parameter values.

    With x in the equations this is tried at one uneven history and slightly moved parameters.
    """
    if not dde.finite_products and dde.program not in _mirrored:
        probe = dde.with_modes(6)
        history = 0.05 * generic(len(probe.program.delays) * probe.size).reshape(-1, probe.size)
        history[:, : dde.fields] += 0.6
        scales = Scales(dde, dde.unscaled(np.ones(dde.fields)), probe.expand(history).term_sizes())
        own = dde.own_parameters
        sizes = np.array([scales.parameter(*pair) for pair in enumerate(own.tolist())])
        probe = probe.at(own + _MOVE * (1.5 + generic(len(sizes))) * sizes)
        signs = Symmetry(dde.space.whole, twisted=True).twist(probe.modes, dde.fields)
        times = (probe.forcing_period or 0) * (_PHASES if probe.forcing_period else _PHASES[:1])
        both = np.repeat(np.array([history, signs * history])[:, None], len(times), axis=1)
        rates, mirrored = probe.rhs(both, times).reshape(2, -1, dde.fields)
        gaps = np.abs(rates - np.resize(signs, rates.shape) * mirrored)
        _mirrored[dde.program] = bool((gaps <= _MIRRORED * np.abs(rates).max(axis=0)).all())
    return dde.finite_products or _mirrored[dde.program]
