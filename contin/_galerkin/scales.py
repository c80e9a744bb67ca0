"""The size of each field, of time and of each parameter: from the equations, then from a state.

Nothing here depends on the user's units, except along a scaling that leaves the equations as they
are and that the state does not fix; and there no size is better than another.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import symengine as se

from contin._galerkin.algebra.sheet import Sheet
from contin._galerkin.algebra.walk import substituted
from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.monomials import (
    ABSENT,
    PLACES,
    Balances,
    Monomials,
    balances,
    logarithms,
    scattered,
)
from contin._galerkin.program import ETA, XI, Program
from contin._galerkin.system import System
from contin._galerkin.truncation import Truncation
from contin._memory import kernel_numbers
from contin._typing import Array, Expr

Ranges = Mapping[str, tuple[float, float]]

# Weights in the fit, each far below the one before, so that it only settles what those leave open.
_HELD, _BALANCED, _HINTED, _ONE_RATE = 1e3, 1.0, 1e-2, 1e-4
_SMALL = np.log(1e-2)  # of its natural size: such a field may be near zero by accident
_FELT = np.log(0.1)  # of a sum's leading terms: a term this large has a say in it
_NO_POWER = 1e-9  # what rounding leaves of a difference of exponents
_UNSETTLED = 1e-11  # in the fit, beside the weights: a direction that nothing fixes
_NEAR_ZERO = 1e-4  # of its range, or of the change that would matter: the parameter counts as 0


@dataclass(frozen=True, eq=False)
class Scales:
    """Typical sizes, all positive and in the user's units."""

    dde: Truncation  # at the parameter values that they are for
    fields: Array
    rates: Array  # [field]: the largest term of its equation, over the field's size

    @classmethod
    def of(
        cls, system: System, state: Array | None = None, ranges: Ranges | None = None
    ) -> "Scales":
        """Near a state [..., mode, field], if one is known, and over the ranges of a study.

        A field has the size that it has there. One that is zero, or nearly so, gets the size at
        which it would begin to act on the equations other than linearly.
        """
        dde = Truncation.of(system)
        dde = dde.at(_away_from_zero(system, dde.parameters, ranges or {}))
        values = None if state is None else _signed_sizes(state)
        sums, delay = balances(dde.program, dde.parameters, values), float(dde.memory.span)
        own = logarithms(np.zeros(dde.fields) if values is None else values)
        sizes = _fit(sums, own, _HINTED * (own > ABSENT), delay)
        if state is not None:
            sizes = _first_nonlinear(sums, own, _unpinned(sums, own, own < sizes + _SMALL), delay)
        return cls(dde, np.exp(sizes), _rates(sums, sizes, delay))

    @cached_property
    def units(self) -> Array:
        """The powers of two nearest to the fields' sizes, by which scaling is exact."""
        units: Array = 2.0 ** np.rint(np.log2(self.fields))
        return units

    def parameter(self, place: int, value: float) -> float:
        """A parameter's size at a value: that value, or near zero the change that would matter."""
        change = self._changes.get(place) or self._changes.setdefault(place, self._change(place))
        return abs(value) if abs(value) > _NEAR_ZERO * change else change

    @cached_property
    def _changes(self) -> dict[int, float]:
        return {}

    def _change(self, place: int) -> float:
        """The least that doubles an equation's terms, a delay or the length, or their slope."""
        program = self.dde.program
        places = scattered(program)[:: 1 if program.has_x else len(PLACES) // 4]
        xi = PLACES[:: 1 if program.has_x else len(PLACES) // 4, None]
        slots = (0.31 + 0.62 * xi) * [self.fields[image.field] for image in program.images]
        arguments = stack_arguments(slots, xi**2, program.placed(places, self.dde.parameters))
        table = np.abs(_sensitivities(program, place)(arguments)).reshape(len(xi), 3, -1)
        sizes, slopes, bends = np.nan_to_num(table, posinf=0).max(axis=0)
        sizes[: len(self.fields)] = np.maximum(sizes[: len(self.fields)], self.rates * self.fields)
        sizes[-len(_times(program)) :] += 1 / self.rates.max()
        felt = (slopes > 0) & (sizes > 0)
        curved = felt & (bends > 0)
        changes = np.append(sizes[felt] / slopes[felt], slopes[curved] / bends[curved])
        return float(changes.min() if felt.any() else abs(self.dde.parameters[place]) or 1.0)


def field_sizes(state: Array) -> Array:
    """Each field's largest modulus in states [..., mode, field]."""
    sizes: Array = np.abs(_signed_sizes(state))
    return sizes


def _signed_sizes(state: Array) -> Array:
    """Each field's largest coefficient in states [..., mode, field]."""
    rows = np.asarray(state, dtype=float).reshape(-1, state.shape[-1])
    sizes: Array = rows[np.abs(rows).argmax(axis=0), np.arange(rows.shape[1])]
    return sizes


def _away_from_zero(system: System, parameters: Array, ranges: Ranges) -> Array:
    """A term whose parameter passes through zero still counts."""
    values = parameters.copy()
    for name, (low, high) in ranges.items():
        place = list(system.parameters).index(name)
        if low <= 0 <= high and abs(values[place]) < _NEAR_ZERO * (high - low):
            values[place] = 0.37 * max(low, high, key=abs)
    return values


def _fit(sums: Balances, given: Array, weights: Array, delay: float) -> Array:
    """The logarithms of the sizes at which the terms of each sum are most nearly equal."""
    count = len(given)
    rows = [np.column_stack([np.diag(weights), np.zeros(count), -weights * given])]
    for powers, logs in (*sums.equations, *sums.inner):
        if len(logs) > 1:
            table = np.column_stack([powers, 0 * logs, logs])
            rows.append(_BALANCED * (table - table.mean(axis=0)))
    # The last unknown is a rate, which all equations and the delay would like to share.
    for unit, (powers, logs) in zip(np.eye(count), sums.equations, strict=True):
        rows.append(_ONE_RATE * np.column_stack([powers - unit, 0 * logs - 1, logs]))
    rows += [_ONE_RATE * np.append(np.zeros(count), [1, np.log(delay)])[None]] if delay > 0 else []
    table = np.vstack(rows)
    solution: Array = np.linalg.lstsq(table[:, :-1], -table[:, -1], rcond=_UNSETTLED)[0][:count]
    return solution.clip(ABSENT / 2, -ABSENT / 2)


def _unpinned(sums: Balances, own: Array, small: Array) -> Array:
    """Of the small fields, those that could grow and leave each sum's leading terms in balance."""
    if not (small & (own > ABSENT)).any():
        return small
    ties = [np.zeros((len(own), len(own)))]
    for terms in (*sums.equations, *sums.inner):
        present = ~terms.powers[:, own == ABSENT].any(axis=1)
        values = terms.at(own)[present]
        leading = terms.powers[present][values > values.max(initial=-np.inf) + _FELT]
        ties.append(leading[1:] - leading[:1])
    _, values, ways = np.linalg.svd(np.vstack(ties)[:, small], full_matrices=False)
    free = small.copy()
    free[small] = np.abs(ways[values < _NO_POWER]).max(axis=0, initial=0) > _NO_POWER
    return free


def _with_feedback(sums: Balances, own: Array, free: Array) -> Balances:
    """Each free field's equation with the rate at which the field acts on itself through another.

    A weakly damped oscillator's velocity has the size that its frequency gives it, not its damping.
    """
    slopes = np.full((len(own), len(own)), -np.inf)  # the logarithms, among the free fields
    for row in np.flatnonzero(free):
        terms = sums.equations[row]
        linear = (np.abs(terms.powers) @ free == 1) & (terms.powers @ free == 1)
        columns = (terms.powers[linear] * free).argmax(axis=1)
        np.logaddexp.at(slopes[row], columns, terms.at(own * ~free)[linear])
    loops = slopes + slopes.T
    through = loops - np.maximum(slopes.diagonal(), np.where(np.isfinite(loops), loops / 2, 0))
    equations = list(sums.equations)
    for row in np.flatnonzero(through.max(axis=1) > slopes.diagonal()):
        powers, logs = equations[row]
        unit = np.eye(len(own))[row]
        others = (powers * free != unit).any(axis=1)
        equations[row] = Monomials(
            np.vstack([powers[others], unit]), np.append(logs[others], through[row].max())
        )
    return sums._replace(equations=equations)


def _first_nonlinear(sums: Balances, own: Array, free: Array, delay: float) -> Array:
    """Let the free fields grow together until a term of higher degree in them catches up."""
    if not free.any():
        return own
    weights = np.where(free, _ONE_RATE * (own > ABSENT), _HELD)
    fitted, shifts = (
        np.where(free, _fit(_with_feedback(sums, own, free), own, weights, delay), own),
        [],
    )
    for terms in (*sums.equations, *sums.inner):
        values, degrees = terms.at(fitted), terms.powers @ free
        excess = degrees - degrees.min(initial=np.inf)
        lowest = excess < _NO_POWER
        shifts += (
            (values[lowest].max(initial=-np.inf) - values[~lowest]) / excess[~lowest]
        ).tolist()
    return np.where(free, np.maximum(own, fitted + min(shifts, default=0.0)), own)


def _rates(sums: Balances, sizes: Array, delay: float) -> Array:
    largest = [terms.at(sizes).max(initial=-np.inf) for terms in sums.equations]
    rates = np.exp(largest - sizes)
    usual = rates.max() or 1 / (delay or 1.0)  # for an equation with no terms
    return np.where(rates > 0, rates, usual)


def _times(program: Program) -> list[Expr]:
    """The delays, and the kernels' widths."""
    kernels = filter(None, program.origin.model.weights)
    return [*program.delays, *(kernel_numbers(kernel)[0] for kernel in kernels)]


@lru_cache(maxsize=256)
def _sensitivities(program: Program, place: int) -> Compiled:
    """Term sizes of equations, conditions, length and delays, and of two derivatives of each."""
    parameter, images = program.parameters[place], [image.symbol for image in program.images]
    sheet, inline = Sheet([parameter]), dict[Expr, Expr]()
    for integral in program.integrals:  # roughly, but in the right units
        kernel = integral.kernel if integral.kernel in program.typed_kernels else 1
        inline[integral.symbol] = kernel * substituted(integral.integrand, inline)
    inside = (substituted(e, inline) for e in program.expressions[len(inline) :])
    sides = [se.S(height) for height in [program.origin.model.height] if height is not None]
    flows = (1 + flow.time for flow in program.flows)
    parts = [sheet.cut(e) for e in (*inside, program.length, *sides, *flows, *_times(program))]
    slopes = [gradient.get(parameter, se.S.Zero) for gradient in sheet.gradients(parts)]
    bends = [gradient.get(parameter, se.S.Zero) for gradient in sheet.gradients(slopes)]
    # A slope may cancel by accident: that of r*v*(1 - v/u) does wherever u = v.
    table = sheet.term_sizes([*parts, *slopes, *bends])
    return Compiled([*images, ETA, XI, *program.parameters], table, sheet.definitions)
