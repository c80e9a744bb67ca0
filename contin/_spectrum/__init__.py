"""Characteristic roots of a DDE system."""

from contin._spectrum.bounds import comparison, dominance, enclose, worst_growth
from contin._spectrum.characteristic import (
    characteristic,
    null_vectors,
    polish,
    select,
    singular_vectors,
)
from contin._spectrum.roots import MAX_NODES, Roots, find_roots
from contin._spectrum.stability import Root, Stability, kinetic_rate, stabilities, usual_margin
from contin._spectrum.tail import ENDLESS, highest_unstable, why_endless

__all__ = [
    "ENDLESS",
    "MAX_NODES",
    "Root",
    "Roots",
    "Stability",
    "characteristic",
    "comparison",
    "dominance",
    "enclose",
    "find_roots",
    "highest_unstable",
    "kinetic_rate",
    "null_vectors",
    "polish",
    "select",
    "singular_vectors",
    "stabilities",
    "usual_margin",
    "why_endless",
    "worst_growth",
]
