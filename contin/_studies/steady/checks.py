"""The last word on steady states: that they are steady, and that others were not followed."""

from collections.abc import Sequence

import numpy as np

from contin._continuation import Path, Setting, other_pieces
from contin._galerkin import Scales, System, Truncation, seam_warning, unmet_condition
from contin._results import Point, format_value
from contin._studies.ranges import Ranges
from contin._typing import Array

_MET = 1e-7  # of an equation's terms
_SAMPLED = 5  # states of a branch whose ends are looked at
_NEGLIGIBLE = 1e-9  # of its terms where the fields have their typical sizes


def misses(
    system: System, states: Array, names: Sequence[str] = (), values: Array | float = 0
) -> Array:
    """Each residual over its equation's terms [state, field], in the user's own equations.

    The states are [state, mode, field], and the named parameters' values [state, name].
    """
    dde = Truncation.of(system)
    parameters = np.tile(dde.parameters, (len(states), 1))
    parameters[:, [list(system.parameters).index(name) for name in names]] = values
    if dde.splits and not dde.space.variation(states).any():
        dde, states = dde.with_modes(1), dde.space.resize(states, 1)
    if dde.even:  # the quadrature does not depend on the parameters
        return _misses(dde.at(parameters[:, None]), states)
    parameters = np.where(dde.program.used, parameters, dde.parameters)
    distinct, kinds = np.unique(parameters, axis=0, return_inverse=True)
    shares = np.empty((len(states), dde.fields))
    for kind, own in enumerate(distinct):
        shares[kinds.ravel() == kind] = _misses(dde.at(own), states[kinds.ravel() == kind])
    return shares


def _misses(dde: Truncation, states: Array) -> Array:
    residuals, terms = _residuals(dde, states)
    return np.nan_to_num(residuals / np.where(residuals == 0, 1, terms), nan=np.inf)


def _residuals(dde: Truncation, states: Array) -> tuple[Array, Array]:
    expansion = dde.expand(dde.constant(states.reshape(len(states), -1)))
    return np.abs(expansion.value()).reshape(states.shape).max(axis=1), expansion.term_sizes()


def states_at(setting: Setting, z: Array) -> Array:
    """The user's states at z [point, unknown]; a tiny field is zero unless its equation objects."""
    steady = setting.steady
    states, raw = steady.state(z), steady.dde.unscaled(steady.coefficients(z))
    if len(rows := np.flatnonzero((states != raw).any(axis=(1, 2)))):
        before, after = (
            misses(steady.system, own[rows], steady.names, setting.values(z[rows])).max(axis=1)
            for own in (raw, states)
        )
        rows = rows[(after > _MET) & (before < after)]
        states[rows] = raw[rows]
    return states


def unsteady(what: str, system: System, states: Array, ranges: Ranges, values: Array) -> list[str]:
    """A warning if one of the states, at these values of the ranges' parameters, is not steady."""
    shares = misses(system, states, list(ranges), values)
    for place in np.flatnonzero((shares > _MET).any(axis=1)):
        # Where a field passes through zero, all its terms may be rounding errors.
        named = dict(zip(ranges, values[place].tolist(), strict=True))
        there = system.with_parameters(named)
        scales = Scales.of(there, states[place], ranges)
        (residuals,), _ = _residuals(Truncation.of(there), states[place][None])
        failed = (shares[place] > _MET) & ~(residuals <= _NEGLIGIBLE * scales.rates * scales.fields)
        if failed.any():
            field = int(np.argmax(failed))
            where = f" at {format_value(named)}" if named else ""
            return [
                f"{what}{where} fails the last check: the equation for {system.fields[field]} is "
                f"off by {shares[place, field]:.1g} of its terms, so the state is not accurate"
            ]
    some = np.unique(np.linspace(0, len(states) - 1, _SAMPLED).astype(int))
    program = Truncation.of(system).program
    may_open = bool(program.seams) and not seam_warning(system)  # or the start has said so
    for place in some if program.conditions or may_open else ():
        named = dict(zip(ranges, values[place].tolist(), strict=True))
        there, where = system.with_parameters(named), f" at {format_value(named)}" * bool(named)
        if may_open and (seam := seam_warning(there)):
            return [f"{what}{where}, {seam}"]
        if program.conditions and (fault := unmet_condition(there, states[place])):
            return [f"{what}{where} {fault}"]
    return []


def unsteady_points(points: Sequence[Point], ranges: Ranges) -> list[str]:
    """The same for special points."""
    notes = []
    for modes in sorted({point.system.modes for point in points}):
        alike = [point for point in points if point.system.modes == modes]
        states = np.array([point.state for point in alike])
        values = np.array([[point.parameters[name] for name in ranges] for point in alike])
        notes += unsteady("the special point", alike[0].system, states, ranges, values)
    return notes[:1]


def unfollowed(setting: Setting, paths: Sequence[Path], levels: Sequence[float] = ()) -> list[str]:
    """A warning if the ranges hold equilibria that matter and that the paths do not lead to."""
    if not (pieces := other_pieces(setting, paths, levels)):
        return []
    steady, z = setting.steady, pieces[0].z
    (state,) = states_at(setting, z[None])
    means = dict(zip(steady.system.fields, steady.space.mean(state), strict=True))
    folds = [setting.place(fold) for piece in pieces for fold in piece.folds]
    return [
        "the range holds other equilibria, which were not followed"
        + (f"; they have a fold at {folds[0]}" if folds else "")
        + f". To start from one, set {setting.place(z)} and put {format_value(means)} in the "
        "[guess] table"
    ]
