"""A model on a space: the truncated system, as a DDE."""

from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.conservation import conservation_laws, restoring
from contin._galerkin.ends.checks import check_conditions, unmet_condition
from contin._galerkin.ends.leaks import end_warnings
from contin._galerkin.ends.seams import seam_warning
from contin._galerkin.monomials import balances
from contin._galerkin.past import Rule
from contin._galerkin.patterns import pattern_of
from contin._galerkin.program import PENALTIES, XI, AtEnd, Image, Program
from contin._galerkin.room import check_room
from contin._galerkin.rules import check_kernels, finer_rule, resolving, rule_error, wave_error
from contin._galerkin.scales import Scales, field_sizes
from contin._galerkin.steady import Linearisation, Local, Steady
from contin._galerkin.structure import steady_problem
from contin._galerkin.symmetry import (
    invariant_subspace,
    rotations,
    set_upright,
    turning_ways,
    upright_turn,
)
from contin._galerkin.system import MAX_MODES, System, automatic_system, faster_system, other_system
from contin._galerkin.taylor.pointwise import pointwise
from contin._galerkin.truncation import Expansion, Truncation
from contin._galerkin.uniform import uniform

__all__ = [
    "MAX_MODES",
    "PENALTIES",
    "XI",
    "AtEnd",
    "Compiled",
    "Expansion",
    "Image",
    "Linearisation",
    "Local",
    "Program",
    "Rule",
    "Scales",
    "Steady",
    "System",
    "Truncation",
    "automatic_system",
    "balances",
    "check_conditions",
    "check_kernels",
    "check_room",
    "conservation_laws",
    "end_warnings",
    "faster_system",
    "field_sizes",
    "finer_rule",
    "invariant_subspace",
    "other_system",
    "pattern_of",
    "pointwise",
    "resolving",
    "restoring",
    "rotations",
    "rule_error",
    "seam_warning",
    "set_upright",
    "stack_arguments",
    "steady_problem",
    "turning_ways",
    "uniform",
    "unmet_condition",
    "upright_turn",
    "wave_error",
]
