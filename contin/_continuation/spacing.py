"""The size of the free parameters at each place. In a wide range it is far below the width."""

from functools import lru_cache

import numpy as np

from contin._continuation.corrector import between
from contin._continuation.problem import Step
from contin._continuation.setting import Setting
from contin._errors import InputError
from contin._galerkin import Scales
from contin._typing import Array

OFF_CENTRE = 0.49  # or a symmetric range would put a sample exactly on a bifurcation
_RATIO = 1.5  # the most by which a parameter may be multiplied in a step
_NEAR_ZERO = 2e-2  # of a range: up to here, and not in decades, a parameter's size is its width
_WIDE = 1e3  # a range of more than this many times a parameter's own size spans decades
_MOST_HALVINGS = 120


@lru_cache(maxsize=4)
def _floors(setting: Setting) -> Array:
    """Below these, the parameters are measured in equal steps and not by their ratios."""
    floors = []
    for place, (low, high) in zip(setting.steady.free, setting.ranges.tolist(), strict=True):
        if low > 0 or high < 0:
            floors.append(min(abs(low), abs(high)) / _WIDE)
        else:
            own = _size_at_zero(setting, place)
            floors.append(own if 0 < _WIDE * own < high - low else _NEAR_ZERO * (high - low))
    return np.array(floors)


def _size_at_zero(setting: Setting, place: int) -> float:
    """The change from 0 that would matter, wherever in its range the parameter starts."""
    steady = setting.steady
    try:
        system = steady.system.with_parameters({list(steady.system.parameters)[place]: 0.0})
        return Scales.of(system, steady.state(setting.start)).parameter(place, 0.0)
    except (InputError, np.linalg.LinAlgError):  # the model has no meaning there
        return np.inf


def local_widths(setting: Setting, z: Array) -> Array:
    """What a difference of the parameters at z is compared with: at most the ranges' widths."""
    sizes = (np.abs(setting.values(z)) + _floors(setting)) / _NEAR_ZERO
    widths: Array = np.minimum(setting.widths, sizes)
    return widths


def middle(first: Step, second: Step, fraction: float = OFF_CENTRE) -> Step | None:
    """A further step between two."""
    step = between(first, second, fraction)
    return step and step.problem.rebased(step)


def spaced(setting: Setting, steps: list[Step]) -> list[Step]:
    """Add steps where a range spans decades, since equal steps would leap over its small end."""
    failed: set[tuple[Step, Step]] = set()
    for _ in range(_MOST_HALVINGS):
        values = setting.values(np.array([step.z for step in steps])) / _floors(setting)
        sizes = np.sign(values) * np.log1p(np.abs(values))
        leaps = np.flatnonzero((np.abs(np.diff(sizes, axis=0)) > np.log(_RATIO)).any(axis=1))
        added = {}
        for place in leaps.tolist():
            ends = steps[place], steps[place + 1]
            if ends not in failed and (new := middle(*ends)):
                added[place] = new
            else:
                failed.add(ends)
        if not added:
            break
        steps = [s for place, step in enumerate(steps) for s in (step, added.get(place)) if s]
    return steps
