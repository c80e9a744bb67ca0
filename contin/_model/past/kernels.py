"""Recognising a weight on the past as a mass times a kernel of a known kind."""

import math
from contextlib import suppress

import symengine as se

from contin._model.functions import choose, gamma_function
from contin._model.guard import Refusal
from contin._model.symbolic import AGE, Kernel, plain_terms
from contin._typing import Expr

_WHOLE = 1e-12  # an exponent this near to a whole number is one
_SERIES_BELOW, _SERIES_TERMS = 0.1, 11  # for (1 - exp(-z))/z
_MOST_TERMS = 12  # of a sum of gamma kernels
_NO_DECAY = "this kernel does not decay, so the integral to infinity does not exist"


def recognised(weight: Expr, width: Expr) -> list[tuple[Expr, Kernel]]:
    """A weight on (0, width) as a sum of factors times kernels.

    A typed kernel keeps its own mass, which has no formula. The others have mass 1.
    """
    exact = [_exact(weight, width)]
    if exact == [None] and width == se.oo and _few_terms(weight):
        with suppress(Refusal):  # the terms may decay only together, as in 1 - erf(s)
            exact = [_exact(term, width) for term in plain_terms(se.expand(weight))]
    if None not in exact:
        return [pair for pair in exact if pair]
    constant, own = _parted(weight)
    formula = se.Mul(*own)
    symbols = sorted(formula.free_symbols - {AGE}, key=str)
    return [(constant, Kernel.typed(formula, width, symbols))]


def damped(kernel: Kernel, rate: Expr) -> tuple[Expr, Kernel]:
    """The kernel times exp(-rate · age), as ``recognised`` gives it."""
    if kernel.kind == "gamma":
        scale, shape = kernel.numbers
        return (1 + rate * scale) ** -shape, Kernel("gamma", (scale / (1 + rate * scale), shape))
    width, *numbers = kernel.numbers
    if kernel.kind == "window":
        ratio = _mean_decay((numbers[0] + rate) * width) / _mean_decay(numbers[0] * width)
        return ratio, Kernel("window", (width, numbers[0] + rate))
    formula = kernel.formula * se.exp(-Kernel.number_symbol(len(numbers)) * AGE)
    return se.S.One, Kernel("typed", (*kernel.numbers, rate), formula)


def _parted(weight: Expr) -> tuple[Expr, list[Expr]]:
    """A product's constant part, and its other factors."""
    factors = weight.args if weight.is_Mul else (weight,)
    return se.Mul(*(f for f in factors if not f.has(AGE))), [f for f in factors if f.has(AGE)]


def _few_terms(weight: Expr) -> bool:
    def count(part: Expr) -> float:
        if part.is_Pow and part.args[1].is_Integer:
            return float(count(part.args[0]) ** min(abs(int(part.args[1])), 2 * _MOST_TERMS))
        counts = [count(each) for each in part.args if part.is_Add or part.is_Mul]
        return min(sum(counts) if part.is_Add else math.prod(counts), 1e6)

    return count(weight) <= _MOST_TERMS


def _exact(weight: Expr, width: Expr) -> tuple[Expr, Kernel] | None:
    """For a constant times a power of the age times an exponential."""
    constant, factors = _parted(weight)
    power = rate = se.S.Zero
    for factor in factors:
        base, exponent = factor.args if factor.is_Pow else (factor, se.S.One)
        if not base.has(AGE) and _is_linear(exponent):
            rate -= exponent.diff(AGE) * se.log(base)
            constant *= base ** exponent.subs({AGE: 0})
        elif not exponent.has(AGE) and not (base / AGE).has(AGE):
            power += exponent
            constant *= (base / AGE) ** exponent
        else:
            return None
    if width != se.oo:
        mass = _cancelled(constant * width) * _mean_decay(rate * width)
        return (mass, Kernel("window", (width, rate))) if power == 0 else None
    if rate == 0:
        raise Refusal(_NO_DECAY + (" or converges too slowly" if power != 0 else ""))
    shape, scale = se.expand(power + 1), 1 / rate
    if shape.is_Number and float(shape) <= 0:
        raise Refusal("this kernel is so singular at the lower limit that it has no integral")
    mass = _cancelled(constant * gamma_function(shape), (scale, shape))
    return mass, Kernel("gamma", (scale, shape))


def _is_linear(expression: Expr) -> bool:
    return not (expression.atoms(se.Piecewise) or expression.diff(AGE).has(AGE))


def _mean_decay(z: Expr) -> Expr:
    """(1 - exp(-z))/z, which also holds at zero."""
    if z == 0:
        return se.S.One
    series = se.Add(*((-z) ** k / math.factorial(k + 1) for k in range(_SERIES_TERMS)))
    return choose(z**2, se.RealDouble(_SERIES_BELOW**2), series, (1 - se.exp(-z)) / z)


def _cancelled(product: Expr, *powers: tuple[Expr, Expr]) -> Expr:
    """A product, times some powers, with like bases gathered as if all were positive.

    So the mass of a normalised kernel is 1, also at a mean of zero or at a huge shape.
    """
    exponents: dict[Expr, Expr] = {}
    waiting = [(product, se.S.One), *powers]
    while waiting:
        base, exponent = waiting.pop()
        if base.is_Mul and (exponent.is_Integer or not base.args[0].is_negative):
            waiting += [(factor, exponent) for factor in base.args]
        elif base.is_Pow:
            waiting.append((base.args[0], base.args[1] * exponent))
        elif base.is_Rational and not base.is_Integer:
            waiting += [(se.Integer(base.p), exponent), (se.Integer(base.q), -exponent)]
        else:
            exponents[base] = exponents.get(base, 0) + exponent
    return se.Mul(*(base ** _tidied(exponent) for base, exponent in exponents.items()))


def _tidied(exponent: Expr) -> Expr:
    exponent = se.Add(*plain_terms(exponent))
    if exponent.is_Number and abs(float(exponent) - round(float(exponent))) < _WHOLE:
        return se.Integer(round(float(exponent)))
    return exponent
