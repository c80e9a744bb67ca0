"""Results: plain data that prints, plots and saves."""

from contin._results.attractor import Attractor, Lyapunov
from contin._results.base import Result, collecting_warnings, jsonable, verb
from contin._results.branch import Branch, Continued, Curve, Diagram
from contin._results.convergence import Convergence, Series, Track
from contin._results.equilibrium import Equilibria, Equilibrium, Spectrum
from contin._results.export import Export
from contin._results.normal_form import NormalForm
from contin._results.orbit import Cycles, Orbit
from contin._results.orbits import ONLY_SIMULATION, OrbitBranch, Orbits
from contin._results.point import LOOPS, POINT_TYPES, Point
from contin._results.report import Outcome, Report, Verdict, claims_table, form_tables
from contin._results.simulation import Simulation
from contin._results.stop import Stop, stop
from contin._results.sweep import Cell, Sweep
from contin._results.table import Table, format_value
from contin._results.trajectory import Trajectory

__all__ = [
    "LOOPS",
    "ONLY_SIMULATION",
    "POINT_TYPES",
    "Attractor",
    "Branch",
    "Cell",
    "Continued",
    "Convergence",
    "Curve",
    "Cycles",
    "Diagram",
    "Equilibria",
    "Equilibrium",
    "Export",
    "Lyapunov",
    "NormalForm",
    "Orbit",
    "OrbitBranch",
    "Orbits",
    "Outcome",
    "Point",
    "Report",
    "Result",
    "Series",
    "Simulation",
    "Spectrum",
    "Stop",
    "Sweep",
    "Table",
    "Track",
    "Trajectory",
    "Verdict",
    "claims_table",
    "collecting_warnings",
    "form_tables",
    "format_value",
    "jsonable",
    "stop",
    "verb",
]
