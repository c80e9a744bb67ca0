"""The normal form at a located bifurcation of cycles: its keys, and what is born in words."""

from dataclasses import replace
from typing import Any

import numpy as np

from contin._orbits.fitting import cycle_of
from contin._orbits.forms.reduction import Reduction
from contin._orbits.forms.trust import reduced
from contin._orbits.multipliers.floquet import floquet
from contin._orbits.resolution import Accuracy
from contin._orbits.starts import Ranges, framed
from contin._orbits.switching import marginal
from contin._results import NormalForm, Orbit, Point

BIFURCATIONS = ("cycle_fold", "cycle_branch_point", "period_doubling", "torus")
NO_PDE = "the PDE formulas do not apply: the solution is not a constant steady state"

_PRECISION = 1e-7  # of the functions on the way to a coefficient that is quoted
_NO_SLOPE = 1e-7  # of the multiplier, over the whole range
_VANISHES = "degenerate point: the {} coefficient vanishes, or is smaller than its error"
_STILL = "degenerate point: the critical multiplier does not cross the circle at non-zero speed"


def with_normal_form(point: Point, accuracy: Accuracy, ranges: Ranges) -> Point:
    """A bifurcation of cycles, with a normal form in the parameters that have these ranges."""
    assert isinstance(point.orbit, Orbit) and point.multiplier is not None
    problem, system = framed(cycle_of(point.orbit), accuracy, ranges), accuracy.system
    multipliers = floquet(problem.reference, system)
    key, _, place = marginal(multipliers, point.multiplier, point.modes[0])
    free = dict(zip(problem.frame.places, problem.frame.widths, strict=True))
    trusted = reduced(point.type, multipliers, (key, place), system, free, _PRECISION)
    found, doubts = trusted.reduction, trusted.doubts
    if not doubts and trusted.vanishes:
        doubts.append(_VANISHES.format("quadratic" if found.c is None else "cubic"))
    changes = np.abs(found.slopes) * problem.frame.widths[: len(found.slopes)] * point.orbit.period
    if not doubts and found.c is not None and not (changes > _NO_SLOPE).any():
        doubts.append(_STILL)
    form = NormalForm(
        system=point.system,
        warnings=tuple(doubts),
        type=point.type,
        coefficients=_keys(point, found, list(ranges), not doubts, not multipliers.beyond),
        pde_note=NO_PDE if system.spatial else None,
        vary=tuple(ranges),
        modes=point.modes,
        unstable=point.orbit.unstable,
    )
    return replace(point, warnings=(*point.warnings, *doubts), normal_form=form)


def rotation_number(multiplier: complex) -> float:
    """In turns for each period, from 0 to 1/2."""
    return float(abs(np.angle(multiplier)) / (2 * np.pi))


def _keys(
    point: Point, found: Reduction, names: list[str], sure: bool, damped: bool
) -> dict[str, Any]:
    """``damped`` says that no mode beyond the truncation is unstable."""
    assert isinstance(point.orbit, Orbit) and point.multiplier is not None
    stable = damped and not point.orbit.unstable
    slopes = dict(zip(names, found.slopes.tolist(), strict=False))
    keys: dict[str, Any] = {"b": found.b} if found.c is None else {"c": found.c}
    meaning: dict[str, Any] = {"criticality": None}
    if point.type == "torus":
        keys["rotation"] = rotation_number(point.multiplier)
    if point.type == "cycle_branch_point":
        meaning["kind"] = "transcritical" if found.c is None else "pitchfork"
    if found.c is not None:
        keys["dlambda"], stable = slopes, stable and found.c < 0
        meaning["criticality"] = "supercritical" if found.c < 0 else "subcritical"
        meaning["stability"] = "stable" if stable else "unstable"
        meaning["born"] = _born(point, meaning["stability"])
    elif point.type == "cycle_fold":
        keys["a"] = slopes
        meaning["born"] = "a stable and an unstable cycle" if stable else "two unstable cycles"
    else:
        meaning["born"] = (
            "a branch of cycles that crosses this one, and trades a multiplier with it"
        )
    if slopes:
        squares = {name: float(np.divide(-s, found.deciding)) for name, s in slopes.items()}
        meaning["direction"] = {n: "above" if s > 0 else "below" for n, s in squares.items()}
        meaning["amplitude_squared"] = squares
    return keys | (meaning if sure else dict.fromkeys(meaning))


def _born(point: Point, stability: str) -> str:
    assert isinstance(point.orbit, Orbit)
    patterned = point.orbit.homogeneous and point._space.index(point.modes[0])
    where = f", patterned in mode {point.modes[0]}" if patterned else ""
    if point.type == "cycle_branch_point":
        return f"two {stability} cycles with less symmetry{where}"
    what = "torus" if point.type == "torus" else "cycle of twice the period"
    return f"{'a' if stability == 'stable' else 'an'} {stability} {what}{where}"
