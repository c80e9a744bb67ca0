"""Gaussian elimination on a few sparse symbolic equations."""

import zlib

import symengine as se

from contin._galerkin.rounding import term_size
from contin._typing import Expr

_CANCELLED = 1e-12  # of an entry's terms


class Singular(Exception):
    """This row follows from the earlier ones, whatever the symbols' values."""

    def __init__(self, row: int) -> None:
        self.row = row


def solved(rows: list[dict[int, Expr]], right: list[Expr]) -> tuple[dict[int, Expr], list[Expr]]:
    """The unknowns, and each row's pivot. A row takes the unknown of its own number if it can."""
    rows, right, chosen = [dict(row) for row in rows], list(right), []
    for place, row in enumerate(rows):
        columns = sorted(row, key=lambda column: (column != place, column))
        if (pivot := next((c for c in columns if not _vanishes(row[c])), None)) is None:
            raise Singular(place)
        chosen.append(pivot)
        for later in range(place + 1, len(rows)):
            if pivot in rows[later]:
                factor = rows[later].pop(pivot) / row[pivot]
                right[later] -= factor * right[place]
                for column in row.keys() - {pivot}:
                    rows[later][column] = rows[later].get(column, 0) - factor * row[column]
    amounts: dict[int, Expr] = {}
    for row, side, pivot in reversed(list(zip(rows, right, chosen, strict=True))):
        known = sum(row[column] * amounts[column] for column in row.keys() - {pivot})
        amounts[pivot] = (side - known) / row[pivot]
    return amounts, [row[pivot] for row, pivot in zip(rows, chosen, strict=True)]


def _vanishes(entry: Expr) -> bool:
    """Tried at unrelated values of the symbols. An entry with several pieces may not."""
    entry = se.sympify(entry)
    if entry.atoms(se.Piecewise):
        return False
    values = {s: 0.3 + zlib.crc32(s.name.encode()) / 2**33 for s in entry.free_symbols}
    try:
        value, size = (abs(complex(e.subs(values))) for e in (entry, term_size(entry)))
    except (RuntimeError, TypeError):
        return False
    return bool(value <= _CANCELLED * size)
