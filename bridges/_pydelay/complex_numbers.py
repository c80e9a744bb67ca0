"""Complex arithmetic on real symbolic expressions."""

from collections.abc import Callable
from dataclasses import dataclass

import symengine as se

from contin._typing import Expr


@dataclass(frozen=True)
class Pair:
    """A real and an imaginary part."""

    re: Expr
    im: Expr = se.S.Zero

    def __add__(self, other: "Pair") -> "Pair":
        return Pair(self.re + other.re, self.im + other.im)

    def __neg__(self) -> "Pair":
        return Pair(-self.re, -self.im)

    def __mul__(self, other: "Pair") -> "Pair":
        return Pair(
            self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re
        )

    def __pow__(self, exponent: int) -> "Pair":
        if exponent < 0:
            return self.inverse() ** -exponent
        if exponent == 0:
            return Pair(se.S.One)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def inverse(self) -> "Pair":
        """1 over it."""
        if self.im == 0:
            return Pair(1 / self.re)
        square = self.re**2 + self.im**2
        return Pair(self.re / square, -self.im / square)


def _sin(z: Pair) -> Pair:
    return Pair(se.sin(z.re) * se.cosh(z.im), se.cos(z.re) * se.sinh(z.im))


def _cos(z: Pair) -> Pair:
    return Pair(se.cos(z.re) * se.cosh(z.im), -se.sin(z.re) * se.sinh(z.im))


def _sinh(z: Pair) -> Pair:
    return Pair(se.sinh(z.re) * se.cos(z.im), se.cosh(z.re) * se.sin(z.im))


def _cosh(z: Pair) -> Pair:
    return Pair(se.cosh(z.re) * se.cos(z.im), se.sinh(z.re) * se.sin(z.im))


# Those with no branch cut. The square of abs simplifies, so |z|² stays smooth at 0.
FUNCTIONS: dict[str, Callable[[Pair], Pair]] = {
    "real": lambda z: Pair(z.re),
    "imag": lambda z: Pair(z.im),
    "conj": lambda z: Pair(z.re, -z.im),
    "abs": lambda z: Pair(se.sqrt(z.re**2 + z.im**2)),
    "exp": lambda z: Pair(se.exp(z.re) * se.cos(z.im), se.exp(z.re) * se.sin(z.im)),
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: _sin(z) * _cos(z).inverse(),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda z: _sinh(z) * _cosh(z).inverse(),
}
