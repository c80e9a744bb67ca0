"""Results: plain data that prints, plots and saves."""

from contin._results.base import Result, collecting_warnings, jsonable, verb
from contin._results.branch import Branch, Continued, Curve, Diagram
from contin._results.equilibrium import Equilibria, Equilibrium, Spectrum, positions
from contin._results.normal_form import NormalForm
from contin._results.point import POINT_TYPES, Point, points_table
from contin._results.stop import Stop, stop
from contin._results.table import Table, format_value

__all__ = [
    "POINT_TYPES",
    "Branch",
    "Continued",
    "Curve",
    "Diagram",
    "Equilibria",
    "Equilibrium",
    "NormalForm",
    "Point",
    "Result",
    "Spectrum",
    "Stop",
    "Table",
    "collecting_warnings",
    "format_value",
    "jsonable",
    "points_table",
    "positions",
    "stop",
    "verb",
]
