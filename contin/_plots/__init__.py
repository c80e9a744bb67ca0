"""Figures. Each module here registers its plots with ``frame.plots``."""

import importlib
import pkgutil

from contin._plots.canvas import is_coloured
from contin._plots.frame import caption, draw, figure_bytes, kinds, new_figure
from contin._plots.marks import instability
from contin._plots.moments import animation, is_moving, write_animation

__all__ = [
    "animation",
    "caption",
    "draw",
    "figure_bytes",
    "instability",
    "is_coloured",
    "is_moving",
    "kinds",
    "new_figure",
    "write_animation",
]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
