"""Special points of the PDE itself, by Newton's method from a point nearby."""

from collections.abc import Callable, Sequence

import numpy as np

from contin._normal_forms.pde.linear import ConstantState, Eigen
from contin._normal_forms.pde.slopes import slopes
from contin._normal_forms.pde.tape import Inapplicable
from contin._typing import Array

_ITERATIONS = 30
_ROUNDING = 1e-13  # of the largest slope
_LOCATED = 1e-10  # of a parameter's or a field's size
_STEP, _DIFFERENCED = 1e-5, 1e-8  # of the same, in a central difference; and its relative error
_NO_POINT = "Newton's method found no such point of the PDE nearby"


def on_axis(here: ConstantState, eigens: Sequence[Eigen]) -> tuple[ConstantState, list[Eigen]]:
    """Where the roots' real parts vanish, along a regular branch of equilibria."""
    for _ in range(_ITERATIONS):
        by_root, state_slopes = slopes(here, eigens)
        growth, sizes = np.array([wave.root.real for wave, _ in eigens]), here.sizes
        step = -sizes * (np.linalg.pinv(by_root.real * sizes, _ROUNDING) @ growth)
        here = here.moved(step @ state_slopes, step @ here.shifts).steady()
        eigens = [
            here.eigen(wave.mode, wave.root + slope @ step)
            for (wave, _), slope in zip(eigens, by_root, strict=True)
        ]
        if np.all(np.abs(step) <= _LOCATED * sizes) and np.all(
            np.abs(growth) <= 100 * _LOCATED * np.abs(by_root.real) @ sizes
        ):
            return here, eigens
    raise Inapplicable(_NO_POINT)


def where_zero(
    here: ConstantState, tests: Callable[[ConstantState], Sequence[float]], regular: bool
) -> ConstantState:
    """The equilibrium at which the tests vanish. Unless it is ``regular``, it is an unknown too."""
    count = 0 if regular else len(here.state)

    def moved(step: Array) -> ConstantState:
        change = 0 * here.state if regular else step[:count] * np.maximum(np.abs(here.state), 1)
        there = here.moved(change, step[count:] * here.sizes @ here.shifts)
        return there.steady() if regular else there

    def equations(there: ConstantState) -> Array:
        return np.append(there.residual[:count], tests(there))

    for _ in range(_ITERATIONS):
        ways = _STEP * np.eye(count + len(here.free))
        jacobian = np.array([equations(moved(w)) - equations(moved(-w)) for w in ways]).T
        # Where branches cross, an equation of the state has no slope, and takes no part.
        rows = np.abs(jacobian).max(axis=1) / (2 * _STEP)
        rows[:count] = np.maximum(rows[:count], here.scales.rates[:count])
        if not (np.isfinite(jacobian).all() and rows.all()):
            break
        values = equations(here) / rows
        step = -np.linalg.pinv(jacobian / (2 * _STEP * rows[:, None]), _DIFFERENCED) @ values
        if np.abs(values).max() <= _ROUNDING:
            return here
        here = moved(step)
        if np.abs(step).max() <= _LOCATED and np.abs(values).max() <= 100 * _LOCATED:
            return here
    raise Inapplicable(_NO_POINT)
