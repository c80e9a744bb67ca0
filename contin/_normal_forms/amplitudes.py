"""The terms that the amplitude equations of two critical roots can have, and their names.

A name is a letter for the degree, the number of the equation, and that of each factor: b211 is the
coefficient of r1² in the equation of r2. The terms r_j r_k² and r_j r_k² r_l², which no
symmetry removes, have the short names g_jk and h_jkl.
"""

from collections.abc import Sequence
from typing import NamedTuple

CUBIC = ("g11", "g12", "g21", "g22")
QUINTIC = ("h111", "h112", "h122", "h211", "h212", "h222")
_LETTERS = {2: "b", 3: "c", 4: "d", 5: "e"}


class AmplitudeTerm(NamedTuple):
    """A product of the two amplitudes, in the equation of one of them."""

    equation: int
    powers: tuple[int, int]


def amplitude_terms(omega: Sequence[float], degrees: Sequence[int]) -> dict[str, AmplitudeTerm]:
    """Those that no phase of a Hopf pair removes, by name. A zero root has no phase."""
    terms = {}
    for degree in degrees:
        for j in (0, 1):
            for second in range(degree + 1):
                powers = degree - second, second
                rest = [power - (k == j) for k, power in enumerate(powers)]
                if any(frequency and n % 2 for frequency, n in zip(omega, rest, strict=True)):
                    continue
                letter, counts = _LETTERS[degree], list(powers)
                if not any(n % 2 for n in rest):
                    letter, counts = "gh"[degree > 3], [n // 2 for n in rest]
                name = f"{letter}{j + 1}{'1' * counts[0]}{'2' * counts[1]}"
                terms[name] = AmplitudeTerm(j, powers)
    return terms
