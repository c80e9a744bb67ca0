"""Derived expressions in the part of LaTeX that matplotlib's mathtext renders."""

from collections.abc import Mapping

import symengine as se

from contin._model.symbolic import operator_name
from contin._model.typeset import latex_name
from contin._typing import Expr

_TIMES = r"\,"


class Declined(Exception):
    """Something is not derived. The message says why, as a clause."""


def unknown(part: Expr) -> Declined:
    """For an operator or a function that has no rule here."""
    if isinstance(part, se.Piecewise):
        return Declined("the equations hold abs, min, max, step, sign or a comparison")
    name = operator_name(part)
    return Declined(f"the equations hold {name}()" if name else f"it would hold {part}")


def number(value: float) -> str:
    """To seven digits."""
    digits, _, exponent = f"{value + 0.0:.7g}".partition("e")
    return rf"{digits}\times 10^{{{int(exponent)}}}" if exponent else digits


def joined(terms: list[str]) -> str:
    """A sum, of terms that may start with a minus sign."""
    first, *rest = terms or ["0"]
    return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)


def bracketed(text: str) -> str:
    """In brackets that grow with it."""
    return rf"\left({text}\right)"


class Printer:
    """``names`` spells each symbol, and gives the order of factors."""

    def __init__(self, names: Mapping[Expr, str]) -> None:
        self._names = names

    def __call__(self, e: Expr) -> str:
        if e.is_Add:
            return joined(self.terms(e))
        if e.is_Mul or e.is_Number or _is_inverse(e):
            return self._product(list(e.args) if e.is_Mul else [e])
        if e.is_Pow:
            return self._power(*e.args)
        if e in self._names:
            return self._names[e]
        return {se.pi: r"\pi", se.E: r"\mathrm{e}"}.get(e) or self._call(e)

    def terms(self, e: Expr) -> list[str]:
        """Those with a plus sign first."""
        terms = map(self, e.args if e.is_Add else [e])
        return sorted(terms, key=lambda term: (term[0] == "-", len(term), term))

    def times(self, e: Expr, factor: str) -> str:
        """A coefficient before something that is already typeset."""
        if not factor or e in (1, -1):
            return self(e) if not factor else "-" * (e == -1) + factor
        return (bracketed(self(e)) if e.is_Add else self(e)) + _TIMES + factor

    def _product(self, factors: list[Expr]) -> str:
        scale = se.Mul(*(factor for factor in factors if factor.is_Number))
        if not (scale.is_Rational or isinstance(scale, se.RealDouble)):
            raise Declined("the equations have no derivative at a constant state")
        top, bottom = (abs(int(scale.p)), int(scale.q)) if scale.is_Rational else (0, 1)
        digits = str(top) if scale.is_Rational else number(abs(float(scale)))
        rest = sorted((f for f in factors if not f.is_Number), key=self._place)
        above = [f for f in rest if not _is_inverse(f)]
        below = [f.args[0] ** -f.args[1] for f in rest if _is_inverse(f)]
        sign = "-" * bool(scale.is_negative)
        if not below and bottom == 1:
            return sign + self._line(digits, above, grouped=False)
        return rf"{sign}\frac{{{self._line(digits, above)}}}{{{self._line(str(bottom), below)}}}"

    def _line(self, digits: str, factors: list[Expr], grouped: bool = True) -> str:
        if grouped and digits == "1" and len(factors) == 1:
            return self(factors[0])
        texts = [bracketed(self(f)) if f.is_Add else self(f) for f in factors]
        texts = [bracketed(text) if text.lstrip("{")[0].isdigit() else text for text in texts]
        return _TIMES.join([digits] * (digits != "1" or not texts) + texts)

    def _place(self, factor: Expr) -> tuple[int, str]:
        """A derivative comes last, lest it seem to act on what follows."""
        base, order = factor.args[0] if factor.is_Pow else factor, list(self._names)
        last = len(order) + (operator_name(factor) == "dx")
        return order.index(base) if base in order else last, str(factor)

    def _power(self, base: Expr, exponent: Expr) -> str:
        if exponent == se.Rational(1, 2):
            return rf"\sqrt{{{self(base)}}}"
        text = self(base)
        plain = not base.args and not base.is_Number and "^" not in text
        return f"{text if plain else bracketed(text)}^{{{self(exponent)}}}"

    def _call(self, e: Expr) -> str:
        name = operator_name(e)
        if name == "dx":
            inner, twice = e.args[0], operator_name(e.args[0]) == "dx"
            inner = inner.args[0] if twice else inner
            operand = self(inner) if inner.is_Symbol else bracketed(self(inner))
            return (r"\Delta " if twice else r"\partial_x ") + operand
        if name == "mean":
            return rf"\left\langle {self(e.args[0])}\right\rangle "
        if name or isinstance(e, se.Piecewise) or len(e.args) != 1:
            raise unknown(e)
        return latex_name(type(e).__name__.lower()) + bracketed(self(e.args[0]))


def _is_inverse(e: Expr) -> bool:
    if not e.is_Pow or e.args[0] == se.E:
        return False
    return bool(e.args[1].is_Number and e.args[1].is_negative)
