"""Starting and tracing the curves on which cycles bifurcate."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contin._continuation import Step
from contin._normal_forms import (
    CurvePredictor,
    cycle_fold_predictor,
    hopf_predictor,
    torus_predictors,
)
from contin._orbits.critical import Condition, CriticalProblem
from contin._orbits.crossings import Sample, distance, sample
from contin._orbits.cycle import Cycle
from contin._orbits.fitting import cycle_of
from contin._orbits.follow import Arm, pace_of, walk
from contin._orbits.multipliers.floquet import floquet
from contin._orbits.problem import CycleProblem
from contin._orbits.resolution import Accuracy
from contin._orbits.starts import (
    Ranges,
    criticals_of,
    framed,
    in_scales,
    natural_amplitude,
    outward,
    predicted,
    settled,
)
from contin._orbits.switching import marginal
from contin._results import Orbit, Point, Stop
from contin._space import Label

RESONANCES = {order: Stop("special_point", f"ends at a 1:{order} resonance") for order in (1, 2)}

_RESONANCE = 1.5e-3  # the distance from a strong resonance at which a torus curve ends
# The first cycle's largest share of the natural amplitude, and of the box.
_FIRST, _FIRST_FOLD = (0.01, 3e-4), (0.04, 1e-2)


class Seed(NamedTuple):
    """The first step on a curve; None if it could not be found."""

    type: str
    step: Step | None
    cycle: Cycle  # the guess


def seed_at(point: Point, accuracy: Accuracy, ranges: Ranges) -> Seed | None:
    """At a bifurcation of cycles. None for a branch point that breaks no symmetry of the domain."""
    assert isinstance(point.orbit, Orbit) and point.multiplier is not None
    base = framed(cycle_of(point.orbit), accuracy, ranges)
    kind = _curve_type(point, base)
    problem = _critical(base, kind, point.multiplier, point.modes[0])
    if problem is None:
        return None
    step = settled(problem, problem.unknowns(problem.reference), problem.across(), 0.1)
    return Seed(kind, step, problem.reference)


def _curve_type(point: Point, base: CycleProblem) -> str:
    """For a point of codimension two, that of the simplest curve through it."""
    assert point.multiplier is not None
    if point.type not in ("cycle_cusp", "generalised_doubling", "chenciner", "resonance"):
        return point.type
    if point.multiplier.imag or point.multiplier.real < 0:
        return "torus" if point.multiplier.imag else "period_doubling"
    multipliers = floquet(base.reference, base.frame.accuracy.system)
    key, block, place = marginal(multipliers, point.multiplier, point.modes[0])
    return "cycle_branch_point" if key or block.values[place].real < 0 else "cycle_fold"


def seeds_beside(point: Point, accuracy: Accuracy, ranges: Ranges) -> Iterator[Seed]:
    """Of the curves that a double-Hopf, Bautin or Turing-Hopf point sends out."""
    steady, z, criticals = criticals_of(point, ranges)
    forms: list[tuple[str, CurvePredictor, Label]] = []
    if point.type == "double_hopf":
        tori = torus_predictors(steady, z, criticals)
        forms = [("torus", form, mode) for form, mode in zip(tori, point.modes[::-1], strict=True)]
    elif point.type == "bautin":
        forms = [("cycle_fold", cycle_fold_predictor(steady, z, criticals[0]), point.modes[0])]
    elif point.type == "turing_hopf":
        form = CurvePredictor(hopf_predictor(steady, z, criticals[0]), np.zeros(2), 0.0)
        forms = [("cycle_branch_point", form, point.modes[point.omega.index(0)])]
    for kind, form, mode in forms:
        hopf, factor = in_scales(form.cycle, steady)
        scale, shift = natural_amplitude(hopf), factor * np.nan_to_num(form.dparameters)
        speed = np.linalg.norm(shift / np.ptp(list(ranges.values()), axis=1)) + 1e-300
        # A fold's multiplier differs from 1 only by the fourth power of the amplitude.
        share, shift_limit = _FIRST_FOLD if kind == "cycle_fold" else _FIRST
        size = min(scale * share, (shift_limit / speed) ** 0.5)
        omega = hopf.omega + factor * np.nan_to_num(form.domega) * size**2
        cycle = predicted(steady, hopf, size, shift * size**2, omega)
        base = framed(cycle, accuracy, ranges, scale * np.linalg.norm(hopf.q, axis=0))
        turn = form.other.omega * cycle.period if form.other else 0
        if (problem := _critical(base, kind, complex(np.exp(1j * turn)), mode)) is not None:
            step = settled(problem, problem.unknowns(problem.reference), outward(problem), 0.1)
            yield Seed(kind, step, problem.reference)


def _critical(
    base: CycleProblem, kind: str, multiplier: complex, mode: Label
) -> CriticalProblem | None:
    multipliers = floquet(base.reference, base.frame.accuracy.system)
    key, block, place = marginal(multipliers, multiplier, mode)
    if kind == "torus":
        condition = Condition.of(key, block, place)
    else:
        condition = (
            Condition(0, 1)
            if kind == "cycle_fold"
            else Condition(key, np.sign(block.values[place].real))
        )
    if kind == "cycle_branch_point" and not key and condition.value == 1:
        return None  # the cycles form no smooth surface there
    return CriticalProblem(base.frame, base.reference, condition)


def condition_of(step: Step) -> Condition:
    """The condition that holds at a step of a curve."""
    assert isinstance(step.problem, CriticalProblem)
    return step.problem.condition


def critical_mode(there: Sample) -> Label:
    """The mode that dominates the critical eigenfunction."""
    condition, problem = condition_of(there.step), there.step.problem
    assert isinstance(problem, CriticalProblem)
    block = problem.block(problem.cycle(there.step.z))
    return block.cycle.dde.space.label(block.dominant()[condition.place(block, problem.scales)])


def arms(first: Step, both: bool, step: float, advance: Callable[[float], object]) -> list[Arm]:
    """The curve ahead of a step, and if asked for, behind it."""
    start = sample(first)
    found = [walk(start, pace_of(step), advance, _resonant)]
    if both and found[0].stop.reason not in ("closed", "interrupted"):
        found.append(walk(replace(start, step=first.reversed()), pace_of(step), advance, _resonant))
    return found


def _resonant(first: Sample, second: Sample) -> Stop | None:
    """Before a complex pair turns real, the square of its imaginary part falls linearly."""
    before, after = (condition_of(each.step) for each in (first, second))
    a, b = before.value.imag**2, after.value.imag**2
    length = distance(first, second)
    if after.shape is None or not b * length < _RESONANCE * (a - b):
        return None
    turns = second.floquet.blocks[after.key].cycle.symmetry.turns
    return RESONANCES[1 if after.value.real**turns > 0 else 2]
