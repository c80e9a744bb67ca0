"""Time integration and its diagnostics."""

from contin._simulation.compiler import cached_library, compile_c
from contin._simulation.engine import Breakdown, Engine, Problem, find_engine
from contin._simulation.splitting import split

__all__ = [
    "Breakdown",
    "Engine",
    "Problem",
    "cached_library",
    "compile_c",
    "find_engine",
    "split",
]
