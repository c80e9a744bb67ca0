"""A large expression as a chain of small ones, each with a symbol of its own: a link."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Mapping, Sequence

import symengine as se

from contin._galerkin.algebra.overflow import factored
from contin._galerkin.algebra.walk import parts_first, rebuilt, symbols
from contin._typing import Expr

_TERMS = 32  # beyond so many, each term of a sum is a link, which other sums may share
_FACTORS = 4  # in one link of a long product


class Links(ABC):
    """Cuts expressions up. One whose terms are all small stays as it is."""

    prefix: str  # of the links' names

    def __init__(self, definitions: Mapping[Expr, Expr] | None = None) -> None:
        self.definitions: dict[Expr, Expr] = {}  # each in terms of earlier ones
        self._links: dict[Expr, Expr] = {}
        self._cut: dict[Expr, Expr] = {}
        for link, definition in (definitions or {}).items():
            self._define(link, definition)

    @abstractmethod
    def is_small(self, expression: Expr) -> bool:
        """Whether it may stay in one piece."""

    def cut(self, expression: Expr) -> Expr:
        """The same value, as a sum of small terms."""
        for part, own in parts_first(expression, lambda e: e in self._cut or self.is_small(e)):
            self._cut[part] = self._joined(part, [self._cut.get(e, e) for e in own])
        return self._cut.get(expression, expression)

    def named(self, expression: Expr) -> tuple[Expr, Expr]:
        """A number, and the symbol or the 1 that it multiplies."""
        coefficient, core = factored(expression)
        if core.is_Symbol or core == 1:
            return coefficient, core
        if core not in self._links:
            self._define(se.Symbol(f"{self.prefix}{len(self.definitions)}"), core)
        return coefficient, self._links[core]

    def link(self, expression: Expr) -> Expr:
        """The same value, as a number times a symbol."""
        coefficient, symbol = self.named(expression)
        return coefficient * symbol

    def _define(self, link: Expr, definition: Expr) -> None:
        self.definitions[link], self._links[definition] = definition, link

    def _joined(self, expression: Expr, parts: list[Expr]) -> Expr:
        if expression.is_Add:
            total = se.Add(*parts)
            return se.Add(*map(self.link, total.args)) if is_long(total) else total
        for kept in (self.is_small, lambda _: False):
            parts = [part if kept(part) else self._operand(part) for part in parts]
            if self.is_small(whole := rebuilt(expression, parts)):
                return whole
        return self._product(parts) if expression.is_Mul else whole

    def _operand(self, part: Expr) -> Expr:
        if part.is_Relational:
            return rebuilt(part, [self.link(side) for side in part.args])
        return self.link(part) if part.args else part

    def _product(self, factors: list[Expr]) -> Expr:
        while len(factors) > _FACTORS:
            starts = range(0, len(factors), _FACTORS)
            factors = [self.link(se.Mul(*factors[start : start + _FACTORS])) for start in starts]
        return se.Mul(*factors)


def is_long(expression: Expr) -> bool:
    """Whether it is a sum of many terms."""
    return bool(expression.is_Add and len(expression.args) > _TERMS)


def levels(
    expressions: Iterable[Expr], definitions: Mapping[Expr, Expr], given: Container[Expr] = ()
) -> list[list[Expr]]:
    """The links that expressions need, besides those given. Each level needs only earlier ones."""

    def wanted(own: frozenset[Expr]) -> Sequence[Expr]:
        return sorted((s for s in own if s in ranks and s not in given), key=ranks.__getitem__)

    def inputs(link: Expr) -> Sequence[Expr]:
        return wanted(symbols(definitions[link]))

    ranks, depths = {link: rank for rank, link in enumerate(definitions)}, dict[Expr, int]()
    roots = (s for e in dict.fromkeys(map(symbols, expressions)) for s in wanted(e))
    for root in roots if definitions else ():
        for link, own in parts_first(root, depths.__contains__, inputs):
            depths[link] = 1 + max(map(depths.__getitem__, own), default=-1)
    result: list[list[Expr]] = [[] for _ in range(1 + max(depths.values(), default=-1))]
    for link, depth in depths.items():
        result[depth].append(link)
    return result
