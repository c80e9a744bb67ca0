"""One pseudo-arclength stepper, and the defining systems of equilibria that plug into it."""

from contin._continuation.corrector import (
    between,
    converged,
    correct,
    fraction_along,
    interpolate,
    locate,
    unit_row,
)
from contin._continuation.problem import Bound, DenseLinear, Linear, Problem, Step, solve_or_fit
from contin._continuation.stepper import Pace, Path, trace, trace_both_ways

__all__ = [
    "Bound",
    "DenseLinear",
    "Linear",
    "Pace",
    "Path",
    "Problem",
    "Step",
    "between",
    "converged",
    "correct",
    "fraction_along",
    "interpolate",
    "locate",
    "solve_or_fit",
    "trace",
    "trace_both_ways",
    "unit_row",
]
