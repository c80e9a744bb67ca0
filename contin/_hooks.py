"""Work that a result offers and a higher layer does. ``contin/__init__.py`` fills it in."""

from collections.abc import Callable
from typing import Any

cycles_at: Callable[..., Any]
