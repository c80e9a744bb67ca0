"""Derivatives of the PDE's right-hand side at a constant state, along plane waves.

The fields are the state plus Σ ε_j a_j exp(i k_j πx/length), with ε_j² = 0. Every intermediate
result is then a jet: one number for each subset of the ε_j, whose wavenumber is the subset's sum.
dx multiplies it by that wavenumber, and mean keeps it only if that is zero. A kernel in time
multiplies it by its transform at the sum of the roots. The entry of the full set is the multilinear
form. There is no grid and no truncation.
"""

from collections.abc import Callable
from functools import cache
from math import factorial
from typing import Any

import numpy as np
import symengine as se

from contin._normal_forms.pde.kernels import Kernels
from contin._normal_forms.pde.tape import Step, Tape
from contin._typing import Array

_LONG = 8  # terms, beyond which one product of arrays is the quicker way to add them
_Value = Any  # a jet [subset, case], or a real number where nothing varies


class Jets:
    """One pass over a tape, for many cases at once."""

    def __init__(
        self,
        state: Array,  # [field]
        parameters: Array,
        wavenumbers: Array,  # [direction, case]
        amplitudes: Array,  # [direction, case, delay, field]
        shifts: Array | None = None,  # [direction, case, parameter]: the parameters move, too
        past: tuple[Kernels, Array]
        | None = None,  # with roots [direction, case]; else it is left out
    ) -> None:
        self._state, self._parameters = state, parameters
        self._amplitudes, self._shifts = amplitudes, shifts
        self._moving = [] if shifts is None else np.flatnonzero(shifts.any(axis=(0, 1))).tolist()
        self._order = len(wavenumbers)
        self._first, self._second, self._gather, members = _subsets(self._order)
        self._wavenumbers = members @ wavenumbers
        self._past = past and (past[0], members @ past[1])
        self._singles = 1 << np.arange(self._order)

    def run(self, tape: Tape, *outputs: list[int]) -> list[Array]:
        """For each list of places, the jets there, [subset, case, place]."""
        values: list[_Value] = []
        for step in tape.steps:
            values.append(_OPERATIONS[step.kind](self, step, *[values[i] for i in step.inputs]))
        return [np.stack([self._jet(values[i]) for i in places], axis=-1) for places in outputs]

    def _jet(self, value: _Value, slopes: Array | None = None) -> Array:
        if isinstance(value, np.ndarray):
            return value
        jet = np.zeros(self._wavenumbers.shape, dtype=complex)
        jet[0] = value
        if slopes is not None:
            jet[self._singles] = slopes
        return jet

    def _number(self, step: Step) -> _Value:
        return np.float64(step.detail)

    def _parameter(self, step: Step) -> _Value:
        value = self._parameters[step.detail]
        if self._shifts is None or step.detail not in self._moving:
            return value
        return self._jet(value, self._shifts[..., step.detail])

    def _field(self, step: Step) -> _Value:
        delay, field = step.detail
        return self._jet(self._state[field], self._amplitudes[..., delay, field])

    def _sum(self, step: Step, *terms: _Value) -> _Value:
        if len(terms) > _LONG and all(isinstance(term, np.ndarray) for term in terms):
            return np.tensordot(step.detail, terms, 1)
        pairs = zip(step.detail, terms, strict=True)
        jets, numbers = _sort(tuple(term if w == 1 else w * term for w, term in pairs))
        if not jets:
            return sum(numbers)
        total: _Value = sum(jets)  # a new array
        if numbers:
            total[0] += sum(numbers)
        return total

    def _product(self, step: Step, *factors: _Value) -> _Value:
        jets, numbers = _sort(factors)
        total: _Value = np.float64(1)
        for number in numbers:
            total = total * number
        for place, jet in enumerate(jets):
            total = self._times(total, jet) if place else total * jet if numbers else jet
        return total

    def _times(self, first: Array, second: Array) -> Array:
        product: Array = self._gather @ (first[self._first] * second[self._second])
        return product

    def _compose(self, taylor: Any, jet: Array) -> Array:
        """A function with these Taylor coefficients at the jet's value, by Horner's rule."""
        small = jet.copy()
        small[0] = 0
        total: Array = taylor[self._order] * small
        for coefficient in taylor[self._order - 1 : 0 : -1]:
            total[0] = coefficient
            total = self._times(total, small)
        total[0] = taylor[0]
        return total

    def _power(self, step: Step, base: _Value, exponent: _Value) -> _Value:
        value = _value(base)
        if isinstance(exponent, np.ndarray) and value != 0:
            logarithm = self._jet(self._function(Step("function", (), se.log), base))
            power = value ** _value(exponent)
            taylor = [power / factorial(k) for k in range(self._order + 1)]
            return self._compose(taylor, self._times(exponent, logarithm))
        exponent = _value(exponent)
        if not isinstance(base, np.ndarray):
            return base**exponent
        taylor, binomial, whole = [], 1.0, 1.0
        if value != 0:  # relative to the base, whose own powers may overflow
            whole, base, value = value**exponent, base / value, 1.0
        for k in range(self._order + 1):
            taylor.append(whole * binomial * value ** (exponent - k) if binomial else 0.0)
            binomial *= (exponent - k) / (k + 1)
        return self._compose(taylor, base)

    def _function(self, step: Step, argument: _Value) -> _Value:
        taylor = _taylor(step.detail, max(self._order, 3))(_value(argument))
        return self._compose(taylor, argument) if isinstance(argument, np.ndarray) else taylor[0]

    def _choose(self, step: Step, switch: _Value, first: _Value, second: _Value) -> _Value:
        value = _value(switch)
        return first if value < 0 or (step.detail and value == 0) else second

    def slope(self, step: Step, argument: _Value) -> _Value:
        """Along the step's axis. A wave vector is the complex number kx + i ky."""
        return 1j * (np.real, np.imag)[step.detail](self._wavenumbers) * self._jet(argument)

    def mean(self, step: Step, argument: _Value) -> _Value:
        """Over the domain."""
        return (self._wavenumbers == 0) * self._jet(argument)

    def _averaged(self, step: Step, argument: _Value) -> _Value:
        if self._past is None:
            return argument
        kernels, roots = self._past
        return kernels.mean(step.detail, roots, abs(self._wavenumbers)) * self._jet(argument)

    def _diffused(self, step: Step, argument: _Value, time: _Value) -> _Value:
        """At most one direction moves the parameters, so the time enters to first order."""
        jet, squares, change = (
            self._jet(argument),
            abs(self._wavenumbers) ** 2,
            self._jet(time).copy(),
        )
        change[0] = 0
        return np.exp(-_value(time) * squares) * (jet - squares * self._times(change, jet))


