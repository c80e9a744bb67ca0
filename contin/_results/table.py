"""Tables, as results show themselves in a terminal and a notebook."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Complex, Integral, Number, Real
from typing import Any

import numpy as np

from contin._typing import Array

_ROUNDING = 1e-13  # of a complex number: a part this small is shown as zero


@dataclass(frozen=True)
class Table:
    """A title, column names and rows of numbers or text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def cells(self) -> list[list[str]]:
        """The rows as text."""
        return [[format_value(value) for value in row] for row in self.rows]

    def text(self) -> str:
        """The table in aligned columns."""
        if not self.rows:
            return f"{self.title}: none"
        lines = [list(self.header), *self.cells()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n  ".join([self.title, *body])

    def html(self) -> str:
        """The table as HTML, all text escaped."""

        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in self.cells())
        caption = f"<caption>{html.escape(self.title)}</caption>"
        return f"<table>{caption}{row('th', self.header)}{body}</table>"


def format_value(value: object) -> str:
    """A cell's text: seven significant digits, or six decimals from 0.1 to 1000."""
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral | str):
        return str(value)
    if isinstance(value, Real):
        number = float(value) + 0.0
        return f"{number:.6f}" if 0.1 <= abs(number) < 1000 else f"{number:.7g}"
    if isinstance(value, Complex):
        z = complex(value)
        real, imag = (0.0 if abs(part) < _ROUNDING * abs(z) else part for part in (z.real, z.imag))
        return f"{format_value(real)}{'-' if imag < 0 else '+'}{format_value(abs(imag))}i"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={format_value(item)}" for name, item in value.items())
    if isinstance(value, Sequence | np.ndarray):
        return ", ".join(label_text(item) or format_value(item) for item in value)
    return str(value)


def label_text(value: object) -> str | None:
    """A mode that is named by a pair, in brackets that keep it apart from others in a list."""
    parts = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(parts, tuple | list) and [type(part) for part in parts] == [int, int]:
        return f"({parts[0]}, {parts[1]})"
    return None


def column_array(column: list[Any]) -> Array:
    """One entry for each cell: text, numbers with NaN for the gaps, or else objects."""
    present = [value for value in column if value is not None]
    if present and all(isinstance(value, str) for value in present):
        return np.array([value or "" for value in column])
    if all(isinstance(value, Number | np.bool_) for value in present):
        return np.array([np.nan if value is None else value for value in column])
    return np.fromiter(column, dtype=object, count=len(column))
