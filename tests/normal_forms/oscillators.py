"""Ordinary differential equations that are already in normal form."""

from contin._model import Model


def oscillator(u, v, growth, frequency):
    """The equations r' = r·growth and φ' = frequency, for u + iv = r exp(iφ)."""
    return {u: f"({growth})*{u} - ({frequency})*{v}", v: f"({growth})*{v} + ({frequency})*{u}"}


OSCILLATORS = Model(
    oscillator("u", "v", "m + n + A*r + B*s", "1 + r")
    | oscillator("p", "q", "n - 2*m + C*r + D*s", "w + m - 2*r"),
    {"m": 0, "n": 0, "w": 1.6, "A": -1, "B": -2, "C": -2, "D": -1},
    definitions={"r": "u^2 + v^2", "s": "p^2 + q^2"},
)
