"""The symmetries in space and time that a cycle shares with its equations."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from contin._galerkin import Program, Scales, Truncation, invariant_subspace, rotations
from contin._space import Space, Subspace
from contin._spectrum import generic
from contin._typing import Array

_ROUNDING = 1e-13  # of the largest field, each in its own unit
_MOVE = 1e-3  # of a parameter's size, so that no special value makes a symmetry
_MIRRORED = 1e-11  # of an equation's rates: what rounding leaves between mirror images
_PHASES = (np.arange(31) + 0.382) / 31  # of a forcing

_mirrored: "WeakKeyDictionary[Program, dict[Subspace, bool]]" = WeakKeyDictionary()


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
        axis = self.subspace.axis
        step, numbers = self.subspace.step_along(axis), space.charges(modes)[0][axis]
        rest = min(numbers[0] % step, -numbers[0] % step)
        if 2 * rest == step:
            return None
        signed = np.where(numbers % step == rest, numbers, -numbers)
        return np.repeat((-1.0) ** ((signed - rest) // step), fields)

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
    subspace = _subspace(dde, np.flatnonzero((np.abs(values) > limit).any(axis=(0, 2))))
    if subspace.constant or dde.program.time is not None:
        return Symmetry(subspace)
    modes = subspace.modes(values.shape[1])
    reflected = subspace.signs(len(modes))[:, None] * values[:, modes]
    twisted = (np.abs(later[:, modes] - reflected) <= limit).all() and _reflects(dde, subspace)
    return Symmetry(subspace, bool(twisted))


def _subspace(dde: Truncation, modes: Array) -> Subspace:
    space = dde.space
    if space.repeats:
        return invariant_subspace(dde, modes)
    subspace = space.generated(modes)
    if dde.finite_products or (subspace.constant and dde.splits):
        return subspace
    # With x in the equations, the mirror is the only symmetry.
    mirrored = subspace.within(space.mirrored) and _reflects(dde, space.whole)
    return space.mirrored if mirrored and space.mirrored else space.whole


def arms_alike(dde: Truncation, parent: Subspace, child: Subspace) -> bool:
    """Whether a symmetry of the domain maps one arm of a new branch onto the other."""
    if not dde.space.repeats:
        before, after = (own.within(dde.space.mirrored) for own in (parent, child))
        return before and not after and _reflects(dde, dde.space.whole)
    steps = [(parent.step_along(k), child.step_along(k)) for k in range(1 + dde.space.planar)]
    if dde.space.rotations:
        return any(steps[k][1] and steps[k][0] in (0, 2 * steps[k][1]) for k in rotations(dde))
    return dde.finite_products and any(old % 2 < new % 2 for old, new in steps)


def _reflects(dde: Truncation, subspace: Subspace) -> bool:
    """Whether a subspace's signs map its solutions to solutions, at any parameter values."""
    if dde.finite_products:
        return True
    if dde.space.mirrored is None and not dde.space.repeats:
        return False
    known = _mirrored.setdefault(dde.program, {})
    if subspace not in known:
        known[subspace] = _commutes(dde, subspace)
    return known[subspace]


def _commutes(dde: Truncation, subspace: Subspace) -> bool:
    """Tried at one uneven history and slightly moved parameters."""
    probe = dde.with_modes(max(dde.space.comparable(6), subspace.depth(3)))
    modes, signs = subspace.modes(probe.modes), np.zeros(probe.size)
    signs[components(modes, dde.fields)] = Symmetry(subspace, True).twist(len(modes), dde.fields)
    history = generic(len(probe.program.delays) * probe.size).reshape(-1, probe.size)
    history *= 0.05 * min(1, 6 / len(modes)) * np.abs(signs)
    history[:, : dde.fields] += 0.6
    scales = Scales(dde, dde.unscaled(np.ones(dde.fields)), probe.expand(history).term_sizes())
    own = dde.own_parameters
    sizes = np.array([scales.parameter(*pair) for pair in enumerate(own.tolist())])
    probe = probe.at(own + _MOVE * (1.5 + generic(len(sizes))) * sizes)
    times = (probe.forcing_period or 0) * (_PHASES if probe.forcing_period else _PHASES[:1])
    both = np.repeat(np.array([history, signs * history])[:, None], len(times), axis=1)
    rates, mirrored = probe.rhs(both, times).reshape(2, -1, dde.fields)
    gaps = np.abs(
        np.resize(signs, rates.shape) * rates - np.resize(signs**2, rates.shape) * mirrored
    )
    return bool((gaps <= _MIRRORED * np.abs(rates).max(axis=0)).all())
