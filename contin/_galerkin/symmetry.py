"""The symmetries of a domain that a model's equations share, at all parameter values."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from contin._galerkin.program import XI, Program
from contin._galerkin.scales import Scales
from contin._galerkin.truncation import Truncation
from contin._space import Space, Subspace, turned, turning, upright
from contin._typing import Array

_PROBE_MODES = 6
_KEPT = 1e-10  # of an equation's rates: what rounding leaves outside a subspace
_MOVE = 1e-3  # of a parameter, so that no special value makes a symmetry
_FLAT = 1e-8  # of a field: a pattern that is only rounding errors
_PHASES = (np.arange(7) + 0.382) / 7  # of a forcing


def rotations(dde: Truncation) -> list[int]:
    """The directions in which a solution that is turned is a solution."""
    program = dde.program
    if program.round_domain:
        return [0] * program.turns
    symbols = set().union(*(output.free_symbols for output in program.outputs))
    return [k for k in range(dde.space.rotations) if (XI, program.ordinate)[k] not in symbols]


def turning_ways(dde: Truncation, states: Array, noise: float = _FLAT) -> dict[int, Array]:
    """Of those that move scaled states [..., mode, field], the derivative by each."""
    ways = {axis: turning(dde.space, states, axis) for axis in rotations(dde)}
    return {axis: way for axis, way in ways.items() if np.abs(way).max() > noise}


def upright_turn(dde: Truncation, states: Array) -> Callable[[Array], Array]:
    """The turn that puts a mirror line of scaled states [..., mode, field] at angle 0."""
    angles: dict[int, float] = {}

    def turn(values: Array) -> Array:
        for axis, angle in angles.items():
            values = turned(dde.space, values, axis, angle)
        return values

    for axis in turning_ways(dde, states):
        angles[axis] = upright(dde.space, turn(states), axis)
    return turn


def set_upright(dde: Truncation, states: Array, sizes: Array) -> Array:
    """States [..., mode, field] of these sizes, turned so."""
    return upright_turn(dde, states / sizes)(states)


def invariant_subspace(dde: Truncation, modes: Array) -> Subspace:
    """The smallest that is known to hold these modes, and that no solution leaves."""
    if not modes.any() and dde.splits:
        return dde.space.constants
    candidates = dde.space.generated(modes if modes.any() else np.array([0])).wider(dde.space)
    return next((own for own in candidates if _keeps(dde, own)), dde.space.whole)


def _keeps(dde: Truncation, subspace: Subspace) -> bool:
    known = _known(dde.program, dde.space)
    if subspace not in known:
        known[subspace] = subspace == dde.space.whole or _stays_in(dde, subspace)
    return known[subspace]


@lru_cache(maxsize=64)
def _known(program: Program, space: Space) -> dict[Subspace, bool]:
    return {}


def separated(dde: Truncation, subspace: Subspace) -> Subspace | None:
    """An invariant subspace, with the finest classes of other modes that do not interact."""
    count = max(dde.modes, subspace.truncation(3), dde.space.comparable(_PROBE_MODES))
    own = subspace.modes(count)
    for other in subspace.wider(dde.space):
        same = np.array_equal(other.modes(count), own) and other.step == subspace.step
        if same and other.classes(dde.modes) and _keeps_apart(dde, other):
            return other
    return None


def _keeps_apart(dde: Truncation, subspace: Subspace) -> bool:
    """Whether, about the states of an invariant subspace, no class of modes acts on another."""
    known = _known_apart(dde.program, dde.space)
    if subspace not in known:
        probe, history, _ = _probe(dde, subspace)
        owners = np.zeros((probe.modes, dde.fields))
        for first, modes in subspace.classes(probe.modes).items():
            owners[modes] = first
        entries = np.abs(probe.jacobian(history))
        across = entries * (owners.reshape(-1, 1) != owners.ravel())
        largest = entries.max(axis=(0, 2)).reshape(owners.shape).max(axis=0)
        known[subspace] = bool(
            (across.max(axis=(0, 2)).reshape(owners.shape) <= _KEPT * largest).all()
        )
    return known[subspace]


@lru_cache(maxsize=64)
def _known_apart(program: Program, space: Space) -> dict[Subspace, bool]:
    return {}


def _stays_in(dde: Truncation, subspace: Subspace) -> bool:
    probe, history, inside = _probe(dde, subspace)
    times = probe.forcing_period * _PHASES if probe.forcing_period else _PHASES[:1]
    rates = probe.rhs(np.array([history] * len(times)), times).reshape(len(times), -1, dde.fields)
    return bool((np.abs(rates * ~inside) <= _KEPT * np.abs(rates).max(axis=(0, 1))).all())


def _probe(dde: Truncation, subspace: Subspace) -> tuple[Truncation, Array, Array]:
    """A small truncation at slightly moved parameters, an uneven history, and its modes."""
    random, own = np.random.default_rng(0), dde.own_parameters
    probe = dde.with_modes(max(dde.space.comparable(_PROBE_MODES), subspace.truncation(3)))
    inside = np.isin(np.arange(probe.modes), subspace.modes(probe.modes))[:, None]
    # So small that what the grid cannot hold of a nonlinear term is below rounding.
    history = (
        1e-3 * inside * random.normal(size=(len(probe.program.delays), probe.modes, dde.fields))
    )
    history[:, 0] += 0.6
    history = history.reshape(len(history), -1)
    scales = Scales(dde, dde.unscaled(np.ones(dde.fields)), probe.expand(history).term_sizes())
    sizes = np.array([scales.parameter(*pair) for pair in enumerate(own.tolist())])
    return probe.at(own + _MOVE * random.uniform(0.5, 2, len(own)) * sizes), history, inside
