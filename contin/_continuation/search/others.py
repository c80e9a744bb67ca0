"""Equilibria in a study's ranges that are not on the curves that it followed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contin._continuation.corrector import correct, locate, unit_row
from contin._continuation.equilibria import EquilibriumCurve, problem_of
from contin._continuation.lines import lines_across
from contin._continuation.problem import Step
from contin._continuation.refinement import solved_again
from contin._continuation.search.constants import distinct
from contin._continuation.search.kinetics import Kinetics, newton, per_head, without_noise
from contin._continuation.search.starts import magnitudes
from contin._continuation.setting import Setting
from contin._continuation.starting import REACH, steady_state_near
from contin._continuation.stepper import Pace, Path, trace_both_ways
from contin._continuation.zeros import Traced
from contin._errors import ComputationError
from contin._galerkin import balances, steady_problem
from contin._typing import Array

_STARTS = 18  # at each place
_PER_HEAD, _PLAIN = 14, 48  # iterations
# Places in a range, at no round fraction; fewer where each state costs a dense solution.
_LEVELS, _LEVELS_DENSE = np.linspace(0.003, 0.996, 17), np.array([0.013, 0.493, 0.986])
_DECADES = 30  # a ratio of the range's ends, above which places are also spread geometrically
_PACE = Pace(longest=0.08, turn=0.25, max_steps=400)
_MEETS = 0.01  # in the weighted norm: branch points that are one
_PROBES = 48
_MOST = 4  # pieces


class Piece(NamedTuple):
    """A curve of other equilibria."""

    z: Array  # on it, where it could be stable if possible
    folds: list[Array]


def other_pieces(setting: Setting, paths: Sequence[Path], levels: Sequence[float]) -> list[Piece]:
    """Along the first parameter, with the second at some levels, if there is a second.

    Left out are pieces that leave a path at a branch point, since that point tells of them, and
    saddles that run alongside with no fold.
    """
    steady = setting.steady
    if steady.dense and steady.dde.splits:  # patterns have constant states beside them, always
        return []
    mean = steady_problem(replace(steady.system, modes=1), None, steady.names, scales=steady.scales)
    kinetics = Kinetics(mean, steady.space.mass(steady.coefficients(setting.start)))
    moving = np.array(steady.dde.program.used)[list(steady.free)]
    moving = _moves(kinetics, setting) if moving.any() else moving
    places = _places(setting, levels, moving)
    known, pieces = [(path, Traced(path.steps)) for path in paths], list[Piece]()
    candidates, signed = _candidates(setting, kinetics, places)
    for found, saddle in candidates:
        if (saddle and not moving.any()) or len(pieces) == _MOST:
            continue
        z = _carried(setting, found, signed)
        if z is not None and steady.laws_move:  # the search held the masses' first weights
            z = solved_again(setting, z)
        if z is None or any(traced.covers(z) for _, traced in known):
            continue
        own = _paths_through(setting, z)
        known += [(path, Traced(path.steps)) for path in own]
        if own and not any(_meet(path, other) for path in own for other in paths):
            folds = [fold for path in own for fold in _folds(path)]
            pieces += [Piece(z, folds)] if folds or not saddle else []
    return pieces


def _moves(kinetics: Kinetics, setting: Setting) -> Array:
    """For each parameter: whether the constant states may depend on it."""
    z = np.tile(np.append(kinetics.sizes * np.pi / 2, setting.ranges @ [0.63, 0.37]), (3, 1))
    count = len(setting.widths)
    z[1 : count + 1, kinetics.size :] += np.diag(setting.widths) / np.pi
    rates = kinetics.rates(z)[1]
    moves: Array = (rates[1 : count + 1] != rates[0]).any(axis=1)
    return moves


def _places(setting: Setting, levels: Sequence[float], moving: Array) -> Array:
    (low, high), fractions = setting.ranges[0], _LEVELS_DENSE if setting.steady.dense else _LEVELS
    fractions = fractions if moving[0] else fractions[[len(fractions) // 2]]
    values = low + fractions * (high - low)
    if low * high > 0 and not 1 / _DECADES < high / low < _DECADES:
        values = np.union1d(values, low * (high / low) ** fractions[::2])
    if not len(levels):
        return np.reshape(values, (-1, 1))
    levels = levels if moving[1] else levels[:1]
    return np.array([(value, level) for level in levels for value in values])


def _candidates(
    setting: Setting, kinetics: Kinetics, places: Array
) -> tuple[list[tuple[Array, bool]], Array]:
    """The averaged equations' zeros that a user would count, and whether each is a saddle.

    With them, which fields may be negative.
    """
    random, size = np.random.default_rng(0), kinetics.size
    count = _STARTS * max(len(places), 3)
    z = np.hstack([magnitudes(kinetics, random, count), np.resize(places, (count, len(places.T)))])
    found, met = per_head(kinetics, z, _PER_HEAD)
    found = found[met]
    signed, closed = _signs(setting, kinetics, random, places[len(places) // 2])
    sums = balances(kinetics.steady.dde.program, kinetics.steady.dde.parameters, None)
    # Such an equation, as for an imperfect pitchfork, gives no sign a special meaning.
    any_sign = not (closed or sums.inner or len(kinetics.steady.laws))
    if signed.any() or any_sign:
        z[:, :size] *= np.where(signed | any_sign, random.choice([-1, 1], (count, size)), 1)
        more, met = newton(kinetics, z, _PLAIN)
        found = np.vstack([found, more[met]])
    if not len(found):
        return [], signed
    found = without_noise(kinetics, found[distinct(found, 0 * found)])
    slopes, states = np.nan_to_num(kinetics.expand(found)[2]), found[:, :size]
    saddles = np.linalg.slogdet(-slopes).sign < 0
    counted = ((states > 0) | signed).all(axis=1) | (any_sign & ~saddles)
    counted &= (kinetics.errors(found) < np.where(states == 0, np.inf, np.abs(states))).all(axis=1)
    order = [place for place in np.argsort(saddles, kind="stable") if counted[place]]
    return [(found[place], bool(saddles[place])) for place in order], signed | any_sign


def _signs(
    setting: Setting, kinetics: Kinetics, random: np.random.Generator, place: Array
) -> tuple[Array, bool]:
    """The fields that can be negative; and whether some equation has no constant term."""
    size = kinetics.size
    signed = kinetics.anchor < 0
    each = -(-_PROBES // size)
    absent = np.tile(np.eye(size, dtype=bool), (each + 2, 1))
    sizes = kinetics.sizes * 10 ** random.uniform(-1, 1, absent.shape) * ~absent
    while True:
        states = sizes * np.where(signed, random.choice([-1, 1], absent.shape), 1)
        z = np.hstack([np.vstack([states, 0 * states[0]]), np.tile(place, (len(states) + 1, 1))])
        rates = kinetics.rates(z)[0].value()
        own = rates[:-1][absent].reshape(-1, size)
        if not ((own < 0).any(axis=0) & ~signed).any():
            return signed, bool((rates[-1] == 0).any())
        signed = signed | (own < 0).any(axis=0)


def _carried(setting: Setting, z: Array, signed: Array) -> Array | None:
    """From the averaged equations to the study's own."""
    steady = setting.steady
    if not steady.dense or steady.dde.modes == 1:
        return z
    means, values = np.split(z, [steady.dde.fields])
    seed = steady.space.constant(steady.dde.unscaled(means), steady.dde.modes)
    there = np.append(steady.unknowns(seed)[: steady.size], values)
    state = steady_state_near(steady.system_at(there), seed)
    if state is None or (np.sign(steady.space.mean(state)) != np.sign(means)).any():
        return None
    if (steady.space.dips(state) & ~signed).any():
        return None
    return np.append(steady.unknowns(state)[: steady.size], values)


