"""One pseudo-arclength stepper, and the defining systems of equilibria that plug into it."""

from contin._continuation.conditions import Crossing, Hopf, Zero
from contin._continuation.corrector import (
    between,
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
from contin._continuation.islands import with_islands
from contin._continuation.lines import MAX_LINES, Line, lattice, lines_across
from contin._continuation.problem import Bound, DenseLinear, Linear, Problem, Step, solve_or_fit
from contin._continuation.refinement import (
    event_shift,
    finer,
    lifted,
    relocatable,
    relocated,
    solved_again,
    state_change,
    state_sizes,
)
from contin._continuation.search.constants import Found, constant_states
from contin._continuation.search.invasion import invader_count, invasions
from contin._continuation.search.kinetics import Kinetics
from contin._continuation.search.others import other_pieces
from contin._continuation.setting import Setting
from contin._continuation.sides import stability_beside
from contin._continuation.spacing import local_widths
from contin._continuation.starting import (
    cannot_continue,
    explained,
    first_step,
    other_branch,
    regular_step,
    steady_state_near,
)
from contin._continuation.stepper import Pace, Path, trace, trace_both_ways
from contin._continuation.survey import Interval, places_of, samples_of, survey
from contin._continuation.zeros import Traced, zeros_along

__all__ = [
    "FREQUENCY_VANISHES",
    "MAX_LINES",
    "NOT_PERSISTENT",
    "Bound",
    "Crossing",
    "DenseLinear",
    "EquilibriumCurve",
    "Event",
    "Found",
    "Hopf",
    "Interval",
    "Kinetics",
    "Line",
    "Linear",
    "OnAxis",
    "Pace",
    "Path",
    "Problem",
    "Setting",
    "Step",
    "Traced",
    "Zero",
    "between",
    "cannot_continue",
    "constant_states",
    "correct",
    "event_at",
    "event_shift",
    "explained",
    "extended",
    "find_events",
    "finer",
    "first_step",
    "fraction_along",
    "interpolate",
    "invader_count",
    "invasions",
    "lattice",
    "lifted",
    "lines_across",
    "local_widths",
    "locate",
    "other_branch",
    "other_pieces",
    "places_of",
    "problem_of",
    "regular_step",
    "relocatable",
    "relocated",
    "samples_of",
    "solve_or_fit",
    "solved_again",
    "stability_beside",
    "state_change",
    "state_sizes",
    "steady_state_near",
    "survey",
    "trace",
    "trace_both_ways",
    "unit_row",
    "with_islands",
    "zeros_along",
]
