"""The sizes of a model's terms, as powers of the fields' sizes.

Every sum in the equations adds things of one unit, and so does a function's argument to 1. Each is
written as monomials with positive coefficients. A change of units only shifts their logarithms.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
import symengine as se

from contin._galerkin.algebra.sheet import Sheet
from contin._galerkin.algebra.walk import parts_first, subexpressions
from contin._galerkin.compiled import Compiled, stack_arguments
from contin._galerkin.program import ETA, XI, Program, switch_of
from contin._typing import Array, Expr

ABSENT = -600.0  # the logarithm that stands for zero
_MOST = 48  # monomials in a product; beyond that a factor stands as one monomial
_CANCELLED = 1e-9  # a coefficient that is this small beside its own terms is zero
_DIGITS = 6  # of an exponent, so that like terms stay alike
PLACES = (np.arange(97) + 0.5) / 97  # at which a coefficient's largest value is sought


class Monomials(NamedTuple):
    """Σ exp(logs + powers·log(sizes)). With none, it is zero."""

    powers: Array  # [monomial, field]
    logs: Array

    def at(self, logarithms: Array) -> Array:
        """The logarithm of each, for the logarithms of the fields' sizes."""
        values: Array = self.logs + self.powers @ logarithms
        return values


class Balances(NamedTuple):
    """A model's sums."""

    equations: list[Monomials]
    inner: list[
        Monomials
    ]  # in denominators, powers, functions, switches and conditions at the ends


def scattered(program: Program) -> Array:
    """As many points as there are PLACES, all over the unit domain."""
    others = np.arange(len(PLACES)) * 37 % len(PLACES)
    if program.round_domain:
        return np.asarray(np.sqrt(PLACES) * np.exp(2j * np.pi * PLACES[others]))
    points: Array = PLACES + 1j * PLACES[others]
    return points


def balances(program: Program, parameters: Array, values: Array | None) -> Balances:
    """At these parameters; and exact in size where the fields have these values, if given."""
    parameters = np.where(program.used, parameters, 1.0)
    return _balances(program, parameters.tobytes(), None if values is None else values.tobytes())


@lru_cache(maxsize=64)
def _balances(program: Program, parameters: bytes, values: bytes | None) -> Balances:
    at = None if values is None else np.frombuffer(values)
    reader = _Reader(program, np.frombuffer(parameters), at)
    equations = [reader.read(expression) for expression in program.rhs]
    ends = [reader.read(condition.expression) for condition in program.conditions]
    return Balances(equations, reader.inner + [terms for terms in ends if len(terms.logs) > 1])


def logarithms(values: Array) -> Array:
    """Of the moduli, with ABSENT for zero."""
    known = np.isfinite(values) & (values != 0)
    return np.where(known, np.log(np.abs(np.where(known, values, 1))), ABSENT)


@lru_cache(maxsize=64)
def _exponentials(program: Program) -> tuple[list[Expr], Compiled]:
    """Those of the fields, and their arguments as a function. Other functions are of size 1."""
    slots, parts = set(program.slots), subexpressions(*program.expressions)
    found = [p for p in parts if p.is_Pow and p.args[0] == se.E and p.free_symbols & slots]
    return found, Compiled([*program.slots, XI, *program.parameters], [p.args[1] for p in found])


class _Parts:
    """A program's distinct parts, which are the same for all values."""

    def __init__(self, program: Program) -> None:
        slots = set(program.slots)
        self.operands: dict[Expr, Sequence[Expr]] = {}  # none for a slot, or for a coefficient
        for root in (*program.expressions, *program.typed_kernels):
            for part, own in parts_first(
                root, self.operands.__contains__, lambda e: _operands(e, slots)
            ):
                self.operands[part] = own
        # The parts that hold no field, and a function for their values and their terms' sizes.
        self.coefficients = [e for e, own in self.operands.items() if not own and e not in slots]
        sheet = Sheet([])
        values = [sheet.cut(_at_height(e, program.time)) for e in self.coefficients]
        table = [*values, *sheet.term_sizes(values)]
        self.function = Compiled([ETA, XI, *program.parameters], table, sheet.definitions)


_parts = lru_cache(maxsize=64)(_Parts)


def _at_height(coefficient: Expr, time: Expr | None) -> Expr:
    """About as large as it gets in time: a wave or a switch may be at zero just now."""
    for part in subexpressions(coefficient) if time in coefficient.free_symbols else ():
        if time in part.free_symbols and isinstance(part, se.sin | se.cos | se.Piecewise):
            pieces = abs(part.args[0]) + abs(part.args[-2]) if part.args[1:] else None
            height = (0.6 if isinstance(part, se.sin) else 0.8) if pieces is None else pieces
            return _at_height(coefficient.xreplace({part: height}), time)
    return coefficient


def _operands(expression: Expr, slots: set[Expr]) -> list[Expr]:
    """Of an expression in the fields. The terms or factors that hold no field count as one."""
    if slots.isdisjoint(expression.free_symbols):
        return []
    if isinstance(expression, se.Piecewise):
        return [switch_of(expression), expression.args[0], expression.args[2]]
    if not (expression.is_Add or expression.is_Mul):
        return list(expression.args)
    known, rest = list[Expr](), list[Expr]()
    for part in expression.args:
        (known if slots.isdisjoint(part.free_symbols) else rest).append(part)
    return [*rest, *([expression.func(*known)] if known[1:] else known)]


