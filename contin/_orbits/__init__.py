"""Periodic orbits as a boundary-value problem, their multipliers and their bifurcations."""

from contin._orbits.crossings import Event, Sample, sample
from contin._orbits.curves import Seed, arms, critical_mode, seed_at, seeds_beside
from contin._orbits.cycle import Cycle
from contin._orbits.ends import EXPLODES, SAME_EXPLOSION, marks
from contin._orbits.fitting import cycle_of, simplified
from contin._orbits.follow import Arm, continues, follow, leave, pace_of
from contin._orbits.forms.meaning import BIFURCATIONS, with_normal_form
from contin._orbits.guesses import (
    at_value,
    continued_run,
    from_cycle,
    from_fold,
    from_transient,
    past_explosion,
    simulated,
)
from contin._orbits.multipliers.floquet import floquet
from contin._orbits.problem import cycle_at, problem_of
from contin._orbits.records import (
    accuracy_notes,
    orbit_of,
    outside,
    sample_orbit,
    sample_point,
    stability_notes,
)
from contin._orbits.resolution import Accuracy
from contin._orbits.response import response
from contin._orbits.seasons import moves_jumps
from contin._orbits.starts import Birth, at_rest, from_hopf
from contin._orbits.switching import from_bifurcation

__all__ = [
    "BIFURCATIONS",
    "EXPLODES",
    "SAME_EXPLOSION",
    "Accuracy",
    "Arm",
    "Birth",
    "Cycle",
    "Event",
    "Sample",
    "Seed",
    "accuracy_notes",
    "arms",
    "at_rest",
    "at_value",
    "continued_run",
    "continues",
    "critical_mode",
    "cycle_at",
    "cycle_of",
    "floquet",
    "follow",
    "from_bifurcation",
    "from_cycle",
    "from_fold",
    "from_hopf",
    "from_transient",
    "leave",
    "marks",
    "moves_jumps",
    "orbit_of",
    "outside",
    "pace_of",
    "past_explosion",
    "problem_of",
    "response",
    "sample",
    "sample_orbit",
    "sample_point",
    "seed_at",
    "seeds_beside",
    "simplified",
    "simulated",
    "stability_notes",
    "with_normal_form",
]
