"""The equilibrium's stability on either side of the curves, for shading the stable region."""

from itertools import groupby

import numpy as np

from contin._continuation.conditions import Crossing, Fixed, Zero
from contin._continuation.equilibria import EquilibriumCurve, problem_of
from contin._continuation.problem import Step
from contin._continuation.setting import Setting
from contin._continuation.survey import Interval, samples_of
from contin._spectrum import stabilities
from contin._typing import Array

_OFFSET = 4e-3  # of the box


def stability_beside(
    setting: Setting, curves: list[list[Interval]], max_nodes: int
) -> tuple[Array, Array]:
    """Equilibria beside each stretch of curve with no other unstable root, and their stability."""
    found = []
    for curve in curves:
        condition = problem_of(curve[0].first.step).conditions[0]
        fold = isinstance(condition, Zero) and not condition.block
        if isinstance(condition, Crossing):
            continue  # beside it Newton's method could reach either equilibrium
        for calm, group in groupby(samples_of(curve), lambda s: not s.stability.unstable):
            steps = [sample.step for sample in group]
            if calm:
                found += _beside(setting, steps[len(steps) // 2], fold)
    z = np.reshape(found, (-1, setting.size))
    roots = stabilities(setting.steady, z, setting.rate, max_nodes=max_nodes)
    return z, np.array([r.without(setting.neutral).stable for r in roots], dtype=bool)


def _beside(setting: Setting, step: Step, fold: bool) -> list[Array]:
    size, z = setting.steady.size, step.z[: setting.size]
    first, second = setting.values(step.tangent) / setting.widths
    normal = np.array([second, -first]) / (np.hypot(first, second) or 1) * setting.widths
    nudges = [np.zeros(size)]
    if fold:  # both equilibria are on one side, one each way along the null vector
        null = problem_of(step).criticals(step.z)[0][0].right
        nudges = [
            s * null / np.linalg.norm(step.problem.weights[:size] * null) for s in (0.02, -0.02)
        ]
    found = []
    for side in (_OFFSET, -_OFFSET):
        values = np.clip(z[size:] + side * normal, *setting.ranges.T)
        held = [Fixed(place, value) for place, value in enumerate(values, size)]
        guesses = [np.concatenate([z[:size] + nudge, values]) for nudge in nudges]
        found += [EquilibriumCurve(setting, held, guess).solve(guess, 0.3) for guess in guesses]
    return [solution for solution in found if solution is not None]
