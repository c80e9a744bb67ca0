"""Figures. Each module here registers its plots with ``frame.plots``."""

import importlib
import pkgutil

from contin._plots.frame import caption, draw, figure_bytes, kinds, new_figure

__all__ = ["caption", "draw", "figure_bytes", "kinds", "new_figure"]

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
