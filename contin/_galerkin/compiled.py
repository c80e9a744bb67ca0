"""Numerical evaluation of symbolic expressions, with no C compiler."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import symengine as se

from contin._galerkin.algebra.links import Links, levels
from contin._galerkin.algebra.overflow import within_range
from contin._galerkin.algebra.walk import facts
from contin._galerkin.powers import guarded
from contin._typing import Array, Expr

# Written-out sizes. symengine's search for common parts takes time that grows with the square.
_PIECE, _ROUTINE = 1500, 4000
_WORKSPACE = 2**18  # numbers that are held at once between the routines


class Compiled:
    """Real expressions as a function from [..., arguments] to [..., expressions].

    They may use links with these definitions. Outside a function's domain the value is NaN.
    """

    def __init__(
        self,
        arguments: Sequence[Expr],
        expressions: Sequence[Expr],
        definitions: Mapping[Expr, Expr] | None = None,
    ) -> None:
        self._size = len(expressions)
        outputs = {i: _prepared(e) for i, e in enumerate(expressions) if type(e) is not int or e}
        links = levels(outputs.values(), definitions or {}, set(arguments))
        size = self._size + sum(facts(e).size for e in outputs.values())
        self._fill: _Routine | _Stages
        if links or size > _ROUTINE or all(e.is_Atom for e in outputs.values()):
            needed = {s: _prepared((definitions or {})[s]) for level in links for s in level}
            self._fill = _Stages(arguments, outputs, needed)
        else:
            self._fill = _Routine(arguments, [outputs.get(i, se.S.Zero) for i in range(self._size)])

    def __call__(self, values: Array) -> Array:
        result = np.empty((*values.shape[:-1], self._size))
        if result.size:
            self._fill(values, result)
        return result


class _Routine:
    """Expressions that are compiled together."""

    def __init__(self, arguments: Sequence[Expr], outputs: list[Expr]) -> None:
        self._arguments, self._outputs = len(arguments), len(outputs)
        self._function = _lambdify(list(arguments), outputs)

    def __call__(self, values: Array, result: Array) -> None:
        if values.shape[-1] != self._arguments:  # symengine would read beyond them
            raise ValueError(f"{values.shape[-1]} values for {self._arguments} arguments")
        flat = np.ascontiguousarray(values, dtype=float).ravel()
        flat = flat if flat.flags.writeable else flat.copy()
        self._function.unsafe_eval(flat, result.ravel(), result.size // self._outputs)


def _lambdify(arguments: list[Expr], outputs: list[Expr]) -> Any:
    """By the LLVM in symengine's wheels, unoptimised: that costs milliseconds and gains 30-fold."""
    # symengine's elimination of common subexpressions does not look inside conditions safely.
    smooth = not any(facts(output).pieces for output in outputs)
    if se.have_llvm:
        with suppress(RuntimeError):  # a function that this backend lacks
            return se.Lambdify(arguments, outputs, backend="llvm", cse=smooth, opt_level=0)
    return se.Lambdify(arguments, outputs, backend="lambda", cse=smooth)


class _Pieces(Links):
    prefix = "piece"

    def is_small(self, expression: Expr) -> bool:
        return facts(expression).size <= _PIECE


class _Stages:
    """Routines that fill the columns of a table in turn. Each output is a number times a column."""

    def __init__(
        self, arguments: Sequence[Expr], outputs: dict[int, Expr], links: dict[Expr, Expr]
    ) -> None:
        pieces = _Pieces()
        links = {link: pieces.cut(definition) for link, definition in links.items()}
        pairs = [pieces.named(pieces.cut(e)) for e in outputs.values()]
        links |= pieces.definitions
        places = {symbol: place for place, symbol in enumerate(arguments)}
        used = set().union(*(e.free_symbols for e in links.values()), (s for _, s in pairs))
        given = sorted(used & places.keys(), key=places.__getitem__)
        self._given = np.array([places[symbol] for symbol in given], dtype=int)
        columns = {symbol: column for column, symbol in enumerate([se.S.One, *given])}
        self._steps: list[tuple[_Routine, Array, slice]] = []
        for level in levels((symbol for _, symbol in pairs), links):
            for group in _groups(level, links):
                read = set().union(*(links[link].free_symbols for link in group))
                inputs = sorted(read, key=columns.__getitem__) or [se.Dummy()]
                routine = _Routine(inputs, [links[link] for link in group])
                own = range(len(columns), len(columns) + len(group))
                sources = np.array([columns.get(symbol, 0) for symbol in inputs])
                self._steps.append((routine, sources, slice(own.start, own.stop)))
                columns.update(zip(group, own, strict=True))
        self._width, self._places = len(columns), np.array(list(outputs), dtype=int)
        self._sources = np.array([columns[symbol] for _, symbol in pairs], dtype=int)
        self._factors = np.array([float(number) for number, _ in pairs])

    def __call__(self, values: Array, result: Array) -> None:
        result = result.reshape(-1, result.shape[-1])
        values = values.reshape(len(result), values.shape[-1])
        if sparse := len(self._places) < result.shape[1]:
            result[...] = 0
        count = 1 + _WORKSPACE // max(self._width, len(self._places))
        for start in range(0, len(result), count):
            rows = slice(start, start + count)
            outputs = self._table(values[rows]).take(self._sources, axis=1) * self._factors
            result[rows, self._places if sparse else slice(None)] = outputs

    def _table(self, values: Array) -> Array:
        table = np.ones((len(values), self._width))
        table[:, 1 : 1 + len(self._given)] = values.take(self._given, axis=1)
        for routine, sources, own in self._steps:
            found = np.empty((len(values), own.stop - own.start))
            routine(table.take(sources, axis=1), found)
            table[:, own] = found
        return table


def _groups(level: list[Expr], definitions: dict[Expr, Expr]) -> Iterator[list[Expr]]:
    """The links of one routine each."""
    group: list[Expr] = []
    total = 0
    for link in level:
        if (total := total + (size := facts(definitions[link]).size)) > _ROUTINE and group:
            yield group
            group, total = [], size
        group.append(link)
    yield group


def _prepared(entry: Expr) -> Expr:
    """Substituting zeros can leave a division by zero, which symengine refuses to evaluate."""
    expression = se.sympify(entry)
    return se.RealDouble(np.nan) if facts(expression).broken else within_range(guarded(expression))


def stack_arguments(*parts: Array) -> Array:
    """Join arrays [..., n_i] along the last axis, broadcasting the others."""
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    joined = np.empty((*shape, sum(part.shape[-1] for part in parts)))
    start = 0
    for part in parts:
        joined[..., start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return joined
