"""Time integration and its diagnostics."""

from contin._simulation.attractor.diagnosis import diagnose
from contin._simulation.breaks.driver import drive, driven, is_driven, may_hold_pulses
from contin._simulation.breaks.switches import Kick
from contin._simulation.choice import default_atol, default_engine, explicit_steps, transform_terms
from contin._simulation.compiler import cached_library, compile_c
from contin._simulation.damping import damped_instability
from contin._simulation.ends import unmet_conditions
from contin._simulation.engine import Breakdown, Problem, find_engine
from contin._simulation.fitting import sampled
from contin._simulation.history import (
    Initial,
    carried,
    continued,
    make_history,
    present,
)
from contin._simulation.positivity import grown_errors
from contin._simulation.quadrature import with_enough_lags
from contin._simulation.recording import Record, record, window_samples
from contin._simulation.splitting import split
from contin._simulation.troughs import deepened, forgotten_past, lost_in_trough, underflown

__all__ = [
    "Breakdown",
    "Initial",
    "Kick",
    "Problem",
    "Record",
    "cached_library",
    "carried",
    "compile_c",
    "continued",
    "damped_instability",
    "deepened",
    "default_atol",
    "default_engine",
    "diagnose",
    "drive",
    "driven",
    "explicit_steps",
    "find_engine",
    "forgotten_past",
    "grown_errors",
    "is_driven",
    "lost_in_trough",
    "make_history",
    "may_hold_pulses",
    "present",
    "record",
    "sampled",
    "split",
    "transform_terms",
    "underflown",
    "unmet_conditions",
    "window_samples",
    "with_enough_lags",
]
