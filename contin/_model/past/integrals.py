"""An integral over the past, taken apart into kernels round functions of the past fields."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import symengine as se

from contin._model.guard import Refusal
from contin._model.past.kernels import recognised
from contin._model.symbolic import (
    AGE,
    DIFFUSE,
    PAST,
    Kernel,
    T,
    looks_negative,
    mass_symbol,
    mentions,
    operator_name,
    plain_terms,
)
from contin._typing import Expr

_MIXED = (
    "the variable shares a function with a field or with x. Write the integrand as a sum of terms "
    "g(s)*f(u(t-s)), or g(s)*diffuse(f(u(t-s)), D*s) for a kernel that spreads in space"
)


class Register(NamedTuple):
    """Where an integral leaves its kernels and its terms."""

    kernel: Callable[[Kernel], int]  # gives its place
    term: Callable[[Expr, Expr, int], Expr]  # (a stand-in for a field, the least lag, a kernel)


def over_past(
    integrand: Expr, limits: tuple[Expr, Expr], lags: Mapping[Expr, Expr], register: Register
) -> Expr:
    """The integral over AGE. ``lags`` holds the delay of each field in it that depends on that."""
    low, high = limits
    paces = {lag.diff(AGE) for lag in lags.values()} or {se.S.One}
    if len(paces) > 1 or (pace := paces.pop()).has(AGE):
        raise Refusal("each delay inside an integral must be the same multiple of its variable")
    if looks_negative(pace):  # as in u(t+s)
        low, high = high, low
    if low in (se.oo, -se.oo):
        raise Refusal("this looks into the future: with u(t-s), the limits are 0 or more")
    # From here on the variable is the lag beyond the least one.
    shift, speed = {AGE: low + AGE / pace}, -pace if looks_negative(pace) else pace
    width = se.oo if high in (se.oo, -se.oo) else se.Add(*plain_terms(high - low)) * pace
    starts = {symbol: se.Add(*plain_terms(lag.subs({AGE: low}))) for symbol, lag in lags.items()}
    return _Splitter(width, starts, register).split(1 / speed, integrand.subs(shift))


def in_ages(expression: Expr) -> Expr:
    """With t taken out wherever it cancels, as in t - s if the variable s is an earlier time."""
    if not (expression.has(T) and expression.has(AGE)):
        return expression
    expression = expression.xreplace({part: in_ages(part) for part in expression.args})
    gap = expression.args[0] - expression.args[1] if expression.is_Relational else expression
    if not gap.is_Add or mentions(gap, "uw"):
        return expression
    terms = (se.expand(term) if _is_line(term) else term for term in plain_terms(gap))
    if (tidy := se.Add(*terms)).has(T):
        return expression
    return expression.func(tidy, 0) if expression.is_Relational else tidy


def _is_line(term: Expr) -> bool:
    return bool(term.has(T) and not term.atoms(se.Piecewise) and not term.diff(T).has(T))


class _Splitter:
    def __init__(self, width: Expr, starts: Mapping[Expr, Expr], register: Register) -> None:
        self._width, self._starts, self._register = width, starts, register

    def split(self, weight: Expr, expression: Expr) -> Expr:
        """The integral of a weight, which holds only the age and parameters, times anything."""
        own, inside, outside = self._sorted(expression)
        return se.Mul(*outside) * self._inner(weight * own, inside)

    def _sorted(self, expression: Expr) -> tuple[Expr, list[Expr], list[Expr]]:
        """A product's weight, its factors that read the past, and those that need no integral."""
        weight, inside, outside = se.S.One, [], []
        for factor in _factors(expression):
            if not mentions(factor, "uwxytm"):
                weight *= factor
            elif factor.has(AGE) or not factor.free_symbols.isdisjoint(self._starts):
                inside.append(factor)
            else:
                outside.append(factor)
        return weight, inside, outside

    def _inner(self, weight: Expr, factors: list[Expr]) -> Expr:
        for place, factor in enumerate(factors):
            if factor.is_Add and (len(factors) == 1 or _is_mixed(factor)):
                others = se.Mul(*factors[:place], *factors[place + 1 :])
                return se.Add(*(self.split(weight, term * others) for term in factor.args))
        if len(factors) != 1 or not operator_name(call := factors[0]):
            return self._leaf(weight, se.Mul(*factors))
        inner, *rest = call.args
        if rest and rest[0].has(AGE):
            return self._spreading(weight, inner, rest[0])
        return call.func(self.split(weight, inner), *rest)

    def _spreading(self, weight: Expr, inner: Expr, time: Expr) -> Expr:
        """Of diffuse(inner, time)."""
        if time.atoms(se.Piecewise) or (diffusion := time.diff(AGE)).has(AGE):
            raise Refusal("the second argument of diffuse() must be linear in the variable: D*s")
        own, inside, outside = self._sorted(inner)
        if len(inside) == 1 and inside[0].is_Add:
            terms = (term * se.Mul(*outside) for term in inside[0].args)
            return se.Add(*(self._spreading(weight * own, term, time) for term in terms))
        leaf = DIFFUSE(se.Mul(*inside, *outside), time.subs({AGE: 0}))
        return self._leaf(weight * own, leaf, diffusion)

    def _leaf(self, weight: Expr, leaf: Expr, diffusion: Expr = se.S.Zero) -> Expr:
        if any(map(_is_mixed, _factors(leaf))):
            raise Refusal(_MIXED)
        total = se.S.Zero
        for factor, kernel in recognised(weight, self._width):
            place = self._register.kernel(kernel._replace(diffusion=diffusion))
            starts = ((s, start) for s, start in self._starts.items() if leaf.has(s))
            terms = {symbol: self._register.term(symbol, start, place) for symbol, start in starts}
            mass = factor * mass_symbol(place) if kernel.formula is not None else factor
            total += mass if leaf == 1 else mass * PAST(leaf.xreplace(terms), place)
        return total


def _is_mixed(factor: Expr) -> bool:
    """Whether it holds the age other than in an earlier time."""
    return bool(factor.has(AGE) and not factor.has(T))


def _is_both(term: Expr) -> bool:
    return bool(term.has(AGE) and mentions(term, "uwxyt"))


def _factors(expression: Expr) -> list[Expr]:
    """With an exponential of a sum parted into its weight and the rest."""
    factors = []
    for factor in expression.args if expression.is_Mul else (expression,):
        if factor.is_Pow and factor.args[0] == se.E and factor.has(AGE):
            terms = [
                part
                for term in plain_terms(factor.args[1])
                for part in plain_terms(se.expand(term) if _is_both(term) else term)
            ]
            for rest in (False, True):
                factors.append(se.exp(se.Add(*(e for e in terms if mentions(e, "uwxytm") == rest))))
        else:
            factors.append(factor)
    return factors
