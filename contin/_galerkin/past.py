"""A model's integrals over the past as terms of a memory.

A kernel round a field is one term, with an exact transform. Round any other function it has two
forms. Lumped, the function is applied to that term, which is exact in value and slope wherever the
history does not change. Spread, it is a quadrature with a plain delay for each node.

What has no formula becomes a further parameter, derived from the user's: a typed kernel's mass,
a quadrature's ages and weights, and the Laplacian's eigenvalues. Time is one more parameter,
and so is the second coordinate, whose value differs from node to node.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
import symengine as se

from contin._galerkin.algebra.walk import subexpressions
from contin._galerkin.compiled import Compiled
from contin._galerkin.ends.heat import field_with_ends
from contin._memory import kernel_numbers, mass_of, rule_of, rule_size
from contin._model import (
    AGE,
    DIFFUSE,
    Kernel,
    Symbolic,
    T,
    damped,
    mass_symbol,
    operator_name,
    parameter_symbol,
)
from contin._typing import Array, Expr

ALL_MODES = -1
_SOMEWHERE = 0.382  # the second coordinate, where no node gives it
Eigenvalues = Callable[[int, Array], Array]  # of a field's -Laplacian, at all parameters' values


class Rule(NamedTuple):
    """How integrals over the past are taken. With no panels they are lumped."""

    panels: int = 0
    every: bool = False  # whether those round a bare field are spread too


class _Derivation(NamedTuple):
    places: slice
    inputs: tuple[Expr, ...]
    function: Callable[[Array], Array] | int  # of the inputs; or a field, for its eigenvalues


@dataclass(frozen=True, eq=False)
class Rewritten:
    """A model with no integrals over the past and no t, and how it came about."""

    model: Symbolic
    source: Symbolic
    derivations: tuple[_Derivation, ...] = ()
    ages: tuple[tuple[Expr, Kernel], ...] = ()  # the parameters that are a quadrature's nodes
    ordinate: Expr | None = None

    @property
    def given(self) -> int:
        """The number of parameters that are not derived: the user's, and then any time."""
        return len(self.source.parameters) + self.source.timed

    @property
    def time(self) -> Expr | None:
        """The parameter that stands for t, if the equations hold that."""
        return parameter_symbol(self.given - 1) if self.source.timed else None

    def completed(self, values: Array, eigenvalues: Eigenvalues) -> Array:
        """All parameters [..., :] from the first few, which may end before the time."""
        if not self.derivations and values.shape[-1] == self.given:
            return values
        whole = np.zeros((*values.shape[:-1], len(self.model.parameters)))
        whole[..., : min(self.given, values.shape[-1])] = values[..., : self.given]
        for (places, _, function), inputs in zip(self.derivations, self._inputs, strict=True):
            if isinstance(function, int):
                whole[..., places] = np.apply_along_axis(partial(eigenvalues, function), -1, whole)
            else:
                whole[..., places] = function(inputs(whole)).reshape(*whole.shape[:-1], -1)
        return whole

    def sources(self, symbols: set[Expr]) -> set[Expr]:
        """These symbols, and the parameters from which any of them are derived."""
        for places, inputs, _ in reversed(self.derivations):
            if not symbols.isdisjoint(map(parameter_symbol, range(places.start, places.stop))):
                symbols = symbols.union(*(each.free_symbols for each in inputs))
        return symbols

    @cached_property
    def _inputs(self) -> list[Compiled]:
        symbols = [parameter_symbol(place) for place in range(len(self.model.parameters))]
        return [Compiled(symbols, derivation.inputs) for derivation in self.derivations]


@lru_cache(maxsize=64)
def _calls(model: Symbolic) -> list[Expr]:
    """Of ``past`` and ``diffuse``, innermost first."""
    parts = subexpressions(*model.expressions) if model.kernels or model.diffusing else ()
    return [part for part in parts if operator_name(part) in ("past", "diffuse")]


def memory_numbers(model: Symbolic) -> tuple[Expr, ...]:
    """As ``memory_of`` takes them."""
    kernels = filter(None, model.weights)
    return (*model.delays, *(number for kernel in kernels for number in kernel_numbers(kernel)))


def is_curved(model: Symbolic) -> bool:
    """Whether lumping changes the derivatives beyond the first."""
    leaves = (call.args[0] for call in _calls(model) if operator_name(call) == "past")
    return not all((e.args[0] if operator_name(e) == "diffuse" else e).is_Symbol for e in leaves)


def rewritten(model: Symbolic, rule: Rule, modes: int, ordinate: bool) -> Rewritten:
    """The same object whenever the rule and the modes make no difference."""
    spreading = any(kernel.diffusion != 0 for kernel in model.kernels)
    matters = rule.panels and (rule.every or spreading or is_curved(model))
    rule = rule if matters and model.kernels else Rule()
    return _rewritten(model, rule, modes if spreading and not rule.panels else 0, ordinate)


@lru_cache(maxsize=128)
def _rewritten(model: Symbolic, rule: Rule, modes: int, ordinate: bool) -> Rewritten:
    if not (model.kernels or model.timed or model.diffusing or ordinate):
        return Rewritten(model, model)
    return _Rewriting(model, rule, modes).result(ordinate)


def _somewhere(inputs: Array) -> Array:
    return np.full((*inputs.shape[:-1], 1), _SOMEWHERE)


