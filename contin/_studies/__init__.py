"""The verbs: studies that put the numerical layers to work."""

from contin._studies.converge.verb import converge
from contin._studies.cycles.at_value import cycles_at
from contin._studies.cycles.orbits import orbits
from contin._studies.diagram import diagram
from contin._studies.export import export
from contin._studies.run.verb import run
from contin._studies.simulate.verb import simulate
from contin._studies.steady.branch import branch
from contin._studies.steady.equilibria import equilibria
from contin._studies.sweep.verb import sweep

__all__ = [
    "branch",
    "converge",
    "cycles_at",
    "diagram",
    "equilibria",
    "export",
    "orbits",
    "run",
    "simulate",
    "sweep",
]
