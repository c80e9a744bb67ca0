"""Walks over expressions that visit a shared part once, at any depth."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple

import symengine as se

from contin._typing import Expr

_REMEMBERED = 400_000  # expressions whose facts are kept
_NUMBER_AND_SYMBOL = [se.RealDouble, se.Symbol]
_MOST_TERMS = 2000  # that one product is multiplied out to


def parts_first(
    root: Expr,
    done: Callable[[Expr], bool],
    parts: Callable[[Expr], Sequence[Expr]] = attrgetter("args"),
) -> Iterator[tuple[Expr, Sequence[Expr]]]:
    """Each expression that is not done, with its parts and after them. The caller marks it done."""
    stack: list[tuple[Expr, Sequence[Expr] | None]] = [(root, None)]
    while stack:
        expression, own = stack.pop()
        if own is not None:
            yield expression, own
        elif not done(expression):
            if own := parts(expression):
                stack.append((expression, own))
                stack += zip(reversed(own), repeat(None))
            else:
                yield expression, own


def subexpressions(*expressions: Expr) -> Iterator[Expr]:
    """The distinct parts of expressions, innermost first and themselves included."""
    seen: set[Expr] = set()
    for expression in expressions:
        for part, _ in parts_first(expression, seen.__contains__):
            seen.add(part)
            yield part


@lru_cache(maxsize=2**16)
def symbols(expression: Expr) -> frozenset[Expr]:
    """Those in it. symengine would walk it anew each time."""
    return frozenset(expression.free_symbols)


def substituted(expression: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """With values for symbols. symengine would copy the whole table for each expression."""
    own = {symbol: values[symbol] for symbol in symbols(expression) if symbol in values}
    return expression.subs(own) if own else expression


def rebuilt(expression: Expr, parts: Sequence[Expr]) -> Expr:
    """The same operation on other parts."""
    if isinstance(expression, se.Piecewise):
        return se.Piecewise(*zip(parts[::2], parts[1::2], strict=True))
    return expression.func(*parts)


class Facts(NamedTuple):
    """What one walk finds out about an expression."""

    size: int = 1  # written out
    growth: int = 1  # about the size of a derivative, written out
    degree: float = 1.0  # the highest power of anything in it
    open_power: bool = False  # whether it holds one
    pieces: bool = False  # whether it holds a Piecewise
    broken: bool = False  # whether it holds a division by zero, or another number that is not real


_SYMBOL, _NUMBER, _BROKEN = Facts(), Facts(growth=0), Facts(growth=0, broken=True)
_MULTIPLE = Facts(size=3, growth=4)
_facts: dict[Expr, Facts] = {}


def facts(expression: Expr) -> Facts:
    """Of any expression."""
    if (known := _known(expression)) is not None:
        return known
    if len(_facts) > _REMEMBERED:
        _facts.clear()
    if _is_multiple(expression):  # most parts of a large network are
        known = _facts[expression] = _MULTIPLE
        return known
    for part, own in parts_first(expression, lambda e: _known(e) is not None):
        known = _facts[part] = _combined(part, own)
    assert known is not None
    return known


def _is_multiple(expression: Expr) -> bool:
    """Whether it is a decimal number times a symbol."""
    return type(expression) is se.Mul and list(map(type, expression.args)) == _NUMBER_AND_SYMBOL


def same(first: Expr, second: Expr) -> bool:
    """Whether they agree when multiplied out. What would give very many terms counts as one."""
    if first == second:
        return True
    gap, counts, huge = first - second, dict[Expr, int](), {}
    for part, own in parts_first(gap, counts.__contains__, _expandable):
        each = [counts[e] for e in own]
        count = sum(each) if part.is_Add else math.prod(each)
        if part.is_Pow:  # the multisets of the base's terms
            order = abs(int(part.args[1])) if part.args[1].is_Integer else 0
            count = math.comb(count + order - 1, order)
        if not part.is_Add and count > max([_MOST_TERMS, *each]):
            count, huge[part] = 1, se.Dummy()
        counts[part] = count
    return bool(se.expand(gap.xreplace(huge)) == 0)


def _expandable(expression: Expr) -> Sequence[Expr]:
    """The parts that multiplying out looks into."""
    parts: Sequence[Expr] = expression.args
    return parts if expression.is_Add or expression.is_Mul else parts[: expression.is_Pow]


def is_open_power(factor: Expr) -> bool:
    """Whether it is a power whose base may be zero and whose exponent is no number."""
    return bool(factor.is_Pow and not factor.args[1].is_Number and factor.args[0].free_symbols)


def _known(expression: Expr) -> Facts | None:
    if type(expression) is se.RealDouble:  # the commonest, at once
        return _NUMBER
    if isinstance(expression, se.Symbol):
        return _SYMBOL
    if isinstance(expression, se.Number):
        plain = isinstance(expression, (se.Rational, se.RealDouble))
        return _NUMBER if plain or expression in (se.oo, -se.oo) else _BROKEN
    return _facts.get(expression)


def _combined(expression: Expr, parts: Sequence[Expr]) -> Facts:
    if not parts:
        return _NUMBER
    sizes, growths, degrees, powers, pieces, broken = zip(*map(facts, parts), strict=True)
    size, degree = 1 + sum(sizes), max(degrees)
    copies = 0 if expression.is_Add else len(growths) - growths.count(0)
    if expression.is_Pow:
        known = parts[1].is_Number and not broken[1]
        degree = degrees[0] * abs(float(parts[1])) if known else math.inf
    return Facts(
        size,
        sum(growths) + copies * size,
        degree,
        any(powers) or is_open_power(expression),
        any(pieces) or isinstance(expression, se.Piecewise),
        any(broken),
    )
