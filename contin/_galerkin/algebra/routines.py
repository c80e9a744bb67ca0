"""Machine code for expressions: one routine for a few, and a sequence of stages for many."""

from collections.abc import Iterator, Sequence

import numpy as np
import symengine as se

from contin._galerkin.algebra.links import Links, is_long, levels
from contin._galerkin.algebra.walk import facts, symbols
from contin._model import machine_code
from contin._typing import Array, Expr

# Written-out sizes. symengine's search for common parts takes time that grows with the square.
_PIECE_SIZE, ROUTINE_SIZE = 1500, 4000
_WORKSPACE = 2**17  # numbers that are held at once between the stages
_ONE = se.Symbol("one")  # the first input of each stage


class Routine:
    """Expressions that are compiled together."""

    def __init__(self, arguments: Sequence[Expr], outputs: list[Expr]) -> None:
        self._arguments, self._outputs = len(arguments), len(outputs)
        smooth = not any(facts(output).pieces for output in outputs)
        self._function = machine_code(list(arguments), outputs, shared=smooth)

    def __call__(self, values: Array, result: Array) -> None:
        if values.shape[-1] != self._arguments:  # symengine would read beyond them
            raise ValueError(f"{values.shape[-1]} values for {self._arguments} arguments")
        flat = np.ascontiguousarray(values, dtype=float).ravel()
        flat = flat if flat.flags.writeable else flat.copy()
        self._function.unsafe_eval(flat, result.ravel(), result.size // self._outputs)


class _Sums:
    """Long sums of numbers times symbols, as a sparse matrix. They need no compiling."""

    def __init__(self, arguments: Sequence[Expr], sums: list[Expr]) -> None:
        from scipy.sparse import csr_array

        places = {symbol: place for place, symbol in enumerate(arguments)}
        entries = [
            (float(number), row, places[symbol])
            for row, total in enumerate(sums)
            for number, symbol in map(_number_and_symbol, total.args)
        ]
        numbers, *indices = zip(*entries, strict=True)
        self._matrix = csr_array((numbers, indices), shape=(len(sums), len(arguments)))

    def __call__(self, values: Array, result: Array) -> None:
        result[...] = (self._matrix @ values.T).T


class _Pieces(Links):
    prefix = "piece"

    def is_small(self, expression: Expr) -> bool:
        return facts(expression).size <= _PIECE_SIZE and not is_long(expression)


class Stages:
    """Routines that fill the columns of a table in turn. Each output is a number times a column."""

    def __init__(
        self, arguments: Sequence[Expr], outputs: dict[int, Expr], links: dict[Expr, Expr]
    ) -> None:
        pieces = _Pieces()
        links = {link: pieces.cut(definition) for link, definition in links.items()}
        pairs = [pieces.named(pieces.cut(e)) for e in outputs.values()]
        links |= pieces.definitions
        places = {symbol: place for place, symbol in enumerate(arguments)}
        used = set().union(*map(symbols, links.values()), (s for _, s in pairs))
        given = sorted(used & places.keys(), key=places.__getitem__)
        self._given = np.array([places[symbol] for symbol in given], dtype=int)
        columns = {symbol: column for column, symbol in enumerate([se.S.One, *given])}
        self._steps: list[tuple[Routine | _Sums, Array, slice]] = []
        for level in levels((symbol for _, symbol in pairs), links):
            sums = dict.fromkeys(link for link in level if _is_linear(links[link]))
            others = _groups([link for link in level if link not in sums], links)
            for group in filter(None, [list(sums), *others]):
                self._add(_Sums if group[0] in sums else Routine, group, links, columns)
        self._width, self._places = len(columns), np.array(list(outputs), dtype=int)
        self._sources = np.array([columns[symbol] for _, symbol in pairs], dtype=int)
        self._factors = np.array([float(number) for number, _ in pairs])

    def _add(
        self,
        kind: type[Routine | _Sums],
        group: list[Expr],
        links: dict[Expr, Expr],
        columns: dict[Expr, int],
    ) -> None:
        read = set().union(*(symbols(links[link]) for link in group))
        inputs, first = [_ONE, *sorted(read, key=columns.__getitem__)], len(columns)
        columns.update({link: column for column, link in enumerate(group, first)})
        step = kind(inputs, [links[link] for link in group])
        sources = np.array([0, *(columns[symbol] for symbol in inputs[1:])])
        self._steps.append((step, sources, slice(first, len(columns))))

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


def _number_and_symbol(term: Expr) -> Sequence[Expr]:
    return (term, _ONE) if term.is_Number else term.args or (1, term)


def _is_linear(expression: Expr) -> bool:
    """Whether it is a long sum of numbers times symbols."""

    def is_plain(term: Expr) -> bool:
        parts = term.args if term.is_Mul else (se.S.One, term)
        return bool(term.is_Number or (parts[0].is_Number and parts[1].is_Symbol and not parts[2:]))

    return is_long(expression) and all(map(is_plain, expression.args))


def _groups(level: list[Expr], definitions: dict[Expr, Expr]) -> Iterator[list[Expr]]:
    """The links of one routine each."""
    group: list[Expr] = []
    total = 0
    for link in level:
        if (total := total + (size := facts(definitions[link]).size)) > ROUTINE_SIZE and group:
            yield group
            group, total = [], size
        group.append(link)
    yield group
