"""How the equations read the past, behind one interface."""

from contin._memory.base import Memory
from contin._memory.kinds import (
    PANELS,
    fault_of,
    kernel_numbers,
    mass_of,
    memory_of,
    rule_of,
    rule_size,
    stretches,
)

__all__ = [
    "PANELS",
    "Memory",
    "fault_of",
    "kernel_numbers",
    "mass_of",
    "memory_of",
    "rule_of",
    "rule_size",
    "stretches",
]
