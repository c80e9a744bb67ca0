"""Bifurcation analysis of reaction-diffusion equations with delays."""

from contin._errors import ComputationError, ContinError, ContinWarning, InputError
from contin._galerkin import System
from contin._model import Model, load_model

__all__ = [
    "ComputationError",
    "ContinError",
    "ContinWarning",
    "InputError",
    "Model",
    "System",
    "load_model",
]