def _paths_through(setting: Setting, z: Array) -> list[Path]:
    """The branch through z; in a box, the lines across it."""
    if len(setting.widths) > 1:
        try:
            return [line.path for line in lines_across(replace(setting, start=z))]
        except ComputationError:
            return []
    first = correct(EquilibriumCurve(setting, (), z), z, unit_row(len(z), -1), REACH)
    if first is None:
        return []
    if (path := trace_both_ways(first, _PACE)).interrupted:
        raise KeyboardInterrupt
    return [path]


def _branch_points(path: Path) -> list[Step]:
    return [a for a, b in pairwise(path.steps) if a.orientation * b.orientation < 0]


def _meet(path: Path, other: Path) -> bool:
    return any(
        own.problem.length(own.z - known.z) < _MEETS
        for own in _branch_points(path)
        for known in _branch_points(other)
    )


def _folds(path: Path) -> list[Array]:
    setting = problem_of(path.steps[0]).setting
    spans = np.ptp([setting.values(step.z) for step in path.steps], axis=0) / setting.widths
    place = setting.steady.size + int(spans.argmax())
    turns = (
        locate(a, b, lambda step: float(step.tangent[place]))
        for a, b in pairwise(path.steps)
        if a.tangent[place] * b.tangent[place] < 0 and a.orientation == b.orientation
    )
    return [step.z for step in turns if step]
