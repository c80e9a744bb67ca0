"""One pseudo-arclength stepper, and the defining systems of equilibria that plug into it."""

from contin._continuation.conditions import (
    Crossing,
    Fixed,
    Hopf,
    RootCondition,
    Straight,
    Zero,
    jacobian_slope,
)
from contin._continuation.corrector import (
    between,
    converged,
    correct,
    fraction_along,
    interpolate,
    locate,
    unit_row,
)
from contin._continuation.equilibria import (
    FREQUENCY_VANISHES,
    NOT_PERSISTENT,
    EquilibriumCurve,
    problem_of,
)
from contin._continuation.events import Event, OnAxis, event_at, extended, find_events
from contin._continuation.problem import Bound, DenseLinear, Linear, Problem, Step, solve_or_fit
from contin._continuation.search import Found, constant_states
from contin._continuation.setting import Setting
from contin._continuation.starting import (
    at_fixed_parameters,
    damped_newton,
    first_step,
    is_singular,
    other_branch,
    relax,
)
from contin._continuation.stepper import Pace, Path, trace, trace_both_ways
from contin._continuation.survey import Interval, Sample, samples_of, survey
from contin._continuation.zeros import Traced, zeros_along

__all__ = [
    "FREQUENCY_VANISHES",
    "NOT_PERSISTENT",
    "Bound",
    "Crossing",
    "DenseLinear",
    "EquilibriumCurve",
    "Event",
    "Fixed",
    "Found",
    "Hopf",
    "Interval",
    "Linear",
    "OnAxis",
    "Pace",
    "Path",
    "Problem",
    "RootCondition",
    "Sample",
    "Setting",
    "Step",
    "Straight",
    "Traced",
    "Zero",
    "at_fixed_parameters",
    "between",
    "constant_states",
    "converged",
    "correct",
    "damped_newton",
    "event_at",
    "extended",
    "find_events",
    "first_step",
    "fraction_along",
    "interpolate",
    "is_singular",
    "jacobian_slope",
    "locate",
    "other_branch",
    "problem_of",
    "relax",
    "samples_of",
    "solve_or_fit",
    "survey",
    "trace",
    "trace_both_ways",
    "unit_row",
    "zeros_along",
]
