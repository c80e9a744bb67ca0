"""Tables as CSV and LaTeX, in which the user's text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Complex, Real

import numpy as np

from contin._report.tex import escaped
from contin._results import Table
from contin._results.table import label_text
from contin._typing import Array

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_REAL = re.compile(rf"[-+]?{_NUMBER}")
_COMPLEX = re.compile(rf"[-+]?{_NUMBER}(?:[-+]{_NUMBER})?i?")
_ROWS = 10_000  # of a long CSV file, at a time
_LONG = 40  # characters; wider columns are set as paragraphs


def csv_text(table: Table) -> str:
    """The table with every digit of its numbers."""
    return _csv_lines([table.header, *table.rows])


def csv_parts(columns: Mapping[str, Array]) -> Iterator[str]:
    """Likewise for columns, in parts: as Python's objects, a million rows would fill the memory."""
    yield _csv_lines([list(columns)])
    for start in range(0, max(map(len, columns.values()), default=0), _ROWS):
        parts = (column[start : start + _ROWS].tolist() for column in columns.values())
        yield _csv_lines(zip(*parts, strict=True))


def _csv_lines(rows: Iterable[Sequence[object]]) -> str:
    file = io.StringIO()
    csv.writer(file).writerows([_csv_cell(value) for value in row] for row in rows)
    return file.getvalue()


def latex_text(table: Table) -> str:
    r"""A ``table`` environment for ``\input``. It needs no package."""
    lines = [list(table.header), *table.cells()]
    long = [max(map(len, column)) > _LONG for column in zip(*lines, strict=True)]
    paragraph = rf"p{{{0.4 / max(sum(long), 1):.2f}\linewidth}}"
    head, *body = [" & ".join(map(_latex_cell, line)) + r" \\" for line in lines]
    parts = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{escaped(table.title)}}}",
        rf"\begin{{tabular}}{{{''.join(paragraph if wide else 'l' for wide in long)}}}",
        *(r"\hline", head, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(parts) + "\n"


def _csv_cell(value: object) -> str:
    text = _exact(value)
    # A spreadsheet would run these as formulas.
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if formula and not (_REAL.fullmatch(text) or text == "-inf") else text


def _exact(value: object) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return repr(value)
    if isinstance(value, Complex):
        return f"({value.real!r}{value.imag:+}j)"
    if isinstance(value, Mapping):
        return "; ".join(f"{name}={_exact(item)}" for name, item in value.items())
    if isinstance(value, Sequence):
        return "; ".join(label_text(item) or _exact(item) for item in value)
    return str(value)


def _latex_cell(text: str) -> str:
    if not all(_COMPLEX.fullmatch(part) for part in text.split(", ")):
        return escaped(text)
    powers = re.sub(r"[eE]\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text)
    return "$" + re.sub(r"(?<=[\d.}])i", r"\\mathrm{i}", powers).replace(" ", r"\ ") + "$"
