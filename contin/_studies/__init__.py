"""The verbs: studies that put the numerical layers to work."""

from contin._studies.branch import branch
from contin._studies.converge import converge
from contin._studies.diagram import diagram
from contin._studies.equilibria import equilibria
from contin._studies.export import export
from contin._studies.orbits import orbits
from contin._studies.run import run
from contin._studies.simulate import simulate
from contin._studies.sweep import sweep

__all__ = [
    "branch",
    "converge",
    "diagram",
    "equilibria",
    "export",
    "orbits",
    "run",
    "simulate",
    "sweep",
]
