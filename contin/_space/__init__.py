"""Domains and their bases, behind one interface. No other package knows a basis."""

from contin._space.base import Label, Space
from contin._space.calculus import Calculus
from contin._space.grid import Derivative, Grid, Shapes, times
from contin._space.kinds import space_of, spaces_of
from contin._space.overlap import converted
from contin._space.rotation import turned, turning, upright
from contin._space.subspace import Subspace
from contin._space.tables import transforms

__all__ = [
    "Calculus",
    "Derivative",
    "Grid",
    "Label",
    "Shapes",
    "Space",
    "Subspace",
    "converted",
    "space_of",
    "spaces_of",
    "times",
    "transforms",
    "turned",
    "turning",
    "upright",
]