class _Rewriting:
    def __init__(self, model: Symbolic, rule: Rule, modes: int) -> None:
        self._model, self._rule, self._modes = model, rule, modes
        self._count = len(model.parameters) + model.timed
        self._derived: dict[object, tuple[_Derivation, list[Expr]]] = {}
        self._ages: dict[Expr, Kernel] = {}
        plain = (
            d for d, kernel in zip(model.delays, model.kernel_of, strict=True) if kernel is None
        )
        self._terms: dict[tuple[Expr, Kernel | None], int] = {}
        for delay in plain:
            self._terms[delay, None] = len(self._terms)

    def result(self, planar: bool) -> Rewritten:
        (ordinate,) = self._derive("ordinate", 1, (), _somewhere) if planar else (None,)
        model, values = self._model, dict[Expr, Expr]()
        for call in _calls(model):
            inner, detail = (part.xreplace(values) for part in call.args)
            if operator_name(call) == "diffuse":
                values[call] = DIFFUSE(inner, detail, field_with_ends(model, inner), ALL_MODES)
            else:
                values[call] = self._averaged(inner, model.kernels[int(detail)])
        flat = model.changed(lambda e: self._named(se.sympify(e).xreplace(values)))
        delays, kernels = zip(*self._terms, strict=True)
        distinct = list(dict.fromkeys(kernel for kernel in kernels if kernel))
        flat = replace(
            flat,
            parameters=(*model.parameters, *[""] * (self._count - len(model.parameters))),
            delays=delays,
            kernels=tuple(distinct),
            kernel_of=tuple(kernel and distinct.index(kernel) for kernel in kernels),
        )
        derivations = tuple(derivation for derivation, _ in self._derived.values())
        return Rewritten(flat, model, derivations, tuple(self._ages.items()), ordinate)

    def _named(self, expression: Expr) -> Expr:
        """With the final numbers of the terms, and with parameters for masses and time."""
        names = {T: parameter_symbol(len(self._model.parameters))}
        for symbol in sorted(expression.free_symbols, key=str):
            if symbol.name[0] in "UW":
                names[symbol] = se.Symbol(symbol.name.lower())
            elif symbol.name[0] in "uw":
                head, term = symbol.name.split("_")
                place = self._terms[self._model.delays[int(term)], None]
                names[symbol] = se.Symbol(f"{head}_{place}")
        for place, kernel in enumerate(self._model.kernels):
            if expression.has(mass_symbol(place)):
                names[mass_symbol(place)] = self._mass(kernel)
        return expression.xreplace(names)

    def _averaged(self, leaf: Expr, kernel: Kernel) -> Expr:
        spreads = kernel.diffusion != 0
        if self._rule.panels and (self._rule.every or spreads or not leaf.is_Symbol):
            size, function = (
                rule_size(kernel, self._rule.panels),
                partial(rule_of, kernel, panels=self._rule.panels),
            )
            numbers = self._derive(("rule", kernel), 2 * size, kernel_numbers(kernel), function)
            self._ages |= dict.fromkeys(numbers[:size], kernel)
            nodes = zip(numbers[:size], numbers[size:], strict=True)
            return se.Add(*(weight * self._at_age(leaf, age, kernel) for age, weight in nodes))
        return self._by_mode(leaf, kernel) if spreads else self._read(leaf, se.S.Zero, kernel)

    def _at_age(self, leaf: Expr, age: Expr, kernel: Kernel) -> Expr:
        value = self._read(leaf, age, None)
        if kernel.diffusion == 0:
            return value
        inner, time, *rest = value.args
        return DIFFUSE(inner, time + kernel.diffusion * age, *rest)

    def _by_mode(self, leaf: Expr, kernel: Kernel) -> Expr:
        """In each eigenfunction, diffusion only makes the kernel decay faster."""
        inner, time, field, _ = leaf.args
        rates, terms = self._derive(("modes", field), self._modes, (), int(field)), []
        assert self._model.length is not None
        for mode, rate in enumerate(rates):
            factor, own = damped(kernel, kernel.diffusion * rate / self._model.length**2)
            factor *= 1 if kernel.formula is None else self._mass(own) / self._mass(kernel)
            terms.append(factor * DIFFUSE(self._read(inner, se.S.Zero, own), time, field, mode))
        return se.Add(*terms)

    def _read(self, leaf: Expr, age: Expr, kernel: Kernel | None) -> Expr:
        """With its past fields in other terms. Capitals keep those apart from the old numbers."""
        names = {AGE: age}
        for symbol in sorted((s for s in leaf.free_symbols if s.name[0] in "uw"), key=str):
            head, term = symbol.name.split("_")
            if self._model.kernel_of[int(term)] is not None:
                new = (self._model.delays[int(term)] + age, kernel)
                place = self._terms.setdefault(new, len(self._terms))
                names[symbol] = se.Symbol(f"{head.upper()}_{place}")
        return leaf.xreplace(names)

    def _mass(self, kernel: Kernel) -> Expr:
        (mass,) = self._derive(
            ("mass", kernel), 1, kernel_numbers(kernel), partial(mass_of, kernel)
        )
        return mass

    def _derive(
        self,
        key: object,
        count: int,
        inputs: Sequence[Expr],
        function: Callable[[Array], Array] | int,
    ) -> list[Expr]:
        if key not in self._derived:
            places, self._count = range(self._count, self._count + count), self._count + count
            derivation = _Derivation(slice(places.start, places.stop), tuple(inputs), function)
            self._derived[key] = derivation, [parameter_symbol(place) for place in places]
        return self._derived[key][1]
