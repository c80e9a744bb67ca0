"""Bifurcation analysis of reaction-diffusion equations with delays."""

from importlib import import_module
from typing import TYPE_CHECKING

from contin import _hooks
from contin._errors import ComputationError, ContinError, ContinWarning, InputError

__all__ = [
    "Attractor",
    "Branch",
    "Cell",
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
    "Lyapunov",
    "Model",
    "NormalForm",
    "Orbit",
    "OrbitBranch",
    "Orbits",
    "Point",
    "Report",
    "Result",
    "Simulation",
    "Spectrum",
    "Stop",
    "Sweep",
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
    "simulate",
    "sweep",
]

if TYPE_CHECKING:
    from contin._galerkin import System
    from contin._model import Model, load_model
    from contin._results import (
        Attractor,
        Branch,
        Cell,
        Convergence,
        Curve,
        Cycles,
        Diagram,
        Equilibria,
        Equilibrium,
        Export,
        Lyapunov,
        NormalForm,
        Orbit,
        OrbitBranch,
        Orbits,
        Point,
        Report,
        Result,
        Simulation,
        Spectrum,
        Stop,
        Sweep,
    )
    from contin._storage import load
    from contin._studies.converge.verb import converge
    from contin._studies.cycles.orbits import orbits
    from contin._studies.diagram import diagram
    from contin._studies.export import export
    from contin._studies.run.verb import run
    from contin._studies.simulate.verb import simulate
    from contin._studies.steady.branch import branch
    from contin._studies.steady.equilibria import equilibria
    from contin._studies.sweep.verb import sweep
else:
    # Layers load on first use, so that `contin --help` answers at once.
    def __getattr__(name):
        layers = ("_model", "_galerkin", "_results", "_storage", "_studies")
        for layer in layers if name in __all__ else ():
            module = import_module(f"contin.{layer}")
            if name in module.__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'contin' has no attribute {name!r}")

    def __dir__():
        return __all__

    _hooks.cycles_at = lambda *given: import_module("contin._studies").cycles_at(*given)
