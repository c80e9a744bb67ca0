"""Periodic orbits as a boundary-value problem, with their multipliers, bifurcations and loops."""

from contin._orbits.crossings import Event, Sample, sample
from contin._orbits.curves import Seed, arms, critical_mode, seed_at, seeds_beside
from contin._orbits.cycle import Cycle
from contin._orbits.ends import EXPLODES, SAME_EXPLOSION, marks
from contin._orbits.fitting import cycle_of, simplified
from contin._orbits.follow import Arm, continues, follow, leave, pace_of
from contin._orbits.forms.along import Examined, Station, examined, unexamined
from contin._orbits.forms.meaning import BIFURCATIONS, rotation_number, with_normal_form
from contin._orbits.guesses import (
    at_value,
    continued_run,
    from_cycle,
    from_fold,
    from_transient,
    past_explosion,
    simulated,
)
from contin._orbits.loops.curves import SHRINKS, loop_arm, loop_notes, seed_at_loop
from contin._orbits.loops.limit import cycle_beside, located, loop_of, loop_type
from contin._orbits.loops.problem import loop_problem
from contin._orbits.loops.saddles import SOME_LOOP
from contin._orbits.loops.takens import HopfSlopes, seed_at_takens
from contin._orbits.multipliers.floquet import floquet
from contin._orbits.problem import cycle_at, problem_of
from contin._orbits.records import (
    accuracy_notes,
    orbit_of,
    sample_orbit,
    sample_point,
    stability_notes,
)
from contin._orbits.resolution import Accuracy
from contin._orbits.response import response
from contin._orbits.seasons import moves_jumps
from contin._orbits.starts import Birth, at_rest, from_hopf
from contin._orbits.switching import from_bifurcation
from contin._orbits.turning import DRIFTS, drifts

__all__ = [
    "BIFURCATIONS",
    "DRIFTS",
    "EXPLODES",
    "SAME_EXPLOSION",
    "SHRINKS",
    "SOME_LOOP",
    "Accuracy",
    "Arm",
    "Birth",
    "Cycle",
    "Event",
    "Examined",
    "HopfSlopes",
    "Sample",
    "Seed",
    "Station",
    "accuracy_notes",
    "arms",
    "at_rest",
    "at_value",
    "continued_run",
    "continues",
    "critical_mode",
    "cycle_at",
    "cycle_beside",
    "cycle_of",
    "drifts",
    "examined",
    "floquet",
    "follow",
    "from_bifurcation",
    "from_cycle",
    "from_fold",
    "from_hopf",
    "from_transient",
    "leave",
    "located",
    "loop_arm",
    "loop_notes",
    "loop_of",
    "loop_problem",
    "loop_type",
    "marks",
    "moves_jumps",
    "orbit_of",
    "pace_of",
    "past_explosion",
    "problem_of",
    "response",
    "rotation_number",
    "sample",
    "sample_orbit",
    "sample_point",
    "seed_at",
    "seed_at_loop",
    "seed_at_takens",
    "seeds_beside",
    "simplified",
    "simulated",
    "stability_notes",
    "unexamined",
    "with_normal_form",
]
