"""Characteristic roots of a DDE system."""

from contin._spectrum.bounds import comparison, dominance, enclose
from contin._spectrum.characteristic import (
    EPSILON,
    characteristic,
    generic,
    polish,
    singular_vectors,
)
from contin._spectrum.comparing import gains_unstable, moves
from contin._spectrum.conserved import deflated
from contin._spectrum.dropped import (
    Tail,
    coupled_tail,
    endless_message,
    highest_uncoupled,
    ill_posed,
    leading_beyond,
    piles_up,
    symbol_tail,
    unfit_quadrature,
)
from contin._spectrum.rates import kinetic_rate, usual_margin
from contin._spectrum.roots import Roots, find_roots
from contin._spectrum.stability import Root, Stability, stabilities
from contin._spectrum.tail import ENDLESS, highest_unstable

__all__ = [
    "ENDLESS",
    "EPSILON",
    "Root",
    "Roots",
    "Stability",
    "Tail",
    "characteristic",
    "comparison",
    "coupled_tail",
    "deflated",
    "dominance",
    "enclose",
    "endless_message",
    "find_roots",
    "gains_unstable",
    "generic",
    "highest_uncoupled",
    "highest_unstable",
    "ill_posed",
    "kinetic_rate",
    "leading_beyond",
    "moves",
    "piles_up",
    "polish",
    "singular_vectors",
    "stabilities",
    "symbol_tail",
    "unfit_quadrature",
    "usual_margin",
]
