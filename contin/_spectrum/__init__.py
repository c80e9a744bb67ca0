"""Characteristic roots of a DDE system."""

from contin._spectrum.bounds import comparison, dominance, enclose
from contin._spectrum.characteristic import characteristic, null_vectors, polish, singular_vectors
from contin._spectrum.dropped import (
    Tail,
    coupled_tail,
    endless_message,
    highest_uncoupled,
    ill_posed,
    symbol_tail,
)
from contin._spectrum.roots import find_roots
from contin._spectrum.stability import Root, Stability, kinetic_rate, stabilities
from contin._spectrum.tail import ENDLESS, highest_unstable

__all__ = [
    "ENDLESS",
    "Root",
    "Stability",
    "Tail",
    "characteristic",
    "comparison",
    "coupled_tail",
    "dominance",
    "enclose",
    "endless_message",
    "find_roots",
    "highest_uncoupled",
    "highest_unstable",
    "ill_posed",
    "kinetic_rate",
    "null_vectors",
    "polish",
    "singular_vectors",
    "stabilities",
    "symbol_tail",
]