_OPERATIONS: dict[str, Callable[..., _Value]] = {
    "number": Jets._number,
    "parameter": Jets._parameter,
    "field": Jets._field,
    "sum": Jets._sum,
    "product": Jets._product,
    "power": Jets._power,
    "function": Jets._function,
    "choose": Jets._choose,
    "slope": lambda jets, *more: jets.slope(*more),
    "mean": lambda jets, *more: jets.mean(*more),
    "past": Jets._averaged,
    "diffuse": Jets._diffused,
}


def _value(value: _Value) -> _Value:
    return value[0, 0].real if isinstance(value, np.ndarray) else value


def _sort(values: tuple[_Value, ...]) -> tuple[list[Any], list[Any]]:
    jets = [value for value in values if isinstance(value, np.ndarray)]
    return jets, [value for value in values if not isinstance(value, np.ndarray)]


@cache
def _subsets(order: int) -> tuple[Array, Array, Array, Array]:
    """Pairs of disjoint subsets, the matrix that adds them up by union, and each one's members."""
    count = 1 << order
    first, second = np.array([(a, b) for a in range(count) for b in range(count) if not a & b]).T
    gather = (np.arange(count)[:, None] == first | second).astype(complex)
    return first, second, gather, (np.arange(count)[:, None] >> np.arange(order)) & 1


@cache
def _taylor(function: Any, order: int) -> Any:
    derivatives = [function(s := se.Symbol("s"))]
    for k in range(1, order + 1):
        derivatives.append(derivatives[-1].diff(s) / k)
    return se.Lambdify([s], derivatives, backend="lambda")
