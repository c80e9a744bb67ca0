"""The verbs: studies that put the numerical layers to work."""

from contin._studies.branch import branch
from contin._studies.diagram import diagram
from contin._studies.equilibria import equilibria

__all__ = [
    "branch",
    "diagram",
    "equilibria",
]