class _Reader:
    def __init__(self, program: Program, parameters: Array, values: Array | None) -> None:
        self._at = None if values is None else logarithms(values)
        self._levels = {} if values is None else _levels(program, parameters, values)
        self.inner: list[Monomials] = []
        self._operands, units = _parts(program).operands, np.eye(len(program.rhs))
        self._one = Monomials(0 * units[:1], np.zeros(1))
        self._known = {i.symbol: Monomials(units[[i.field]], np.zeros(1)) for i in program.images}
        parts, function = _parts(program).coefficients, _parts(program).function
        places = program.placed(scattered(program)[: None if program.has_x else 1], parameters)
        # The diagonal, where a kernel peaks, and one line beside it.
        places = np.vstack([stack_arguments(places[:, :1] ** k, places) for k in (1, 2)])
        table = np.nan_to_num(function(places), posinf=0, neginf=0)
        self._values = dict(zip(parts, table[0].tolist(), strict=False))
        largest, terms = np.abs(table).max(axis=0).reshape(2, -1)
        kept, zero = largest > _CANCELLED * terms, Monomials(units[:0], np.zeros(0))
        for part, log, own in zip(parts, logarithms(largest)[:, None], kept.tolist(), strict=True):
            self._known[part] = Monomials(self._one.powers, log) if own else zero
        for integral in program.integrals:
            kernel = self._known.get(integral.kernel, self._one)
            self._known[integral.symbol] = self._times(kernel, self.read(integral.integrand))

    def read(self, expression: Expr) -> Monomials:
        known = self._known
        for part, own in parts_first(expression, known.__contains__, self._operands.__getitem__):
            known[part] = self._operation(part, own)
        return self._known[expression]

    def _operation(self, expression: Expr, operands: Sequence[Expr]) -> Monomials:
        parts = [self._known[operand] for operand in operands]
        if expression.is_Add:
            return _sum(parts)
        if expression.is_Mul:
            return reduce(self._times, parts)
        if isinstance(expression, se.Piecewise):
            self.inner.append(parts[0])
            return _sum(parts[1:])
        if expression.is_Pow and operands[1] in self._values:
            return self._power(parts[0], self._values[operands[1]])
        self.inner += [_sum([self._one, part]) for part in parts]
        return self._one._replace(logs=np.array([self._levels.get(expression, 0.0)]))

    def _power(self, base: Monomials, exponent: float) -> Monomials:
        if exponent in (2, 3, 4):
            return reduce(self._times, [base] * int(exponent))
        single = self._single(base)
        return Monomials(exponent * single.powers, exponent * single.logs)

    def _single(self, terms: Monomials) -> Monomials:
        """The monomial that touches a sum at the given values, or else its geometric mean."""
        if len(terms.logs) < 2:
            return terms
        self.inner.append(terms)
        if self._at is None:
            return Monomials(terms.powers.mean(axis=0)[None], terms.logs.mean()[None])
        total = np.logaddexp.reduce(each := terms.at(self._at))
        powers = np.round(np.exp(each - total) @ terms.powers, _DIGITS)
        return Monomials(powers[None], np.array([total - powers @ self._at]))

    def _times(self, first: Monomials, second: Monomials) -> Monomials:
        if len(first.logs) * len(second.logs) > max(_MOST, len(first.logs), len(second.logs)):
            first, second = self._single(first), self._single(second)
        if 1 in (len(first.logs), len(second.logs)):
            return Monomials(first.powers + second.powers, first.logs + second.logs)
        powers = (first.powers[:, None] + second.powers).reshape(-1, first.powers.shape[1])
        return _sum([Monomials(powers, (first.logs[:, None] + second.logs).ravel())])


def _levels(program: Program, parameters: Array, values: Array) -> dict[Expr, float]:
    """The logarithm of each exponential, where the fields are constant."""
    found, function = _exponentials(program)
    images = [values[image.field] * (not image.order) for image in program.images]
    arguments = np.concatenate([images, np.zeros(len(program.integrals)), [0.5], parameters])
    levels = np.nan_to_num(function(arguments), posinf=0, neginf=0).clip(ABSENT / 2, -ABSENT / 2)
    return dict(zip(found, levels.tolist(), strict=True))


def _sum(parts: list[Monomials]) -> Monomials:
    """With like terms gathered."""
    powers = np.concatenate([part.powers for part in parts]) + 0.0  # no negative zero
    logs, places = np.concatenate([part.logs for part in parts]), dict[bytes, int]()
    firsts = [places.setdefault(row.tobytes(), place) for place, row in enumerate(powers)]
    if len(places) == len(logs):
        return Monomials(powers, logs)
    gathered, kept = np.full(len(logs), -np.inf), list(places.values())
    np.logaddexp.at(gathered, firsts, logs)
    return Monomials(powers[kept], gathered[kept])
