"""What a number's values at several truncations say about its error."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from contin._typing import Array

# Symmetry can leave every other mode idle, so neighbouring truncations may agree by accident.
# Only those this much coarser than the finest vouch for it.
_CLEARLY_COARSER = 0.76
_ROUNDING = 1e-14  # relative
_WHOLE = 1e-9  # so that an error of exactly 10^-n gives n digits
_JUMP = 1e4  # times the noise: a last difference above this did not lead down to it
_HIGHEST_POWER = 10  # over a few truncations, a higher one cannot be told from an exponential


@dataclass(frozen=True)
class Assessment:
    """The fields of ``Series`` that are worked out from its values."""

    errors: Array
    rate: str
    order: float | None
    digits: int | None
    sufficient: int | None


def assess(
    truncations: Sequence[int],
    values: Array,
    exact: complex | None,
    *,
    scale: float,
    noise: float,
    tolerance: float,
) -> Assessment:
    """``values`` is NaN where there is none. Errors and ``noise`` are relative to ``scale``."""
    known = np.isfinite(values)
    modes, found = np.asarray(truncations, dtype=float)[known], values[known]
    errors = np.full(len(values), np.nan)
    if not known.any() or (exact is None and len(found) < 2):
        return Assessment(errors, "unknown", None, None, None)
    gaps = np.abs(found - (found[-1] if exact is None else exact)) / scale
    if exact is None:
        rate, order, last = _without_limit(modes, gaps, noise)
        errors[known] = [*gaps[:-1], np.nan]
        bounds = gaps + (math.inf if last is None else last)
    else:
        rate, order = _with_limit(modes, gaps, noise)
        errors[known], bounds, last = gaps, gaps, gaps[-1]
    if not known[-1]:  # it is gone at the finest truncation
        return Assessment(errors, rate, order, None, None)
    digits = None if last is None else max(0, math.floor(-math.log10(max(last, noise)) + _WHOLE))
    good = np.zeros(len(values), dtype=bool)
    good[known] = bounds <= max(tolerance, noise)
    return Assessment(errors, rate, order, digits, first_lasting(truncations, good))


def first_lasting(truncations: Sequence[int], good: Sequence[bool] | Array) -> int | None:
    """The smallest truncation from which on all are good."""
    start = max((place + 1 for place, fine in enumerate(good) if not fine), default=0)
    return truncations[start] if start < len(truncations) else None


def _with_limit(modes: Array, errors: Array, noise: float) -> tuple[str, float | None]:
    if errors[-1] <= noise:
        return "exact", None
    if len(modes) < 3 or (errors <= noise).any():
        return "unknown", None
    return _fit(modes, errors, math.inf)


def _without_limit(
    modes: Array, gaps: Array, noise: float
) -> tuple[str, float | None, float | None]:
    """The rate, the order, and an estimate of the finest value's own error."""
    coarser = np.flatnonzero(modes <= _CLEARLY_COARSER * modes[-1])
    if not len(coarser):
        return "unknown", None, None
    witness = coarser[-1]
    change = float(gaps[witness:].max())
    # Below the noise, differences still show the rate for as long as they keep falling fast.
    falling = np.logical_and.accumulate((gaps > noise) | (gaps < 0.2 * np.append(0, gaps[:-1])))
    seen = (gaps > noise) | (falling & (gaps > _ROUNDING))
    seen[witness + 1 :] = False
    rate, order = _fit(modes[seen], gaps[seen], modes[-1]) if seen.sum() >= 3 else ("unknown", None)
    if change <= noise:
        # A law holds only if it leads down to the noise, rather than to a last jump.
        lawful = order is not None and gaps[seen][-1] < _JUMP * noise
        return (rate, order, change) if lawful else ("settled", None, change)
    if rate == "none":
        return rate, None, max(change, 1.0)
    # What is left after the last change, if the error falls like N^-order. Unknown: like 1/N.
    power = {"algebraic": order, "spectral": 4.0}.get(rate) or 1.0
    left = change / ((modes[-1] / modes[witness]) ** power - 1)
    return rate, order, left if rate == "spectral" else 2 * left


def _fit(modes: Array, gaps: Array, finest: float) -> tuple[str, float | None]:
    """Whether the distances from the value at ``finest`` fit N^-order or exp(-order N) better."""
    modes, gaps = modes[-5:], gaps[-5:]  # the coarsest are not yet in the asymptotic range
    if gaps[-1] >= 0.9 * gaps[:-1].max():
        return "none", None

    def best(measure: Callable[[Array], Array], orders: Array) -> tuple[float, float]:
        here, there = measure(modes), measure(np.array(finest))
        shapes = -np.outer(orders, here) + np.log(-np.expm1(-np.outer(orders, there - here)))
        misfits = np.std(np.log(gaps) - shapes, axis=1)
        return float(misfits.min()), float(orders[misfits.argmin()])

    algebraic = best(np.log, np.geomspace(0.05, 40, 3000))
    spectral = best(np.asarray, np.geomspace(0.5 / modes[-1], 20, 3000))
    if algebraic[0] > spectral[0] or algebraic[1] > _HIGHEST_POWER:
        return "spectral", spectral[1]
    return ("algebraic", algebraic[1]) if algebraic[1] > 0.3 else ("none", None)
