"""Galerkin truncation: the only numerical layer that knows about space."""

from contin._galerkin.basis import (
    amplitudes,
    basis_values,
    is_homogeneous,
    laplace_eigenvalues,
    profiles,
    resize,
)
from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.ends import end_warnings
from contin._galerkin.grid import Grid
from contin._galerkin.pointwise import pointwise
from contin._galerkin.program import ETA, XI, Image, Integral, Program
from contin._galerkin.quadrature import grid_parameters
from contin._galerkin.steady import Linearisation, Local, Steady
from contin._galerkin.structure import steady_problem
from contin._galerkin.system import MAX_MODES, System
from contin._galerkin.truncation import Expansion, Truncation
from contin._galerkin.uniform import uniform

__all__ = [
    "ETA",
    "MAX_MODES",
    "XI",
    "Compiled",
    "Expansion",
    "Grid",
    "Image",
    "Integral",
    "Linearisation",
    "Local",
    "Program",
    "Steady",
    "System",
    "Truncation",
    "amplitudes",
    "basis_values",
    "end_warnings",
    "grid_parameters",
    "is_homogeneous",
    "laplace_eigenvalues",
    "pointwise",
    "profiles",
    "resize",
    "stack_arguments",
    "steady_problem",
    "uniform",
]
