"""How the equations read the past, behind one interface."""

from contin._memory.base import Memory
from contin._memory.delays import Delays
from contin._typing import Array

__all__ = ["Memory", "memory_of"]


def memory_of(numbers: Array) -> Memory:
    """The memory whose terms have these numbers."""
    return Delays(numbers)
