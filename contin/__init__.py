"""Bifurcation analysis of reaction-diffusion equations with delays."""

from contin._errors import ComputationError, ContinError, ContinWarning, InputError
from contin._galerkin import System
from contin._model import Model, load_model
from contin._results import (
    Branch,
    Convergence,
    Curve,
    Cycles,
    Diagram,
    Equilibria,
    Equilibrium,
    Export,
    NormalForm,
    Orbit,
    OrbitBranch,
    Orbits,
    Point,
    Report,
    Result,
    Spectrum,
    Stop,
)
from contin._storage import load
from contin._studies import branch, converge, diagram, equilibria, export, orbits, run

__all__ = [
    "Branch",
    "ComputationError",
    "ContinError",
    "ContinWarning",
    "Convergence",
    "Curve",
    "Cycles",
    "Diagram",
    "Equilibria",
    "Equilibrium",
    "Export",
    "InputError",
    "Model",
    "NormalForm",
    "Orbit",
    "OrbitBranch",
    "Orbits",
    "Point",
    "Report",
    "Result",
    "Spectrum",
    "Stop",
    "System",
    "branch",
    "converge",
    "diagram",
    "equilibria",
    "export",
    "load",
    "load_model",
    "orbits",
    "run",
]
