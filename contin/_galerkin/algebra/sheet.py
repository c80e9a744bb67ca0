"""Derivatives, term sizes and substitutions, link by link."""

from collections.abc import Iterable, Mapping, Sequence

import symengine as se

from contin._galerkin.algebra.links import Links, is_long, levels
from contin._galerkin.algebra.overflow import is_steep
from contin._galerkin.algebra.walk import facts, rebuilt, substituted, symbols
from contin._galerkin.powers import derivative
from contin._galerkin.rounding import term_size
from contin._typing import Expr

# The size of the derivative of a term that stays whole, and of a link; and the variables in either.
_WHOLE, _LINKED, _BREADTH = 400, 100, 8


class Sheet(Links):
    """Calculus in some variables. Its methods take and give expressions that have been cut."""

    prefix = "link"

    def __init__(
        self, variables: Iterable[Expr], definitions: Mapping[Expr, Expr] | None = None
    ) -> None:
        # The variables, and the links that depend on them, each with its rank.
        self.moving = {symbol: rank for rank, symbol in enumerate(variables)}
        self._gradients: dict[Expr, dict[Expr, Expr]] = {}
        super().__init__(definitions)

    def is_small(self, expression: Expr, growth: int = _LINKED) -> bool:
        known = facts(expression)
        if known.growth > growth:
            return False
        return known.size <= _BREADTH or len(self._moving_in(expression)) <= _BREADTH

    def cut(self, expression: Expr) -> Expr:
        # Links cost time in every evaluation, so an ordinary equation gets none.
        terms = expression.args if expression.is_Add else (expression,)
        whole = not is_long(expression) and all(self.is_small(term, _WHOLE) for term in terms)
        return expression if whole else super().cut(expression)

    def partials(self, expression: Expr, lowest: int = 0) -> dict[Expr, Expr]:
        """Those that are not zero, by the variables and links in it from the lowest rank on."""
        found: dict[Expr, list[Expr]] = {}
        for term in expression.args if expression.is_Add else (expression,):
            for symbol in self._moving_in(term) if not term.is_Number else ():
                if self.moving[symbol] >= lowest:
                    found.setdefault(symbol, []).append(derivative(term, symbol))
        return self._summed(found)

    def gradients(self, expressions: Sequence[Expr]) -> list[dict[Expr, Expr]]:
        """The derivatives by the variables that are not zero, through all links."""
        for level in levels(expressions, self.definitions, self._gradients):
            for link in level:
                slopes = self._gradient(self.definitions[link]) if link in self.moving else {}
                self._gradients[link] = {symbol: self.link(e) for symbol, e in slopes.items()}
        return [self._gradient(expression) for expression in expressions]

    def term_sizes(self, expressions: Sequence[Expr]) -> list[Expr]:
        """The sizes of their terms before they cancel."""
        known: dict[Expr, Expr] = {}
        for level in levels(expressions, self.definitions):
            for link in level:
                if not _is_frozen(definition := self.definitions[link]):
                    known[link] = self.link(term_size(definition, known))
        return [term_size(expression, known) for expression in expressions]

    def substituted(self, expressions: Sequence[Expr], values: Mapping[Expr, Expr]) -> list[Expr]:
        """With small values for some symbols."""
        values = {symbol: value for symbol, value in values.items() if value != symbol}
        for level in levels(expressions, self.definitions) if values else ():
            for link in level:
                definition = self.definitions[link]
                if (changed := substituted(definition, values)) is not definition:
                    values[link] = self.link(changed)
        return [substituted(expression, values) for expression in expressions]

    def _define(self, link: Expr, definition: Expr) -> None:
        super()._define(link, definition)
        if self._moving_in(definition) and not _is_frozen(definition):
            self.moving[link] = len(self.moving)

    def _joined(self, expression: Expr, parts: list[Expr]) -> Expr:
        if isinstance(expression, se.Piecewise):
            # By itself, so that a derivative can leave out the piece that is not taken.
            return self.link(rebuilt(expression, [self._operand(part) for part in parts]))
        if not (expression.is_Pow and _divides(parts[1]) and is_steep(expression.args[0])):
            return super()._joined(expression, parts)
        # Derivatives by such a base could leave the range, so it is measured in its own size.
        base, exponent = self.link(parts[0]), parts[1]
        size = self.link(se.UnevaluatedExpr(abs(base) + abs(1 - abs(se.sign(base)))))  # never 0
        return size**exponent * self.link(base / size) ** exponent

    def _moving_in(self, expression: Expr) -> list[Expr]:
        return [symbol for symbol in symbols(expression) if symbol in self.moving]

    def _gradient(self, expression: Expr) -> dict[Expr, Expr]:
        found: dict[Expr, list[Expr]] = {}
        for symbol, slope in self.partials(expression).items():
            for variable, inner in self._gradients.get(symbol, {symbol: se.S.One}).items():
                found.setdefault(variable, []).append(_times(slope, inner))
        return self._summed(found)

    def _summed(self, terms: dict[Expr, list[Expr]]) -> dict[Expr, Expr]:
        ranked = sorted(terms.items(), key=lambda item: self.moving[item[0]])
        sums = ((symbol, se.Add(*own) if own[1:] else own[0]) for symbol, own in ranked)
        return {symbol: total for symbol, total in sums if total != 0}


def _times(slope: Expr, inner: Expr) -> Expr:
    """Piece by piece, since the inner derivative need not be finite where the outer one is zero."""
    if inner.is_Number or not facts(slope).pieces:
        return slope * inner
    if slope.is_Add:
        return se.Add(*(_times(term, inner) for term in slope.args))
    if isinstance(slope, se.Piecewise):
        first, condition, second, _ = slope.args
        return se.Piecewise((_times(first, inner), condition), (_times(second, inner), True))
    return slope * inner


def _divides(exponent: Expr) -> bool:
    """Whether the derivatives of a power with this exponent divide by the base."""
    return bool(exponent.is_Number and not (exponent.is_Integer and exponent > 0))


def _is_frozen(definition: Expr) -> bool:
    """Whether a link only serves as a unit, and is not to be differentiated."""
    return isinstance(definition, se.UnevaluatedExpr)
