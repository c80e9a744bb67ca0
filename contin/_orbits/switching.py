"""The branches that leave a period doubling or a branch point of cycles."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from contin._continuation import Step, correct, unit_row
from contin._orbits.cycle import Cycle, present
from contin._orbits.fitting import fit, sampled
from contin._orbits.guesses import unknowns_of
from contin._orbits.multipliers.floquet import Block, Floquet, floquet
from contin._orbits.problem import CycleProblem
from contin._orbits.resolution import Accuracy
from contin._orbits.starts import EXACT, FIRST, RESPONSE, Birth, Ranges, framed, settled
from contin._orbits.symmetry import arms_alike
from contin._orbits.turning import drifts
from contin._results import Orbit, Point
from contin._space import Label
from contin._typing import Array

_OTHER_MODE = 1e-3  # a handicap on the distance of a multiplier in another mode
_ASIDE = 1e-3  # of the range: far enough from a branch point to find the known branch


def marginal(multipliers: Floquet, multiplier: complex, mode: Label) -> tuple[int, Block, int]:
    """Key, block and place of the nearest to a multiplier, preferably in this mode."""
    blocks = multipliers.blocks
    index = blocks[0].cycle.dde.space.index(mode)
    _, key, place = min(
        (
            abs(value**block.cycle.symmetry.turns - multiplier) + _OTHER_MODE * (own != index),
            key,
            place,
        )
        for key, block in blocks.items()
        for place, (value, own) in enumerate(zip(block.values, block.dominant(), strict=True))
    )
    return key, blocks[key], place


def from_bifurcation(
    point: Point, cycle: Cycle, accuracy: Accuracy, ranges: Ranges, beside: Orbit | None
) -> Iterator[Birth]:
    """One for each arm of the new branch. Mirror images and shifts in time count once.

    ``beside`` is a neighbour on the known branch, if there is one.
    """
    assert point.multiplier is not None
    key, block, place = marginal(floquet(cycle, accuracy.system), point.multiplier, point.modes[0])
    block = block.whole if key else block  # another class's twist is no symmetry of the domain
    parent, flips = block.cycle, block.values[place].real < 0
    spans, space = 2 if flips else parent.symmetry.turns, parent.dde.space
    modes = space.whole_count(
        max(parent.dde.modes, accuracy.system._functions, block.modes[-1] + 1)
    )
    sizes = np.maximum(present(parent.magnitudes), RESPONSE * bool(parent.beats))
    function = block.functions[..., place].real
    function = function / (parent.sizes(function) / sizes).max()

    def states(amount: float, phases: Array) -> Array:
        stencil = parent.mesh.stencil(spans * phases)
        change = stencil(function, -block.signs if flips else block.signs)
        own = space.resize(parent.embed(stencil(parent.values, parent.twist)), modes)
        return own + amount * space.resize(parent.embed(change, block.modes), modes)

    mesh = parent.mesh.twice if spans == 2 else parent.mesh
    guess = fit(
        parent.dde.with_modes(modes), partial(states, FIRST), spans * parent.span, mesh, EXACT
    )
    problem = framed(replace(guess, anchor=cycle.anchor), accuracy, ranges, 0.5 * sizes)
    child = problem.reference
    origin = sampled(child, partial(states, 0))
    z = problem.unknowns(origin)
    direction = problem.unknowns(child) - z
    if child.symmetry == parent.symmetry and not flips:
        direction = _across(problem, z, direction, beside)
    direction /= problem.length(direction)
    mirrored = arms_alike(child.dde, parent.symmetry.subspace, child.symmetry.subspace)

    def first(along: Array, share: float) -> Step | None:
        return settled(problem, z + share * FIRST * along, problem.dual(along), 0.1)

    for sign in (1,) if flips or mirrored else (1, -1):
        yield Birth(origin, partial(first, sign * direction), drifts(child))


def _across(problem: CycleProblem, z: Array, direction: Array, beside: Orbit | None) -> Array:
    """The part of a direction that is at right angles to the known branch through z."""
    row = unit_row(problem.count, -1)
    shift = _ASIDE * problem.frame.widths[0] * row
    if beside is not None:  # the other branch may be the one along which only the parameter moves
        shift = unknowns_of(problem, beside) - z
        shift *= _ASIDE / problem.length(shift)
        row = problem.dual(shift / _ASIDE)
    ahead, behind = (correct(problem, z + side * shift, row, 0.1) for side in (1, -1))
    if ahead is None or behind is None:
        return direction
    known = (ahead.z - behind.z) / problem.length(ahead.z - behind.z)
    across: Array = direction - (problem.dual(known) @ direction) * known
    return across
