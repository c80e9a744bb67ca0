"""Tables as CSV and LaTeX, in which the user's text stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from numbers import Complex, Real

import numpy as np

from contin._model import latex_name, normalise_name
from contin._results import Table

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_REAL = re.compile(rf"[-+]?{_NUMBER}")
_COMPLEX = re.compile(rf"[-+]?{_NUMBER}(?:[-+]{_NUMBER})?i?")
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ these two would be read as its argument
    "*": "{*}",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "…": r"\ldots{}",
}
_LONG = 40  # characters; wider columns are set as paragraphs


def csv_text(table: Table) -> str:
    """The table with every digit of its numbers."""
    file = io.StringIO()
    csv.writer(file).writerows([_csv_cell(v) for v in row] for row in [table.header, *table.rows])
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
        rf"\caption{{{_escaped(table.title)}}}",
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
    return "; ".join(map(_exact, value)) if isinstance(value, Sequence) else str(value)


def _latex_cell(text: str) -> str:
    if not all(_COMPLEX.fullmatch(part) for part in text.split(", ")):
        return _escaped(text)
    powers = re.sub(r"[eE]\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text)
    return "$" + re.sub(r"(?<=[\d.}])i", r"\\mathrm{i}", powers).replace(" ", r"\ ") + "$"


def _escaped(text: str) -> str:
    return "".join(map(_character, " ".join(text.split())))


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if unicodedata.category(character).startswith("C"):
        return "?"
    spelt = character if character.isascii() else normalise_name(character)
    if spelt != character and spelt.isascii() and spelt.isalnum():
        return f"${latex_name(spelt)}$" if spelt.isalpha() else f"$_{{{spelt}}}$"
    return character
