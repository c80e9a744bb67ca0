"""Bifurcation analysis of reaction-diffusion equations with delays."""

from contin._errors import ComputationError, ContinError, ContinWarning, InputError
from contin._galerkin import System
from contin._model import Model, load_model
from contin._results import (
    Branch,
    Curve,
    Diagram,
    Equilibria,
    Equilibrium,
    NormalForm,
    Point,
    Result,
    Spectrum,
    Stop,
)
from contin._storage import load
from contin._studies import branch, diagram, equilibria

__all__ = [
    "Branch",
    "ComputationError",
    "ContinError",
    "ContinWarning",
    "Curve",
    "Diagram",
    "Equilibria",
    "Equilibrium",
    "InputError",
    "Model",
    "NormalForm",
    "Point",
    "Result",
    "Spectrum",
    "Stop",
    "System",
    "branch",
    "diagram",
    "equilibria",
    "load",
    "load_model",
]
